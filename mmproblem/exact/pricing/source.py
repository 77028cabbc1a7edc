"""What the solver asks of pricing, and the Lagrangian bound that it gets back."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.rows import Duals
from mmproblem.exact.settings import TOLERANCES
from mmproblem.exact.statistics import Statistics
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.objectives.forms import Forms, Weights
from mmproblem.objectives.layout import TotalsLayout

# Only exact pricing gives a bound. Heuristic pricing searches with little effort. Stale pricing
# does too, and reuses the distances that the last heuristic pricing worked out.
PricingMode = Literal["exact", "heuristic", "stale"]


class NoProofError(Exception):
    """The solver cannot bound these objectives and constraints; the message says why."""


def require_time(clock: Clock) -> None:
    if not clock.left:
        raise NoProofError("the time ran out before the routes were scored")


class Priced(NamedTuple):
    duals: Duals
    best: dict[int, Choice]
    values: np.ndarray  # of each task's best route; infinite where none was found
    floors: np.ndarray  # a bound on all of a task's routes
    counts: np.ndarray  # each task's lots; values and floors are those of one
    others: Sequence[Choice] = ()  # more routes that the duals favour

    @property
    def magnitude(self) -> float:
        """The size of the terms of the bound."""
        duals = self.duals
        rows = duals.prices @ np.maximum(np.abs(duals.rows.room), 1.0)
        tasks = np.abs(self.floors * self.counts).sum()
        return float(tasks + abs(duals.form[-1]) + rows + duals.cancelled)

    @property
    def bound(self) -> float:
        """The Lagrangian bound on every plan, less what rounding may have added to it."""
        if np.isposinf(self.floors).any():
            return np.inf
        duals = self.duals
        exact = (self.floors * self.counts).sum() + duals.form[-1] - duals.prices @ duals.rows.room
        return float(exact - TOLERANCES.rounding * self.magnitude)

    def decisions_below(self, net: NetworkArrays, cutoff: float) -> Decisions:
        """Reduced-cost fixing: settle the units of which one more or less reaches the cutoff."""
        decisions, costs, gap = self.duals.decisions, self.duals.unit_costs, cutoff - self.bound
        least, most = decisions.unit_bounds(net)
        raised = np.where(-costs > gap, most, decisions.least_units)
        return decisions._replace(least_units=raised).with_at_most(costs > gap, least[costs > gap])


class RouteSource(Protocol):
    """Where the solver gets its routes from."""

    net: NetworkArrays  # in batches
    layout: TotalsLayout
    money: np.ndarray  # the layout's
    smallest: np.ndarray  # for each total, about the least by which a route can differ from 0
    statistics: Statistics

    def restrict(self, limits: Forms) -> np.ndarray:
        """From now on, leave out what alone breaks one of these limits, such as a banned link.

        Returns, by task and limit, a value that no route exceeds in a plan within the limits.
        """

    def price(
        self, duals: Duals, to_beat: np.ndarray, clock: Clock, mode: PricingMode = "exact"
    ) -> Priced:
        """Each free task's best route under these duals, if that is below its value `to_beat`."""

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        """Routes within `margin` of their task's floor, and the margin up to which that is all.

        Listing stops at about `most` routes.
        """

    def columns(self, choices: Iterable[Choice]) -> Columns: ...

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray: ...

    def relieve(self, weights: Weights, routes: np.ndarray, clock: Clock) -> np.ndarray:
        """Try to make room for the tasks that `serve_in_order` has left without a route."""

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        """A plan's totals, or None unless every task has a route that it could take alone."""

    def why_no_route(self, tasks: list[int]) -> str: ...

    def try_harder(self, *, reset: bool = False) -> bool:
        """Spend more effort from now on, if that could help; or go back to the least."""

    def on(self, net: NetworkArrays) -> "RouteSource":
        """The same for a network with smaller loads or larger capacities."""


def least_above_zero(values: np.ndarray) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if len(sizes) else 0.0
