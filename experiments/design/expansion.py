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

from experiments.algorithms.interface import Algorithm, Search
from experiments.design.config import Source
from experiments.storage.records import Case, Contender
from experiments.trial.choices import Choice, name_of, with_parameters
from experiments.trial.jobs import Job
from experiments.trial.plugin_files import Plugin
from experiments.trial.plugins import load_catalog
from experiments.trial.screening import name_unread_columns, screen
from experiments.trial.starts import Starts, read_starts
from mmproblem.errors import InputError, unknown
from mmproblem.instance import Instance
from mmproblem.objectives.built_in import BUILT_IN
from mmproblem.objectives.compromises import check_compromise
from mmproblem.reading import SETTING_NAMES, builtin_names, load_instance, with_settings
from mmproblem.reading.limits import MOST_TRIALS
from mmproblem.reading.table_edits import is_table_edit

_MOST_CELLS = 10_000
# By name: an algorithm's place in the config, the algorithm, and its parameters.
_Entries = dict[str, tuple[int, str | Algorithm, dict[str, Any]]]


class ContenderSetup(NamedTuple):
    contender: Contender
    algorithm: str | Algorithm
    parameters: dict[str, Any]
    starts: list[Starts]  # by case


@dataclass(frozen=True)
class Design:
    source: Source
    cases: list[Case]
    jobs: list[Job]  # by case, with all but the algorithm
    setups: list[ContenderSetup]
    plugins: tuple[Plugin, ...]


def expand(source: Source) -> Design:
    config, findings = source.config, _Findings(source)
    entries = _named_entries(source, findings)
    choices = [name_of(choice) for choice in (*config.objectives, *config.constraints)]
    sweeps: dict[str, dict[str, list[Any]]] = {owner: {} for owner in ("", *entries)}
    for key, values in config.sweep.items():
        with findings.at("sweep", key):
            sweeps[_owner(key, values, entries, choices)][key] = values
    plugins = []
    for index, path in enumerate(config.plugins):
        with findings.at("plugins", index):
            plugins.append(Plugin.read(source.folder / path))
    with findings.at("compromise"):
        check_compromise(
            config.compromise.method, config.compromise.weights, len(config.objectives)
        )
    findings.refuse()
    _check_size(source, sweeps)
    load_catalog(tuple(plugins))
    cases = _cases(source, sweeps[""], choices, findings)
    findings.refuse()
    jobs = [_job(source, case, tuple(plugins), findings) for case in cases]
    findings.refuse()
    setups = _setups(entries, sweeps, cases, jobs[:1], findings)
    screened = {}
    for name, job in {case.name: job for case, job in zip(cases, jobs, strict=True)}.items():
        with findings.at("objectives" if job.scorer().summed else "constraints"):
            screened[name], read = screen(job, strict=False)
            name_unread_columns(job.instance, read)
    findings.refuse()
    # Only now is it known which functions are sums over tasks.
    if doubtful := [job for job in screened.values() if job.whole_plan_functions]:
        _setups(entries, sweeps, cases, doubtful, findings)
    jobs = [
        replace(job, whole_plan_functions=screened[case.name].whole_plan_functions)
        for case, job in zip(cases, jobs, strict=True)
    ]
    return Design(source, cases, jobs, setups, tuple(plugins))


def choices_at(choices: list[Choice], settings: Mapping[str, Any]) -> tuple[Choice, ...]:
    """Objectives or constraints, with the parameters that a point of the sweep gives them."""
    points = [(*key.rpartition(".")[::2], value) for key, value in settings.items()]
    return tuple(
        with_parameters(own, {key: value for owner, key, value in points if owner == name_of(own)})
        for own in choices
    )


def _job(source: Source, case: Case, plugins: tuple[Plugin, ...], findings: "_Findings") -> Job:
    config = source.config
    objectives = choices_at(config.objectives, case.settings)
    job = Job(case.instance, "", {}, objectives, choices_at(config.constraints, case.settings))
    job = replace(
        job, budget=config.budget, plugins=plugins, log_generations=config.log_generations
    )
    # A built-in objective needs no check against each of what may be thousands of cases.
    if job.objectives not in [(name,) for name in BUILT_IN]:
        with findings.at("objectives"):
            replace(job, constraints=()).scorer()
    if job.constraints:
        with findings.at("constraints"):
            replace(job, objectives=("cost",)).scorer()
    return job


def _setups(
    entries: _Entries,
    sweeps: Mapping[str, Mapping[str, list[Any]]],
    cases: list[Case],
    jobs: list[Job],
    findings: "_Findings",
) -> list[ContenderSetup]:
    """The contenders, each checked on these jobs."""
    setups, source = [], findings.source
    shared = none = _starts(None, cases, source.folder)
    with findings.at("start"):
        shared = _starts(source.config.start, cases, source.folder)
    for name, (index, algorithm, fixed) in entries.items():
        with findings.at("algorithms", index):
            for point in _grid(sweeps[name]):
                swept = {key.rpartition(".")[2]: value for key, value in point.items()}
                parameters, kind = (
                    fixed | swept,
                    replace(jobs[0], algorithm=algorithm).find_algorithm(),
                )
                starts = shared if isinstance(kind, Search) else none
                if "start" in parameters.keys() - kind.parameters.model_fields:
                    starts = _starts(parameters.pop("start"), cases, source.folder)
                for job in jobs:
                    own = replace(job, algorithm=algorithm, parameters=parameters)
                    replace(own, starts=max(starts, key=len)).resolve()
                contender = Contender(_label(name, swept), name, point)
                setups.append(ContenderSetup(contender, algorithm, parameters, starts))
    findings.refuse()
    return setups


def _starts(given: Any, cases: list[Case], folder: Path) -> list[Starts]:
    """Plans for every instance, or a mapping from the names of some to theirs."""
    names = dict.fromkeys((case.name for case in cases), given)
    if isinstance(given, Mapping) and not {"routes", "plans"} & given.keys():
        for name in given.keys() - names:
            raise InputError(f"start: {unknown('instance', name, names)}")
        names = dict(given)
    return [read_starts(names.get(case.name), case.instance, folder) for case in cases]


class _Findings:
    """Collects errors, each with its line of the config."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._found: list[str] = []

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found += [self.source.place(*steps) + problem for problem in error.problems]

    def refuse(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def _named_entries(source: Source, findings: _Findings) -> _Entries:
    entries: _Entries = {}
    for index, entry in enumerate(source.config.algorithms):
        with findings.at("algorithms", index):
            parameters = dict(entry)
            name = parameters.pop("name", None)
            algorithm = parameters.pop("algorithm", name)
            for key in parameters if "algorithm" not in entry else ():
                if get_close_matches(key, ["algorithm"]):
                    raise InputError(unknown("key", key, ["algorithm"]))
            if not isinstance(algorithm, str | Algorithm) or not isinstance(name, str | int | None):
                raise InputError("write an algorithm as `caga` or `{name: small, algorithm: caga}`")
            path = getattr(algorithm, "name", None) or str(algorithm)
            name = str(name or path.replace(":", ".").rpartition(".")[2] or path or "?")
            if name in entries:
                raise InputError(f"two algorithms are called {name!r}; give one its own `name`")
            entries[name] = index, algorithm, parameters
    return entries


def _owner(key: str, values: list[Any], entries: _Entries, choices: list[str]) -> str:
    """The algorithm whose parameter a sweep's key is, or "" if it makes another case."""
    if not all(isinstance(value, bool | int | float | str) and value == value for value in values):
        raise InputError(f"{key} takes a list of plain values, like [0.03, 3.0]")
    if len(set(values)) < len(values):
        raise InputError(f"{key} lists a value twice; remove one")
    owner, _, parameter = key.rpartition(".")
    if owner in entries and key not in SETTING_NAMES:
        return owner
    if key in SETTING_NAMES or owner in choices or is_table_edit(key):
        return ""
    known = [*SETTING_NAMES, *(f"{name}.{parameter}" for name in (*entries, *choices))]
    raise InputError(unknown("setting or parameter", key, known))


def _check_size(source: Source, sweeps: dict[str, dict[str, list[Any]]]) -> None:
    settings, *contenders = (prod(map(len, sweep.values())) for sweep in sweeps.values())
    cells = len(source.config.instances) * settings * sum(contenders)
    if cells > _MOST_CELLS or cells * source.config.trials > MOST_TRIALS:
        raise InputError(
            f"{source.place('trials')}{cells:,} pairs of instance and algorithm, with "
            f"{source.config.trials:,} trials each, are over the limit of {_MOST_CELLS:,} pairs or "
            f"{MOST_TRIALS:,} trials; use fewer trials or a smaller sweep"
        )


def _cases(
    source: Source, sweep: dict[str, list[Any]], choices: list[str], findings: _Findings
) -> list[Case]:
    cases, names = [], set()
    for index, given in enumerate(source.config.instances):
        with findings.at("instances", index):
            is_loaded = isinstance(given, Instance)
            instance = given if is_loaded else load_instance(_located(given, source.folder))
            # Copies of one instance keep its name, so the path or the place tells them apart.
            other_name = f"{instance.name} {index + 1}" if is_loaded else given
            name = other_name if instance.name in names else instance.name
            if name in names:
                raise InputError(f"the instance {name!r} is listed twice; remove one")
            names.add(name)
            for point in _grid(sweep):
                with findings.at("sweep"):
                    settings = {
                        key: value
                        for key, value in point.items()
                        if key in SETTING_NAMES or key.rpartition(".")[0] not in choices
                    }
                    if "carbon.history" in point:
                        settings["carbon.history"] = str(
                            source.folder / str(point["carbon.history"])
                        )
                    varied = with_settings(instance, settings) if settings else instance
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
