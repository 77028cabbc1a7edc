"""Branch, cut and price. The node of the lowest bound goes first, so that bound holds for all."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.proof.branching import branch
from mmproblem.exact.proof.closing import close_gap, first_list_size
from mmproblem.exact.proof.incumbent import Incumbent
from mmproblem.exact.relaxation.relaxation import Relaxation
from mmproblem.exact.routes.pricing import Care, Priced

_MOST_ROUTES = 500_000
_MOST_BYTES = 1e9  # of open nodes
FEW_TASKS = 8  # for so few, listing routes is quicker than branching
# A node is done when a round gains less than this share of its gap.
_ROOT_TAIL, _TAIL, _MOST_ROUNDS = 0.004, 0.05, 40
# As shares of a task's cost: the gap that listing closes, and the gain that is worth a branch.
_SMALL_GAP, _LEAST_GAIN = 1e-3, 3e-4
_WIDE_GAP = 0.1  # as a share of a task's cost: below this gap, branching beats joint cuts
_LEAST_RISE, _MOST_IDLE_SPLITS = 1e-3, 12
_SPARE_COLUMNS = 25
_BETWEEN_JOINT_CUTS: tuple[Care, ...] = "rough", "stale", "stale"
_JOINT_ROUNDS_JUDGED = 4  # one such round alone may show no gain, as its cuts unsettle the duals


@dataclass(order=True)
class _Node:
    bound: float
    relaxation: Relaxation = field(compare=False)
    is_root: bool = field(default=False, compare=False)
    rounds: int = field(default=0, compare=False)
    has_settled: bool = field(default=False, compare=False)
    closings: int = field(default=0, compare=False)
    priced: Priced | None = field(default=None, compare=False)  # the best under its own decisions


class Tree:
    def __init__(self, incumbent: Incumbent, root: Relaxation, priced: Priced) -> None:
        self._incumbent, self._best, self._net = incumbent, incumbent.best, incumbent.source.net
        self._root = _Node(priced.bound, root, is_root=True, priced=priced)
        self._open = [self._root]
        self._level, self._idle_splits = -np.inf, 0  # the last bound that was a gain; splits since
        self._given_up = np.inf  # the least bound of the nodes for which nothing more can be done
        self.is_at_root = True
        self._rng = np.random.default_rng(0)
        self._joint_bounds: list[float] = []  # the root's, after each round of joint cuts

    @property
    def is_done(self) -> bool:
        return not self._open or self._open[0].bound >= self._best.cutoff

    @property
    def root_has_settled(self) -> bool:
        return self._root.has_settled or not self.is_at_root

    def advance(self, clock: Clock) -> None:
        """One round on the first node or, once rounds gain little, close or split it."""
        node = heapq.heappop(self._open)
        following = [node]
        if not node.has_settled:
            node.has_settled = self._improve(node, clock)
        elif self.is_at_root and self._joint_cuts_pay():
            self._cut_jointly(node, clock)
        else:
            following, self.is_at_root = self._resolve(node, clock), False
            node.has_settled = False
        for own in following:
            if own.bound < self._best.cutoff:
                heapq.heappush(self._open, own)
        if len(self._open) * node.relaxation.nbytes > _MOST_BYTES:
            self._open.sort()  # a sorted list is a heap too
            self._give_up(self._open.pop())
        self.report()

    def report(self) -> None:
        self._incumbent.raise_bound(min([self._given_up, *(own.bound for own in self._open[:1])]))

    def _improve(self, node: _Node, clock: Clock) -> bool:
        """Add cuts and routes. Returns whether more of that would gain little."""
        relaxation, before = node.relaxation, node.bound
        node.rounds += 1
        if relaxation.lacks_a_task:
            priced, _ = relaxation.price(clock)
            node.bound = max(node.bound, priced.bound)
            if relaxation.lacks_a_task:  # the search ran out of effort, or proved that it has none
                return node.bound == np.inf or not self._incumbent.source.try_harder()
            relaxation.solve()
        gap = self._incumbent.gap_above(node.bound)
        for _ in range(2):
            if relaxation.estimate < self._best.cutoff or node.rounds > 1:
                relaxation.tighten(0.01 if node.is_root else 0.02)
                relaxation.solve(2 + node.rounds // 4)
        if relaxation.violation < 0.1:
            self._incumbent.offer(relaxation.rounded())
        _, lowered = self._price(node, clock)
        little, risen = gap * (_ROOT_TAIL if node.is_root else _TAIL), node.bound - before
        may_end = node.is_root or node.bound + risen / 2 > self._best.cutoff
        is_rough = relaxation.violation > 0.05 and node.rounds < 6
        goes_on = (risen > little and may_end) or lowered > little or is_rough
        return node.rounds >= _MOST_ROUNDS or not goes_on

    def _joint_cuts_pay(self) -> bool:
        bounds, judged = self._joint_bounds, _JOINT_ROUNDS_JUDGED
        root, gap = self._root.relaxation, self._incumbent.gap_above(self._root.bound)
        if len(self._net.tasks) <= FEW_TASKS or gap < _WIDE_GAP * root.aims.unit:
            return False
        rise = max(bounds) - max(bounds[:-judged]) if len(bounds) > judged else np.inf
        return rise > judged * _ROOT_TAIL * gap and not root.lacks_a_task

    def _cut_jointly(self, node: _Node, clock: Clock) -> None:
        """Rounds of cuts across capacities, until one raises the bound."""
        relaxation, before = node.relaxation, node.bound
        for _ in range(_JOINT_ROUNDS_JUDGED):
            for care in _BETWEEN_JOINT_CUTS:
                if clock.left:
                    relaxation.tighten(0.01)
                    relaxation.tighten_jointly(0.01, self._rng)
                    relaxation.solve(8)
                    relaxation.price(clock, care)
                    relaxation.solve()
            relaxation.solve(8)
            self._joint_bounds.append(self._price(node, clock)[0])
            if node.bound > before or not clock.left:
                break

    def _price(self, node: _Node, clock: Clock) -> tuple[float, float]:
        """Returns the bound under the present duals, and how far new routes lower the estimate."""
        priced, lowered = node.relaxation.price(clock)
        if node.priced is None or priced.bound > node.priced.bound:
            node.priced, node.bound = priced, max(node.bound, priced.bound)
        if self._best.routes is None and self._refutes(node, clock):
            node.bound = np.inf
        node.relaxation.drop_columns(_SPARE_COLUMNS)
        return priced.bound, lowered

    def _refutes(self, node: _Node, clock: Clock) -> bool:
        ray = node.relaxation.duals(with_objective=False)
        scale = ray.prices.sum() + abs(ray.form[-1])
        anything = np.full(len(self._net.tasks), np.inf)
        return self._incumbent.source.price(ray, anything, clock).bound > 1e-8 * scale > 0

    def _resolve(self, node: _Node, clock: Clock) -> list[_Node]:
        """What takes the place of a node whose relaxation has done what it can."""
        incumbent, relaxation, priced = self._incumbent, node.relaxation, node.priced
        if priced is None or not np.isfinite(priced.bound) or relaxation.lacks_a_task:
            return [node] if incumbent.source.try_harder() else self._give_up(node)
        gap, unit = incumbent.gap_above(node.bound), relaxation.aims.unit
        if self._stalls(node):
            # Where many splits gain nothing, as among alike services, the MIP does better.
            self._close(self._root, clock)
            if self._root.bound >= self._best.cutoff:
                self._open, self._given_up = [], np.inf
                return []
            return [node]
        if node.closings or (len(self._net.tasks) > FEW_TASKS and gap >= _SMALL_GAP * unit):
            children, gain = branch(self._net, relaxation, gap)
            if children and (gain > _LEAST_GAIN * unit or node.closings > 2):
                return [_Node(node.bound, child) for child in children]
        most = self._close(node, clock)
        if node.bound >= self._best.cutoff or incumbent.source.try_harder() or most < _MOST_ROUTES:
            return [node]
        return self._give_up(node)

    def _stalls(self, node: _Node) -> bool:
        if node.bound > self._level + _LEAST_RISE * node.relaxation.aims.unit:
            self._level, self._idle_splits = node.bound, 0
        self._idle_splits += 1
        return self._idle_splits > _MOST_IDLE_SPLITS * 4**self._root.closings

    def _close(self, node: _Node, clock: Clock) -> int:
        """Each time with more routes. Returns their number."""
        assert node.priced is not None
        most = min(first_list_size(len(self._net.tasks)) * 4**node.closings, _MOST_ROUTES)
        bound = close_gap(self._incumbent, node.relaxation, node.priced, most, clock)
        node.bound, node.closings = max(node.bound, bound), node.closings + 1
        return most

    def _give_up(self, node: _Node) -> list[_Node]:
        self._given_up = min(self._given_up, node.bound)
        return []
