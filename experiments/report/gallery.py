"""Which figures a study or an outcome has, with their names and captions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.figure import Figure

from experiments.algorithms.outcome import Outcome
from experiments.analysis.plans.sensitivity import Series
from experiments.analysis.plans.terms import ShownPlan, split_objectives
from experiments.analysis.presentation.labels import labelled, noun_for, say, title_of
from experiments.analysis.presentation.options import FigureOptions, figure_options
from experiments.analysis.progress import EVALUATIONS, SECONDS
from experiments.analysis.references import EXACT_FRONT, OPTIMUM, ReferenceFront, points_of
from experiments.analysis.results import Results
from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.trial_frame import swept_keys
from experiments.analysis.wording import number
from experiments.report.figures.fonts import names_in
from experiments.report.figures.front_figures import Fronts, front_figures
from experiments.report.figures.outcome_figures import boxes, critical_differences
from experiments.report.figures.plans.plan_figures import plan_figures
from experiments.report.figures.scales import Yardstick
from experiments.report.figures.search_figures import (
    SHORTFALLS,
    Looks,
    by_generation,
    convergence,
    run_lengths,
    without_plan,
)
from experiments.report.figures.style import Drawing, StyledFigure, house_style, look
from experiments.report.figures.sweep_figures import MOST_PANELS, sensitivity_curves, sweep_curves
from experiments.report.files import Stems
from experiments.storage.records import Experiment
from mmproblem.errors import InputError
from mmproblem.instance import Instance

_MOST_CASES = 6
_MOST_LOGS = 16  # algorithms whose generations are drawn for a case
_MEDIAN = "A line is the median of the trials, and its band holds their middle half."
Subject = TypeVar("Subject")
Section = str | ScoredCase  # of the page: `ranks`, `sensitivity`, `sweeps`, or a case


class Exhibit(NamedTuple):
    figure: StyledFigure
    stem: str
    caption: str


def draw_figures(results: Results | Outcome, **options: Any) -> dict[str, Figure]:
    """The figures of a report, or of one solve, as Matplotlib figures that you can change.

    Args:
        results: From `run` or `load_results`, or the outcome of `solve`.
        options: The keys of a config's `figures` block: `labels`, `width`, `height`, `font`,
            `font_size`, `dpi`, `gaps`, `scales` and `all_cases`. They add to the study's own.

    Returns:
        Each figure under the name of its file, such as `convergence-east-china` or `map`.
    """
    if isinstance(results, Results):
        chosen = figure_options(results.experiment.config, **options)
        with labelled(chosen.labels):
            sections = study_figures(results, chosen)
            return {own.stem: own.figure for exhibits in sections.values() for own in exhibits}
    if not isinstance(results, Outcome) or not results.scorer:
        raise InputError("draw_figures needs what `run`, `load_results` or `solve` returned")
    with labelled((chosen := figure_options({}, **options)).labels):
        exhibits = outcome_figures(results, results.scorer.indexed.instance, chosen)
    return {own.stem: own.figure for own in exhibits}


def study_figures(results: Results, chosen: FigureOptions) -> dict[Section, list[Exhibit]]:
    experiment, stems, by_instance = results.experiment, Stems(), defaultdict(list)
    for scored_case in results.scored_cases:
        by_instance[scored_case.case.name].append(scored_case)
    instances, all_cases = list(by_instance.values()), chosen.all_cases
    with house_style(_names(experiment), chosen):
        sweeps = instances[: None if all_cases else _MOST_CASES]
        sections: dict[Section, list[Exhibit]] = {
            "ranks": _named(_ranks(results), stems),
            "sensitivity": _named(_sensitivity(results.sensitivity_series, all_cases), stems),
            "sweeps": _named((own for at in sweeps for own in _sweeps(experiment, at)), stems),
        }
        for own in results.scored_cases if all_cases else _chosen(instances):
            drawings = *_trials(results, own), *_best_plan(results, own)
            sections[own] = _named(drawings, stems, own.case.label)
    return sections


def outcome_figures(
    outcome: Outcome, instance: Instance, chosen: FigureOptions, **rule: Any
) -> list[Exhibit]:
    """The `rule` has the `method` and the `weights` that pick one plan of a front."""
    if not outcome.plans:
        return []
    plan, rule = outcome.compromise(**rule), {"method": "knee"} | rule
    names = list(plan.objectives)
    with house_style(names_in(instance) + "".join(names), chosen):
        terms = split_objectives(plan, outcome.scorer)
        drawings = [*plan_figures(ShownPlan(instance, plan, terms))]
        if len(names) > 1:
            kind = EXACT_FRONT if outcome.status == "optimal" else "front found"
            points = np.array([[*own.objectives.values()] for own in outcome.plans])
            signs = np.where(np.isin(names, outcome.maximised), -1.0, 1.0)
            front = ReferenceFront(kind, names, points, signs)
            drawings += front_figures(Fronts(instance, names, front, rule))
        if outcome.generations:
            figure = by_generation(outcome.generations, names[0], instance)
            drawings.append(Drawing("generations", figure, ""))
    return _named(drawings, Stems())


def _named(drawings: Iterable[Drawing], stems: Stems, subject: str = "") -> list[Exhibit]:
    return [
        Exhibit(figure, stems.new(f"{name} {subject}"), caption)
        for name, figure, caption in drawings
        if figure is not None
    ]


def _chosen(groups: list[list[Subject]]) -> list[Subject]:
    """The two ends of each group, such as an instance's sweep; of many groups, some first ones."""
    ends = list(dict.fromkeys(own[end] for own in groups for end in (0, -1)))
    return ends if len(ends) <= _MOST_CASES else [own[0] for own in groups[:_MOST_CASES]]


def _names(experiment: Experiment) -> str:
    names = [*experiment.objectives, *(contender.label for contender in experiment.contenders)]
    for case in experiment.cases:
        names += [case.label, names_in(case.instance)]
    return "".join(names)


def _ranks(results: Results) -> Iterator[Drawing]:
    if results.ranking:
        caption = (
            f"Mean ranks over {results.ranking.instances} instances. A thick bar joins algorithms "
            "that Nemenyi's test cannot tell apart at the 5% level."
        )
        yield Drawing("critical-difference", critical_differences(results.ranking), caption)


def _sensitivity(all_series: list[Series], all_cases: bool) -> Iterator[Drawing]:
    by_key = defaultdict(list)
    for series in all_series:
        by_key[series.points[0].case.name, series.key].append(series)
    for series in all_series if all_cases else _chosen(list(by_key.values())):
        caption = (
            f"{say(series.title)}: the best plan at each value of {say(series.key)}. The plan "
            "changes at least once between the two values beside a vertical dashed line."
        )
        name = f"sensitivity {series.key} {series.title}"
        yield Drawing(name, sensitivity_curves(series), caption)


def _sweeps(experiment: Experiment, scored_cases: list[ScoredCase]) -> Iterator[Drawing]:
    first, settings = scored_cases[0], swept_keys(experiment.cases)
    for key in [*settings, *swept_keys(experiment.contenders)]:
        measures = [first.measure]
        if key in settings and first.measure == "cost":
            measures.append("emissions")
        for measure in measures:
            figure = sweep_curves(scored_cases, key, measure)
            caption = (
                f"{say(first.case.name)}: the trials' {noun_for(measure)} against {say(key)}, as a "
                f"gap if the axis says so. {_MEDIAN}"
            )
            if figure and len(figure.axes) == MOST_PANELS:
                caption += f" At most {MOST_PANELS} panels are drawn."
            yield Drawing(f"sweep {key} {measure} {first.case.name}", figure, caption)


def _trials(results: Results, scored_case: ScoredCase) -> Iterator[Drawing]:
    if scored_case.target is None:
        return
    budget = results.experiment.config.get("budget") or {}
    looks = {own.label: look(index) for index, own in enumerate(results.experiment.contenders)}
    clock = SECONDS if budget.get("seconds") and not budget.get("evaluations") else EVALUATIONS
    measure, kind = noun_for(scored_case.measure), scored_case.target.kind
    as_gap = f", as a gap to the {kind}" * Yardstick.of(scored_case).is_percent
    caption = f"The best {measure} so far{as_gap}. {_MEDIAN}"
    if any(sample.deterministic for sample in scored_case.samples):
        caption += " An algorithm that does not search is a horizontal line."
    figure = convergence(scored_case, looks, clock)
    if figure and figure.axes[0].get_yscale() == "symlog":
        caption += " The scale is linear near 0, and logarithmic further out."
    yield Drawing("convergence", figure, caption)
    if scored_case in results.equal_seconds:
        caption = f"The best {measure} so far{as_gap}, against seconds."
        yield Drawing("seconds", convergence(scored_case, looks, SECONDS), caption)
    caption = f"The final {measure}{as_gap}. Trials that found no plan are left out."
    yield Drawing("box", boxes(scored_case, looks), caption)
    steps = ", ".join(f"{100 * shortfall:g}" for shortfall in SHORTFALLS)
    goal = f"{kind}'s hypervolume" if scored_case.several_objectives else kind
    caption = (
        "The share of targets that the trials have reached. The targets are to come within "
        f"{steps}% of the {goal}."
    )
    yield Drawing("ecdf", run_lengths(scored_case, looks, clock), caption)
    yield from _median_trials(scored_case, looks, results.compromise_rule)


def _median_trials(
    scored_case: ScoredCase, looks: Looks, rule: dict[str, Any]
) -> Iterator[Drawing]:
    instance, objectives = scored_case.case.instance, scored_case.objectives
    medians = {
        sample.contender.label: sample.records[
            np.argsort(sample.scores, kind="stable")[(len(sample.scores) - 1) // 2]
        ]
        for sample in scored_case.samples
    }
    if isinstance(target := scored_case.target, ReferenceFront):
        series = {
            name if own.plans else without_plan(name): (points_of(own, objectives), looks[name])
            for name, own in medians.items()
        }
        yield from front_figures(Fronts(instance, objectives, target, rule, series))
    for name, median in list(medians.items())[:_MOST_LOGS]:
        if median.generations:
            caption = (
                f"The median trial of {say(name)}, by generation: the best "
                f"{noun_for(objectives[0])} so far, and the mean of the feasible plans. Diversity "
                "is the share of tasks on which two plans differ."
            )
            figure = by_generation(median.generations, objectives[0], instance, name)
            yield Drawing(f"generations {name}", figure, caption)


def _best_plan(results: Results, scored_case: ScoredCase) -> Iterator[Drawing]:
    if not scored_case.target or not (shown := results.shown_plans.get(scored_case.case.label)):
        return
    kind, plan = scored_case.target.kind, shown.plan
    title = "An optimal plan" if kind == OPTIMUM else "The best known plan"
    if scored_case.several_objectives:
        title = f"The compromise ({results.compromise_rule['method']}) on the {kind}"
    title += f", found on {say(shown.source)}" * bool(shown.source)
    totals = {**plan.objectives, "cost": plan.cost, "emissions": plan.emissions}
    values = (f"{title_of(name, shown.instance)}: {number(own)}" for name, own in totals.items())
    yield from plan_figures(shown, f"{title}. {'. '.join(values)}.")
