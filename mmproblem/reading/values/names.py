"""Resolve the spellings of nodes and modes to the one that the instance lists."""

import re
from collections.abc import Iterable

from mmproblem.reading.values.vocabulary import MODE_BY_KEY, key


class Names:
    """Listed names, found also in another letter case where only one of them fits."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.listed: dict[str, None] = {}
        self._alike: dict[str, list[str]] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.listed:
            self.listed[name] = None
            for form in self._forms(name):
                self._alike.setdefault(form, []).append(name)

    def find(self, name: str) -> str | None:
        if name in self.listed:
            return name
        fits = (self._alike.get(form, []) for form in self._forms(name))
        return next((names[0] for names in fits if len(names) == 1), None)

    def find_or_add(self, name: str) -> str:
        self.add(found := self.find(name) or name)
        return found

    def _forms(self, name: str) -> list[str]:
        return [name.casefold()]


class ModeNames(Names):
    """Modes are found by their synonyms too."""

    def _forms(self, name: str) -> list[str]:
        word = key(name) or name
        return [word, f"any {MODE_BY_KEY.get(word, word)}"]


def natural_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts 2 before 10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part), part) if index % 2 else part for index, part in enumerate(parts)], name
