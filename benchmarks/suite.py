"""Recompute the optimum, or the best plan and bound, of each instance of the built-in suite.

python benchmarks/suite.py [NUMBER-OR-NAME ...] [--seconds 150] [--write]
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from experiments import solve
from experiments.running.best_known import BEST_FILE
from mmproblem import load_instance, save_instance
from mmproblem.generator import generate_instance

DATA = Path(__file__).parent.parent / "mmproblem" / "data"
# Nodes, tasks, capacity tightness and window tightness. An instance's seed is its number.
GRADES = [
    (10, 4, 0.9, 0.5),
    (15, 6, 0.8, 0.3),
    (20, 10, 0.8, 0.7),
    (30, 15, 0.7, 0.5),
    (40, 20, 0.7, 0.8),
    (60, 30, 0.7, 0.5),
    (80, 45, 0.6, 0.3),
    (120, 60, 0.7, 0.6),
    (200, 100, 0.6, 0.5),
    (400, 200, 0.6, 0.5),
]


def recompute(name: str, seconds: float, write: bool) -> str:
    folder = DATA / (f"suite-{int(name):02}" if name.isdecimal() else name)
    if not folder.exists() and name.isdecimal():
        number = int(name)
        nodes, tasks, capacity, window = GRADES[number - 1]
        made = generate_instance(
            nodes, tasks, number, capacity_tightness=capacity, window_tightness=window
        )
        save_instance(replace(made, name=folder.name), folder)
    instance = load_instance(folder)
    outcome = solve(instance, seconds=seconds)
    if outcome.status != "optimal":
        plans = outcome.plans + solve(instance, "memetic", seconds=seconds).plans
        outcome = replace(outcome, plans=[min(plans, key=lambda plan: plan.cost)])
    record = outcome.to_record()
    if write:
        kept = {"format": 1, "status": record.status, "bound": record.bound, "plans": record.plans}
        (folder / BEST_FILE).write_text(json.dumps(kept) + "\n")
    cells = folder.name, len(instance.nodes), len(instance.tasks), record.status
    figures = f"{outcome.plans[0].cost:,.2f}", f"{record.bound:,.2f}"
    return f"| {' | '.join(map(str, cells + figures))} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="1 to 10, or a built-in name; default: 1 to 10")
    parser.add_argument("--seconds", type=float, default=150, help="for exact, then for memetic")
    parser.add_argument("--write", action="store_true", help="replace the stored results")
    given = parser.parse_args()
    for name in given.names or range(1, len(GRADES) + 1):
        print(recompute(str(name), given.seconds, given.write), flush=True)
