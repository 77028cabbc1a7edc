"""Plans from the relaxation: fix the routes that it is surest of, solve it again, and so on.

The first dive is over all tasks. Later ones keep most of the best plan, and free a few tasks that
stand in each other's way.
"""

from copy import copy

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.integer.enumeration import enumerate_plans
from mmproblem.exact.proof.closing import first_list_size, widest_list
from mmproblem.exact.proof.easing import ease
from mmproblem.exact.proof.incumbent import Incumbent
from mmproblem.exact.relaxation.relaxation import Relaxation
from mmproblem.exact.routes.columns import Columns, choices_of
from mmproblem.exact.routes.pricing import Priced

_FEWEST_FREED, _MOST_FREED = 14, 70
# The share of the free tasks that a step fixes, and the rounds of pricing after it.
_WHOLE_DIVE, _PARTIAL_DIVE = (0.04, 2), (0.15, 1)
_NOISE = 0.15  # on the amounts, so that dives differ
_STEPS_BETWEEN_REFRESHES = 6
_MOST_ENUMERATED = 6


class Diver:
    def __init__(
        self, incumbent: Incumbent, root: Relaxation, alone: Priced, rng: np.random.Generator
    ) -> None:
        """`alone` has each task's best route on the empty network."""
        self._alone = alone
        self.reached = root  # the last step of the latest dive
        self._roomy: Relaxation | None = None
        self._incumbent, self._root, self._rng = incumbent, root, rng
        self._net, self._dives = incumbent.source.net, 0

    def advance(self, clock: Clock) -> None:
        best, count = self._incumbent.best, len(self._net.tasks)
        relaxation = copy(self._root)
        size = round(_FEWEST_FREED * (_MOST_FREED / _FEWEST_FREED) ** self._rng.random())
        self._dives += 1
        if self._dives == 1 or best.routes is None or size >= count:
            relaxation.solve(1)
            self._dive(relaxation, *_WHOLE_DIVE, clock)
        else:
            plan = self._place(relaxation, best.routes)
            kept = plan[~self._rivals(relaxation.columns.take(plan), size)]
            if self._go_on(relaxation := self._fixing(relaxation, kept), 2, clock, refresh=True):
                self._dive(relaxation, *_PARTIAL_DIVE, clock)
        self.ease_closest(clock)

    def ease_closest(self, clock: Clock) -> None:
        """Where no plan is feasible yet, go on from the least violating one."""
        best, count = self._incumbent.best, len(self._net.tasks)
        if best.routes is None and best.closest is not None:
            if self._roomy is None:  # the relaxation has no use for routes that only tie
                self._roomy = copy(self._root)
                self._roomy.add(
                    widest_list(self._incumbent, self._alone, first_list_size(count), clock)[0]
                )
            plan = self._place(relaxation := self._roomy, best.closest)
            eased = ease(self._net, relaxation.columns, plan, self._rng, clock)
            self._incumbent.offer(relaxation.columns.plan(eased, count))
            self._incumbent.source.work += 3e6 * count

    def _place(self, relaxation: Relaxation, routes: np.ndarray) -> np.ndarray:
        """Add a plan's routes, and return their columns."""
        relaxation.add(known := choices_of(routes))
        place = {choice: at for at, choice in enumerate(relaxation.columns.choices)}
        return np.array([place[choice] for choice in known])

    def _dive(self, relaxation: Relaxation, share: float, rounds: int, clock: Clock) -> None:
        incumbent, step = self._incumbent, 0
        while len(free := np.flatnonzero(~relaxation.decisions.is_fixed)):
            if self._dives > 1 and relaxation.estimate >= incumbent.best.cutoff:
                return
            if len(relaxation.aims.sides) and len(free) <= _MOST_ENUMERATED:
                self._finish(relaxation)
            amounts = relaxation.amounts * (1 + _NOISE * self._rng.random(relaxation.columns.size))
            leaders = relaxation.leaders(amounts)[free]
            leaders = leaders[np.argsort(-amounts[leaders], kind="stable")]
            sure = int((relaxation.amounts[leaders] > 0.98).sum())
            if relaxation.violation > 0.02 or len(free) > _MOST_FREED:
                sure //= 2
            before, step, self.reached = relaxation, step + 1, relaxation
            relaxation = self._fixing(relaxation, leaders[: max(int(share * len(free)), sure, 1)])
            if not self._go_on(
                relaxation, rounds, clock, refresh=step % _STEPS_BETWEEN_REFRESHES == 0
            ):
                incumbent.offer(before.rounded())
                return
        incumbent.offer(relaxation.rounded())

    def _fixing(self, relaxation: Relaxation, columns: np.ndarray) -> Relaxation:
        decisions = relaxation.decisions.fixing(self._net, relaxation.columns.take(columns))
        return relaxation.under(decisions, columns)

    def _go_on(self, relaxation: Relaxation, rounds: int, clock: Clock, *, refresh: bool) -> bool:
        """Make up for what was fixed. Returns whether every task still has a route."""
        for care in ("rough" if refresh else "stale", "exact"):
            if relaxation.lacks_a_task:
                relaxation.price(clock, care)
                refresh = False
        if relaxation.lacks_a_task or not clock.left:
            return False
        relaxation.solve(1)
        for turn in range(rounds if not relaxation.decisions.is_fixed.all() else 0):
            relaxation.price(clock, "rough" if refresh and not turn else "stale")
            relaxation.tighten(0.02)
            relaxation.solve()
        return True

    def _finish(self, relaxation: Relaxation) -> None:
        """Rounding does not see limits, so the last few tasks are tried in every way."""
        incumbent, columns = self._incumbent, relaxation.columns
        aims = incumbent.objective, incumbent.limits
        reduced = relaxation.values - relaxation.least_values()[columns.task]
        bounds = relaxation.estimate, incumbent.best.cutoff
        _, routes = enumerate_plans(self._net, columns, reduced, *aims, *bounds, share=0.02)
        if routes is not None:
            incumbent.offer(routes)

    def _rivals(self, plan: Columns, size: int) -> np.ndarray:
        """By task, whether it is among so many of which some hold room that others pay for."""
        net, root, count = self._net, self._root, len(self._net.tasks)
        duals, wanted, held = root.duals(), root.shares(), plan.shares(np.ones(count), net)
        prices = duals.by_resource(len(net.capacity))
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
        self._incumbent.source.work += 2e6 + 50_000 * size
        return chosen
