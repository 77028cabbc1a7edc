"""How the best plan changes with a swept value: its objectives, their terms, and its modes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from math import isclose, nan
from typing import Any, NamedTuple

import pandas as pd

from experiments.analysis.plans.terms import Part, ShownPlan
from experiments.analysis.references import EXACT_FRONT, OPTIMUM
from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.trial_frame import frame_of, swept_keys
from experiments.storage.records import Case
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan
from mmproblem.scorer import evaluate_plan

_TOTALS = "cost", "emissions"  # every plan has them, whatever the objectives


class Point(NamedTuple):
    case: Case
    status: str  # optimal, best known, infeasible or unknown
    totals: dict[str, float]  # the objectives, and then cost and emissions
    terms: dict[str, list[Part]]  # by objective; the lists are empty without a plan
    shares: dict[str, float]  # by mode
    changed: list[str]  # the tasks whose routes differ from those at the value before
    source: str = ""  # the swept values of the case that the plan is from, if it is another

    def term(self, objective: str, name: str) -> float:
        parts = self.terms[objective]
        return sum(part.total for part in parts if part.name == name) if parts else nan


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


def sensitivity_series(
    scored_cases: list[ScoredCase], plans: Mapping[str, ShownPlan]
) -> list[Series]:
    groups = defaultdict(list)
    for key in swept_keys(own.case for own in scored_cases):
        for scored in scored_cases:
            others = other_settings(scored.case.settings, key)
            groups[key, others, scored.case.name].append(scored)
    return [
        Series(key, others, list(_points(_in_order(members, key), plans)))
        for (key, others, _), members in groups.items()
        if len(members) > 1
    ]


def parts_of(points: list[Point], objective: str) -> list[Part]:
    """All that the objective has at these points; none if it is only one term."""
    parts = [part for point in points for part in point.terms[objective]]
    return parts if len({part.name for part in parts}) > 1 else []


def other_settings(settings: Mapping[str, Any], key: str) -> str:
    return ", ".join(f"{name}={value}" for name, value in settings.items() if name != key)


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
    points = [point for series in all_series for point in series.points]
    terms = dict.fromkeys(
        (objective, part.name)
        for objective in (points[0].terms if points else ())
        for part in parts_of(points, objective)
    )
    rows = [
        {"instance": point.case.name, "swept": series.key, **point.case.settings}
        | {"status": point.status, **{name: point.totals[name] for name in _TOTALS}}
        | {f"objective.{name}": own for name, own in point.totals.items() if name not in _TOTALS}
        | {f"share.{mode}": share for mode, share in point.shares.items()}
        | {"plan_changes": bool(point.changed), "rerouted": ", ".join(point.changed)}
        | {"plan_from": point.source}
        | {f"term.{objective}.{name}": point.term(objective, name) for objective, name in terms}
        for series in all_series
        for point in series.points
    ]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return frame_of(rows, swept_keys(point.case for point in points), columns)


def _in_order(members: list[ScoredCase], key: str) -> list[ScoredCase]:
    if any(isinstance(own.case.settings[key], str | bool) for own in members):
        return members
    return sorted(members, key=lambda own: own.case.settings[key])


def _points(members: list[ScoredCase], plans: Mapping[str, ShownPlan]) -> Iterator[Point]:
    before: Plan | None = None
    ways_before: dict[str, Any] = {}
    for scored in members:
        case, instance, names = scored.case, scored.case.instance, scored.objectives
        if not (shown := plans.get(case.label)):
            refuted = case.reference is not None and case.reference.status == "infeasible"
            blanks = dict.fromkeys([*names, *_TOTALS], nan)
            shares = {mode.name: nan for mode in instance.modes}
            status = "infeasible" if refuted else "unknown"
            yield Point(case, status, blanks, {name: [] for name in names}, shares, [])
            continue
        plan = shown.plan
        totals = {**plan.objectives, "cost": plan.cost, "emissions": plan.emissions}
        lots, lots_before = ([route.task for route in own.routes] for own in (plan, before or plan))
        if before and lots == lots_before and names in (["cost"], ["emissions"]):
            # Of two plans that tie, a solver may return either, and that is no change.
            kept = evaluate_plan(instance, before)
            figures = (kept.cost, plan.cost), (kept.emissions, plan.emissions)
            plan = kept if kept.feasible and all(isclose(*pair) for pair in figures) else plan
        ways = _ways(instance, plan)
        changed = [task for task, own in ways.items() if ways_before.get(task, own) != own]
        proven = scored.target is not None and scored.target.kind in (OPTIMUM, EXACT_FRONT)
        source = shown.source.removeprefix(case.name).strip(" []")
        status, shares = "optimal" if proven else "best known", mode_shares(instance, plan)
        yield Point(case, status, totals, shown.terms, shares, changed, source)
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
