from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from experiments import draw_figures, solve
from experiments.analysis.plans.terms import ShownPlan, split_objectives
from experiments.analysis.progress import EVALUATIONS
from experiments.report.figures.outcome_figures import boxes, indistinct_groups
from experiments.report.figures.plans.network_map import full_sections, network_map
from experiments.report.figures.plans.positions import node_positions
from experiments.report.figures.plans.task_figures import breakdown, timeline
from experiments.report.figures.search_figures import convergence, run_lengths
from experiments.report.figures.style import house_style, label, look
from experiments.report.figures.sweep_figures import sweep_curves
from mmproblem import evaluate_plan, from_frames, with_settings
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
    assert curve.get_ydata()[[8, 9, 48, 49]].tolist() == [np.inf, 1.4, 1.4, 0.2]
    assert (level.get_ydata()[0], best.get_ydata()[0]) == (0.05, 0)
    assert legend_of(figure) == ["a", "_b", "optimum"]


@pytest.mark.parametrize(
    ("values", "reference", "maximised", "places", "title"),
    [
        ([1000, 1001, 3000], optimum(1000), (), [0, 0.001, 2], "Gap to the optimum"),
        ([-100, -99, 50], None, (), [0, 0.01, 1.5], "Gap to the best known"),
        ([100, 99, -100], optimum(100), ["cost"], [0, 0.01, 2], "Gap to the optimum"),
        ([0, 2, 900], optimum(0), (), [0, 2, 900], "Cost (yuan)"),
        ([0, -2, -900], None, ["cost"], [0, 2, 900], "− Cost (yuan)"),
        ([100, 101, 300], found(400, bound=50), (), [0, 0.01, 2], "Gap to the best known"),
    ],
)
def test_small_and_large_gaps_are_all_apart(values, reference, maximised, places, title):
    results = results_of({"a": [*values, NO_PLAN]}, reference, maximised=maximised)
    (axes,) = boxes(results.scored_cases[0], LOOKS).axes
    dots = axes.collections[0].get_offsets()
    assert (dots[:, 0].tolist(), axes.get_xlabel()) == (pytest.approx(places), title)
    shares = (axes.transData - axes.transAxes).transform(dots)[:, 0]
    assert np.diff([*shares]).min() > 0.08 and shares[0] > 0 and shares[-1] < 1
    ticks = {own.get_text() for own in axes.get_xticklabels()}
    assert {"0%", "100%"} <= ticks if "Gap" in title else "0" in ticks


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
    figures = draw_figures(results_of(runs, objectives=names))
    figure, (parallel,) = figures["front-net"], figures["parallel-coordinates-net"].axes
    assert figures["convergence-net"].axes[0].get_ylabel() == "Hypervolume shortfall"
    whole = figures["costs-risk-net"].axes[0]
    assert whole.get_yticklabels()[0].get_text() == "whole plan"
    assert spans(whole.collections[0]).tolist() == [[0, 30]]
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
    assert by_period.axes[0].lines[0].get_xydata().tolist() == [[12, 40 / 52], [24, 40 / 64]]
    by_size = sweep_curves(scored_cases, "ga.population", "cost")
    assert [axes.get_title() for axes in by_size.axes] == [
        f"Timetable period (h): {hours}" for hours in (24, 12)
    ]
    assert by_size.axes[1].lines[0].get_xydata().tolist() == [[40, 0], [80, 40 / 52]]
    assert by_size.axes[1].get_xlabel() == "Population size of ga"


def test_the_timeline_shows_each_journey_against_its_window():
    figure = timeline(INSTANCE, evaluate_plan(INSTANCE, {"routes": ROUTES}))
    *bars, windows = figure.axes[0].collections
    hours = sum(np.diff(spans(own)).sum() for own in bars)  # runs, transfers and waits
    assert hours == pytest.approx(48.1 + 31.8 + 55.1333, abs=1e-3)
    assert {"waiting", "loading or transfer"} <= set(legend_of(figure))
    assert spans(windows).tolist() == [[35, 50], [30, 45], [40, 55]]


def test_a_carbon_credit_lies_left_of_zero():
    instance = with_settings(INSTANCE, {"carbon.quota": 10_000})
    plan = evaluate_plan(instance, {"routes": ROUTES})
    figure = breakdown(ShownPlan(instance, plan, split_objectives(plan, None)), "cost")
    credit, charge, _ = spans(figure.axes[0].collections[-1])
    assert credit == pytest.approx([0, 0.03 * (7_490.6 - 10_000)])
    assert charge[1] == pytest.approx(32_958.06 - 0.03 * 5_500, abs=0.01)


def test_a_map_of_many_tasks_is_coloured_by_mode():
    plan = evaluate_plan(INSTANCE, {"routes": ROUTES})
    assert legend_of(network_map(INSTANCE, plan))[:2] == ["auto parts", "electronics"]
    crowded = replace(INSTANCE, tasks=INSTANCE.tasks * 3), replace(plan, routes=plan.routes * 3)
    assert legend_of(network_map(*crowded))[:2] == ["rail", "water"]


def test_the_names_on_a_map_stay_inside_it_and_apart():
    with house_style():
        figure = network_map(INSTANCE, evaluate_plan(INSTANCE, {"routes": ROUTES}))
    figure.lay_out()
    (axes,) = figure.axes
    names = [text.get_window_extent() for text in axes.texts]
    assert len(names) == 17 and min(text.get_size() for text in axes.texts) >= 7
    assert all(axes.bbox.contains(*corner) for own in names for corner in own.corners())
    assert not any(one.overlaps(other) for one, other in combinations(names, 2))


def test_a_map_shows_direction_volume_terminals_and_full_links():
    road = {"mode": "road", "cost": 1, "hours": 1}
    links = [{"from": "C", "to": "B", "capacity": 10}, {"from": "B", "to": "A", "capacity": 20}]
    nodes = [
        {"node": own, "lon": at, "lat": 0, "terminal": at != 1} for at, own in enumerate("ABC")
    ]
    tasks = [{"task": "t", "origin": "C", "destination": "A", "volume": 10}]
    instance = from_frames(links=[own | road for own in links], nodes=nodes, tasks=tasks)
    outcome = solve(instance, "sequential")
    assert full_sections(instance, outcome.plans[0]) == {("B", "C")}
    figure = draw_figures(outcome)["map"]
    key = ["volume 2", "volume 10", "at least 90% full", "terminal", "other node"]
    assert legend_of(figure) == ["t", "road", *key]
    _, lanes, arrows = figure.axes[0].collections
    assert lanes.get_linewidths()[0] == figure.legends[0].legend_handles[3].get_linewidth()
    assert [own.vertices[:, 0].argmin() for own in arrows.get_paths()] == [0, 0]  # tips to the west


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
