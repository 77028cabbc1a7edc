"""The MIP over an instance's routes, in its own units, for another solver to check."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.routes.columns import Columns
from mmproblem.exact.routes.knapsacks import Knapsacks
from mmproblem.exact.routes.listed_routes import ListedRoutes
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import Tangents, TangentSolver
from mmproblem.model.evaluator import EMISSIONS, MONEY
from mmproblem.objectives.forms import Form
from mmproblem.objectives.scenario_measures import ScenarioMeasure
from mmproblem.scorer import Scorer

SUFFIXES = (".mps", ".lp")
_SOLVING_SECONDS = 20
Sum = Mapping[int, float]  # coefficients by variable


class _Model:
    """Every name in it is ours, so that no user's text can break the file."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("small_matrix_value", 1e-12)  # it drops smaller coefficients

    def variable(self, name: str, low: float = -np.inf, high: float = np.inf) -> int:
        self.highs.addVar(low, high)
        self.highs.passColName(index := self.highs.getNumCol() - 1, name)
        return index

    def row(self, name: str, terms: Sum, low: float, high: float) -> None:
        kept = {index: value for index, value in terms.items() if value}
        self.highs.addRow(
            low, high, len(kept), np.array([*kept], np.int32), np.array([*kept.values()])
        )
        self.highs.passRowName(self.highs.getNumRow() - 1, name)

    def at_least(self, name: str, sums: list[tuple[Sum, float]]) -> int:
        """A variable that is no less than each sum plus its constant."""
        index = self.variable(name)
        for number, (terms, constant) in enumerate(sums, 1):
            self.row(f"{name}_{number}", {**terms, index: -1.0}, -np.inf, -constant)
        return index


def variable_names(columns: Columns) -> list[str]:
    numbers = np.arange(columns.size) - np.searchsorted(columns.task, columns.task) + 1
    return [
        f"task{task + 1}_route{number}" for task, number in zip(columns.task, numbers, strict=True)
    ]


def without_hopeless(scorer: Scorer, listed: ListedRoutes, columns: Columns) -> Columns:
    """Drop a route if it loses to a known plan even with every other task on its own best.

    That needs no trust in the solver: were its plan not the best, the better one would remain.
    """
    (objective,), count = scorer.forms.values(), len(listed.net.tasks)
    tangents = Tangents([*scorer.measures.values()], scorer.n_sums, len(listed.net.scenarios))
    solver = Solver(scorer.indexed, source=listed)
    solving = TangentSolver(solver, tangents) if scorer.measures else solver
    best = solving.minimise(objective, Clock(_SOLVING_SECONDS), scorer.limits)
    if best.routes is None or (totals := listed.totals(best.routes)) is None:
        return columns
    kept = np.ones(columns.size, bool)
    for weights, constant in tangents.of(objective, [totals]) if scorer.measures else objective:
        values = columns.totals @ weights
        least = np.minimum.reduceat(values, columns.starts(count)[:-1])
        margin = 1e-6 * np.abs(least).sum() + best.precision
        kept &= values - least[columns.task] + least.sum() + constant <= best.value + margin
    return columns.take(np.flatnonzero(kept))


def mip_file(scorer: Scorer, columns: Columns, suffix: str) -> bytes:
    """The columns are those of the scorer's `listed_routes`."""
    model, net, count = _Model(), scorer.indexed.network, columns.size
    for name in variable_names(columns):
        model.variable(name, 0.0, 1.0)
    kinds = np.full(count, highspy.HighsVarType.kInteger, np.uint8)
    model.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
    starts = columns.starts(len(net.tasks))
    for task in range(len(net.tasks)):
        model.row(
            f"task{task + 1}", dict.fromkeys(range(starts[task], starts[task + 1]), 1.0), 1, 1
        )
    for resource in Knapsacks.contested(net, columns).resource.tolist():
        users = np.flatnonzero((columns.uses == resource).any(axis=1))
        loads = dict(zip(users.tolist(), net.tasks["load"][columns.task[users]], strict=True))
        model.row(f"capacity{resource}", loads, -np.inf, scorer.indexed.resources[resource][1])
    _add_aims(model, scorer, columns)
    with TemporaryDirectory() as folder:
        model.highs.writeModel(str(path := Path(folder, f"model{suffix}")))
        return path.read_bytes()


def _add_aims(model: _Model, scorer: Scorer, columns: Columns) -> None:
    width, count = scorer.n_sums, columns.size

    def total(name: str, values: np.ndarray) -> int:
        index = model.variable(name)
        model.row(f"sum_{name}", {**dict(enumerate(values)), index: -1.0}, 0, 0)
        return index

    measured = []
    if scorer.measures:
        emissions = total("emissions", columns.totals[:, EMISSIONS])
        money = (
            columns.totals[:, width:]
            if columns.totals.shape[1] > width
            else columns.totals[:, [MONEY]]
        )
        by_scenario = [total(f"money{at + 1}", own) for at, own in enumerate(money.T)]
        costs = _scenario_costs(model, scorer, by_scenario, emissions)
        measured = [_measure(model, own, costs) for own in scorer.measures.values()]

    def terms(form: Form) -> dict[int, float]:
        by_route = dict(
            zip(range(count), columns.totals[:, :width] @ form.weights[:width], strict=True)
        )
        return by_route | dict(zip(measured, form.weights[width:], strict=True))

    # Solvers differ on an objective's constant in MPS files, and some refuse an empty row.
    # So a limit that no route touches is written on this variable.
    one = model.variable("one", 1.0, 1.0)
    for number, form in enumerate(scorer.limits, 1):
        used = terms(form) if any(terms(form).values()) else {one: 1.0}
        scale = min(max(map(abs, used.values())), 1.0)  # or tolerances would swallow the row
        scaled = {index: value / scale for index, value in used.items()}
        model.row(f"limit{number}", scaled, -np.inf, (one in used) - form.constant / scale)
    (forms,), (sign,) = scorer.forms.values(), scorer.signs
    if len(forms) > 1:
        costs_of = {model.at_least("largest", [(terms(own), own.constant) for own in forms]): 1.0}
    else:
        costs_of = terms(forms[0]) | {one: forms[0].constant}
    values = sign * np.array([*costs_of.values()])
    model.highs.changeColsCost(len(values), np.array([*costs_of], np.int32), values)
    if sign < 0:
        model.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)


def _scenario_costs(model: _Model, scorer: Scorer, money: list[int], emissions: int) -> list[int]:
    carbon, costs = scorer.indexed.carbon, []
    for at, (price, demand) in enumerate(zip(carbon.prices(), carbon.demand, strict=True)):
        own = {money[at % len(money)]: 1.0}
        sums: list[tuple[Sum, float]] = [(own | {emissions: price * demand}, -price * carbon.quota)]
        costs.append(model.at_least(f"cost{at + 1}", sums + [(own, 0.0)] * (not carbon.is_linear)))
    return costs


def _measure(model: _Model, measure: ScenarioMeasure, costs: list[int]) -> int:
    sums: list[tuple[Sum, float]]
    if measure.name == "cost":
        sums = [(dict(zip(costs, measure.probability, strict=True)), 0.0)]
    elif measure.name == "cvar_cost":  # as Rockafellar and Uryasev (2000) give it
        threshold = model.variable("threshold")
        beyond = [
            model.at_least(f"beyond{number}", [({cost: 1.0, threshold: -1.0}, 0.0), ({}, 0.0)])
            for number, cost in enumerate(costs, 1)
        ]
        shares = measure.probability / (1 - measure.level)
        sums = [({threshold: 1.0, **dict(zip(beyond, shares, strict=True))}, 0.0)]
    else:
        parts = zip(costs, measure.scales, measure.optima, strict=True)
        sums = [({cost: scale}, -scale * optimum) for cost, scale, optimum in parts]
    return model.at_least(measure.name, sums)
