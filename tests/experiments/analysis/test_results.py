import io
from math import inf

import numpy as np
import pytest
from rich.console import Console
from scipy import stats

from experiments.analysis.results import summary_table
from experiments.storage.records import Record
from tests.experiments.analysis.made_up import (
    CRASH,
    NO_PLAN,
    case,
    found,
    front,
    optimum,
    results_of,
    results_over,
)

BOTH = ("cost", "emissions")
LOW, MIDDLE, HIGH = range(100, 110), range(104, 114), range(200, 210)


def fixed(value, trials=10):
    return [found(value, spent=0)] * trials


def test_trials_with_no_plan_rank_last_in_the_summary():
    results = results_of({"a": [100, 110, 120, NO_PLAN, CRASH]}, optimum(100))
    row = results.summary.iloc[0]
    assert list(row[["trials", "feasible", "failed", "feasible_rate"]]) == [5, 3, 1, 0.6]
    assert list(row[["best", "median", "iqr", "mean", "std"]]) == [100, 120, inf, 110, 10]
    assert list(row[["gap", "hit_rate", "target"]]) == [0.2, 0.2, "optimum"]
    assert results.failed == 1


def test_the_effort_to_the_target_comes_from_the_history():
    late_hit = found(100, history=[[5, 0.1, 150], [40, 0.6, 100]])
    row = results_of({"a": [late_hit, found(100), found(101)]}, optimum(100)).summary.iloc[0]
    assert row["evaluations_to_target"] == (40 + 10) / 2
    assert row["seconds_to_target"] == pytest.approx((0.6 + 0.1) / 2)
    assert row["expected_evaluations"] == (40 + 10 + 100) / 2


def test_without_a_proof_nothing_is_called_optimal():
    results = results_of({"a": [100, 104], "b": [120, 130]}, found(102, bound=80))
    row = results.summary.iloc[0]
    assert list(row[["reference", "target", "hits"]]) == ["lower bound", "best known", 1]
    assert row["gap"] == 22 / 80
    assert "optim" not in results.verdict + printed(results)


def test_the_best_known_front_pools_the_trials():
    runs = {"a": [front((0, 10))], "b": [front((10, 0))], "c": [front((0, 10), (10, 0))]}
    summary = results_of(runs, objectives=BOTH).summary
    assert list(summary["median"]) == pytest.approx([11 / 21, 11 / 21, 1])
    assert list(summary["hits"]) == [0, 0, 1]
    assert summary["evaluations_to_target"][2] == 20
    assert set(summary["target"]) == {"best known front"}


def test_fronts_with_no_volume_rank_by_distance_and_ahead_of_no_plan():
    runs = {"far": [front((90, 90))] * 9, "near": [front((50, 50))] * 9, "none": [NO_PLAN] * 9}
    results = results_of(runs, front((0, 10), (10, 0), status="optimal"), objectives=BOTH)
    assert list(results.comparisons["better"]) == ["near", "far", "near"]


def test_pairs_are_corrected_together():
    pairs = results_of({"a": LOW, "b": MIDDLE, "c": HIGH}).comparisons
    close, far = (stats.mannwhitneyu(LOW, other).pvalue for other in (MIDDLE, HIGH))
    assert list(pairs["p_value"]) == pytest.approx([close, far, far])
    assert list(pairs["p_holm"]) == pytest.approx([close, 3 * far, 3 * far])
    assert list(pairs["a12"]) == [0.82, 1, 1]


def test_a_deterministic_algorithm_is_one_value_however_often_it_runs():
    for trials in (1, 30):
        pair = results_of({"a": LOW, "b": fixed(107.5, trials)}).comparisons.iloc[0]
        assert pair["test"] == "sign"
        assert pair["p_value"] == pytest.approx(stats.binomtest(8, 10).pvalue)


@pytest.mark.parametrize(
    ("first", "second", "statement"),
    [
        ([100] * 30, [100 + 1e-11] * 30, "identical results"),
        ([1, 1, 1], [2, 2, 2], "too few trials"),
        ([1, 1, 1, 1], [2, 2, 2, 2], "first is better"),
        ([1] * 5, fixed(2), "too few trials"),
        ([NO_PLAN] * 9, [CRASH] * 9, "neither found a plan"),
        ([1] + [CRASH] * 19, HIGH, "second is better"),
        (fixed(2, 1), fixed(1, 1), "second is better (both deterministic)"),
        (LOW, LOW, "no significant difference"),
    ],
)
def test_every_pair_gets_a_plain_statement(first, second, statement):
    assert results_of({"a": first, "b": second}).comparisons["statement"][0] == statement


def test_tiny_values_of_a_users_objective_are_not_taken_for_noise():
    runs = {
        name: [found(risk, objectives=["risk"])] * 5 for name, risk in [("a", 2e-9), ("b", 1e-9)]
    }
    assert results_of(runs, objectives=["risk"]).comparisons["better"][0] == "b"


def test_ranks_across_instances_equal_scipys():
    costs = np.random.default_rng(3).integers(1, 9, (8, 3)) + np.array([6, 0, 3])
    scored_cases = [
        (case(f"net {index}"), {name: [cost] for name, cost in zip("abc", row, strict=True)})
        for index, row in enumerate(costs)
    ]
    results = results_over(*scored_cases)
    ranks = results.ranks.set_index("algorithm")
    assert list(ranks["mean_rank"][list("abc")]) == list(stats.rankdata(costs, axis=1).mean(axis=0))
    assert ranks["p_value"]["a"] == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)
    assert results.verdict.startswith("Across 8 instances there is no single winner")
    assert "cannot tell b and c apart. The lead of b over a is significant" in results.verdict


@pytest.mark.parametrize(("instances", "names"), [(6, "ab"), (12, "abc")])
def test_a_clear_lead_across_instances_names_the_winner(instances, names):
    runs = {name: [100 + at] for at, name in enumerate(names)}
    verdict = results_over(*((case(f"net {at}"), runs) for at in range(instances))).verdict
    assert verdict.startswith(f"Across {instances} instances, a did best")


def test_the_sweep_points_of_an_instance_count_as_one_instance():
    runs = {"a": LOW, "b": HIGH}
    sweep = [(case(period=period), runs) for period in range(10)]
    assert results_over(*sweep).ranks.empty
    assert results_over(*sweep).verdict == "In 10 of the 10 cases, a beat all others."
    results = results_over(*sweep, (case("other"), runs))
    assert list(results.ranks.loc[0, ["instances", "p_value"]]) == [2, 0.5]
    assert "too few instances to test the ranks (the sign test needs 6)" in results.verdict
    assert "no overall winner" in results.verdict and "In 11 of the 11" in results.verdict


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ({}, "No trial has finished yet."),
        ({"a": [NO_PLAN], "b": [CRASH]}, "No trial found a feasible plan on net."),
        ({"a": [100]}, "a ended with cost 100.00 (the proven optimum), with no other"),
        ({"a": [100] * 9, "b": [100] * 9}, "The results of a and b are identical."),
        ({"a": HIGH, "b": LOW}, "b did best, with a median cost of 104.50 (4.50% above the proven"),
        ({"a": HIGH, "b": LOW}, "the lead over a is significant (Holm-adjusted p < 0.001)"),
        ({"a": fixed(100), "b": fixed(101)}, "the lead over b needs no test"),
        ({"a": [100, CRASH, CRASH], "b": [CRASH] * 3}, "a feasible plan in 1 of 3 trials"),
    ],
)
def test_the_verdict_says_who_won_and_how_surely(runs, words):
    assert words in results_of(runs, optimum(100)).verdict


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ({"a": range(101, 111), "b": LOW}, "The tests cannot tell a and b apart."),
        ({"a": [200], "b": [100]}, "too few trials to tell a and b apart; the tests need 4 of"),
        (
            {"a": range(101, 111), "b": range(102, 112), "c": LOW, "d": HIGH},
            "cannot tell a, b and c apart. Each of them is better than d.",
        ),
        (
            {"a": LOW, "b": range(103, 113), "c": range(106, 116)},
            "cannot tell a and b apart. At least one of them is better than c.",
        ),
    ],
)
def test_the_verdict_names_no_winner_that_the_tests_do_not(runs, words):
    verdict = results_of(runs, optimum(100)).verdict
    assert verdict.startswith("On net there is no single winner.") and words in verdict
    sweep = results_over(*((case(period=period), runs) for period in (1, 2)))
    assert sweep.verdict.startswith("No algorithm beat all others in any of the 2 cases.")


def test_the_verdict_tells_of_proven_infeasibility():
    assert "proven that none exists" in results_of({"a": [NO_PLAN]}, Record("infeasible")).verdict


def printed(results):
    console = Console(file=io.StringIO(), width=80)
    console.print(summary_table(results))
    return console.file.getvalue()


def test_the_terminal_summary_keeps_numbers_whole_and_names_as_text():
    runs = {"[red]a[/b]\x1b": [562_690.78] * 30, "long name " * 5: range(662_690, 962_690, 10_000)}
    text = printed(results_of(runs, optimum(562_690.78)))
    assert max(map(len, text.splitlines())) <= 80
    assert all(part in text for part in ["[red]a[/b]", "807,690.00", "145,000.00", "43.54%"])
    assert "\x1b" not in text


def apart(algorithms, trials):
    return {f"a{at}": range(100 * at, 100 * at + trials) for at in range(1, algorithms + 1)}


@pytest.mark.parametrize(("algorithms", "needed"), [(2, 4), (3, 5), (5, 6), (8, 7)])
def test_too_few_trials_are_named_with_the_number_that_it_takes(algorithms, needed):
    few = results_of(apart(algorithms, needed - 1))
    assert set(few.comparisons["statement"]) == {"too few trials"}
    assert set(few.comparisons["trials_needed"]) == {needed}
    assert f"the tests need {needed} of each." in few.verdict
    assert set(results_of(apart(algorithms, needed)).comparisons["statement"]) == {
        "first is better"
    }


def test_the_trials_needed_against_a_deterministic_value_count_the_correction_too():
    def pairs(trials):
        return results_of(apart(2, trials) | {"exact": fixed(1), "other": fixed(2)}).comparisons

    # Four sign tests remain after the rank-sum test, and 4 × 2 / 2**8 is the first below 5%.
    assert pairs(7)["trials_needed"].max() == 8
    assert pairs(8)["better"].all()
