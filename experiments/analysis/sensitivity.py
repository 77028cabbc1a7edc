"""How the best plan answers a swept value: its cost, emissions and modes, and where it changes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from math import isclose, nan
from typing import Any, NamedTuple

import pandas as pd

from experiments.analysis.references import EXACT_FRONT, OPTIMUM
from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.text_table import Section, Table
from experiments.analysis.trial_frame import frame_of, swept_keys
from experiments.analysis.wording import number, objective_name
from experiments.storage.records import Case, Experiment
from mmproblem.errors import listed
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan


class Point(NamedTuple):
    case: Case
    status: str  # optimal, best known, infeasible or unknown
    objectives: dict[str, float]  # but for cost and emissions
    cost: float
    emissions: float
    shares: dict[str, float]  # by mode
    changed: list[str]  # the tasks whose routes differ from those at the value before


@dataclass(frozen=True, eq=False)
class Series:
    """The cases of one instance that differ in one swept value alone."""

    key: str
    others: str  # the other swept values, as a label
    points: list[Point]

    @property
    def title(self) -> str:
        return f"{self.points[0].case.name}{f' [{self.others}]' * bool(self.others)}"

    @property
    def values(self) -> list[Any]:
        return [point.case.settings[self.key] for point in self.points]


def sensitivity_series(experiment: Experiment, scored_cases: list[ScoredCase]) -> list[Series]:
    groups = defaultdict(list)
    for key in swept_keys(experiment.cases):
        for scored in scored_cases:
            others = other_settings(scored.case.settings, key)
            groups[key, others, scored.case.name].append(scored)
    rule = compromise_rule(experiment)
    return [
        Series(key, others, list(_points(_in_order(members, key), rule)))
        for (key, others, _), members in groups.items()
        if len(members) > 1
    ]


def other_settings(settings: Mapping[str, Any], key: str) -> str:
    return ", ".join(f"{name}={value}" for name, value in settings.items() if name != key)


def compromise_rule(experiment: Experiment) -> dict[str, Any]:
    return {"method": "knee", "weights": None} | experiment.config.get("compromise", {})


def mode_shares(instance: Instance, plan: Plan) -> dict[str, float]:
    """By volume × distance or, where a link has no distance, by volume × running hours."""
    pairs = zip(instance.routed_tasks, plan.routes, strict=True)
    legs = [(task.expected_volume, leg) for task, route in pairs for leg in route.legs]
    by_distance = all(link.distance is not None for link in instance.links)
    work: dict[str, float] = defaultdict(float)
    for volume, leg in legs:
        work[leg.mode] += volume * (
            (leg.distance or 0.0) if by_distance else leg.arrival - leg.departure
        )
    return {mode.name: work[mode.name] / (sum(work.values()) or nan) for mode in instance.modes}


def sensitivity_frame(all_series: list[Series]) -> pd.DataFrame:
    rows = [
        {"instance": point.case.name, "swept": series.key, **point.case.settings}
        | {"status": point.status, "cost": point.cost, "emissions": point.emissions}
        | {f"objective.{name}": value for name, value in point.objectives.items()}
        | {f"share.{mode}": share for mode, share in point.shares.items()}
        | {"plan_changes": bool(point.changed), "rerouted": ", ".join(point.changed)}
        for series in all_series
        for point in series.points
    ]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return frame_of(rows, swept_keys(own.points[0].case for own in all_series), columns)


def sensitivity_table(all_series: list[Series]) -> Table:
    points = [point for series in all_series for point in series.points]
    names = list(dict.fromkeys(name for point in points for name in point.objectives))
    modes = list(dict.fromkeys(mode for point in points for mode in point.shares))

    def row(value: Any, point: Point) -> list[str]:
        figures = *(point.objectives[name] for name in names), point.cost, point.emissions
        shares = (number(point.shares.get(mode, nan), ".1%") for mode in modes)
        changed = listed(point.changed) if point.changed else ""
        shown = f"{value:.10g}" if isinstance(value, float) else str(value)
        return [shown, *map(number, figures), *shares, point.status, changed]

    caption = (
        "Sensitivity: the best plan at each swept value (of a front, the compromise). A mode's "
        "share is of volume × distance, or of volume × running hours where distances are missing. "
        "The last column names the tasks whose routes differ from those in the row above."
    )
    header = ["Value", *map(objective_name, names), "Cost", "Emissions", *modes, "Plan", "Rerouted"]
    sections = [
        Section(f"{own.title}: {own.key}", list(map(row, own.values, own.points)))
        for own in all_series
    ]
    return Table(caption, header, "l" + "r" * (len(header) - 3) + "ll", sections)


def _in_order(members: list[ScoredCase], key: str) -> list[ScoredCase]:
    if any(isinstance(own.case.settings[key], str | bool) for own in members):
        return members
    return sorted(members, key=lambda own: own.case.settings[key])


def _points(members: list[ScoredCase], rule: dict[str, Any]) -> Iterator[Point]:
    from mmproblem.scorer import evaluate_plan  # it loads the compiled code

    before: Plan | None = None
    ways_before: dict[str, Any] = {}
    for scored in members:
        case, instance = scored.case, scored.case.instance
        stored = scored.shown_plan(**rule)
        names = [name for name in scored.objectives if name not in ("cost", "emissions")]
        if not stored:
            refuted = case.reference is not None and case.reference.status == "infeasible"
            blanks = dict.fromkeys(names, nan), nan, nan, {own.name: nan for own in instance.modes}
            yield Point(case, "infeasible" if refuted else "unknown", *blanks, [])
            continue
        plan = evaluate_plan(instance, stored)
        lots, lots_before = ([route.task for route in own.routes] for own in (plan, before or plan))
        if before and lots == lots_before and scored.objectives in (["cost"], ["emissions"]):
            # Of two plans that tie, a solver may return either, and that is no change.
            kept = evaluate_plan(instance, before)
            figures = (kept.cost, plan.cost), (kept.emissions, plan.emissions)
            plan = kept if kept.feasible and all(isclose(*pair) for pair in figures) else plan
        ways = _ways(instance, plan)
        changed = [task for task, own in ways.items() if ways_before.get(task, own) != own]
        proven = scored.target is not None and scored.target.kind in (OPTIMUM, EXACT_FRONT)
        values = {name: stored["objectives"][name] for name in names}
        totals = plan.cost, plan.emissions, mode_shares(instance, plan)
        yield Point(case, "optimal" if proven else "best known", values, *totals, changed)
        before, ways_before = plan, ways


def _ways(instance: Instance, plan: Plan) -> dict[str, Any]:
    """By task, the share of it on each route, whichever of its lots make that up."""
    ways, lots = {}, zip(instance.routed_tasks, plan.routes, strict=True)
    for task in instance.tasks:
        shares: dict[tuple[str, ...], float] = defaultdict(float)
        for lot, route in islice(lots, task.n_lots):
            shares[*route.nodes, *route.links] += lot.volume / task.volume if task.lot else 1
        ways[task.name] = {way: round(share, 9) for way, share in shares.items()}
    return ways
