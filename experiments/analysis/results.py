"""What an experiment found, as pandas frames and a plain verdict."""

from dataclasses import asdict, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import pandas as pd
from rich.console import Group

from experiments.analysis.comparisons import Comparison, compare
from experiments.analysis.plans.borrowing import ScorerOf, StoredPlan, borrowed_plans
from experiments.analysis.plans.sensitivity import Series, sensitivity_frame, sensitivity_series
from experiments.analysis.plans.terms import ShownPlan, split_objectives, stored_terms
from experiments.analysis.presentation.result_tables import terminal_table
from experiments.analysis.presentation.verdict import overall_verdict
from experiments.analysis.progress import EqualSeconds, at_equal_seconds
from experiments.analysis.ranking import Ranking, rank_across
from experiments.analysis.references import without_refuted_proofs
from experiments.analysis.scored_cases import Sample, ScoredCase, score_cases
from experiments.analysis.summary import Summary, summarise
from experiments.analysis.trial_frame import frame_of, swept_keys, trial_frame
from experiments.storage.records import FAILED, GENERATION_COLUMNS, Case, Experiment
from mmproblem.scorer import Scorer, evaluate_plan


class Results:
    """The finished trials of an experiment, from `run` or `load_results`.

    `trials`, `summary`, `comparisons`, `ranks`, `sensitivity` and `generations` are pandas frames,
    and `verdict` is a sentence. Each is computed when it is first read.

    Args:
        experiment: The stored records, with the cases and algorithms that they belong to.
        scorer_of: Gives a case's objectives and constraints. Without it, no plan is tried in
            another case, and only `cost` is split into its terms.
    """

    def __init__(self, experiment: Experiment, scorer_of: ScorerOf | None = None) -> None:
        self.experiment, self._scorers = without_refuted_proofs(experiment), scorer_of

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
            {"instance": scored_case.case.name, "algorithm": sample.contender.name}
            | {**scored_case.case.settings, **sample.contender.settings, **asdict(summary)}
            for scored_case, summaries in self.summaries_by_case.items()
            for sample, summary in summaries.items()
        ]
        columns = ["instance", "algorithm", *keys, *(field.name for field in fields(Summary))]
        return frame_of(rows, keys, columns)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row per case and pair of algorithms."""
        keys = swept_keys(self.experiment.cases)
        rows = [
            {"instance": scored_case.case.name, **scored_case.case.settings, **asdict(pair)}
            for scored_case, pairs in self.pairs_by_case.items()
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
    def sensitivity(self) -> pd.DataFrame:
        """The best plan's objectives, terms and shares of modes, a row per swept key and case."""
        return sensitivity_frame(self.sensitivity_series)

    @cached_property
    def generations(self) -> pd.DataFrame:
        """A row per trial and generation, where the config has `log_generations`."""
        keys = swept_keys([*self.experiment.cases, *self.experiment.contenders])
        rows = [
            {"instance": trial.case.name, "algorithm": trial.contender.name, "trial": trial.number}
            | {**trial.case.settings, **trial.contender.settings}
            | dict(zip(GENERATION_COLUMNS, row, strict=True))
            for trial in self.experiment.trials
            for row in trial.record.generations or ()
        ]
        return frame_of(rows, keys, ["instance", "algorithm", *keys, "trial", *GENERATION_COLUMNS])

    @cached_property
    def sensitivity_series(self) -> list[Series]:
        return sensitivity_series(self.scored_cases, self.shown_plans)

    @cached_property
    def compromise_rule(self) -> dict[str, Any]:
        return {"method": "knee", "weights": None} | self.experiment.config.get("compromise", {})

    @cached_property
    def borrowed(self) -> dict[str, list[StoredPlan]]:
        return borrowed_plans(self.experiment, self._scorer_of)

    @cached_property
    def shown_plans(self) -> dict[str, ShownPlan]:
        """By the label of each case that has a plan: the best one, or a front's compromise."""
        return {
            own.case.label: self._described(own.case, stored)
            for own in self.scored_cases
            if (stored := own.shown_plan(**self.compromise_rule))
        }

    def _described(self, case: Case, stored: StoredPlan) -> ShownPlan:
        plan = replace(evaluate_plan(case.instance, stored), objectives=stored["objectives"])
        kept = (own for own in case.rescored if own["routes"] == stored["routes"])
        known = next((stored_terms(own["terms"]) for own in kept if "terms" in own), None)
        terms = known or split_objectives(plan, self._scorer_of(case))
        return ShownPlan(case.instance, plan, terms, stored.get("source", ""))

    def _scorer_of(self, case: Case) -> Scorer | None:
        return self._scorers(case) if self._scorers else None

    @cached_property
    def reference_notes(self) -> list[str]:
        """Why `exact` could give some instance no reference, as far as it said."""
        runs = ((case.name, case.reference) for case in self.experiment.cases)
        notes = {
            f"{name}: the reference is the best known, because {said.partition('. ')[0]}": None
            for name, run in runs
            if run and run.bound is None and run.status not in ("optimal", "infeasible")
            if (said := run.note or (run.error and f"exact failed: {run.error}"))
        }
        return list(notes)

    @cached_property
    def verdict(self) -> str:
        """Which algorithm is best, if the tests can tell."""
        return overall_verdict(self.pairs_by_case, self.ranking)

    @cached_property
    def failed(self) -> int:
        """How many trials raised an error."""
        return sum(trial.record.status == FAILED for trial in self.experiment.trials)

    @cached_property
    def scored_cases(self) -> list[ScoredCase]:
        return score_cases(self.experiment, self.borrowed)

    @cached_property
    def summaries_by_case(self) -> dict[ScoredCase, dict[Sample, Summary]]:
        return {
            scored_case: {sample: summarise(scored_case, sample) for sample in scored_case.samples}
            for scored_case in self.scored_cases
        }

    @cached_property
    def pairs_by_case(self) -> dict[ScoredCase, list[Comparison]]:
        return {scored_case: compare(scored_case) for scored_case in self.scored_cases}

    @cached_property
    def equal_seconds(self) -> dict[ScoredCase, EqualSeconds]:
        return at_equal_seconds(self.experiment, self.scored_cases)

    @cached_property
    def pairs_at_equal_seconds(self) -> dict[ScoredCase, list[Comparison]]:
        return {own.case: compare(own.case) for own in self.equal_seconds.values()}

    @cached_property
    def ranking(self) -> Ranking | None:
        return rank_across(self.scored_cases, len(self.experiment.contenders))

    # Older names, which programs may still use.
    contests = property(attrgetter("scored_cases"))
    summaries_by_contest = property(attrgetter("summaries_by_case"))
    pairs_by_contest = property(attrgetter("pairs_by_case"))


def summary_table(results: Results) -> Group:
    """The summary for a terminal, a section per case."""
    return Group(terminal_table(results.summaries_by_case))
