"""What tuning found, as pandas frames and a plain verdict."""

from dataclasses import replace
from functools import cached_property
from math import isnan, nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments.analysis.comparisons import TOO_FEW, compare
from experiments.analysis.results import Results
from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.statistics import ALPHA, holm
from experiments.analysis.wording import counted
from experiments.tuning.protocol import Protocol
from experiments.tuning.scoring import Score
from experiments.tuning.space import Domain, Range
from experiments.tuning.tuned_config import tuned_config

if TYPE_CHECKING:
    from experiments.tuning.search import SettingSearch


def labels_in_test(name: str) -> tuple[str, str]:
    return f"{name} [defaults]", f"{name} [tuned]"


class Tuning:
    """What `tune` found.

    `best` has the chosen parameters by algorithm, and `config` is the config with them, ready for
    `run`. `parameters`, `settings` and `gains` are pandas frames, and `verdict` sums them up.

    Args:
        protocol: What was tuned, and how.
        searches: Each algorithm's tried settings.
        test: The trials of the tuned algorithms and of their defaults, on the config's instances.
    """

    def __init__(self, protocol: Protocol, searches: list["SettingSearch"], test: Results) -> None:
        self.protocol, self.searches, self.test = protocol, searches, test
        self.best = {
            search.name: {
                name: value
                for name, value in search.values(search.winner).items()
                # A default such as None or a function is no value to write down.
                if search.winner.setting or isinstance(value, int | float | str)
            }
            for search in searches
        }
        self.config = tuned_config(protocol, self.best, Path())

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row per algorithm and parameter: its space, default, tuned value and importance."""
        rows = [
            [
                search.name,
                name,
                _described(search.space[name]),
                search.defaults[name],
                value,
                shares.get(name),
            ]
            for search in self.searches
            for shares in [search.importances()]
            for name, value in search.values(search.winner).items()
        ]
        columns = ["algorithm", "parameter", "space", "default", "tuned", "importance"]
        return pd.DataFrame(rows, columns=columns, dtype=object).astype({"importance": float})

    @cached_property
    def settings(self) -> pd.DataFrame:
        """A row per tried setting. A loss is the mean gap, or the hypervolume that is missed."""
        rows = [
            {
                "algorithm": search.name,
                "setting": candidate.number,
                "chosen": candidate is search.winner,
                **search.scores[candidate]._asdict(),
                "loss": _loss(search.scores[candidate]),
                "final_loss": _loss(search.final.get(candidate)),
                **{
                    f"{search.name}.{key}": value for key, value in search.values(candidate).items()
                },
            }
            for search in self.searches
            for candidate in search.candidates
        ]
        return pd.DataFrame(rows)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """A row per algorithm and test instance: the medians, and whether they differ."""
        rows = [_gain(case, search) for search in self.searches for case in self.test.scored_cases]
        frame = pd.DataFrame(rows)
        tested = frame["p_value"].notna()
        frame.loc[tested, "p_holm"] = holm(frame.loc[tested, "p_value"].tolist())
        is_clear = frame["p_holm"] < ALPHA
        frame.loc[is_clear & (frame["a12"] > 0.5), "result"] = "better"
        frame.loc[is_clear & (frame["a12"] < 0.5), "result"] = "worse"
        return frame

    @cached_property
    def verdict(self) -> str:
        sentences = []
        for search in self.searches:
            results = self.gains.loc[self.gains["algorithm"] == search.name, "result"].tolist()
            if not search.winner.setting:
                said = "keeps its defaults, because no setting was clearly better"
            elif set(results) == {TOO_FEW}:
                said = "has new parameters, but there are too few trials to test them"
            else:
                said = (
                    f"is significantly better after tuning on {results.count('better')} of "
                    f"{counted(len(results), 'test instance')}, and worse on "
                    f"{results.count('worse') or 'none'}"
                )
            sentences.append(f"{search.name} {said}.")
        return " ".join(sentences)

    @cached_property
    def search_notices(self) -> list[str]:
        notices, wanted = [], self.protocol.section.settings
        for search in self.searches:
            if search.invalid:
                notices.append(f"Invalid settings were replaced by others ({search.invalid})")
            if failures := [*search.errors.values()]:
                count = counted(len(failures), "setting")
                notices.append(f"{search.name} failed with {count}: {failures[0]}")
            if all(score.without_plan for score in search.scores.values()):
                notices.append(
                    f"With every setting, some trial of {search.name} found no plan; increase the "
                    "budget, or check that the tuning instances are feasible"
                )
            if len(search.candidates) < wanted:
                count = counted(len(search.candidates), "valid setting")
                notices.append(f"Only {count} of {search.name} could be found, instead of {wanted}")
        failed = (trial for trial in self.test.experiment.trials if trial.record.error)
        errors = {trial.contender.label: trial.record.error for trial in failed}
        return notices + [
            f"In the test, {label} failed: {error}" for label, error in errors.items()
        ]

    @property
    def succeeded(self) -> bool:
        """Whether no trial of the test failed, and some found a plan."""
        trials = self.test.experiment.trials
        return not self.test.failed and any(trial.record.plans for trial in trials)


def _gain(case: ScoredCase, search: "SettingSearch") -> dict[str, Any]:
    samples = {sample.contender.label: sample for sample in case.samples}
    defaults, tuned = (samples[label] for label in labels_in_test(search.name))
    (pair,) = compare(replace(case, samples=[tuned, defaults]))
    measure, before, after = case.measure, defaults.median, tuned.median
    gain = after - before if case.several_objectives else case.signs[0] * (before - after)
    if (baseline := case.baseline) and not isnan(baseline.gap(baseline.value + 1)):
        measure, before, after = "gap", baseline.gap(before), baseline.gap(after)
        gain = before - after
    row: dict[str, Any] = {"algorithm": search.name, "instance": case.case.name, "measure": measure}
    row |= {"defaults": before, "tuned": after, "gain": gain, "a12": pair.a12}
    if not search.winner.setting:  # the two samples are one, and must not weigh on Holm's rule
        return row | {"p_value": nan, "p_holm": nan, "result": "defaults kept"}
    result = "no significant difference" if pair.better else pair.statement  # until Holm's rule
    return row | {"p_value": pair.p_value, "p_holm": nan, "result": result}


def _loss(score: Score | None) -> float:
    return score.loss if score and not score.without_plan else nan


def _described(domain: Domain) -> str:
    if isinstance(domain, Range):
        return f"{domain.low:.15g} to {domain.high:.15g}" + ", log" * domain.log
    return ", ".join(map(str, domain))
