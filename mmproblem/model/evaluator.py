"""Score a whole population of plans, in all scenarios, in one compiled call."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmproblem.errors import InputError, unknown
from mmproblem.kernels import by_reference, inlined, kernel, subroutine
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import REJECTED, NetworkArrays, is_extended
from mmproblem.model.resources import Tally, close_tally, shared_costs, tally_step
from mmproblem.model.step import (
    gain,
    has_stops,
    length_of,
    overdue,
    overstay,
    passage_onto,
    pay,
    settle,
    shortfall,
    step,
    unloading,
    waiting_cost,
)

_TERMS = ("transport_cost", "time_cost", "value_cost", "emissions", "arrival", "waiting", "missed")
_TRANSPORT, _TIME, _VALUE, _EMISSIONS, _ARRIVAL, _WAITING, _MISSED = range(len(_TERMS))
BY_SCENARIO = (
    "cost",
    *_TERMS[:_EMISSIONS],
    "carbon_cost",
    "shared_cost",
    "rejection_cost",
    "emissions",
    "arrival",
    "time",
    "waiting",
)
WAIT, DEPARTURE, END_OF_RUN, PAST_CLOSING = range(4)  # what is known of each leg
_OVERLOAD, _OVERDUE, _BROKEN = range(3)
N_VIOLATIONS = 3

# A plan's *totals* begin with these, and go on with the network's `formula_terms`.
MONEY, EMISSIONS, HOURS = range(3)
N_TOTALS = 3


@by_reference
class Scored(NamedTuple):
    """What the kernel writes. All are expectations, unless they are by scenario."""

    terms: np.ndarray  # by kind, plan and task; a rejection's cost stands as that of transport
    charges: np.ndarray  # by plan: the shared ones, which are in no other figure
    violations: np.ndarray  # by plan and kind
    money: np.ndarray  # by plan and scenario: the cost without carbon
    legs: np.ndarray  # on request: by plan, task, leg and kind
    by_scenario: np.ndarray  # on request: `terms` by kind, plan, task and scenario


class Scores:
    """A population's expected figures, with a row per plan and a column per task.

    `violations` has a row per plan: the volume over capacity (and the runs too many in groups), the
    hours past deadlines, closings and longest waits, and the broken routes.
    """

    def __init__(self, model: IndexedInstance, routes: np.ndarray) -> None:
        self._indexed, self._routes = model, routes
        self._terms, self._charges, self.violations, self._money, _, _ = score(
            model.network, routes
        )
        self.time_cost, self.value_cost = self._terms[_TIME:_EMISSIONS]
        self.emissions, self.arrival, self.waiting = self._terms[_EMISSIONS:]

    def __len__(self) -> int:
        return len(self._routes)

    @property
    def time(self) -> np.ndarray:
        return self.arrival - self._indexed.network.tasks["release"]

    @property
    def money_by_scenario(self) -> np.ndarray:
        """By plan: the cost without carbon."""
        return self._money + self._charges[:, None]

    @property
    def rejected(self) -> np.ndarray:
        return self._routes[:, :, 0] == REJECTED

    @property
    def transport_cost(self) -> np.ndarray:
        return self._terms[_TRANSPORT] * ~self.rejected

    @property
    def rejection_cost(self) -> np.ndarray:
        return self._terms[_TRANSPORT] * self.rejected

    @property
    def shared_cost(self) -> np.ndarray:
        return shared_costs(self._indexed.network, self._routes)

    @property
    def carbon_cost(self) -> np.ndarray:
        return self._indexed.carbon.by_task(self.emissions)

    @property
    def cost(self) -> np.ndarray:
        own = self._terms[_TRANSPORT] + self.time_cost + self.value_cost + self.carbon_cost
        return own + self.shared_cost

    @cached_property
    def totals(self) -> np.ndarray:
        """Per plan: the cost without carbon, the emissions, the time, and formulas' terms."""
        net, sums = self._indexed.network, self._terms.sum(axis=2)
        money = sums[:_EMISSIONS].sum(axis=0) + self._charges
        time = sums[_ARRIVAL] - net.tasks["release"].sum()
        more = [*_formula_terms(net, self._routes).sum(axis=2)] if len(net.formula_terms) else []
        return np.column_stack([money, sums[_EMISSIONS], time, *more])

    @property
    def probabilities(self) -> np.ndarray:
        """Each scenario's probability. An instance without scenarios has one."""
        return self._indexed.scenarios.probability.copy()

    def by_scenario(self, figure: str) -> np.ndarray:
        """A `figure`, such as `cost`, `emissions` or `arrival`, by plan, task and scenario."""
        if figure == "cost":
            return np.sum([self.by_scenario(name) for name in BY_SCENARIO[1:7]], axis=0)
        if figure == "carbon_cost":
            return self._indexed.carbon.by_task_and_scenario(self.emissions)
        if figure == "time":
            return self.by_scenario("arrival") - self._indexed.network.tasks["release"][:, None]
        if figure == "shared_cost":
            own = self.shared_cost[..., None]
        elif figure in ("transport_cost", "rejection_cost"):
            counts = self.rejected == (figure == "rejection_cost")
            own = self._by_scenario[_TRANSPORT] * counts[..., None]
        elif figure in _TERMS:
            own = self._by_scenario[_TERMS.index(figure)]
        else:
            raise InputError(unknown("figure", figure, BY_SCENARIO))
        return np.broadcast_to(own, (*own.shape[:2], len(self.probabilities)))

    @cached_property
    def _by_scenario(self) -> np.ndarray:
        return score(self._indexed.network, self._routes, by_scenario=True).by_scenario


def score(
    net: NetworkArrays, routes: np.ndarray, *, legs: bool = False, by_scenario: bool = False
) -> Scored:
    plans, tasks, most_legs = routes.shape
    scored = Scored(
        np.zeros((_MISSED, plans, tasks)),
        np.zeros(plans),
        np.zeros((plans, N_VIOLATIONS)),
        np.zeros((plans, len(net.scenarios))),
        np.zeros((plans * legs, tasks, most_legs, 4)),
        np.zeros((len(_TERMS) * by_scenario, plans, tasks, len(net.scenarios))),
    )
    _evaluate(net, np.ascontiguousarray(routes), scored, Tally.for_legs(net, tasks * most_legs))
    for own in (scored.terms, scored.legs):
        own.setflags(write=False)
    return scored


def route_totals(
    net: NetworkArrays, tasks: np.ndarray, routes: np.ndarray, by_scenario: Sequence[int] = ()
) -> np.ndarray:
    """The totals of each route on its own, without shared charges, given whose it is.

    They go on with each scenario's `MONEY` or `HOURS`, as `by_scenario` lists them.
    """
    net = net._replace(tasks=net.tasks[tasks])
    scored, release = score(net, routes[None], by_scenario=bool(by_scenario)), net.tasks["release"]
    terms, each = scored.terms[:, 0], scored.by_scenario[:, 0]
    plain = terms[:_EMISSIONS].sum(axis=0), terms[_EMISSIONS], terms[_ARRIVAL] - release
    timed = [
        each[:_EMISSIONS].sum(axis=0) if own == MONEY else each[_ARRIVAL] - release[:, None]
        for own in by_scenario
    ]
    return np.column_stack([*plain, _formula_terms(net, routes[None])[:, 0].T, *timed])


def _formula_terms(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(net.formula_terms), *routes.shape[:2]))
    if sums.size:
        _sum_formula_terms(net, np.ascontiguousarray(routes), sums)
    return sums


@kernel
def _sum_formula_terms(net: NetworkArrays, routes: np.ndarray, sums: np.ndarray) -> None:
    for plan in range(len(routes)):
        for index in range(len(net.tasks)):
            volume, state = net.tasks[index]["volume"], net.tasks[index]["origin"]
            for at in range(len(net.formula_terms) if routes[plan, index, 0] == REJECTED else 0):
                sums[at, plan, index] = volume * net.formula_terms[at, -1, 0]
            for leg in range(length_of(routes[plan, index])):
                link = routes[plan, index, leg]
                for at in range(len(net.formula_terms)):
                    sums[at, plan, index] += gain(net, net.formula_terms[at], volume, state, link)
                state = net.links[link]["state"]


@kernel
def _evaluate(net: NetworkArrays, routes: np.ndarray, out: Scored, tally: Tally) -> None:
    is_plain = len(net.scenarios) == 1 and not (len(out.legs) or len(out.by_scenario))
    for plan in range(len(routes)):
        for index in range(len(net.tasks)):
            route, sheet = routes[plan, index], (out, plan, tally)
            if is_plain:  # as a constant, so that this copy is compiled without the rest
                _, _, lateness = _travel(net, index, route, sheet, True)
            else:
                _, _, lateness = _travel(net, index, route, sheet, False)
            out.violations[plan, _OVERDUE] += lateness
        out.violations[plan, _OVERLOAD], out.charges[plan] = close_tally(net, tally)


@subroutine
def expected_timing(net: NetworkArrays, index: int, route: np.ndarray) -> tuple[float, float, bool]:
    """A route's expected time and value costs, its expected hours, and whether it is in time."""
    timing_cost, hours, lateness = _travel(net, index, route, None, False)
    return timing_cost, hours, not lateness


@inlined
def _travel(
    net: NetworkArrays,
    index: int,
    route: np.ndarray,
    sheet: tuple[Scored, int, Tally] | None,
    is_plain: bool,
) -> tuple[float, float, float]:
    """Follow a task's route through every scenario.

    Returns its expected time and value costs, its hours, and its hours late. If there is a `sheet`,
    all its figures are written there, in the row of that plan, and its load is tallied.
    """
    task, length, allowed = net.tasks[index], length_of(route), True
    cost = emissions = timing_cost = hours = on_time = late = missed = 0.0
    is_rejected = is_extended(net) and route[0] == REJECTED
    if is_rejected:
        cost = task["rejection_cost"]
    if sheet is not None:
        out, plan, tally = sheet
    for at in range(1 if is_plain else len(net.scenarios)):
        chance = 1.0 if is_plain else net.scenarios[at]["probability"]
        demand = 1.0 if is_plain else net.scenarios[at]["demand"]
        state, clock, waiting, closed = task["origin"], task["release"], 0.0, 0.0
        for_waiting = 0.0
        for leg in range(length):
            link = net.links[route[leg]]
            passage = passage_onto(net, state, link)
            stretch = 1.0 if is_plain or not len(net.stretch) else net.stretch[route[leg], at]
            wait, left, clock, past = step(net, task, passage, link, clock, demand, stretch)
            if has_stops(net):
                past += overstay(net, link, wait)
                for_waiting += wait * waiting_cost(net, task, link)
            state, waiting, closed = link["state"], waiting + wait, closed + past
            if sheet is not None:
                if not is_plain and len(out.legs):
                    end = clock - unloading(net, task, link)["fixed_hours"]
                    for kind, time in enumerate((wait, left, end, past)):
                        out.legs[plan, index, leg, kind] += chance * time
                if at == 0:  # the rest is alike in all scenarios
                    paid, emitted = pay(net, task, passage, link)
                    cost, emissions = cost + paid, emissions + emitted
                    allowed &= passage["allowed"] != 0
                    tally_step(tally, task, passage, link)
        if not has_stops(net):
            for_waiting = task["waiting_cost"] * waiting
        time_cost, value_cost = (0.0, 0.0) if is_rejected else settle(task, clock, for_waiting)
        if sheet is not None:
            money = demand * task["volume"] * cost, demand * time_cost, demand * value_cost
            terms = (*money, demand * task["volume"] * emissions, clock, waiting, closed)
            for kind in range(_MISSED):
                out.terms[kind, plan, index] += chance * terms[kind]
            out.money[plan, at] += money[0] + money[1] + money[2]
            for kind in range(0 if is_plain else len(out.by_scenario)):
                out.by_scenario[kind, plan, index, at] = terms[kind]
        timing_cost += chance * demand * (time_cost + value_cost)
        hours += chance * (clock - task["release"])
        past = 0.0 if is_rejected else overdue(clock, task["deadline"])
        on_time, late = on_time + chance * (past == 0), late + chance * past
        missed += chance * closed
    if sheet is not None:
        out.violations[plan, _BROKEN] += not allowed or (length == 0 and not is_rejected)
    return timing_cost, hours, missed + shortfall(net, on_time, late)
