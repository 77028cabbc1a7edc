"""Measure each figure beside its baseline, and print a Markdown table. About two hours.

A figure that falls short of what the project holds itself to is marked, and sets the exit status.
"""

import argparse
import sys

import harness
import informed
import lp_methods
import proofs
import quality
import rivals
import shared_charges
import speed
import two_way

from experiments.running.provenance import machine, versions

PARTS = {
    part.__name__: part
    for part in (
        *(
            quality.papers_case,
            quality.exact,
            quality.own_objectives,
            quality.memetic,
            quality.scenarios,
        ),
        *(proofs.certified_gaps, proofs.huge, proofs.unseen_proofs, proofs.memetic_gain),
        *(proofs.first_plans, proofs.two_cores, proofs.rhine_alpine, lp_methods.lp_methods),
        *(shared_charges.published_optima, shared_charges.published_memetic),
        *(shared_charges.design_gaps, shared_charges.many_lots, lp_methods.lp_methods_with_charges),
        *(rivals.stock_ga, rivals.baselines, rivals.ablation, rivals.decoding),
        *(informed.informed_suite, informed.informed_unseen, informed.informed_time),
        *(informed.informed_fronts, informed.each_operator, informed.libraries, informed.long_runs),
        *(
            speed.evaluator,
            speed.trial,
            speed.slowdown,
            speed.scaling,
            speed.scenario_scaling,
            speed.limits,
            speed.start,
            speed.first_start,
        ),
        two_way.two_way_proofs,
        *(harness.workers, harness.trials),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    print(machine(), versions(), "\n\n| What | Measured |\n|---|---|", flush=True)
    missed = 0
    for name in chosen:
        for row in PARTS[name]():
            missed += not row.met
            verdict = "" if row.met else f" (**short of** {row.target})"
            print(f"| {row.what} | {row.measured}{verdict} |", flush=True)
    sys.exit(missed > 0)
