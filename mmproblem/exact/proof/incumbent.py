"""The best plan and bound so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mmproblem.exact.routes.pricing import RouteSource
from mmproblem.model.network_arrays import loads_of
from mmproblem.objectives.forms import Forms, value_of

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
TOLERANCE = 1e-9  # relative: a plan this close to the bound is optimal


@dataclass(eq=False)
class Solution:
    routes: np.ndarray | None = None
    totals: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    value: float = np.inf
    bound: float = -np.inf  # infinite where there is no plan
    reason: str = ""
    is_clash: bool = False  # whether there is no plan, though each task has a route alone
    precision: float = 0.0
    closest: np.ndarray | None = None  # of the plans that are not feasible, the least violating

    @property
    def cutoff(self) -> float:
        """A bound from here on proves the plan."""
        rounding = 0.0 if self.routes is None else TOLERANCE * abs(self.value)
        return self.value - max(self.precision, rounding)

    @property
    def settled(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def status(self) -> Status:
        if self.routes is None:
            return "infeasible" if self.settled else "unknown"
        return "optimal" if self.settled else "feasible"


class Incumbent:
    def __init__(
        self,
        source: RouteSource,
        objective: Forms,
        limits: Forms,
        watch: Callable[[Solution], None],
    ) -> None:
        self.source, self.objective, self.limits, self._watch = source, objective, limits, watch
        self.best, self._least_violation = Solution(), (np.inf, np.inf)
        self.size = 1.0  # about the objective's value, without its constant

    def offer(self, routes: np.ndarray) -> bool:
        """Keep a plan if it is the best so far. Returns whether it is feasible."""
        best, net, totals = self.best, self.source.net, self.source.totals(routes)
        if totals is None:
            return False
        excess = float(value_of(self.limits, totals[None])[0]) if self.limits else 0.0
        violation = (
            float(np.maximum(loads_of(net, routes) - net.capacity, 0.0).sum()),
            max(excess, 0.0),
        )
        if any(violation):
            if best.routes is None and violation < self._least_violation:
                best.closest, self._least_violation = routes, violation
                self._watch(best)
            return False
        if (value := float(value_of(self.objective, totals[None])[0])) < best.value:
            best.routes, best.totals, best.value = routes, totals, value
            self._watch(best)
        return True

    def raise_bound(self, bound: float) -> None:
        self.best.bound = max(self.best.bound, min(bound, self.best.value))
        self._watch(self.best)

    def gap_above(self, bound: float) -> float:
        """As a scale for what is worth doing, and so never larger than a good plan's would be."""
        return max(min(self.best.value - bound, 0.05 * self.size), self.best.precision)
