"""How good the plans are."""

from collections.abc import Iterator
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
from common import Row, mmproblem, source

from experiments import run, solve
from mmproblem import constraint, load_instance, with_settings

# From a separate implementation of the model.
PAPERS_PLAN, SMALL, MEDIUM, LARGE_KNOWN = 54_035.65, 84_995.0532, 562_690.7757, 1_708_423.06


def papers_case() -> Iterator[Row]:
    config = {"instances": "east-china", "trials": 30}
    with TemporaryDirectory() as folder:
        single = config | {"algorithms": ["caga", "deap-caga", "memetic"]}
        for row in run(single, folder, report=False).summary.itertuples():
            exacting = row.algorithm == "memetic"
            yield Row(
                f"`{row.algorithm}`, `east-china`, 30 × 12,000 evaluations",
                f"Median {row.median:,.2f}; {row.feasible} feasible, {row.hits} optimal",
                "Optimal in 30" if exacting else f"Median below {PAPERS_PLAN:,}",
                row.hits == 30 if exacting else row.median < PAPERS_PLAN and row.feasible == 30,
            )
        both = {
            "algorithms": ["nsga2", "deap-nsga2", "nsga3", "moead", "memetic"],
            "objectives": ["cost", "emissions"],
        }
        for row in run(config | both, folder, report=False).summary.itertuples():
            share = {"memetic": 0.995, "nsga3": 0.9, "moead": 0.9}.get(row.algorithm, 0.95)
            what = f"`{row.algorithm}`, the same with emissions"
            measured = f"Median {row.median:.2%} of the exact hypervolume"
            yield Row(what, measured, f"{share:.1%}", row.median >= share)


def exact() -> Iterator[Row]:
    for name, optimum in (("small", SMALL), ("medium", MEDIUM)):
        found = solve(source(name))
        measured = f"{found.plans[0].cost:,.4f}, {found.status} in {found.seconds:.2f} s"
        met = found.status == "optimal" and abs(found.bound - optimum) < 1e-3 and found.seconds < 10
        yield Row(f"`exact`, `{name}`", measured, f"{optimum:,} in 10 s", met)
    front = solve("east-china", objectives=["cost", "emissions"])
    measured = f"{len(front.plans)} points, {front.status} in {front.seconds:.1f} s"
    yield Row("`exact`, the front of `east-china`", measured, "48 points", len(front.plans) == 48)


def own_objectives() -> Iterator[Row]:
    one_change = constraint(lambda plans: plans.transfers - 1)
    for what, objectives, constraints, optimum in (
        ("`emissions <= 21000`", "cost", "emissions <= 21000", 56_997.2857),
        ("`cost + 50*time`", "cost + 50*time", (), 58_435.1462),
        ("a function that allows one change of mode", "cost", one_change, 52_243.4795),
    ):
        found = solve("east-china", objectives=objectives, constraints=constraints)
        measured = f"{found.bound:,.4f}, {found.status} in {found.seconds:.2f} s"
        met = found.status == "optimal" and abs(found.bound - optimum) < 1e-3 and found.seconds < 10
        yield Row(f"`exact`, `east-china`, {what}", measured, f"{optimum:,} in 10 s", met)
    medium = load_instance(source("medium"))
    rates = {mode.name: mode.emissions for mode in medium.modes}
    copied = replace(
        medium,
        links=tuple(
            own._replace(extra=(("x", own.distance * rates[own.mode]),)) for own in medium.links
        ),
        transfers=tuple(own._replace(extra=(("x", own.emissions),)) for own in medium.transfers),
    )
    own, plain = (
        solve(copied, objectives="links.x + transfers.x"),
        solve(medium, objectives="emissions"),
    )
    measured = f"{own.status} in {own.seconds:.2f} s, against {plain.seconds:.2f} s for `emissions`"
    met = own.status == "optimal" and own.seconds < 1.5 * plain.seconds
    yield Row("`exact`, `medium`, the emissions as columns", measured, "about as fast", met)


def memetic() -> Iterator[Row]:
    hits = int((_costs("small", 2, 10) < SMALL + 1e-3).sum())
    yield Row("`memetic`, `small`, 2 s", f"Optimal in {hits} of 10", "9 of 10", hits >= 9)
    gap = np.median(_costs("medium", 10, 5)) / MEDIUM - 1
    yield Row("`memetic`, `medium`, 10 s", f"Median gap of 5: {abs(gap):.2%}", "0.3%", gap <= 0.003)
    cost = np.median(_costs("large", 60, 3))
    yield Row(
        "`memetic`, `large`, 60 s",
        f"Median of 3: {cost:,.0f}",
        f"{LARGE_KNOWN:,.0f}",
        cost <= LARGE_KNOWN,
    )
    baseline = solve(source("huge"), "sequential").plans[0].cost
    ran = mmproblem("solve", source("huge"), "--algorithm", "memetic", "--seconds", 120, "--json")
    saved = 1 - ran.json()["plans"][0]["cost"] / baseline
    measured = f"{saved:.2%} below `sequential` ({baseline:,.0f}); {ran.megabytes:.0f} MB"
    yield Row(
        "`memetic`, `huge`, 120 s", measured, "7% in 2 GB", saved >= 0.07 and ran.megabytes < 2000
    )


def scenarios() -> Iterator[Row]:
    sampled = load_instance("east-china", {"modes.time_cv": 0.2})
    for name in ("cost", "worst_case_cost", "cvar_cost", "relative_regret"):
        found = solve(sampled, objectives=name)
        what = f"`exact`, `east-china`, 50 samples of running times, `{name}`"
        yield Row(
            what, f"{found.status} in {found.seconds:.1f} s", "60 s", found.status == "optimal"
        )
    medium = load_instance(source("medium"))
    quota = 0.98 * solve(medium).plans[0].emissions / len(medium.tasks)
    for policy in ("tax", "offset", "cap"):
        found = solve(with_settings(medium, {"carbon.policy": policy, "carbon.quota": quota}))
        what = f"`exact`, `medium`, `{policy}`, a quota 2% below the cheapest plan's emissions"
        yield Row(
            what, f"{found.status} in {found.seconds:.1f} s", "a proof", found.status == "optimal"
        )


def _costs(name: str, seconds: float, seeds: int) -> np.ndarray:
    runs = (solve(source(name), "memetic", seconds=seconds, seed=seed + 1) for seed in range(seeds))
    return np.array([outcome.plans[0].cost for outcome in runs])
