"""Show plans, fronts and results in the terminal."""

import json
import sys
from collections import Counter
from math import isfinite
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from experiments.algorithms.outcome import Outcome
from experiments.analysis.text_table import Table as TextTable
from experiments.report.run_tables import plan_tables
from mmproblem.exact.price_ranges import PriceRange
from mmproblem.instance import Instance
from mmproblem.model.plan import COST_TERMS, Plan, Route, join_lots
from mmproblem.reading.plan_files import PLAN_FORMAT

if TYPE_CHECKING:
    from experiments.analysis.results import Results

_MOST_ERRORS_SHOWN = 5


def console() -> Console:
    """Users' names are text, never markup, and a file or a pipe is not cut to 80 columns."""
    width = None if sys.stdout.isatty() else 160
    return Console(markup=False, emoji=False, highlight=False, width=width)


def show_outcome(
    instance: Instance, outcome: Outcome, as_json: bool, rule: tuple[str, Any] | None = None
) -> None:
    """`rule` is the method and the weights by which a front's compromise is marked."""
    if outcome.note:
        print(outcome.note, file=sys.stderr)
    if as_json:
        print(json.dumps(outcome.to_dict(*rule or ()), allow_nan=False))
        return
    out = console()
    if len(outcome.plans) == 1:
        _show_plan(out, instance, outcome.plans[0])
    elif outcome.plans:
        picked = outcome.compromise(*rule) if rule else None
        table = new_table("plan", *outcome.plans[0].objectives, "")
        for number, plan in enumerate(outcome.plans, 1):
            mark = f"<- {rule[0]}" if rule and plan is picked else ""
            table.add_row(str(number), *map(figure, plan.objectives.values()), mark)
        out.print(table, "Add --json to see the routes of each plan.")
        if picked:
            out.out("\nThis is the compromise plan that is marked above:")
            _show_plan(out, instance, picked)
    for number, plan in enumerate(outcome.plans, 1):
        for violation in plan.violations:
            out.out(f"Violated{f' in plan {number}' * (len(outcome.plans) > 1)}: {violation}")
    if outcome.closest:
        out.out("No feasible plan was found. This plan breaks the limits least:")
        _show_plan(out, instance, outcome.closest)
        for violation in outcome.closest.violations:
            out.out(f"Violated: {violation}")
    out.out(_status_line(outcome))
    if instance.has_scenarios and outcome.plans:
        out.out(
            "The numbers are expected values over the scenarios. `mmproblem simulate` tests a "
            "plan on new samples, and `mmproblem uncertainty` shows what the uncertainty costs."
        )


def show_price_ranges(
    instance: Instance, status: str, ranges: list[PriceRange], as_json: bool
) -> None:
    if as_json:
        rows = [
            {
                "low": found.low,
                "high": found.high if isfinite(found.high) else None,
                "proven": found.proven,
                "plan": found.plan.to_dict(),
            }
            for found in ranges
        ]
        print(json.dumps({"format": PLAN_FORMAT, "status": status, "ranges": rows}))
        return
    table = new_table("from price", "to price", "emissions", "proven")
    table.add_column("routes (after the first row, only those that change)", overflow="fold")
    names, before = _node_names(instance), set[tuple[str, ...]]()
    for found in ranges:
        joined, services = join_lots(instance, found.plan)[1], _services(found.plan)
        routes = {(route.task, *route.links): route for route in joined.routes}
        changed = [
            _way(names, services, route) for key, route in routes.items() if key not in before
        ]
        prices = (f"{price:.5g}" for price in (found.low, found.high))
        proven = "yes" if found.proven else "no"
        table.add_row(*prices, figure(found.plan.emissions), proven, "\n".join(changed))
        before = set(routes)
    hint = "" if ranges else "; `mmproblem solve` says why there is no plan"
    console().print(*[table] * bool(ranges), f"Status: {status}{hint}")


def show_results(results: "Results") -> None:
    from experiments.analysis.results import summary_table

    console().print(summary_table(results), results.verdict)
    if (finished := len(results.experiment.trials)) < (planned := results.experiment.planned):
        print(f"These are only {finished:,} of the {planned:,} planned trials.", file=sys.stderr)
    errors = Counter(
        f"{trial.contender.label}: {trial.record.error}"
        for trial in results.experiment.trials
        if trial.record.error
    )
    for error, count in errors.most_common(_MOST_ERRORS_SHOWN):
        print(f"error: {count} failed, and will be tried again: {error}", file=sys.stderr)


def _show_plan(out: Console, instance: Instance, plan: Plan) -> None:
    names, services = _node_names(instance), _services(plan)
    scheduled = any(link.opens is not None or link.departures for link in instance.links)
    terms = plan.cost_terms
    if terms != COST_TERMS:  # with more columns, those of zeros would leave no room for names
        terms = tuple(name for name in terms if any(getattr(route, name) for route in plan.routes))
    columns = (*terms, "cost", "emissions")
    table = new_table("task", *(name.removesuffix("_cost") for name in columns))
    for route in join_lots(instance, plan)[1].routes:
        chance = route.deadline_chance
        timing = f"; arrives at {route.arrival:.2f} h" + " on average" * instance.has_scenarios
        timing += "" if chance is None else f", by its deadline with probability {chance:.3g}"
        out.out(_way(names, services, route, scheduled) + timing * bool(route.legs))
        table.add_row(route.task, *(figure(getattr(route, name)) for name in columns))
    table.add_section()
    sums = (sum(getattr(route, name) for route in plan.routes) for name in columns)
    table.add_row("total", *map(figure, sums))
    for text in plan_tables({"": (instance, plan)}).values():
        out.print("", _folding(text))
    out.print("", table, "")
    for name, value in plan.objectives.items():
        if name not in columns:
            out.out(f"{name}: {figure(value)}")


def _folding(text: TextTable) -> Table:
    """Its one section, without the columns that are blank."""
    rows = text.sections[0].rows
    filled = [at for at in range(len(text.header)) if any(row[at] for row in rows)]
    table = new_table(*(text.header[at].lower() for at in filled))
    for at, column in zip(filled, table.columns, strict=True):
        if text.alignment[at] == "l":
            column.justify, column.overflow, column.no_wrap = "left", "fold", False
    for row in rows:
        table.add_row(*(row[at] for at in filled))
    return table


def _status_line(outcome: Outcome) -> str:
    meaning = {"optimal": " (proven)", "unknown": " (no feasible plan was found)"}
    parts = [f"Status: {outcome.status}{meaning.get(outcome.status, '')}"]
    if outcome.status == "feasible" and outcome.bound is not None:
        (value,) = outcome.plans[0].objectives.values()
        gap = f", gap {abs(value / outcome.bound - 1):.2%}" if outcome.bound else ""
        parts.append(
            f"{'upper' if outcome.maximised else 'lower'} bound {figure(outcome.bound)}{gap}"
        )
    parts += [f"{outcome.evaluations:,} evaluations"] * bool(outcome.evaluations)
    return "; ".join(parts + [f"{outcome.seconds:.2f} s"] * bool(outcome.seconds))


def _node_names(instance: Instance) -> dict[str, str]:
    return {node.id: node.name or node.id for node in instance.nodes}


def _services(plan: Plan) -> dict[str, str]:
    """By link, the name of a service that no time tells apart from others."""
    runs = (run for run in plan.runs or () if len(run.legs) > 1 and not run.is_scheduled)
    return {link: f" ({run.name})" for run in runs for link in run.links}


def _way(
    names: dict[str, str], services: dict[str, str], route: Route, with_times: bool = False
) -> str:
    legs = "".join(
        f" -{leg.mode}{services.get(leg.link, '')}{f' at {leg.departure:.5g}' * with_times}-> "
        f"{names[leg.target]}"
        for leg in route.legs
    )
    no_way = "rejected" if route.rejected else "no valid route"
    return f"{route.task}: {names[route.nodes[0]] if route.legs else no_way}{legs}"


def new_table(first: str, *figures: str) -> Table:
    # Only the first column folds, as a number that is split or cut short would mislead.
    columns = (Column(name, justify="right", no_wrap=True) for name in figures)
    return Table(
        Column(first, overflow="fold"),
        *columns,
        box=box.SIMPLE_HEAD,
        padding=(0, 0, 0, 1),
        pad_edge=False,
        show_edge=False,
    )


def figure(value: Any) -> str:
    if not isfinite(value):
        return "-"
    return f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:,.2f}"
