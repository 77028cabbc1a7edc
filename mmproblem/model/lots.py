"""Name many lots of one task at once, as in `grain/1-12`."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import groupby

from mmproblem.instance import Instance

_MOST_RANGES = 3


def group_lots(
    instance: Instance, rows: Iterable[tuple[str, Hashable]], *, in_full: bool = False
) -> list[tuple[str, list[int]]]:
    """Of (name, key) rows, join those of one task with one key: their name, and their places."""
    cut = {task.name for task in instance.tasks if task.lot is not None}
    groups: dict[Hashable, list[tuple[int, str]]] = defaultdict(list)
    for at, (name, key) in enumerate(rows):
        task, _, number = name.rpartition("/")
        groups[(task, key) if task in cut and number.isdecimal() else at].append((at, name))
    return [
        (_name([name for _, name in own], in_full), [at for at, _ in own])
        for own in groups.values()
    ]


def lot_names(instance: Instance, names: Iterable[str], *, in_full: bool = False) -> list[str]:
    rows = ((name, None) for name in names)
    return [name for name, _ in group_lots(instance, rows, in_full=in_full)]


def _name(lots: list[str], in_full: bool) -> str:
    if len(lots) == 1:
        return lots[0]
    numbers, ranges = sorted(int(lot.rpartition("/")[2]) for lot in lots), []
    for _, following in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in following)
        ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
    if len(ranges) > _MOST_RANGES and not in_full:
        ranges[1:] = [f"... ({len(lots):,} lots)"]
    return f"{lots[0].rpartition('/')[0]}/{','.join(ranges)}"
