"""The figures of one plan, for a report and for the outcome of `solve` alike."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

from experiments.analysis.plans.terms import ShownPlan
from experiments.analysis.presentation.labels import noun_for
from experiments.report.figures.plans.network_map import full_sections, network_map
from experiments.report.figures.plans.positions import has_coordinates
from experiments.report.figures.plans.task_figures import breakdown, timeline
from experiments.report.figures.plans.time_space import time_space
from experiments.report.figures.style import Drawing
from mmproblem.model.plan import join_lots


def plan_figures(shown: ShownPlan, title: str = "") -> Iterator[Drawing]:
    """The first caption begins with the `title`."""
    instance, plan = join_lots(shown.instance, shown.plan)
    is_served = [not route.rejected for route in plan.routes]
    if any(is_served):
        served = (
            replace(instance, tasks=tuple(compress(instance.tasks, is_served))),
            replace(plan, routes=tuple(compress(plan.routes, is_served))),
        )
        title += " Arrows show the direction, and wider lines carry more volume."
        if not has_coordinates(instance):
            title += " Some nodes have no coordinates, so the lengths of the links place them all."
        yield Drawing("map", network_map(*served, full_sections(shown.instance, shown.plan)), title)
        caption = "The same plan: its tasks, from release to arrival."
        caption += " Rejected tasks are left out." * (not all(is_served))
        yield Drawing("timeline", timeline(*served), caption)
    for place, (objective, parts) in enumerate(shown.terms.items()):
        by_task = [part.is_by_task for part in parts]
        ways = ["task"] * any(by_task) + ["term"] * (len(parts) > 1)
        caption = f"The same plan: its {noun_for(objective)}"
        caption += f", by {' and '.join(ways)}." if ways else "."
        caption += " What cannot be split by task is shown for the whole plan." * (not all(by_task))
        caption = caption if any(is_served) else f"{title} It rejects every task. {caption}"
        name = f"costs {objective}" if place else "costs"
        yield Drawing(name, breakdown(shown, objective), caption)
    caption = (
        "The same plan: its scheduled runs. Wider legs carry more. A label shows a leg's load and "
        "capacity. A circle marks a node, and a horizontal line is a wait there."
    )
    yield Drawing("runs", time_space(instance, plan), caption)
