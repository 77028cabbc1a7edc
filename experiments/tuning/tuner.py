"""Tune in three stages, each on its own seeds: search in rounds, a final, and the test."""

import sys
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.analysis.results import Results
from experiments.analysis.wording import printable
from experiments.design.config import read_config
from experiments.design.expansion import Design
from experiments.report import write_trials
from experiments.running import runner
from experiments.running.local_workers import Idle, kept_workers
from experiments.running.schedule import Planned, schedule
from experiments.storage.folder import Folder
from experiments.storage.records import Contender, Experiment
from experiments.tuning.findings import Tuning, labels_in_test
from experiments.tuning.protocol import Protocol, read_protocol, with_config
from mmproblem.errors import InputError, InputWarning

if TYPE_CHECKING:
    from experiments.tuning.search import Candidate, RecordsByCandidate, SettingSearch

# A round's settings per algorithm. If they depended on the number of workers, so would the result.
_FIRST_ROUND, _LATER_ROUNDS = 10, 5
_Lineup = dict[str, tuple[str, dict[str, Any]]]  # by label: an algorithm's name, and a setting


def tune(
    config: runner.GivenPath | Mapping[str, Any],
    out: runner.GivenPath | None = None,
    *,
    workers: int | None = None,
) -> Tuning:
    """Tune a config's algorithms, as `mmproblem tune` does. Running it again resumes it.

    Args:
        config: A YAML file or a dict, as for `run`, with a `tune` section.
        out: The folder for `tuned.yaml` and `tuning.html`; `results/NAME-tuning` by default.
        workers: How many processes run trials; one per core by default.
    """
    if not find_spec("optuna"):
        raise InputError(
            "tuning needs Optuna; install it with `pip install optuna`, or mmproblem with its "
            "extra [tune]"
        )
    from experiments.tuning.page import write_tuning
    from experiments.tuning.search import SettingSearch, quiet_optuna

    workers, protocol = runner.count_workers(workers), read_protocol(source := read_config(config))
    path = Path(f"results/{runner.folder_name(source.name)}-tuning" if out is None else out)
    if Path(source.title).resolve() == (path / "tuned.yaml").resolve():
        raise InputError(f"{source.title} would be overwritten; choose another folder with --out")
    _warn(protocol.notices)
    (folder := Folder(path / "trials")).claim()
    with folder.locked(), quiet_optuna(), kept_workers() as idle:
        setups = (own for own in protocol.training.setups if own.contender.name in protocol.spaces)
        searches = [SettingSearch(protocol, setup) for setup in setups]
        stages = _Stages(protocol, searches, folder, workers, idle)
        stages.search()
        stages.final()
        tuning = Tuning(protocol, searches, stages.test())
        runner.remark_on_stored(stages.planned, stages.stored)
        _warn(tuning.search_notices)
        write_trials(tuning.test, folder.path)
        write_tuning(tuning, path)
    return tuning


class _Stages:
    """Each round is an ordinary experiment, and all share one result folder."""

    def __init__(
        self,
        protocol: Protocol,
        searches: list["SettingSearch"],
        folder: Folder,
        workers: int,
        idle: Idle,
    ) -> None:
        self._protocol, self._searches = protocol, searches
        self._folder, self._workers, self._idle = folder, workers, idle
        self.stored = folder.stored()
        self.planned: Planned = {}

    def search(self) -> None:
        most = self._protocol.section.settings
        for total in [*range(_FIRST_ROUND, most, _LATER_ROUNDS), most]:
            proposed = {own: own.propose(total) for own in self._searches}
            if not any(proposed.values()):
                break
            _say(f"Search: up to setting {total} of {most}")
            for search in self._searches:
                if search.invalid and total <= _FIRST_ROUND:  # a misspelt choice shows early
                    _say(f"  Invalid settings are replaced ({search.invalid})")
            experiment, results = self._try(proposed, self._protocol.search_seeds)
            for search, own in results.items():
                search.learn(experiment, own)
                _announce(search.name, min(search.scores, key=search.scores.__getitem__), "leads")

    def final(self) -> None:
        _say("Final: the best settings and the defaults, on new seeds")
        finalists = {own: own.finalists() for own in self._searches}
        experiment, results = self._try(finalists, self._protocol.final_seeds)
        for search, own in results.items():
            search.decide(experiment, own)
            _announce(search.name, search.winner, "wins")

    def test(self) -> Results:
        _say("Test: the winners and the defaults, on the config's own instances")
        lineup = {
            label: (own.name, setting)
            for own in self._searches
            for label, setting in zip(
                labels_in_test(own.name), ({}, own.winner.setting), strict=True
            )
        }
        return Results(self._run(self._protocol.test, lineup, self._protocol.test_seeds))

    def _try(
        self, candidates: dict["SettingSearch", list["Candidate"]], seeds: range
    ) -> tuple[Experiment, dict["SettingSearch", "RecordsByCandidate"]]:
        labelled = {
            f"{search.name} [setting {own.number}]": (search, own)
            for search, entrants in candidates.items()
            for own in entrants
        }
        lineup = {label: (search.name, own.setting) for label, (search, own) in labelled.items()}
        experiment = self._run(self._protocol.training, lineup, seeds)
        records = defaultdict(list)
        for trial in experiment.trials:
            records[trial.contender.label, trial.case.label].append(trial.record)
        results: dict[SettingSearch, RecordsByCandidate] = defaultdict(dict)
        for label, (search, own) in labelled.items():
            results[search][own] = [records[label, case.label] for case in experiment.cases]
        return experiment, results

    def _run(self, design: Design, lineup: _Lineup, seeds: range) -> Experiment:
        entries = {own.contender.name: own for own in design.setups}
        setups = [
            entries[name]._replace(
                contender=Contender(label, label, {}), parameters=entries[name].parameters | setting
            )
            for label, (name, setting) in lineup.items()
        ]
        source = with_config(design.source, seed=seeds.start, trials=len(seeds))
        jobs = [replace(job, log_generations=False) for job in design.jobs]
        design = replace(design, source=source, setups=setups, jobs=jobs)
        planned = schedule(design, self._folder, self.stored, None)
        self.planned |= planned
        runner.run_missing(planned, self._folder, self.stored, self._workers, idle=self._idle)
        return self._folder.experiment(self.stored)


def _announce(name: str, candidate: "Candidate", verb: str) -> None:
    values = ", ".join(f"{key}={value}" for key, value in candidate.setting.items())
    _say(f"  {name}: setting {candidate.number} {verb} ({values or 'the defaults'})")


def _say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def _warn(notices: list[str]) -> None:
    for notice in notices:
        warnings.warn(notice, InputWarning, stacklevel=3)
