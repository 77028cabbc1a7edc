"""One algorithm's search for its best setting, by Optuna's TPE (Bergstra et al. 2011).

It keeps nothing on disk. Its proposals follow from the seed and the scores alone, so a resumed run
makes the same ones, and finds their trials in the journal.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from experiments.design.expansion import ContenderSetup
from experiments.storage.records import Experiment
from experiments.tuning.importance import importances
from experiments.tuning.protocol import Protocol, resolved
from experiments.tuning.scoring import Records, Scale, Score
from experiments.tuning.space import Domain, Range, WholeRange
from mmproblem.errors import InputError

_FINALISTS = 4  # beside the defaults
_MOST_DRAWS = 300  # for a new and valid setting, before the space counts as used up


@dataclass(eq=False)
class Candidate:
    number: int  # from 1, which is the defaults
    setting: dict[str, Any]  # what it changes in the config's entry
    proposal: optuna.Trial | None  # None for defaults that lie outside the space


RecordsByCandidate = dict[Candidate, Records]


class SettingSearch:
    def __init__(self, protocol: Protocol, setup: ContenderSetup) -> None:
        self.name, self._setup, self._protocol = setup.contender.name, setup, protocol
        self.space, self.defaults = protocol.spaces[self.name], self._resolved({})
        self.invalid = ""  # why the first invalid setting was so
        self.errors: dict[Candidate, str] = {}
        self._seen, self._scale, self._is_used_up = [self.defaults], Scale(), False
        self._distributions = {name: _distribution(self.space[name]) for name in self.space}
        seed = protocol.source.config.seed % 2**32
        self._random = optuna.samplers.RandomSampler(seed ^ 1)
        # The "liar" keeps the proposals of one round apart.
        self._tpe = optuna.samplers.TPESampler(seed=seed, constant_liar=True, multivariate=False)
        self._study = optuna.create_study()
        values, proposal = {name: self.defaults[name] for name in self.space}, None
        if all(values[name] in domain for name, domain in self.space.items()):
            self._study.enqueue_trial(values)
            proposal = self._study.ask(self._distributions)
        self.winner = Candidate(1, {}, proposal)
        self.candidates = [self.winner]
        self.scores: dict[Candidate, Score] = {}
        self.final: dict[Candidate, Score] = {}

    def propose(self, total: int) -> list[Candidate]:
        """Bring the settings up to `total`, and return those that have no score yet."""
        while len(self.candidates) < total and not self._is_used_up:
            self._is_used_up = not self._draw()
        if len(self.candidates) == 1 and self.invalid:
            raise InputError(
                f"{self._protocol.source.place('tune', 'space')}no setting in the space of "
                f"{self.name} is valid ({self.invalid}); change its `space`"
            )
        return [candidate for candidate in self.candidates if candidate not in self.scores]

    def learn(self, experiment: Experiment, results: RecordsByCandidate) -> None:
        self.scores |= self._scored(experiment, results)
        for candidate, records in results.items():
            if candidate.proposal:
                value = self.scores[candidate].as_number(sum(map(len, records)))
                self._study.tell(candidate.proposal, value)

    def finalists(self) -> list[Candidate]:
        defaults, *others = self.candidates
        bar = self.scores[defaults]
        sound = (other for other in others if self.scores[other].is_as_reliable(bar))
        return [defaults, *sorted(sound, key=self.scores.__getitem__)[:_FINALISTS]]

    def decide(self, experiment: Experiment, results: RecordsByCandidate) -> None:
        """By new seeds alone, since the best of many scores is partly luck."""
        self.final = self._scored(experiment, results)
        defaults = self.candidates[0]
        bar = self.final[defaults]
        better = [
            candidate
            for candidate, score in self.final.items()
            if score < bar and score.is_as_reliable(bar)
            if score.without_plan < bar.without_plan
            or self._scale.is_clearly_better(results[candidate], results[defaults])
        ]
        self.winner = min(better, key=self.final.__getitem__, default=defaults)

    def values(self, candidate: Candidate) -> dict[str, Any]:
        return {name: self.defaults[name] for name in self.space} | candidate.setting

    def importances(self) -> dict[str, float]:
        inside = [candidate for candidate in self.candidates if candidate.proposal]
        scores = [self.scores[candidate] for candidate in inside]
        return importances(self.space, [*map(self.values, inside)], scores)

    def _scored(
        self, experiment: Experiment, results: RecordsByCandidate
    ) -> dict[Candidate, Score]:
        self._scale.fix(experiment, [*results.values()])
        for candidate, records in results.items():
            if errors := [record.error for record in chain(*records) if record.error]:
                self.errors[candidate] = errors[0]
        return {candidate: self._scale.score(records) for candidate, records in results.items()}

    def _draw(self) -> bool:
        """A repeated or invalid setting is drawn again, so that it uses up none of the effort."""
        for attempt in range(_MOST_DRAWS):
            self._study.sampler = self._random if attempt else self._tpe  # TPE would insist
            proposal = self._study.ask(self._distributions)
            setting = {
                name: domain.rounded(value) if isinstance(domain, Range) else value
                for name, domain in self.space.items()
                for value in [proposal.params[name]]
            }
            try:
                if (parameters := self._resolved(setting)) not in self._seen:
                    self._seen.append(parameters)
                    self.candidates.append(Candidate(len(self._seen), setting, proposal))
                    return True
            except InputError as error:
                self.invalid = self.invalid or error.problems[0]
            self._study.tell(proposal, state=optuna.trial.TrialState.FAIL)
        return False

    def _resolved(self, setting: dict[str, Any]) -> dict[str, Any]:
        # Imported algorithms get a new class each time, so only the values can be compared.
        return dict(resolved(self._protocol.training, self._setup, setting))


@contextmanager
def quiet_optuna() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(before)


def _distribution(domain: Domain) -> BaseDistribution:
    if isinstance(domain, WholeRange):
        return IntDistribution(int(domain.low), int(domain.high), log=domain.log)
    if isinstance(domain, Range):
        return FloatDistribution(domain.low, domain.high, log=domain.log)
    return CategoricalDistribution(domain)
