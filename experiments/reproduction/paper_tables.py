"""The paper's tables as frames: a row per quantity, a column per source."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from experiments.analysis.text_table import Section, Table
from experiments.reproduction import published
from experiments.reproduction.study import Plans, Study
from mmproblem.model.plan import COST_TERMS, Plan, Route

_KEYS = ["scenario", "task", "quantity"]
_ALL_TASKS = "all tasks"
_SOURCES = ("recomputed", "optimal")
_UNITS = "Costs are in yuan; modes are 1 road, 2 rail, 3 water."
_QUANTITIES = {
    "loss": ("Loss of value (yuan per t and h)", ".3f"),
    "urgency": ("Urgency", ".3f"),
    "priority": ("Place in the service order", ".0f"),
    "route": ("Route", ""),
    "modes": ("Modes", ""),
    "transport_cost": ("Transport cost", ",.2f"),
    "time_cost": ("Time cost", ",.2f"),
    "value_cost": ("Value cost", ",.2f"),
    "carbon_cost": ("Carbon cost", ",.2f"),
    "cost": ("Total cost", ",.2f"),
    "arrival": ("Hours", ".2f"),
    "value_share": ("Value share", ".2%"),
    "rail_share": ("Rail share", ".2%"),
    "saving": ("Cost saved", ".2%"),
}
_DERIVED: dict[str, Callable[[Route], float | str]] = {
    "route": lambda route: "-".join(route.nodes),
    "modes": lambda route: "-".join(published.MODE_CODES[mode] for mode in route.modes),
    "value_share": lambda route: route.value_cost / route.cost,
    "rail_share": lambda route: _distance(route, "rail") / _distance(route, *published.MODE_CODES),
}


class PaperTable(NamedTuple):
    caption: str
    frame: pd.DataFrame

    def as_text(self) -> Table:
        sources = list(self.frame.columns[len(_KEYS) :])
        sections = [
            Section(
                ": ".join(filter(None, titles)),
                [_cells(*row) for row in rows[["quantity", *sources]].to_numpy()],
            )
            for titles, rows in self.frame.groupby(["scenario", "task"], sort=False)
        ]
        header = ["", *(source.capitalize() for source in sources)]
        return Table(self.caption, header, "l" + "r" * len(sources), sections)


def paper_tables(study: Study) -> dict[int, PaperTable]:
    """By their numbers in the paper."""
    return {2: _table_2(study), 7: _table_7(study), 8: _table_8(study), 9: _table_9(study)}


def _table_2(study: Study) -> PaperTable:
    tasks, urgencies = study.instance.tasks, study.instance.urgencies
    recomputed = {
        "loss": [task.loss for task in tasks],
        "urgency": urgencies,
        "priority": [1 + sum(other > own for other in urgencies) for own in urgencies],
    }
    rows = [
        ["", task.name, quantity, values[index], recomputed[quantity][index]]
        for index, task in enumerate(tasks)
        for quantity, values in published.TABLE_2.items()
    ]
    return PaperTable("The tasks' urgencies.", _frame(rows, ["recomputed"]))


def _table_7(study: Study) -> PaperTable:
    quantities = [*COST_TERMS, "cost", "arrival", "value_share"]
    rows = list(_rows("", study.with_priority, quantities, _SOURCES))
    caption = f"The plan with priority, at the uncertain carbon price. {_UNITS}"
    return PaperTable(caption, _frame(rows, _SOURCES))


def _table_8(study: Study) -> PaperTable:
    sources, quantities = ("recomputed", "sequential", "optimal"), ["cost", "arrival"]
    before, after = study.without_priority, study.with_priority
    rows = [
        *_rows("without priority", before, quantities, sources),
        *_rows("with priority", after, quantities, sources),
        _saving("priority against none", published.PRIORITY_SAVING, before, after, sources),
    ]
    caption = (
        "Without and with priority. Sequential serves one task at a time, as listed or by "
        f"urgency. {_UNITS}"
    )
    return PaperTable(caption, _frame(rows, sources))


def _table_9(study: Study) -> PaperTable:
    quantities = ["cost", "rail_share"]
    before, after = study.with_priority, study.fixed_price
    rows = [
        *_rows("fixed price", after, quantities, _SOURCES),
        *_rows("uncertain price", before, quantities, _SOURCES),
        _saving("fixed against uncertain", published.COST_OF_UNCERTAINTY, before, after, _SOURCES),
    ]
    caption = f"At a fixed and at an uncertain carbon price. {_UNITS}"
    return PaperTable(caption, _frame(rows, _SOURCES))


def _rows(
    scenario: str, plans: Plans, quantities: list[str], sources: Sequence[str]
) -> Iterator[list[Any]]:
    compared: list[Plan] = [getattr(plans, source) for source in sources]
    for index, route in enumerate(plans.recomputed.routes):
        for quantity in ["route", "modes", *quantities]:
            printed = plans.published.by_task.get(quantity)
            ours = [_figure(plan.routes[index], quantity) for plan in compared]
            theirs = printed[index] if printed else _figure(route, quantity)
            yield [scenario, route.task, quantity, theirs, *ours]
    for quantity, total in plans.published.totals.items():
        sums = [sum(getattr(route, quantity) for route in plan.routes) for plan in compared]
        yield [scenario, _ALL_TASKS, quantity, total, *sums]


def _saving(
    scenario: str, printed: float, before: Plans, after: Plans, sources: Sequence[str]
) -> list[Any]:
    ours = [1 - getattr(after, source).cost / getattr(before, source).cost for source in sources]
    return [scenario, _ALL_TASKS, "saving", printed, *ours]


def _figure(route: Route, quantity: str) -> float | str:
    return _DERIVED[quantity](route) if quantity in _DERIVED else getattr(route, quantity)


def _distance(route: Route, *modes: str) -> float:
    return sum(leg.distance or 0.0 for leg in route.legs if leg.mode in modes)


def _frame(rows: list[list[Any]], sources: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*_KEYS, "published", *sources], dtype=object)


def _cells(quantity: str, *values: float | str) -> list[str]:
    title, pattern = _QUANTITIES[quantity]
    return [title, *(format(value, pattern) for value in values)]
