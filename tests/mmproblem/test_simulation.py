"""Simulation and the value of information, against answers worked out by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import run, solve, value_of_information
from mmproblem import InputError, price_ranges, save_instance, simulate, with_settings
from tests.instances import small_instance

PLAN = {"routes": [{"task": "t0", "nodes": ["a", "b", "c"], "modes": ["road", "rail"]}]}


def connection(**more):
    """Ten random hours by road, then a train that leaves at 12 and takes one."""
    links = [("a", "b", 1, 10), ("b", "c", 2, 1, {"mode": "rail", "capacity": 3} | more)]
    modes = [{"mode": "road", "time_cv": 0.3}, {"mode": "rail"}]
    return small_instance(links, [("a", "c", 2, {"latest": 11, "deadline": 15})], modes=modes)


def road_hours():
    return stats.lognorm(np.log(1.09) ** 0.5, scale=10 / 1.09**0.5)


def covers(estimate, truth):
    return abs(estimate.value - truth) <= estimate.high - estimate.low  # about four errors


def test_chances_and_costs_follow_the_lognormal():
    found, hours = simulate(with_settings(connection(), {"late_cost": 5}), PLAN), road_hours()
    assert covers(found.tasks[0].on_time, hours.cdf(10))
    assert covers(found.tasks[0].meets_deadline, hours.cdf(14))
    assert covers(found.mean_cost, 6 + 10 * hours.expect(lambda own: own - 10, lb=10))
    assert covers(found.quantiles[0.95], 6 + 10 * (hours.ppf(0.95) - 10))
    assert found.mean_cost.high - found.mean_cost.low < 1
    exact = stats.binomtest(round(found.tasks[0].on_time.value * 10_000), 10_000)
    assert found.tasks[0].on_time[1:] == pytest.approx(exact.proportion_ci(method="wilson"))


def test_a_missed_service_is_late():
    (task,) = simulate(connection(opens=12, closes=12), PLAN).tasks
    assert covers(task.misses_service, road_hours().sf(12))
    assert task.meets_deadline.value == pytest.approx(1 - task.misses_service.value)


def test_scenarios_and_prices_are_drawn_too():
    rows = [
        {"scenario": "a", "probability": 0.7},
        {"scenario": "b", "probability": 0.3, "demand": 2},
    ]
    carbon = {"carbon.price": 1, "carbon.deviation": 1, "links.emissions": 1, "modes.time_cv": 0}
    found = simulate(with_settings(connection(), {"scenarios": rows} | carbon), PLAN)
    assert covers(found.fits_capacities, 0.7)
    assert covers(found.mean_cost, found.in_sample_cost)
    assert (found.in_sample_cost, found.costs.min(), found.costs.max()) == pytest.approx(
        (13, 6, 28), abs=0.1
    )


def storm():
    """The ship costs 1, or 17 in a storm. The lorry costs 3. On the mean, the ship is in time."""
    links = [("a", "b", 1, 4, {"mode": "ship"}), ("a", "b", 3, 1)]
    rows = [{"scenario": "calm", "probability": 0.75}]
    rows += [{"scenario": "storm", "probability": 0.25, "ship": 4}]
    return small_instance(links, [("a", "b", 1, {"latest": 8})], late_cost=2, scenarios=rows)


def test_the_values_of_the_stochastic_solution_and_of_perfect_information():
    found = value_of_information(storm())
    assert (found.mean_plan, found.stochastic, found.wait_and_see, found.proven) == (
        5,
        3,
        1.5,
        True,
    )
    assert (found.value_of_stochastic_solution, found.value_of_perfect_information) == (2, 1.5)
    strict = value_of_information(with_settings(storm(), {"tasks.deadline": 9}))
    assert (strict.value_of_stochastic_solution, strict.value_of_perfect_information) == (None, 1.5)
    assert "with probability 0.75, below the confidence 1" in strict.notes[0]
    with pytest.raises(InputError, match="has no scenarios"):
        value_of_information("east-china")


def test_prices_under_scenarios():
    instance = with_settings(storm(), {"links.road.emissions": 4, "links.ship.emissions": 0})
    assert [own.low for own in price_ranges(instance)[1]] == [0, 0.5]
    with pytest.raises(InputError, match="have their own prices"):
        price_ranges(with_settings(instance, {"scenarios.storm.price": 1}))


def test_the_commands(command):
    save_instance(storm(), "storm.yaml")
    Path("plan.json").write_text(json.dumps(solve(storm()).to_dict()))
    ran = command("simulate", "storm.yaml", "plan.json", "--samples", 50, "--json")
    assert json.loads(ran.out)["mean_cost"]["value"] == pytest.approx(3)
    assert Path("results/simulation/figures/simulation.png").exists()
    assert json.loads(command("uncertainty", "storm.yaml", "--json").out)["mean_plan"] == 5
    assert command("simulate", "storm.yaml", "plan.json", "--samples", 1).status == 2


@pytest.mark.slow
def test_a_report_shows_a_plan_that_is_fitted_to_its_sample(tmp_path):
    sweep = {"modes.time_cv": [0.3], "uncertainty.samples": [2]}
    config = {"instances": "east-china", "algorithms": "exact", "trials": 1, "sweep": sweep}
    run(config, tmp_path, workers=1)
    reference, exact = pd.read_csv(tmp_path / "tables" / "out-of-sample.csv").itertuples()
    assert exact.fresh_cost_low > exact.in_sample_cost == reference.in_sample_cost
    (row,) = pd.read_csv(tmp_path / "tables" / "information.csv").itertuples()
    assert row.wait_and_see < row.stochastic <= row.mean_plan


def test_a_negative_value_of_information_is_explained():
    """One plan hires a truck for the likely demand; the high demand alone needs two."""
    scenarios = [
        {"scenario": "usual", "probability": 0.8},
        {"scenario": "high", "probability": 0.2, "demand": 2},
    ]
    link = ("a", "b", 0, 1, {"vehicle_size": 1, "vehicle_cost": 10})
    instance = small_instance(
        [link], [("a", "b", 1)], format=3, scenarios=scenarios, confidence=0.7
    )
    values = value_of_information(instance)
    assert values.value_of_perfect_information == pytest.approx(-2)
    assert "confidence" in values.notes[0]
