"""Which totals a plan has, and where each stands. Objectives and limits are forms of them.

First come the model's money, emissions and hours, and the formulas' route sums. Then the money and
the hours of each scenario, where a risk needs them. Last come the users' functions: each one's sum,
and then its sum in each scenario, where a risk needs that. All are sums over tasks, except that
money has the shared charges too.
"""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.model.evaluator import EMISSIONS, HOURS, MONEY, N_TOTALS, route_totals
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.objectives.functions import Objective
from mmproblem.objectives.plans import Plans, in_scenario
from mmproblem.objectives.route_sums import PER_TASK

_MODEL_TERMS: dict[object, int] = {"cost": MONEY, "emissions": EMISSIONS, "time": HOURS}


class TotalsLayout:
    def __init__(
        self,
        indexed: IndexedInstance,
        route_sums: Sequence[str] = (),
        summed: Sequence[Objective] = (),
        by_scenario: Collection[object] = (),
    ) -> None:
        """`indexed` has the `route_sums` as its formula terms. Risks range over `by_scenario`."""
        self.indexed, net = indexed, indexed.network
        self.n_model = N_TOTALS + len(net.formula_terms)
        timed = [_MODEL_TERMS[own] for own in ("cost", "time") if own in by_scenario]
        self._timed, count = timed * (len(net.scenarios) > 1), len(indexed.scenarios.names)
        self.first_function = self.n_model + count * len(self._timed)
        # For each of the last totals, its function and its scenario.
        self.functions: list[tuple[Objective, int | None]] = [(own, None) for own in summed]
        self.functions += [(own, at) for own in summed if own in by_scenario for at in range(count)]
        self.width = self.first_function + len(self.functions)
        self.columns: dict[object, int] = {own: N_TOTALS + at for at, own in enumerate(route_sums)}
        self.columns |= {own: self.first_function + at for at, own in enumerate(summed)}
        self.money = np.zeros(self.width)  # 1 for each total that shared charges add to
        self.money[[MONEY, *self._block(MONEY)]] = 1.0

    def in_scenarios(self, term: object) -> tuple[np.ndarray, np.ndarray]:
        """By scenario, a total and the factor on it that give a term. `cost` has no carbon here."""
        demand = self.indexed.carbon.demand
        ones = np.ones(len(demand))
        if isinstance(term, Objective):
            first = self.first_function + self.functions.index((term, 0))
            return first + np.arange(len(ones)), ones
        column = _MODEL_TERMS[term] if term in _MODEL_TERMS else self.columns[term]
        columns = self._block(column) if column in self._timed else np.full(len(ones), column)
        return columns, ones if column in (MONEY, HOURS) or term in PER_TASK else demand

    def of_plans(self, plans: Plans) -> np.ndarray:
        values = [function(self.seen_in(plans, at)) for function, at in self.functions]
        sums = [own.reshape(len(plans), -1).sum(axis=1) for own in values]
        return np.column_stack([self.of_model(plans), *sums]) if sums else self.of_model(plans)

    def of_model(self, plans: Plans) -> np.ndarray:
        """The totals before the functions."""
        timed = [
            plans.money_by_scenario if own == MONEY else plans.by_scenario("time").sum(axis=1)
            for own in self._timed
        ]
        return np.column_stack([plans.totals, *timed]) if timed else plans.totals

    def of_routes(self, net: NetworkArrays, tasks: np.ndarray, routes: np.ndarray) -> np.ndarray:
        """The same for each route on its own, without shared charges."""
        return route_totals(net, tasks, routes, self._timed)

    def seen_in(self, plans: Plans, scenario: int | None) -> Plans:
        """The plans as a function sees them: in one scenario, or with None over all."""
        return plans if scenario is None else in_scenario(plans, self._each_scenario[scenario])

    def by_scenario(self, weights: ArrayLike, column: int) -> np.ndarray:
        """What the `MONEY` or the `HOURS` of each of the network's scenarios count for."""
        weights = np.asarray(weights)
        own = weights[column] * self.indexed.network.scenarios["probability"]
        return own + (weights[self._block(column)] if column in self._timed else 0.0)

    def for_search(self, weights: ArrayLike) -> np.ndarray:
        """The weights of the model's totals that come nearest, without the functions."""
        weights, demand = np.asarray(weights), self.indexed.network.scenarios["demand"]
        plain = weights[: self.n_model].astype(float)
        for column in self._timed:
            plain[column] += (weights[self._block(column)] * demand ** (column == MONEY)).sum()
        return plain

    def least_of_functions(self, weights: ArrayLike) -> float:
        """The least that the functions add to a route's value, by their declared bounds."""
        pairs = zip(self.functions, np.asarray(weights)[self.first_function :], strict=True)
        return float(sum(function.least(weight) for (function, _), weight in pairs if weight))

    def can_search(self, weights: ArrayLike) -> bool:
        """Whether a route search can bound the value: money and time must never gain."""
        weights = np.asarray(weights)
        timed = weights[[MONEY, HOURS, *range(self.n_model, self.first_function)]]
        return bool((timed >= 0).all()) and self.least_of_functions(weights) > -np.inf

    def _block(self, column: int) -> np.ndarray:
        if column not in self._timed:
            return np.empty(0, int)
        count = len(self.indexed.scenarios.names)
        return self.n_model + self._timed.index(column) * count + np.arange(count)

    @cached_property
    def _each_scenario(self) -> list[IndexedInstance]:
        return list(self.indexed.each_scenario())
