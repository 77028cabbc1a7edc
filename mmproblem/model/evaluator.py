"""Score a whole population of plans in one compiled call."""

from functools import cached_property

import numpy as np

from mmproblem.kernels import inlined, kernel
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.step import gain, length_of, overdue, passage_onto, pay, settle, step

_TRANSPORT, _TIME, _VALUE, _EMISSIONS, _ARRIVAL, _WAITING = range(6)
_OVERLOAD, _OVERDUE, _BROKEN = range(3)
N_VIOLATIONS = 3

# A plan's *totals* begin with these, and go on with the network's `formula_terms`.
MONEY, EMISSIONS, HOURS = range(3)
N_TOTALS = 3


class Scores:
    """A population's figures, with a row per plan and a column per task.

    `violations` has a row per plan: the volume over capacity, the hours past deadlines and
    closings, and the broken routes.
    """

    def __init__(self, model: IndexedInstance, routes: np.ndarray) -> None:
        self._indexed, self._routes = model, routes
        self._terms, self.violations = score(model.network, routes)
        self.transport_cost, self.time_cost, self.value_cost = self._terms[:_EMISSIONS]
        self.emissions, self.arrival, self.waiting = self._terms[_EMISSIONS:]

    def __len__(self) -> int:
        return len(self._routes)

    @property
    def time(self) -> np.ndarray:
        return self.arrival - self._indexed.network.tasks["release"]

    @property
    def carbon_cost(self) -> np.ndarray:
        return self._indexed.prices.mean * (self.emissions - self._indexed.quotas)

    @property
    def cost(self) -> np.ndarray:
        return self.transport_cost + self.time_cost + self.value_cost + self.carbon_cost

    @cached_property
    def totals(self) -> np.ndarray:
        """Per plan: the cost without carbon, the emissions, the time, and formulas' terms."""
        return totals_of(self._indexed.network, self._routes, self._terms)


def score(
    net: NetworkArrays, routes: np.ndarray, legs: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The terms by kind, plan and task, and the violations by plan and kind.

    `legs`, if given, receives each leg's wait, arrival, and hours past its link's closing.
    """
    terms = np.empty((6, *routes.shape[:2]))
    violations = np.zeros((len(routes), N_VIOLATIONS))
    legs = np.empty((0, 0, 0, 3)) if legs is None else legs
    used = np.empty(2 * routes.shape[1] * routes.shape[2], np.int32)
    routes = np.ascontiguousarray(routes)
    _evaluate(net, routes, terms, violations, legs, np.zeros(len(net.capacity)), used)
    terms.setflags(write=False)
    return terms, violations


def totals_of(net: NetworkArrays, routes: np.ndarray, terms: np.ndarray) -> np.ndarray:
    sums, more = terms.sum(axis=2), np.zeros((len(routes), len(net.formula_terms)))
    if more.size:
        _sum_formula_terms(net, np.ascontiguousarray(routes), more)
    time = sums[_ARRIVAL] - net.tasks["release"].sum()
    return np.column_stack([sums[:_EMISSIONS].sum(axis=0), sums[_EMISSIONS], time, more])


@kernel
def _sum_formula_terms(net: NetworkArrays, routes: np.ndarray, sums: np.ndarray) -> None:
    for plan in range(len(routes)):
        for index in range(len(net.tasks)):
            volume, state = net.tasks[index]["volume"], net.tasks[index]["origin"]
            for leg in range(length_of(routes[plan, index])):
                link = routes[plan, index, leg]
                for term in range(len(net.formula_terms)):
                    sums[plan, term] += gain(net, net.formula_terms[term], volume, state, link)
                state = net.links[link]["state"]


@kernel
def _evaluate(
    net: NetworkArrays,
    routes: np.ndarray,
    terms: np.ndarray,
    violations: np.ndarray,
    legs: np.ndarray,
    load: np.ndarray,
    used: np.ndarray,
) -> None:
    for plan in range(len(routes)):
        n_used = 0
        for index in range(len(net.tasks)):
            task, route = net.tasks[index], routes[plan, index]
            volume, state, clock = task["volume"], task["origin"], task["release"]
            cost = emissions = waiting = late = 0.0
            allowed = True
            for leg in range(length_of(route)):
                link = net.links[route[leg]]
                passage = passage_onto(net, state, link)
                wait, clock, closed = step(net, volume, passage, link, clock)
                paid, emitted = pay(passage, link)
                cost, emissions = cost + paid, emissions + emitted
                waiting, late = waiting + wait, late + closed
                allowed &= passage["allowed"] != 0
                for resource in (link["resource"], passage["resource"]):
                    load[resource] += volume
                    used[n_used] = resource
                    n_used += 1
                if len(legs):
                    times = legs[plan, index, leg]
                    times[0], times[1], times[2] = wait, clock, closed
                state = link["state"]
            terms[_TRANSPORT, plan, index] = volume * cost
            terms[_TIME, plan, index], terms[_VALUE, plan, index] = settle(task, clock)
            terms[_EMISSIONS, plan, index] = volume * emissions
            terms[_ARRIVAL, plan, index] = clock
            terms[_WAITING, plan, index] = waiting
            violations[plan, _OVERDUE] += late + overdue(clock, task["deadline"])
            violations[plan, _BROKEN] += not allowed or route[0] == END
        violations[plan, _OVERLOAD] = _unload(net, load, used, n_used)


@inlined
def _unload(net: NetworkArrays, load: np.ndarray, used: np.ndarray, n_used: int) -> float:
    """Clear only what the plan touched, so that its cost does not grow with the network."""
    overload = 0.0
    for index in range(n_used):
        overload += max(load[used[index]] - net.capacity[used[index]], 0.0)
        load[used[index]] = 0.0
    return overload
