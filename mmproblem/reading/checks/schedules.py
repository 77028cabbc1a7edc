"""What must hold of the times that repeat: departures and congestion."""

import math
import warnings
from typing import Any

from mmproblem.errors import InputError, InputWarning
from mmproblem.instance import Instance, Link
from mmproblem.reading.checks.runs import check_groups, legs_by_service
from mmproblem.reading.findings import Findings
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.limits import MOST_LINKS, MOST_ROWS, MOST_STEPS
from mmproblem.reading.values.calendar import Every

_ROUNDING = 1e-9
_OVER = "over the limit of {:,}; write a longer step"


def spread_steps(tables: dict[str, Rows], period: float, findings: Findings) -> set[str]:
    """List the departures that each `every` stands for. Returns the places of those rows."""
    places, total = set(), 0
    for rows in (tables["links"], tables["timetables"]):
        for index, (row, place) in enumerate(rows):
            if not isinstance(row.departures, Every):
                continue
            step = row.departures.hours
            count = math.ceil(period / step * (1 - _ROUNDING))
            problem = None
            if step > period:
                problem = f"is longer than the period of {period:g} h; write 30 minutes as 0:30"
            elif count > MOST_STEPS:
                problem = f"makes {count:,} departures, {_OVER.format(MOST_STEPS)}"
            elif (total := total + count) > MOST_ROWS:
                problem = f"brings all rows to {total:,} departures, {_OVER.format(MOST_ROWS)}"
            if problem:
                findings.error(place, f"a step of {step:g} h {problem}")
            # Counted in seconds, the times equal those that are typed as 0:10, 0:20 and so on.
            times = (round(at * step * 3600, 6) / 3600 for at in range(1 if problem else count))
            rows[index] = row._replace(departures=tuple(times)), place
            places.add(place)
    return places


def fold_departures(rows: Rows, period: float, findings: Findings) -> None:
    """Sort each row's departures, and fold the end of the period onto its start: 24:00 is 0:00."""
    for index, (row, place) in enumerate(rows):
        if isinstance(row.departures, tuple):
            _check_within("the departure at", max(row.departures), period, place, findings)
            departures = {time % period for time in row.departures if not math.isnan(time)}
            rows[index] = row._replace(departures=tuple(sorted(departures))), place


def check_services(
    tables: dict[str, Rows], fields: dict[str, Any], horizon_place: str | None, findings: Findings
) -> int:
    """Count the directed links without making them. Gives `fields` a horizon if it needs one."""
    links, two_way = tables["links"], fields["two_way"]
    firsts = {name: legs[0] for name, legs in legs_by_service(links).items()}
    # A leg runs as often as the first leg of its service.
    starts = [firsts.get(row[0].service, row) for row in links]
    runs = _count_runs(starts, tables["tasks"], fields, horizon_place, findings)
    for link, place in links:
        if _repeats(link) and (link.opens is not None or link.closes is not None):
            findings.error(
                place,
                "the link has `departures`, which repeat, and also `opens` or `closes`, which do "
                "not; keep only one kind",
            )
    check_groups(links, runs, two_way, findings)
    plain = (count for count, row in zip(runs, links, strict=True) if row[0].service is None)
    return sum(runs) + two_way * sum(plain)


def _repeats(link: Link) -> bool:
    return isinstance(link.departures, tuple) and bool(link.departures)


def _count_runs(
    starts: Rows, tasks: Rows, fields: dict[str, Any], horizon_place: str | None, findings: Findings
) -> list[int]:
    scheduled = {id(row): row for row in starts if _repeats(row[0])}
    if not scheduled or math.isnan(fields.get("horizon", 0.0)):
        return [1] * len(starts)
    period, (_, first_place) = fields["period"], next(iter(scheduled.values()))
    if "horizon" not in fields:
        fields["horizon"] = _default_horizon(tasks, period)
        findings.warn(
            first_place,
            f"there is no `horizon`, so departures repeat until hour {fields['horizon']:g}, and a "
            "route that needs a later departure cannot be found; set `horizon`",
        )
    horizon, place = fields["horizon"], horizon_place or first_place
    counts = {at: _count_services(row[0], period, horizon) for at, row in scheduled.items()}
    for _, link_place in (scheduled[at] for at in counts if not counts[at]):
        findings.warn(
            link_place, f"no departure is before the horizon, {horizon:g}; increase `horizon`"
        )
    runs = [counts.get(id(row), 1) for row in starts]
    if not (count := sum(runs)):
        raise InputError(
            f"{place}: no link runs before the horizon, {horizon:g}; increase `horizon`"
        )
    if count > MOST_LINKS:
        raise InputError(
            f"{place}: the departures before the horizon, {horizon:g}, make {count:,} links, over "
            f"the limit of {MOST_LINKS:,}; lower `horizon`, or list fewer departures"
        )
    return runs


def check_horizon(before: Instance, after: Instance) -> None:
    """A change to the tasks or the period may take them past a horizon that suited them."""
    if (
        before.horizon
        and before.horizon == after.horizon
        and any(link.departures for link in after.links)
    ):
        old, new = (
            _default_horizon([(task, "") for task in instance.tasks], instance.period)
            for instance in (before, after)
        )
        if new > max(old, before.horizon):
            warnings.warn(
                f"{after.name}: the tasks' times or the period have increased, but departures "
                f"still end at the horizon, {after.horizon:g}; increase `horizon` too",
                InputWarning,
                stacklevel=4,
            )


def spread_congestion(rows: Rows) -> None:
    """Give each of a row's times its own row."""
    read = [(row, place) for row, place in rows if isinstance(row.time, tuple)]
    rows[:] = [(row._replace(time=time), place) for row, place in read for time in row.time]


def check_congestion(rows: Rows, period: float, findings: Findings) -> None:
    """Also folds the end of the period onto its start."""
    kept: dict[tuple[str, float], tuple[Any, str]] = {}
    for row, place in rows:
        _check_within("the time", row.time, period, place, findings)
        folded = row._replace(time=row.time % period)
        first, first_place = kept.setdefault(folded[:2], (folded, place))
        if first is not folded and first.factor != row.factor:
            findings.error(
                place,
                f"the factor {row.factor:g} differs from that of {first_place}, for the same mode "
                "and time of the period; keep one",
            )
    rows[:] = kept.values()


def _count_services(link: Link, period: float, horizon: float) -> int:
    return sum(max(math.ceil((horizon - time) / period), 0) for time in link.departures or ())


def _default_horizon(tasks: Rows, period: float) -> float:
    """The end of the period after that of the last time which a task names."""
    times = ((task.release, task.earliest, task.latest, task.deadline) for task, _ in tasks)
    last = max((time for row in times for time in row if time and time > 0), default=0.0)
    return (last // period + 2) * period


def _check_within(what: str, time: float, period: float, place: str, findings: Findings) -> None:
    if time > period:
        findings.error(
            place,
            f"{what} {time:g} h is past the period of {period:g} h; "
            "write times as 8:30, or set a longer `period`"
            + " (a service that runs once has `opens` and `closes`)"
            * ("departure" in what),
        )
