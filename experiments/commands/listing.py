"""`mmproblem list`."""

from collections.abc import Iterable
from pathlib import Path

from rich.table import Column, Table

from experiments.commands.display import console
from experiments.trial.plugin_files import Plugin
from experiments.trial.plugins import load_catalog
from mmproblem.objectives.built_in import BUILT_IN
from mmproblem.objectives.route_sums import COUNTS
from mmproblem.reading import builtin_names, load_instance

_ABOUT_PARAMETERS = (
    "Each parameter is shown with its default, if that is a fixed value. "
    "docs/reference/algorithms.md explains them all.\n"
)


def show_catalog(plugins: list[Path]) -> None:
    catalog = load_catalog(tuple(Plugin.read(path) for path in plugins))
    algorithms = []
    for name, algorithm in catalog.algorithms.items():
        defaults = ", ".join(
            key if field.is_required() or field.default is None else f"{key}={field.default}"
            for key, field in algorithm.parameters.model_fields.items()
        )
        algorithms.append((name, f"{algorithm.summary}\n{defaults}".strip()))
    _section("Algorithms", algorithms)
    console().print(_ABOUT_PARAMETERS)
    own = {name: function.summary for name, function in catalog.objectives.items()}
    columns = {
        "links.COLUMN": (
            "Volume × the column's sum along the route (also nodes.COLUMN and transfers.COLUMN)"
        ),
        "modes.COLUMN": "Volume × each leg's distance × a column of its mode",
    }
    _section("Objectives", (BUILT_IN | COUNTS | columns | own).items())
    _section("Constraints", ((name, rule.summary) for name, rule in catalog.constraints.items()))
    _section("Operators", ((name, move.kind) for name, move in catalog.operators.items()))
    _section("Instances", ((name, _size(name)) for name in builtin_names()))


def _size(name: str) -> str:
    instance = load_instance(name)
    links = len(instance.directed_links)
    tasks, lots = len(instance.tasks), len(instance.routed_tasks)
    cut = f" in {lots} lots" * (lots > tasks)
    return f"{len(instance.nodes)} nodes, {links} links, {tasks} tasks{cut}"


def _section(title: str, rows: Iterable[tuple[str, str]]) -> None:
    table = Table(Column(title, min_width=16, no_wrap=True), "", box=None)
    for row in rows:
        table.add_row(*row)
    if table.row_count:
        console().print(table, "")
