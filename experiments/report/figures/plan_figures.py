"""The figures of one plan, for the report and for `solve --out` alike."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

from matplotlib.figure import Figure

from experiments.report.figures.network_map import MOST_TASKS_TOLD_APART, network_map
from experiments.report.figures.positions import has_coordinates
from experiments.report.figures.task_figures import cost_breakdown, timeline
from experiments.report.figures.time_space import time_space
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan, join_lots

Drawings = Iterator[tuple[str, Figure | None, str]]  # the name, the figure if any, the caption


def plan_figures(instance: Instance, plan: Plan, title: str = "") -> Drawings:
    """The first caption begins with the `title`."""
    instance, plan = join_lots(instance, plan)
    is_served = [not route.rejected for route in plan.routes]
    if any(is_served):
        served = (
            replace(instance, tasks=tuple(compress(instance.tasks, is_served))),
            replace(plan, routes=tuple(compress(plan.routes, is_served))),
        )
        if sum(is_served) > MOST_TASKS_TOLD_APART:
            title += " Wider lines carry more volume."
        if not has_coordinates(instance):
            title += " For want of coordinates, nodes are placed by the distances along the links."
        yield "map", network_map(*served), title
        caption = "That plan's tasks, from release to arrival."
        caption += " Rejected ones are left out." * (not all(is_served))
        yield "timeline", timeline(*served), caption
    caption = "That plan's expected cost, by task and term."
    caption = caption if any(is_served) else f"{title} It rejects every task."
    yield "costs", cost_breakdown(instance, plan), caption
    caption = (
        "That plan's scheduled runs. Wider legs carry more, and each has its load/capacity where "
        "there is room. A circle is a call at a node, and a level line a stop there."
    )
    yield "runs", time_space(instance, plan), caption
