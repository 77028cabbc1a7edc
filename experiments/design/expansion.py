"""Expand a config into its cases, contenders and jobs, refusing every mistake before any runs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from experiments.design.config import Source
from experiments.storage.records import Case, Contender
from experiments.trial.jobs import Job
from experiments.trial.plugins import Plugin, load_catalog
from experiments.trial.screening import name_unread_columns, screen
from mmproblem.errors import InputError, unknown
from mmproblem.reading import SETTING_NAMES, builtin_names, load_instance, with_settings
from mmproblem.reading.limits import MOST_TRIALS

_MOST_CELLS = 10_000


class ContenderSetup(NamedTuple):
    contender: Contender
    algorithm: str
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Design:
    source: Source
    cases: list[Case]
    setups: list[ContenderSetup]
    plugins: tuple[Plugin, ...]

    def job(self, case: Case, algorithm: str, parameters: Mapping[str, Any]) -> Job:
        config = self.source.config
        scorer = tuple(config.objectives), tuple(config.constraints)
        return Job(case.instance, algorithm, parameters, *scorer, config.budget, self.plugins)


def expand(source: Source) -> Design:
    config, findings = source.config, _Findings(source)
    entries = _named_entries(source, findings)
    sweeps: dict[str, dict[str, list[Any]]] = {owner: {} for owner in ("", *entries)}
    for key, values in config.sweep.items():
        with findings.at("sweep", key):
            sweeps[_owner(key, values, entries)][key] = values
    plugins = []
    for index, path in enumerate(config.plugins):
        with findings.at("plugins", index):
            plugins.append(Plugin.read(source.folder / path))
    findings.refuse()
    _check_size(source, sweeps)
    load_catalog(tuple(plugins))
    design = Design(source, _cases(source, sweeps[""], findings), [], tuple(plugins))
    findings.refuse()
    first = design.job(design.cases[0], "", {})
    with findings.at("objectives"):
        replace(first, constraints=()).scorer()
    with findings.at("constraints"):
        replace(first, objectives=("cost",)).scorer()
    findings.refuse()
    for name, (index, algorithm, fixed) in entries.items():
        with findings.at("algorithms", index):
            for point in _grid(sweeps[name]):
                swept = {key.rpartition(".")[2]: value for key, value in point.items()}
                contender = Contender(_label(name, swept), name, point)
                replace(first, algorithm=algorithm, parameters=fixed | swept).resolve()
                design.setups.append(ContenderSetup(contender, algorithm, fixed | swept))
    findings.refuse()
    for case in {case.name: case for case in design.cases}.values():
        with findings.at("objectives"):
            name_unread_columns(case.instance, screen(design.job(case, "", {})))
    findings.refuse()
    return design


class _Findings:
    """Collects errors, each with its line of the config."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._found: list[str] = []

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found += [self._source.place(*steps) + problem for problem in error.problems]

    def refuse(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def _named_entries(
    source: Source, findings: _Findings
) -> dict[str, tuple[int, str, dict[str, Any]]]:
    entries: dict[str, tuple[int, str, dict[str, Any]]] = {}
    for index, entry in enumerate(source.config.algorithms):
        with findings.at("algorithms", index):
            parameters = dict(entry)
            name = parameters.pop("name", None)
            algorithm = parameters.pop("algorithm", name)
            for key in parameters if "algorithm" not in entry else ():
                if get_close_matches(key, ["algorithm"]):
                    raise InputError(unknown("key", key, ["algorithm"]))
            if not isinstance(algorithm, str) or not isinstance(name, str | int | None):
                raise InputError("write an algorithm as `caga` or `{name: small, algorithm: caga}`")
            name = str(name or algorithm.replace(":", ".").rpartition(".")[2] or algorithm or "?")
            if name in entries:
                raise InputError(f"two algorithms are called {name!r}; give one its own `name`")
            entries[name] = index, algorithm, parameters
    return entries


def _owner(key: str, values: list[Any], entries: Mapping[str, Any]) -> str:
    """The algorithm whose parameter a sweep's key is, or "" for an instance's setting."""
    if not all(isinstance(value, bool | int | float | str) and value == value for value in values):
        raise InputError(f"{key} takes a list of plain values, like [0.03, 3.0]")
    if len(set(values)) < len(values):
        raise InputError(f"{key} lists a value twice; remove one")
    if key in SETTING_NAMES:
        return ""
    owner, _, parameter = key.rpartition(".")
    if owner not in entries:
        known = [*SETTING_NAMES, *(f"{name}.{parameter}" for name in entries)]
        raise InputError(unknown("setting or parameter", key, known))
    return owner


def _check_size(source: Source, sweeps: dict[str, dict[str, list[Any]]]) -> None:
    settings, *contenders = (prod(map(len, sweep.values())) for sweep in sweeps.values())
    cells = len(source.config.instances) * settings * sum(contenders)
    if cells > _MOST_CELLS or cells * source.config.trials > MOST_TRIALS:
        raise InputError(
            f"{source.place('trials')}{cells:,} pairs of instance and algorithm, with "
            f"{source.config.trials:,} trials each, are over the limit of {_MOST_CELLS:,} pairs or "
            f"{MOST_TRIALS:,} trials; use fewer trials or a smaller sweep"
        )


def _cases(source: Source, sweep: dict[str, list[Any]], findings: _Findings) -> list[Case]:
    cases, names = [], set()
    for index, given in enumerate(source.config.instances):
        with findings.at("instances", index):
            instance = load_instance(_located(given, source.folder))
            # Copies of one instance keep its name, so the path tells them apart.
            name = given if instance.name in names else instance.name
            if name in names:
                raise InputError(f"the instance {name!r} is listed twice; remove one")
            names.add(name)
            for point in _grid(sweep):
                with findings.at("sweep"):
                    settings = dict(point)
                    if "carbon.history" in point:
                        settings["carbon.history"] = str(
                            source.folder / str(point["carbon.history"])
                        )
                    varied = with_settings(instance, settings) if point else instance
                    cases.append(Case(_label(name, point), name, point, varied))
    return cases


def _located(given: str, folder: Path) -> str | Path:
    if given in builtin_names():
        return given
    # A short bare word that names no file is probably a misspelt built-in.
    if re.fullmatch(r"[\w-]{1,50}", given) and not (folder / given).exists():
        raise InputError(unknown("instance", given, builtin_names()))
    return folder / given


def _grid(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]


def _label(name: str, point: Mapping[str, Any]) -> str:
    return (
        f"{name} [{', '.join(f'{key}={value}' for key, value in point.items())}]" if point else name
    )
