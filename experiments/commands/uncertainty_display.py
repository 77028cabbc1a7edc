"""Show a simulation, and what uncertainty costs, in the terminal."""

import json
from collections.abc import Callable
from math import nan

from experiments.commands.display import console, figure, new_table
from mmproblem.exact.information import InformationValue
from mmproblem.instance import Instance
from mmproblem.reading.plan_files import PLAN_FORMAT
from mmproblem.simulation import MISSED_SERVICES, Estimate, Simulation, joined_chances


def show_simulation(instance: Instance, simulation: Simulation, as_json: bool) -> None:
    if as_json:
        print(json.dumps(simulation.to_dict(), allow_nan=False))
        return
    costs = new_table("cost", "estimate (95% interval)")
    costs.add_row("expected, as solved", figure(simulation.in_sample_cost))
    costs.add_row(
        f"mean of {len(simulation.costs):,} new samples", _shown(simulation.mean_cost, figure)
    )
    for share, quantile in simulation.quantiles.items():
        costs.add_row(f"{share:.0%} quantile", _shown(quantile, figure))
    tasks = new_table("task", "on time", "meets its deadline", "misses a service")
    for row in joined_chances(instance, simulation):
        chances = map(_shown, (row.on_time, row.meets_deadline, row.misses_service))
        tasks.add_row(row.task, *(["rejected"] if row.rejected else chances))
    fits = (
        "Fuzzy volumes are not sampled. The plan fits the capacities at the instance's "
        "`confidence`."
    )
    if simulation.fits_capacities:
        fits = (
            f"The probability that no capacity is exceeded is {_shown(simulation.fits_capacities)}."
        )
    console().print(costs, "", tasks)
    console().print(
        f"\n{fits}\nA task is on time if it arrives by `latest` and by its deadline. "
        f"{MISSED_SERVICES}."
    )


def show_information(values: InformationValue, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"format": PLAN_FORMAT} | values.to_dict(), allow_nan=False))
        return
    table = new_table("", "expected cost")
    for name, cost in {
        "the plan for the mean scenario (EEV)": values.mean_plan,
        "the best plan for all scenarios (RP)": values.stochastic,
        "a plan for each scenario (WS)": values.wait_and_see,
        "value of the stochastic solution (EEV - RP)": values.value_of_stochastic_solution,
        "value of perfect information (RP - WS)": values.value_of_perfect_information,
    }.items():
        table.add_row(name, figure(nan if cost is None else cost))
    proof = (
        "All optima are proven"
        if values.proven
        else "Not all optima are proven, so these are estimates"
    )
    console().print(table)
    for note in (*values.notes, proof):
        console().out(f"{note[0].upper()}{note[1:]}.")


def _shown(estimate: Estimate, number: Callable[[float], str] = "{:.1%}".format) -> str:
    return "{} ({} to {})".format(*map(number, estimate))
