"""Words and units for keys, objectives and terms, and the user's own labels in their place."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from experiments.analysis.plans.terms import Part
from mmproblem.instance import Instance
from mmproblem.objectives.built_in import BUILT_IN
from mmproblem.objectives.route_sums import COUNTS
from mmproblem.reading.table_edits import is_table_edit

# In a unit, C stands for the instance's currency and V for its unit of volume.
_UNITS = {
    "C": "cost worst_case_cost cvar_cost regret fixed_cost vehicle_cost",
    "kg": "emissions carbon.quota",
    "h": "time period horizon hours fixed_hours release earliest latest deadline window opens "
    "closes max_wait departures",
    "km": "distance",
    "km/h": "speed",
    "V": "rejected volume volume_low volume_high capacity lot vehicle_size",
    "C/kg": "carbon.price carbon.deviation scenarios.price",
    "C/V": "links.cost transfers.cost loading_cost value rejection_cost",
    "C/(V·km)": "modes.cost",
    "C/(V·h)": "early_cost late_cost waiting_cost",
    "kg/V": "links.emissions transfers.emissions loading_emissions",
    "kg/(V·km)": "modes.emissions",
    "h/V": "transfers.hours loading_hours",
    "share per day": "decay",
}
_UNIT_OF = {key: unit for unit, keys in _UNITS.items() for key in keys.split()}
_OBJECTIVES = {
    "worst_case_cost": "worst-case cost",
    "cvar_cost": "CVaR cost",
    "rejected": "rejected volume",
}
_KEYS = {
    "carbon.deviation": "deviation of the carbon price",
    "carbon.level": "CVaR level",
    "carbon.quota_scope": "scope of the carbon quota",
    "carbon.samples": "samples of the carbon price",
    "carbon.resample": "new price samples in each generation",
    "carbon.history": "history of the carbon price",
    "uncertainty.samples": "samples of running times",
    "uncertainty.seed": "seed of the samples",
    "confidence": "confidence level",
    "period": "timetable period",
    "two_way": "two-way links",
    "timing": "order of waiting and transfer",
    "early_cost": "cost of arriving early",
    "late_cost": "cost of arriving late",
    "time_cv": "variation of running times",
    "decay": "loss of value",
    "lot": "lot size",
    "population": "population size",
    "opens": "opening time",
    "closes": "closing time",
    "earliest": "earliest arrival",
    "latest": "latest arrival",
    "max_wait": "longest wait",
}
_TERMS = {
    "transport_cost": "transport",
    "time_cost": "early, late or waiting",
    "value_cost": "loss of value",
    "carbon_cost": "carbon",
    "shared_cost": "shared charges",
    "rejection_cost": "rejection",
    "cvar_cost_excess": "CVaR above the mean",
    "worst_case_cost_excess": "worst case above the mean",
}


class Labels:
    """The user's texts, each under the key or the text that it replaces."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = given
        self.asked: set[str] = set()  # every text that could have had a label
        self._in_any_case = {key.casefold(): text for key, text in given.items()}

    def find(self, text: str) -> str | None:
        self.asked.add(text)
        return self.given.get(text, self._in_any_case.get(text.casefold()))

    @property
    def unused(self) -> list[str]:
        asked = {text.casefold() for text in self.asked}
        return [key for key in self.given if key.casefold() not in asked]


_LABELS: ContextVar[Labels | None] = ContextVar("labels", default=None)


@contextmanager
def labelled(given: Mapping[str, str]) -> Iterator[Labels]:
    token = _LABELS.set(labels := Labels(given))
    try:
        yield labels
    finally:
        _LABELS.reset(token)


def say(text: str, *keys: str) -> str:
    """The user's label for one of the keys, or for the text; else the text.

    A name in a sweep, such as `caga [population=40]`, is labelled part by part.
    """
    if not (labels := _LABELS.get()) or not labels.given:
        return text
    if found := [own for own in map(labels.find, (*keys, text)) if own is not None]:
        return found[0]
    if swept := re.fullmatch(r"(.+?) \[(.+=.+)\]", text):
        settings = ("=".join(map(say, own.split("="))) for own in swept[2].split(", "))
        return f"{say(swept[1])} [{', '.join(settings)}]"
    return text


def words_for(name: str) -> str:
    """An objective in words. A formula stays as it was written."""
    if not re.fullmatch(r"[\w.]+", name):
        return name
    singular = re.sub(r"^(link|node|mode|transfer)s\.", r"\1.", name)
    return _OBJECTIVES.get(name, re.sub(r"(?<=\w)[._](?=\w)", " ", singular))


def noun_for(name: str) -> str:
    """An objective inside a sentence. The name of a user's own may not be a noun."""
    is_known = name in BUILT_IN or name in COUNTS or name == "hypervolume"
    return say(words_for(name) if is_known else f"value of {name!r}", name)


def _key_words(key: str) -> str:
    return _KEYS.get(key) or words_for(key)


def title_of(name: str, instance: Instance) -> str:
    """The title of an objective's axis or column, with its unit."""
    if name == "hypervolume":
        return say("Hypervolume (share)", name)
    unit = _UNIT_OF.get(name, "") if name in BUILT_IN or name in COUNTS else ""
    return _title(name, words_for(name), unit, instance)


def key_title(key: str, instance: Instance) -> str:
    """The title of a swept key: a setting, a change to a table, or a parameter."""
    owner, _, last = key.rpartition(".")
    if not is_table_edit(key):
        is_setting = owner in ("", "carbon", "uncertainty", "units")
        parameter = _key_words(last) if last in _KEYS or "_" in last else f"parameter {last}"
        words = _key_words(key) if is_setting else f"{parameter} of {say(owner)}"
        return _title(key, words, _UNIT_OF.get(key, ""), instance)
    table, *rows = key.split(".")
    operation = rows.pop() if last in ("scale", "add") and len(rows) > 1 else ""
    column = rows.pop()
    whose = say(".".join(rows)) if rows else f"all {words_for(table)}"
    whose += f" {words_for(table)}" * (bool(rows) and table not in ("modes", "tasks"))
    words, unit = f"{_key_words(column)} of {whose}", _UNIT_OF.get(f"{table}.{column}")
    if operation == "scale":
        return _title(key, words, "factor", instance)
    words = f"change in {words}" if operation else words
    return _title(key, words, unit or _UNIT_OF.get(column, ""), instance)


def term_label(name: str, factor: float = 1.0) -> str:
    words = say(_TERMS.get(name) or words_for(name), name)
    return words if factor == 1 else f"{factor:.6g} × {words}".replace("-", "−", factor < 0)


def term_labels(parts: list[Part]) -> dict[str, str]:
    """By name, over the parts of several plans. A factor is shown if it is the same in all."""
    factors = {
        name: {own.factor for own in parts if own.name == name}
        for name in dict.fromkeys(part.name for part in parts)
    }
    return {
        name: term_label(name, *own) if len(own) == 1 else f"{say('weight')} × {term_label(name)}"
        for name, own in factors.items()
    }


def value_text(value: Any) -> str:
    return say(f"{value:.10g}" if isinstance(value, float) else str(value))


def _title(key: str, words: str, unit: str, instance: Instance) -> str:
    """A unit is left out if the instance does not name all its parts."""
    names = {"C": instance.units.get("currency"), "V": instance.units.get("volume")}
    is_known = unit and all(name for letter, name in names.items() if letter in unit)
    unit = re.sub("[CV]|[a-z][a-z ]*", lambda own: say(names.get(own[0]) or own[0]), unit)
    if not re.search(r"[*+/(]| - ", words):
        words = words[:1].upper() + words[1:]
    return say(f"{words} ({unit})" if is_known else words, key)
