"""Branch, price and cut. The node of the lowest bound goes first, so that bound holds for all."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.incumbent import Incumbent
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.source import Priced, PricingMode
from mmproblem.exact.settings import TOLERANCES, tuning
from mmproblem.exact.tree.branching import branch
from mmproblem.exact.tree.route_enumeration import enumerate_routes, first_list_size, is_list_short
from mmproblem.model.network_arrays import has_batches

_BETWEEN_JOINT_CUTS: tuple[PricingMode, ...] = "heuristic", "stale", "stale"


@dataclass(order=True)
class _Node:
    bound: float
    master: RestrictedMaster = field(compare=False)
    is_root: bool = field(default=False, compare=False)
    rounds: int = field(default=0, compare=False)
    has_settled: bool = field(default=False, compare=False)
    enumerations: int = field(default=0, compare=False)
    priced: Priced | None = field(default=None, compare=False)  # the best under its own decisions


class Tree:
    def __init__(self, incumbent: Incumbent, root: RestrictedMaster, priced: Priced) -> None:
        self._incumbent, self._best, self._net = incumbent, incumbent.best, incumbent.source.net
        self._branching, self._cuts = tuning().branching, tuning().cuts
        self._root = _Node(priced.bound, root, is_root=True, priced=priced)
        self._open = [self._root]
        self._level = -np.inf  # the last bound that counted as progress
        self._idle_branchings = 0  # since then
        self._given_up = np.inf  # the least bound of the nodes for which nothing more can be done
        self._listed_for = np.inf  # the best value when the root's routes were last counted
        self.is_at_root = True
        self.has_few_tasks = len(self._net.tasks) <= self._branching.few_tasks
        self._rng = np.random.default_rng(0)
        self._joint_bounds: list[float] = []  # the root's, after each round of joint cuts

    @property
    def is_done(self) -> bool:
        return not self._open or self._open[0].bound >= self._best.cutoff

    @property
    def root_has_settled(self) -> bool:
        return self._root.has_settled or not self.is_at_root

    def advance(self, clock: Clock) -> None:
        """One round on the first node or, once rounds gain little, enumerate it or branch."""
        node = heapq.heappop(self._open)
        following, self._incumbent.size = [node], node.master.scaled.unit * len(self._net.tasks)
        if not node.has_settled:
            node.has_settled = self._price_and_cut(node, clock)
        elif self.is_at_root and self._joint_cuts_pay():
            self._cut_jointly(node, clock)
        else:
            following, self.is_at_root = self._resolve(node, clock), False
            node.has_settled = False
        for own in following:
            if own.bound < self._best.cutoff:
                heapq.heappush(self._open, own)
        if len(self._open) * node.master.nbytes > self._branching.most_bytes:
            self._open.sort()  # a sorted list is a heap too
            self._give_up(self._open.pop())
        self.report()

    def report(self) -> None:
        """Every plan that could beat the best lies in an open node, or in one that was given up."""
        self._incumbent.raise_bound(min([self._given_up, *(own.bound for own in self._open[:1])]))

    def _price_and_cut(self, node: _Node, clock: Clock) -> bool:
        """Add cuts and routes. Returns whether more of that would gain little."""
        self._incumbent.enter("pricing" if node.is_root else "branching")
        master, before, settings = node.master, node.bound, self._branching
        self._incumbent.source.statistics.nodes += not node.rounds
        node.rounds += 1
        if master.lacks_a_task:
            priced, _ = master.price(clock)
            node.bound = max(node.bound, priced.bound)
            if master.lacks_a_task:  # the search ran out of effort, or proved that it has none
                return node.bound == np.inf or not self._incumbent.source.try_harder()
            master.solve()
        gap = self._incumbent.gap_above(node.bound)
        for _ in range(2):
            if master.estimate < self._best.cutoff or node.rounds > 1:
                cuts = self._cuts
                master.add_cuts(cuts.root_violation if node.is_root else cuts.node_violation)
                master.solve(2 + node.rounds // 4)
        if master.violation < 0.1:
            self._incumbent.offer(master.rounded())
        _, lowered = self._price(node, clock)
        little = gap * (settings.root_tail if node.is_root else settings.node_tail)
        risen = node.bound - before
        may_end = node.is_root or node.bound + risen / 2 > self._best.cutoff
        is_rough = master.violation > 0.05 and node.rounds < 6
        goes_on = (risen > little and may_end) or lowered > little or is_rough
        return node.rounds >= settings.most_rounds or not goes_on

    def _joint_cuts_pay(self) -> bool:
        bounds, judged = self._joint_bounds, self._cuts.joint_rounds_judged
        root, gap = self._root.master, self._incumbent.gap_above(self._root.bound)
        if len(self._net.charges) or has_batches(self._net):
            return False
        if self.has_few_tasks or gap < self._cuts.least_joint_gap * root.scaled.unit:
            return False
        rise = max(bounds) - max(bounds[:-judged]) if len(bounds) > judged else np.inf
        return rise > judged * self._branching.root_tail * gap and not root.lacks_a_task

    def _cut_jointly(self, node: _Node, clock: Clock) -> None:
        """Rounds of cuts across capacities, until one raises the bound."""
        master, before, cuts = node.master, node.bound, self._cuts
        for _ in range(cuts.joint_rounds_judged):
            self._incumbent.enter("joint cuts")
            for mode in _BETWEEN_JOINT_CUTS:
                if clock.left:
                    master.add_cuts(cuts.root_violation)
                    master.add_joint_cuts(cuts.root_violation, self._rng)
                    master.solve(cuts.joint_cycles)
                    master.price(clock, mode)
                    master.solve()
            master.solve(cuts.joint_cycles)
            self._joint_bounds.append(self._price(node, clock)[0])
            if node.bound > before or not clock.left:
                break

    def _price(self, node: _Node, clock: Clock) -> tuple[float, float]:
        """Returns the bound under the present duals, and how far new routes lower the estimate."""
        priced, lowered = node.master.price(clock)
        if node.priced is None or priced.bound > node.priced.bound:
            node.priced, node.bound = priced, max(node.bound, priced.bound)
        if self._best.routes is None and self._has_farkas_certificate(node, clock):
            node.bound = np.inf
        node.master.drop_columns(tuning().master.spare_columns)
        node.master.rescale_for(node.bound)
        return priced.bound, lowered

    def _has_farkas_certificate(self, node: _Node, clock: Clock) -> bool:
        """Whether the rows, added up at their prices, make one row that no plan meets."""
        ray = node.master.duals(with_objective=False)
        priced = self._incumbent.source.price(ray, np.full(len(self._net.tasks), np.inf), clock)
        return priced.bound > TOLERANCES.farkas * priced.magnitude

    def _resolve(self, node: _Node, clock: Clock) -> list[_Node]:
        """What takes the place of a node whose master problem has done what it can."""
        incumbent, settings = self._incumbent, self._branching
        master, priced = node.master, node.priced
        if priced is None or not np.isfinite(priced.bound) or master.lacks_a_task:
            return [node] if incumbent.source.try_harder() else self._give_up(node)
        gap, unit = incumbent.gap_above(node.bound), master.scaled.unit
        is_short = len(self._net.charges) and self._list_is_short(clock)
        # Where much branching gains nothing, as among alike services, the MIP does better too.
        if is_short or self._stalls(node):
            self._enumerate(self._root, clock, tuning().enumeration.short_list if is_short else 0)
            if self._root.bound >= self._best.cutoff:
                self._open, self._given_up = [], np.inf
                return []
            return [node]
        if len(self._net.charges):
            narrower = master.under(priced.decisions_below(self._net, self._best.cutoff))
            master = master if narrower.lacks_a_task else narrower
        if node.enumerations or (not self.has_few_tasks and gap >= settings.small_gap * unit):
            children, gain = branch(self._net, master, gap)
            if children and (gain > settings.least_gain * unit or node.enumerations > 2):
                return [_Node(node.bound, child) for child in children]
        could_list_more = self._enumerate(node, clock)
        if node.bound >= self._best.cutoff or incumbent.source.try_harder() or could_list_more:
            return [node]
        return self._give_up(node)

    def _list_is_short(self, clock: Clock) -> bool:
        """Branching on runs gains slowly, so a MIP goes first if few routes can beat a new plan."""
        is_new, self._listed_for = self._best.value < self._listed_for, self._best.value
        assert self._root.priced is not None
        return is_new and is_list_short(self._incumbent, self._root.priced, clock)

    def _stalls(self, node: _Node) -> bool:
        settings = self._branching
        if node.bound > self._level + settings.least_rise * node.master.scaled.unit:
            self._level, self._idle_branchings = node.bound, 0
        self._idle_branchings += 1
        return self._idle_branchings > settings.most_idle_branchings * 4**self._root.enumerations

    def _enumerate(self, node: _Node, clock: Clock, fewest: int = 0) -> bool:
        """Each time with more routes. Returns whether a further time may list still more."""
        assert node.priced is not None
        limit = tuning().enumeration.most_routes
        most = min(first_list_size(len(self._net.tasks)) * 4**node.enumerations, limit)
        bound = enumerate_routes(
            self._incumbent, node.master, node.priced, max(most, fewest), clock
        )
        node.bound, node.enumerations = max(node.bound, bound), node.enumerations + 1
        return most < limit

    def _give_up(self, node: _Node) -> list[_Node]:
        self._given_up = min(self._given_up, node.bound)
        return []
