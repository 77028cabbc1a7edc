"""What must hold of fuzzy volumes, scenarios and the carbon policy."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from mmproblem.instance import Carbon, Scenario
from mmproblem.model.carbon_prices import Prices
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import split_unit
from mmproblem.reading.layouts.raw_table import SKIPPED_TOTALS
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.limits import MOST_RUNNING_TIMES, MOST_SCENARIOS
from mmproblem.reading.values import cells
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.vocabulary import is_total

_ROUNDING = 1e-6


def check_policy(carbon: Carbon, place: str, findings: Findings) -> None:
    prices = Prices(carbon)
    if carbon.policy == "offset" and (lowest := min(prices.lowest, prices.extremes[0])) < -1e-12:
        findings.error(
            place,
            "under the policy `offset` no price may be negative, but the lowest price is "
            f"{lowest:g}; lower carbon.deviation or carbon.conservativeness",
        )


def check_fuzzy_volumes(tables: dict[str, Rows], findings: Findings) -> None:
    varied = next((place for row, place in tables["scenarios"] if row.demand != 1), None)
    for task, place in tables["tasks"]:
        given = {name: getattr(task, name) for name in ("volume_low", "volume", "volume_high")}
        ends = [(name, value) for name, value in given.items() if value is not None]
        for (name, value), (other, next_value) in pairwise(ends):
            if value > next_value:
                findings.error(
                    place,
                    f"{name} ({value:g}) is above {other} ({next_value:g}); "
                    "give volume_low <= volume <= volume_high",
                )
        if varied and len(ends) > 1:
            findings.error(
                place,
                f"fuzzy volumes cannot be used with the scenarios' `demand` ({varied}); remove "
                "either that column, or volume_low and volume_high",
            )
            varied = None


def at_least_volume(tables: dict[str, Rows]) -> Rows:
    """The tasks that need a route, at the least that any confidence charges their largest lot."""
    demand = min((row.demand for row, _ in tables["scenarios"]), default=1.0)
    return [
        (task._replace(volume=max(demand * share * task.credible_volume(0), 1e-12)), place)
        for task, place in tables["tasks"]
        if task.rejection_cost is None
        for share in [min(task.lot / task.volume, 1.0) if task.lot else 1.0]
    ]


def check_scenarios(
    tables: dict[str, Rows], fields: Mapping[str, Any], n_links: int, findings: Findings
) -> None:
    """Also spells the modes' columns as `modes` does."""
    rows, modes = tables["scenarios"], ModeNames(mode.name for mode, _ in tables["modes"])
    unknown: set[str] = set()
    if len(rows) > 1 and is_total(rows[-1][0].name) and rows[-1][0].probability == 1:
        findings.warn(rows.pop()[1], SKIPPED_TOTALS)
    rows[:] = [(_by_mode(row, place, modes, unknown, findings), place) for row, place in rows]
    if rows and abs((total := sum(row.probability for row, _ in rows)) - 1) > _ROUNDING:
        findings.error(
            rows[-1][1],
            f"the scenarios' probabilities sum to {total:.10g}, not 1; change them "
            "(a third may be written as 1/3)",
        )
    random = [(mode, place) for mode, place in tables["modes"] if mode.time_cv]
    count = max(len(rows), 1) * (fields["uncertainty"].samples if random else 1)
    if count > (most := min(MOST_SCENARIOS, max(MOST_RUNNING_TIMES // max(n_links, 1), 1))):
        findings.error(
            (random or rows)[0][1],
            f"{count:,} scenarios are over the limit of {most:,} for a network of {n_links:,} "
            f"links; {'lower uncertainty.samples, or ' * bool(random)}list fewer",
        )


def _by_mode(
    row: Scenario, place: str, modes: ModeNames, unknown: set[str], findings: Findings
) -> Scenario:
    """A column of numbers can only be a mode's. One of text is a note."""
    extra: dict[str, float | str] = {}
    for header, cell in row.extra:
        mode = modes.find(header) or modes.find(split_unit(header)[0])
        if mode in extra:
            findings.error(place, f"two columns name the mode {shown(mode)}; remove one")
        elif mode:
            try:
                extra[mode] = cell if isinstance(cell, float) else cells.factor(cell, ".")
            except CellError as error:
                findings.error(place, f"{header} {shown(cell)} {error}")
        elif isinstance(cell, str):
            extra[header] = cell
        elif header not in unknown:
            unknown.add(header)
            findings.unknown(place, "mode or column", header, [*modes.listed, "demand", "price"])
    return row._replace(extra=tuple(sorted(extra.items())))
