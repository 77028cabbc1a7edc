"""The MIP over some routes, in the instance's own units.

A limit's row holds what each route adds to its task's least value. Other solvers may exceed it by
their tolerance, which is about a millionth.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from mmproblem.exact.formulation.charges import charge_rows, sparse_matrix, units_in_reach
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.goal import limit_row
from mmproblem.exact.formulation.rows import Rows
from mmproblem.exact.pricing.source import RouteSource
from mmproblem.export.model import Model, Sum, safe_name
from mmproblem.model.evaluator import MONEY
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays, first_lots
from mmproblem.model.resources import knapsacks
from mmproblem.objectives.forms import Form
from mmproblem.objectives.scenario_measures import ScenarioMeasure
from mmproblem.scorer import Scorer

_NEGLIGIBLE = 1e-13  # beside a row's room; such entries upset a solver's scaling


def task_names(scorer: Scorer, net: NetworkArrays) -> list[str]:
    """A batch is named by its first and last lots, as in `coal/1-12`."""
    lots, pairs = scorer.indexed.tasks, zip(first_lots(net), net.tasks["count"], strict=True)
    return [lots[first].name + f"-{count}" * bool(count > 1) for first, count in pairs]


def route_model(scorer: Scorer, source: RouteSource, columns: Columns) -> tuple[Model, list[str]]:
    """The model, and each column's variable, such as `task2_route15_electronics`.

    The columns are among the scorer's `listed_routes`, with at least one for each task. A variable
    counts the lots on its route.
    """
    model, indexed, net = Model(), scorer.indexed, source.net
    starts, sizes = columns.starts(len(net.tasks)), knapsacks(net).sizes[columns.task]
    names = []
    for at, task in enumerate(task_names(scorer, net)):
        count, numbers = float(net.tasks["count"][at]), range(starts[at + 1] - starts[at])
        names += (own := [safe_name(f"task{at + 1}_route{number + 1}", task) for number in numbers])
        terms = {model.integer(name, count): 1.0 for name in own}
        model.add_row(safe_name(f"task{at + 1}", task), terms, "=", count)
    routes = model.one + 1 + np.arange(columns.size)
    for resource in Rows.contested(net, columns).resource.tolist():
        loads = sizes * (columns.uses == resource).any(axis=1)
        name = _name("capacity", resource, scorer)
        _add_knapsack(model, name, routes, loads, indexed.resources.capacities[resource])
    variables, charges = _add_charges(model, scorer, source, routes, columns)
    totals = np.vstack([columns.totals, np.outer(charges, source.money)])
    width, measured = scorer.layout.width, _add_measures(model, scorer, variables, totals)

    def sum_of(form: Form) -> Sum:
        by_measure = dict(zip(measured, form.weights[width:], strict=True))
        return _sum(variables, totals @ form.weights[:width]) | by_measure

    for number, form in enumerate(scorer.limits, 1):
        if any(form.weights[width:]) or (form.weights[MONEY] and charges.any()):
            model.add_row(f"limit{number}", sum_of(form), "<=", -form.constant)
        else:
            values = columns.totals @ form.weights[:width]
            row = limit_row(values, form.constant, starts, net.tasks["count"])
            _add_knapsack(model, f"limit{number}", routes, *row)
    (forms,), (sign,) = scorer.forms.values(), scorer.signs
    if len(forms) > 1:
        costs = {model.at_least("largest", [(sum_of(own), own.constant) for own in forms]): 1.0}
    else:
        costs = {**sum_of(forms[0]), model.one: forms[0].constant}
    model.set_objective({at: sign * value for at, value in costs.items()}, is_maximised=sign < 0)
    return model, names


def _name(kind: str, resource: int, scorer: Scorer) -> str:
    name = scorer.indexed.resources.names[resource]
    return safe_name(f"{kind}{resource}", name.removeprefix("the"))


def _add_charges(
    model: Model, scorer: Scorer, source: RouteSource, routes: np.ndarray, columns: Columns
) -> tuple[np.ndarray, np.ndarray]:
    """Add a variable for each run and for each link's vehicles.

    Returns the variables of the `routes` followed by these, and what a unit of each of these costs.
    """
    if not len((net := source.net).charges):
        return routes, np.empty(0)
    rows = charge_rows(net, columns, any(form.weights[MONEY] < 0 for form in scorer.all_forms))
    slopes = rows.slopes(net)
    used = np.flatnonzero(np.diff(slopes.indptr) * (most := units_in_reach(net, columns)))
    kinds = np.where(net.charges["run"] == UNLIMITED, "run", "vehicles")
    units = [model.integer(_name(kinds[at], at, scorer), most[at]) for at in used.tolist()]
    on_routes = sparse_matrix(rows.entries(net, columns), rows.size)
    matrix = sparse.hstack([on_routes, -slopes[:, used]], "csr")
    variables = np.array([*routes, *units])
    for at, (first, end) in enumerate(pairwise(matrix.indptr)):
        terms = _sum(variables[matrix.indices[first:end]], matrix.data[first:end])
        name = _name(f"share{at + 1}_of", rows.variable[at], scorer)
        model.add_row(name, terms, "<=", rows.room[at])
    return variables, net.charges["cost"][used]


def _sum(variables: np.ndarray, values: np.ndarray) -> dict[int, float]:
    return dict(zip(variables[values != 0].tolist(), values[values != 0].tolist(), strict=True))


def _add_knapsack(
    model: Model, name: str, routes: np.ndarray, entries: np.ndarray, room: float
) -> None:
    model.add_row(name, _sum(routes, entries * (entries > _NEGLIGIBLE * room)), "<=", room)


def _add_measures(
    model: Model, scorer: Scorer, variables: np.ndarray, totals: np.ndarray
) -> list[int]:
    """A variable for each of the scorer's measures over scenarios."""
    measures = [*scorer.measures.values()]
    used = sorted({int(column) for own in measures for column in own.pieces.indices})
    summed = {at: model.equal_to(f"total{at + 1}", _sum(variables, totals[:, at])) for at in used}
    numbers = [str(at + 1) * (at > 0) for at in range(len(measures))]
    return [_measure(model, *own, summed) for own in zip(measures, numbers, strict=True)]


def _measure(model: Model, measure: ScenarioMeasure, number: str, summed: dict[int, int]) -> int:
    """`summed` has the variable of each total, and `number` keeps the measures' names apart."""
    pieces, count = measure.pieces, len(measure.probability)
    rows: list[tuple[Sum, float]] = []
    for (first, end), constant in zip(pairwise(pieces.indptr), measure.constants.flat, strict=True):
        variables = (summed[at] for at in pieces.indices[first:end])
        rows.append((dict(zip(variables, pieces.data[first:end], strict=True)), constant))
    costs = [model.at_least(f"value{number}_in{at + 1}", rows[at::count]) for at in range(count)]
    sums: list[tuple[Sum, float]]
    if measure.name == "cost":
        sums = [(dict(zip(costs, measure.probability, strict=True)), 0.0)]
    elif measure.name == "cvar_cost":  # as Rockafellar and Uryasev (2000) give it
        threshold = model.free(f"threshold{number}", model.size_of(dict.fromkeys(costs, 1.0)))
        beyond = [
            model.at_least(
                f"beyond{number}_in{at}", [({cost: 1.0, threshold: -1.0}, 0.0), ({}, 0.0)]
            )
            for at, cost in enumerate(costs, 1)
        ]
        shares = measure.probability / (1 - measure.level)
        sums = [({threshold: 1.0, **dict(zip(beyond, shares, strict=True))}, 0.0)]
    else:
        parts = zip(costs, measure.scales, measure.optima, strict=True)
        sums = [({cost: scale}, -scale * optimum) for cost, scale, optimum in parts]
    return model.at_least(measure.name + number, sums)
