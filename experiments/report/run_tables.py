"""A plan's runs and rejections: rows for CSV, and text for the terminal, the page and LaTeX."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from experiments.analysis.text_table import Section, Table
from mmproblem.errors import listed
from mmproblem.instance import Instance
from mmproblem.model.lots import lot_names
from mmproblem.model.plan import Plan, join_lots
from mmproblem.model.runs import Run

_RUNS = (
    "The runs that are used, with a row per leg. A run's charges are in its first row. Links "
    "without charges and capacities are left out."
)
# The tasks of a run without a schedule may travel at different times.
_NO_TIMES: dict[str, Any] = {"departure": None, "arrival": None}
_RUN_HEADER = ("Run", "Leg", "Leaves", "Load", "Full", "Vehicles", "Charges", "Aboard")
_REJECTED_HEADER = ("Rejected", "Way", "Volume", "Cost")


def plan_rows(instance: Instance, plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """By the table's name, where it has any."""
    runs = [
        {"run": run.name, "mode": run.mode, **leg._asdict(), "full": leg.fullness}
        | ({} if run.is_scheduled else _NO_TIMES)
        | {"tasks": "; ".join(lot_names(instance, leg.tasks, in_full=True))}
        for run in _listed_runs(plan)
        for leg in run.legs
    ]
    instance, plan = join_lots(instance, plan, in_full=True)
    rejected = [
        {"task": task.name, "origin": task.origin, "destination": task.destination}
        | {"volume": task.expected_volume, "rejection_cost": route.rejection_cost}
        for task, route in zip(instance.tasks, plan.routes, strict=True)
        if route.rejected
    ]
    return {name: rows for name, rows in {"runs": runs, "rejected": rejected}.items() if rows}


def plan_tables(
    plans: Mapping[str, tuple[Instance, Plan]], most_aboard: int = 20
) -> dict[str, Table]:
    """A section for each plan, under its title. Empty ones are left out."""
    tables = {}
    for name, caption, header, alignment, rows_of in (
        ("runs", _RUNS, _RUN_HEADER, "llrrrrrl", partial(_run_cells, most_aboard)),
        ("rejected", "The tasks that are not served.", _REJECTED_HEADER, "llrr", _rejected_cells),
    ):
        sections = (Section(title, [*rows_of(*own)]) for title, own in plans.items())
        if filled := [section for section in sections if section.rows]:
            tables[name] = Table(caption, header, alignment, filled)
    return tables


def _listed_runs(plan: Plan) -> list[Run]:
    return [
        run
        for run in plan.runs or ()
        if run.charges or len(run.legs) > 1 or run.legs[0].fullness is not None
    ]


def _run_cells(most_aboard: int, instance: Instance, plan: Plan) -> Iterator[list[str]]:
    names = {node.id: node.name or node.id for node in instance.nodes}
    for run in _listed_runs(plan):
        for leg in run.legs:
            is_first = leg is run.legs[0]
            yield [
                run.name * is_first,
                f"{names[leg.source]} -> {names[leg.target]}",
                f"{leg.departure:.5g}" if run.is_scheduled and leg.departure is not None else "",
                leg.load_text,
                "" if leg.fullness is None else f"{leg.fullness:.0%}",
                "" if leg.vehicles is None else f"{leg.vehicles:,}",
                f"{run.charges:,.2f}" * is_first,
                listed(lot_names(instance, leg.tasks), most_aboard) if leg.tasks else "",
            ]


def _rejected_cells(instance: Instance, plan: Plan) -> Iterator[list[str]]:
    names = {node.id: node.name or node.id for node in instance.nodes}
    instance, plan = join_lots(instance, plan)
    for task, route in zip(instance.tasks, plan.routes, strict=True):
        if route.rejected:
            way = f"{names[task.origin]} -> {names[task.destination]}"
            yield [task.name, way, f"{task.expected_volume:,.6g}", f"{route.rejection_cost:,.2f}"]
