"""Which figures a report has, and their captions."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from experiments.analysis.progress import EVALUATIONS, SECONDS
from experiments.analysis.references import OPTIMUM, ReferenceFront, points_of
from experiments.analysis.results import Results
from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.sensitivity import Series, compromise_rule
from experiments.analysis.trial_frame import swept_keys
from experiments.analysis.wording import number, objective_name
from experiments.report.figures.front_figures import Fronts, front_figures
from experiments.report.figures.outcome_figures import (
    boxes,
    critical_differences,
)
from experiments.report.figures.plan_figures import Drawings, plan_figures
from experiments.report.figures.search_figures import (
    SHORTFALLS,
    Looks,
    by_generation,
    convergence,
    run_lengths,
)
from experiments.report.figures.style import Picture, house_style, look, names_in, picture
from experiments.report.figures.sweep_figures import MOST_PANELS, sensitivity_curves, sweep_curves
from experiments.report.files import Stems
from experiments.storage.records import Experiment
from mmproblem.errors import listed
from mmproblem.scorer import evaluate_plan

_MOST_CASES = 6
_MOST_LOGS = 16  # algorithms whose generations are drawn for a case
Subject = TypeVar("Subject")


@dataclass
class Gallery:
    ranks: list[Picture] = field(default_factory=list)
    sensitivity: list[Picture] = field(default_factory=list)
    sweeps: list[Picture] = field(default_factory=list)
    by_case: dict[ScoredCase, list[Picture]] = field(default_factory=dict)

    @property
    def pictures(self) -> list[Picture]:
        return list(chain(self.ranks, self.sensitivity, self.sweeps, *self.by_case.values()))


def draw_gallery(results: Results, all_cases: bool) -> Gallery:
    experiment, stems, gallery = results.experiment, Stems(), Gallery()
    by_instance = defaultdict(list)
    for scored_case in results.scored_cases:
        by_instance[scored_case.case.name].append(scored_case)
    looks = {contender.label: look(index) for index, contender in enumerate(experiment.contenders)}
    rule = compromise_rule(experiment)
    budget = experiment.config.get("budget") or {}
    clock = SECONDS if budget.get("seconds") and not budget.get("evaluations") else EVALUATIONS

    def finished(drawings: Drawings, subject: str = "") -> list[Picture]:
        return [
            picture(figure, stems.new(f"{name} {subject}"), caption)
            for name, figure, caption in drawings
            if figure is not None
        ]

    with house_style(_names(experiment)):
        gallery.ranks = finished(_ranks(results))
        gallery.sensitivity = finished(_sensitivity(results.sensitivity_series, all_cases))
        for name, scored_cases in list(by_instance.items())[: None if all_cases else _MOST_CASES]:
            gallery.sweeps += finished(_sweeps(experiment, scored_cases), name)
        for scored_case in (
            results.scored_cases if all_cases else _chosen(list(by_instance.values()))
        ):
            subject = scored_case.case.label
            gallery.by_case[scored_case] = finished(
                _trials(scored_case, looks, clock, rule), subject
            )
            if scored_case in results.equal_seconds:
                figure = convergence(scored_case, looks, SECONDS)
                by_time = "seconds", figure, "The best so far, against seconds."
                gallery.by_case[scored_case][1:1] = finished(iter([by_time]), subject)
            gallery.by_case[scored_case] += finished(_best_plan(scored_case, rule), subject)
    return gallery


def _chosen(groups: list[list[Subject]]) -> list[Subject]:
    """The two ends of each group, such as an instance's sweep; of many groups, some first ones."""
    ends = list(dict.fromkeys(own[end] for own in groups for end in (0, -1)))
    return ends if len(ends) <= _MOST_CASES else [own[0] for own in groups[:_MOST_CASES]]


def _names(experiment: Experiment) -> str:
    names = [*experiment.objectives, *(contender.label for contender in experiment.contenders)]
    for case in experiment.cases:
        names += [case.label, names_in(case.instance)]
    return "".join(names)


def _ranks(results: Results) -> Drawings:
    if results.ranking:
        caption = (
            f"Mean ranks over {results.ranking.instances} instances. A thick bar joins algorithms "
            "that Nemenyi's test cannot tell apart at the 5% level."
        )
        yield "critical-difference", critical_differences(results.ranking), caption


def _sensitivity(all_series: list[Series], all_cases: bool) -> Drawings:
    by_key = defaultdict(list)
    for series in all_series:
        by_key[series.points[0].case.name, series.key].append(series)
    for series in all_series if all_cases else _chosen(list(by_key.values())):
        caption = (
            f"{series.title}: the best plan against {series.key}. The plan changes at least once "
            "between the two values on either side of a dashed line."
        )
        yield f"sensitivity {series.key} {series.title}", sensitivity_curves(series), caption


def _sweeps(experiment: Experiment, scored_cases: list[ScoredCase]) -> Drawings:
    first, settings = scored_cases[0], swept_keys(experiment.cases)
    for key in [*settings, *swept_keys(experiment.contenders)]:
        measures = [first.measure]
        if key in settings and not first.several_objectives and first.measure != "emissions":
            measures.append("emissions")
        for measure in measures:
            caption = (
                f"{first.case.name}: median {objective_name(measure)} against {key}, with the "
                "interquartile band."
            )
            figure = sweep_curves(scored_cases, key, measure)
            if figure and len(figure.axes) == MOST_PANELS:
                caption += f" No more than the first {MOST_PANELS} panels are drawn."
            yield f"sweep {key} {measure}", figure, caption


def _trials(scored_case: ScoredCase, looks: Looks, clock: int, rule: dict[str, Any]) -> Drawings:
    if scored_case.target is None:
        return
    measure, kind = objective_name(scored_case.measure), scored_case.target.kind
    yield (
        "convergence",
        convergence(scored_case, looks, clock),
        f"The best {measure} so far: the median over trials, with the interquartile band. "
        "An algorithm that does not search is a level line.",
    )
    yield "box", boxes(scored_case, looks), f"The final {measure} of the trials that found a plan."
    steps = ", ".join(f"{100 * shortfall:g}" for shortfall in SHORTFALLS)
    goal = f"{kind}'s hypervolume" if scored_case.several_objectives else kind
    yield (
        "ecdf",
        run_lengths(scored_case, looks, clock),
        f"Run lengths: the share of (trial, target) pairs reached. The targets are within {steps}% "
        f"of the {goal}.",
    )
    medians = {
        sample.contender.label: sample.records[
            np.argsort(sample.scores, kind="stable")[(len(sample.scores) - 1) // 2]
        ]
        for sample in scored_case.samples
    }
    if isinstance(target := scored_case.target, ReferenceFront):
        instance, objectives = scored_case.case.instance, scored_case.objectives
        series = {
            name if own.plans else f"{name} (median: no plan)": (
                points_of(own, objectives),
                looks[name],
            )
            for name, own in medians.items()
        }
        yield from front_figures(Fronts(instance, objectives, target, rule, series))
    for name, median in list(medians.items())[:_MOST_LOGS]:
        if median.generations:
            first = scored_case.objectives[0]
            caption = (
                f"The median trial of {name}, by generation: the best {objective_name(first)} so "
                "far, the mean of the feasible plans, and the share of tasks on which two plans "
                "differ."
            )
            figure = by_generation(median.generations, first, scored_case.case.instance, name)
            yield f"generations {name}", figure, caption


def _best_plan(scored_case: ScoredCase, rule: dict[str, Any]) -> Drawings:
    if not scored_case.best or not scored_case.target:
        return
    instance, kind, finder = scored_case.case.instance, scored_case.target.kind, scored_case.best[0]
    title = f"{'An optimal' if kind == OPTIMUM else 'The best known'} plan, from {finder}"
    if scored_case.several_objectives:
        title = f"The compromise ({rule['method']}) on the {kind}"
    plan = evaluate_plan(instance, scored_case.shown_plan(**rule))
    totals = listed([f"cost {number(plan.cost)}", f"emissions {number(plan.emissions)} kg"])
    yield from plan_figures(instance, plan, f"{title}, with {totals}.")
