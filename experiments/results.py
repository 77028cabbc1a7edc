"""What an experiment found, as pandas frames and a plain verdict."""

from dataclasses import asdict, fields
from functools import cached_property

import pandas as pd
from rich.console import Group

from experiments.analysis.comparisons import Comparison, compare
from experiments.analysis.contests import Contest, Sample, contests_of
from experiments.analysis.layouts import terminal_table
from experiments.analysis.ranking import Ranking, rank_across
from experiments.analysis.summary import Summary, summarise
from experiments.analysis.trials import frame_of, swept_keys, trial_frame
from experiments.analysis.verdict import overall_verdict
from experiments.records import FAILED, Experiment


class Results:
    """The finished trials of an experiment. Each table is computed when it is first read."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    def __repr__(self) -> str:
        progress = f"{len(self.experiment.trials)} of {self.experiment.planned} trials"
        return f"<Results {self.experiment.name!r}: {progress}>"

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row per finished trial."""
        return trial_frame(self.experiment)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per instance, algorithm and point of the sweep."""
        keys = swept_keys([*self.experiment.cases, *self.experiment.contenders])
        rows = [
            {"instance": contest.case.name, "algorithm": sample.contender.name}
            | {**contest.case.settings, **sample.contender.settings, **asdict(summary)}
            for contest, summaries in self.summaries_by_contest.items()
            for sample, summary in summaries.items()
        ]
        columns = ["instance", "algorithm", *keys, *(field.name for field in fields(Summary))]
        return frame_of(rows, keys, columns)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row per case and pair of algorithms."""
        keys = swept_keys(self.experiment.cases)
        rows = [
            {"instance": contest.case.name, **contest.case.settings, **asdict(pair)}
            for contest, pairs in self.pairs_by_contest.items()
            for pair in pairs
        ]
        columns = ["instance", *keys, *(field.name for field in fields(Comparison))]
        return frame_of(rows, keys, columns)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """A row per algorithm, the best first; empty without two algorithms and two instances."""
        shared = ["instances", "p_value", "critical_difference", "statement"]
        rows = [
            [name, mean, *(getattr(self.ranking, column) for column in shared)]
            for name, mean in (self.ranking.mean_ranks if self.ranking else {}).items()
        ]
        return pd.DataFrame(rows, columns=["algorithm", "mean_rank", *shared])

    @cached_property
    def verdict(self) -> str:
        """Who won, and whether it is significant."""
        return overall_verdict(self.pairs_by_contest, self.ranking)

    @cached_property
    def failed(self) -> int:
        """How many trials raised an error."""
        return sum(trial.record.status == FAILED for trial in self.experiment.trials)

    @cached_property
    def contests(self) -> list[Contest]:
        return contests_of(self.experiment)

    @cached_property
    def summaries_by_contest(self) -> dict[Contest, dict[Sample, Summary]]:
        return {
            contest: {sample: summarise(contest, sample) for sample in contest.samples}
            for contest in self.contests
        }

    @cached_property
    def pairs_by_contest(self) -> dict[Contest, list[Comparison]]:
        return {contest: compare(contest) for contest in self.contests}

    @cached_property
    def ranking(self) -> Ranking | None:
        return rank_across(self.contests, len(self.experiment.contenders))


def summary_table(results: Results) -> Group:
    """The summary for a terminal, a section per case."""
    return Group(terminal_table(results.summaries_by_contest))
