"""Plans from the master problem: fix the routes that it is surest of, solve it again, and so on.

The first dive is over all tasks. Later ones keep most of the best plan, and free a few tasks that
stand in each other's way.
"""

from contextlib import suppress
from copy import copy

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Columns, choices_of
from mmproblem.exact.incumbent import Incumbent
from mmproblem.exact.integer.backtracking import Candidates, backtrack
from mmproblem.exact.integer.highs import HighsError
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.source import Priced
from mmproblem.exact.primal.least_overload import reduce_overload
from mmproblem.exact.settings import WORK, tuning
from mmproblem.exact.tree.route_enumeration import first_list_size, solve_mip, widest_list
from mmproblem.model.network_arrays import has_batches


class Diver:
    def __init__(
        self, incumbent: Incumbent, root: RestrictedMaster, alone: Priced, rng: np.random.Generator
    ) -> None:
        """`alone` has each task's best route on the empty network."""
        self._alone = alone
        self.reached = root  # the last step of the latest dive
        self.needs_only_a_first_plan = False  # where annealing improves plans sooner
        self._last_mip: tuple[float, int] | None = None  # its best value and number of columns
        self._widened: RestrictedMaster | None = None  # the root with more routes
        self._incumbent, self._root, self._rng = incumbent, root, rng
        self._net, self._dives = incumbent.source.net, 0
        self._settings, self._statistics = tuning().diving, incumbent.source.statistics

    def advance(self, clock: Clock) -> None:
        best, count, settings = self._incumbent.best, len(self._net.tasks), self._settings
        if not settings.is_on or (self.needs_only_a_first_plan and best.routes is not None):
            return
        self._incumbent.enter("diving")
        if has_batches(self._net):
            self._split_batches(clock)
            return
        master, fewest = copy(self._root), settings.fewest_freed
        size = round(fewest * (settings.most_freed / fewest) ** self._rng.random())
        self._dives += 1
        if self._dives == 1 or best.routes is None or size >= count:
            master.solve(1)
            self._dive(master, *settings.whole_dive, clock)
        else:
            plan = self._place(master, best.routes)
            kept = plan[~self._competing_tasks(master.columns.take(plan), size)]
            if self._go_on(master := self._fixing(master, kept), 2, clock, refresh=True):
                self._dive(master, *settings.partial_dive, clock)
        self.improve_closest(clock)

    def improve_closest(self, clock: Clock) -> None:
        """Where no plan is feasible yet, go on from the least violating one."""
        best, count = self._incumbent.best, len(self._net.tasks)
        if best.routes is None and best.closest is not None and not has_batches(self._net):
            if self._widened is None:  # the master problem has no use for routes that only tie
                self._widened = copy(self._root)
                close, _ = widest_list(self._incumbent, self._alone, first_list_size(count), clock)
                self._widened.add(close)
            plan = self._place(master := self._widened, best.closest)
            better = reduce_overload(self._net, master.columns, plan, self._rng, clock)
            self._incumbent.offer(master.columns.plan(better))
            self._statistics.work += WORK.overloaded_task * count

    def _split_batches(self, clock: Clock) -> None:
        """Fixing a route cannot split a batch, so a short MIP takes the root's routes."""
        master, best = copy(self._root), self._incumbent.best
        if self._last_mip == (best.value, master.columns.size):
            return
        self._last_mip = best.value, master.columns.size
        master.add([] if best.routes is None else choices_of(self._net, best.routes))
        with suppress(HighsError):
            nodes = tuning().enumeration.recombination_nodes
            solve_mip(self._incumbent, master, master.columns, nodes, clock)

    def _place(self, master: RestrictedMaster, routes: np.ndarray) -> np.ndarray:
        """Add a plan's routes, and return their columns."""
        master.add(known := choices_of(self._net, routes))
        place = {choice: at for at, choice in enumerate(master.columns.choices)}
        return np.array([place[choice] for choice in known])

    def _dive(self, master: RestrictedMaster, share: float, rounds: int, clock: Clock) -> None:
        incumbent, settings, step = self._incumbent, self._settings, 0
        while len(free := np.flatnonzero(~master.decisions.is_fixed)):
            if self._dives > 1 and master.estimate >= incumbent.best.cutoff:
                return
            if len(master.scaled.sides) and len(free) <= settings.most_backtracked:
                self._finish(master)
            amounts = master.amounts * (1 + settings.noise * self._rng.random(master.columns.size))
            leaders = master.leaders(amounts)[free]
            leaders = leaders[np.argsort(-amounts[leaders], kind="stable")]
            sure = int((master.amounts[leaders] > settings.sure_amount).sum())
            if master.violation > 0.02 or len(free) > settings.most_freed:
                sure //= 2
            before, step, self.reached = master, step + 1, master
            master = self._fixing(master, leaders[: max(int(share * len(free)), sure, 1)])
            refresh = step % settings.steps_between_refreshes == 0
            if not self._go_on(master, rounds, clock, refresh=refresh):
                incumbent.offer(before.rounded())
                return
        incumbent.offer(master.rounded())

    def _fixing(self, master: RestrictedMaster, columns: np.ndarray) -> RestrictedMaster:
        decisions = master.decisions.fixing(self._net, master.columns.take(columns))
        return master.under(decisions, columns)

    def _go_on(self, master: RestrictedMaster, rounds: int, clock: Clock, *, refresh: bool) -> bool:
        """Make up for what was fixed. Returns whether every task still has a route."""
        for mode in ("heuristic" if refresh else "stale", "exact"):
            if master.lacks_a_task:
                master.price(clock, mode)
                refresh = False
        if master.lacks_a_task or not clock.left:
            return False
        master.solve(1)
        for turn in range(rounds if not master.decisions.is_fixed.all() else 0):
            master.price(clock, "heuristic" if refresh and not turn else "stale")
            master.add_cuts(tuning().cuts.node_violation)
            master.solve()
        return True

    def _finish(self, master: RestrictedMaster) -> None:
        """Rounding does not see limits, so the last few tasks are tried in every way."""
        incumbent, columns = self._incumbent, master.columns
        reduced = master.values - master.least_values()[columns.task]
        candidates = Candidates(columns, reduced, master.estimate)
        steps = self._settings.backtracking_steps
        _, routes = backtrack(self._net, incumbent.goal, candidates, incumbent.best.cutoff, steps)
        if routes is not None:
            incumbent.offer(routes)

    def _competing_tasks(self, plan: Columns, size: int) -> np.ndarray:
        """Choose `size` tasks, of which some hold room that others want. Returns a mask."""
        net, root, count = self._net, self._root, len(self._net.tasks)
        duals, wanted, held = root.duals(), root.shares(), plan.shares(np.ones(count), net)
        prices = duals.by_resource(net)
        wants, has = (
            sparse.csr_array((own.share, (own.task, own.resource)), (count, len(prices)))
            for own in (wanted, held)
        )
        blocked = sparse.csr_array((wants - wants.multiply(has)).multiply(prices) @ has.T)
        rivalry = sparse.csr_array(blocked + blocked.T / 2)
        chosen, pull, anyone = np.zeros(count, bool), np.zeros(count), rivalry.sum(axis=1) + 1e-9
        for _ in range(size):
            odds = (pull**2 + 1e-12 * anyone**2) * ~chosen
            task = self._rng.choice(count, p=odds / odds.sum())
            own = slice(rivalry.indptr[task], rivalry.indptr[task + 1])
            chosen[task] = True
            pull[rivalry.indices[own]] += rivalry.data[own]
        self._statistics.work += WORK.partial_dive + WORK.freed_task * size
        return chosen
