from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from experiments.analysis.progress import EVALUATIONS
from experiments.report import gallery
from experiments.report.figures.network_map import network_map
from experiments.report.figures.outcome_figures import boxes, indistinct_groups
from experiments.report.figures.positions import node_positions
from experiments.report.figures.search_figures import convergence, run_lengths
from experiments.report.figures.style import label, look
from experiments.report.figures.sweep_figures import sweep_curves
from experiments.report.figures.task_figures import cost_breakdown, timeline
from mmproblem import evaluate_plan, with_settings
from mmproblem.instance import Instance, Link, Mode, Node
from tests.experiments.analysis.made_up import (
    INSTANCE,
    NO_PLAN,
    ROUTES,
    case,
    found,
    front,
    optimum,
    results_of,
    results_over,
)

LOOKS = {"a": look(0), "_b": look(1)}


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def spans(bars):
    return np.array([path.vertices[:2, 0] for path in bars.get_paths()])


def test_convergence_follows_the_median_and_marks_the_optimum():
    runs = [found(cost, history=[[10, 0.1, 2 * cost], [50, 0.5, cost]]) for cost in (110, 120)]
    results = results_of({"a": [*runs, NO_PLAN], "_b": [found(105, spent=0)]}, optimum(100))
    figure = convergence(results.scored_cases[0], LOOKS, EVALUATIONS)
    curve, level, best = figure.axes[0].lines
    assert curve.get_ydata()[[8, 9, 48, 49]].tolist() == [np.inf, 240, 240, 120]
    assert (level.get_ydata()[0], best.get_ydata()[0]) == (105, 100)
    assert legend_of(figure) == ["a", "_b", "optimum"]


def test_run_lengths_count_trials_with_no_plan():
    scored_case = results_of({"a": [101.5, NO_PLAN]}, optimum(100)).scored_cases[0]
    (curve,) = run_lengths(scored_case, LOOKS, EVALUATIONS).axes[0].lines
    assert curve.get_ydata()[[0, -1]].tolist() == [0, 3 / 14]


def test_box_plots_say_what_they_leave_out_and_what_is_unproven():
    scored_case = results_of({"a": [110, NO_PLAN]}, found(120, bound=90)).scored_cases[0]
    figure = boxes(scored_case, LOOKS)
    assert figure.axes[0].get_yticklabels()[0].get_text() == "a\n(1 without a plan)"
    assert legend_of(figure) == ["best known", "lower bound"]


def test_fronts_show_the_median_trial_for_each_pair_of_objectives():
    names = ("cost", "emissions", "risk")
    runs = {"a": [front((size, 2 * size, 3 * size), objectives=names) for size in (12, 10, 11)]}
    case = results_of(runs, objectives=names).scored_cases[0]
    figures = {name: own for name, own, _ in gallery._trials(case, LOOKS, 0, {"method": "knee"})}
    figure, (parallel,) = figures["front"], figures["parallel-coordinates"].axes
    reference, median = (
        np.array(own.get_segments())[..., 1].tolist() for own in parallel.collections
    )
    assert (reference, median) == ([[0, 0, 0]], [[1, 1, 1]])
    assert [float(own.get_text()) for own in parallel.texts] == [10, 11, 20, 22, 30, 33]
    drawn = [axes.lines[1].get_xydata().tolist() for axes in figure.axes]
    assert drawn == [[[11, 22]], [[11, 33]], [[22, 33]]]


def test_only_the_longest_groups_of_close_ranks_are_joined():
    assert indistinct_groups([1.0, 1.5, 2.0, 2.8, 5.0], 1.0) == [(0, 2), (2, 3)]


def test_a_sweep_over_two_keys_has_a_figure_for_each():
    scored_cases = [
        (case(period=period), {("ga", size): [period + size] for size in (80, 40)})
        for period in (24, 12)
    ]
    scored_cases = results_over(*scored_cases).scored_cases
    by_period = sweep_curves(scored_cases, "period", "cost")
    assert legend_of(by_period) == ["ga [population=80]", "ga [population=40]"]
    assert by_period.axes[0].lines[0].get_xydata().tolist() == [[12, 92], [24, 104]]
    by_size = sweep_curves(scored_cases, "ga.population", "cost")
    assert [axes.get_title() for axes in by_size.axes] == ["period=24", "period=12"]
    assert by_size.axes[1].lines[0].get_xydata().tolist() == [[40, 52], [80, 92]]


def test_the_timeline_shows_each_journey_against_its_window():
    figure = timeline(INSTANCE, evaluate_plan(INSTANCE, {"routes": ROUTES}))
    *bars, windows = figure.axes[0].collections
    hours = sum(np.diff(spans(own)).sum() for own in bars)  # runs, transfers and waits
    assert hours == pytest.approx(48.1 + 31.8 + 55.1333, abs=1e-3)
    assert {"waiting", "loading or transfer"} <= set(legend_of(figure))
    assert spans(windows).tolist() == [[35, 50], [30, 45], [40, 55]]


def test_a_carbon_credit_lies_left_of_zero():
    instance = with_settings(INSTANCE, {"carbon.quota": 10_000})
    figure = cost_breakdown(instance, evaluate_plan(instance, {"routes": ROUTES}))
    credit, charge, _ = spans(figure.axes[0].collections[-1])
    assert credit == pytest.approx([0, 0.03 * (7_490.6 - 10_000)])
    assert charge[1] == pytest.approx(32_958.06 - 0.03 * 5_500, abs=0.01)


def test_a_map_of_many_tasks_is_coloured_by_mode():
    plan = evaluate_plan(INSTANCE, {"routes": ROUTES})
    assert legend_of(network_map(INSTANCE, plan))[:2] == ["auto parts", "electronics"]
    crowded = replace(INSTANCE, tasks=INSTANCE.tasks * 3), replace(plan, routes=plan.routes * 3)
    assert legend_of(network_map(*crowded)) == ["rail", "water"]


@pytest.mark.parametrize("side", [4, 20])
def test_a_grid_without_coordinates_is_laid_out_as_a_grid(side):
    cells = [(row, column) for row in range(side) for column in range(side)]
    links = [
        Link(str(cell), str(beside), "road")
        for cell in cells
        for beside in [(cell[0] + 1, cell[1]), (cell[0], cell[1] + 1)]
        if max(beside) < side
    ]
    grid = Instance("grid", (Mode("road"),), [Node(str(cell)) for cell in cells], links, ())
    assert np.corrcoef(pdist(node_positions(grid)), pdist(cells))[0, 1] > 0.95


def test_a_network_in_two_parts_is_laid_out():
    links = Link("a", "b", "road", 0.0), Link("c", "d", "road")
    parts = Instance("parts", (Mode("road"),), tuple(map(Node, "abcde")), links, ())
    assert pdist(node_positions(parts)).min() > 0.1


def test_long_names_stay_distinct_on_an_axis():
    runs = {f"a long name of an algorithm [size={size}, mutation=0.3]": [1] for size in (40, 80)}
    figure = boxes(results_of(runs).scored_cases[0], dict.fromkeys(runs, look(0)))
    assert len({name.get_text() for name in figure.axes[0].get_yticklabels()}) == 2


def test_long_labels_keep_both_ends():
    assert label("start" + "x" * 99 + "[size=40]", 20) == "startxxxx…x[size=40]"
