"""For instances with scenarios: how the plans do on new samples, and what uncertainty costs."""

import json
from collections.abc import Iterator
from math import nan
from typing import Any

import pandas as pd

from experiments.analysis.text_table import Section, Table
from experiments.analysis.wording import number
from experiments.storage.records import Case, Experiment, Record
from mmproblem.exact.information import InformationValue
from mmproblem.model.indexed_instance import index_instance
from mmproblem.reading.plan_files import whole_routes
from mmproblem.simulation import MISSED_SERVICES, simulate_all

_SAMPLES, _SEED = 2000, 1
_COSTS = ("mean_plan", "stochastic", "wait_and_see")
_VALUES = ("value_of_stochastic_solution", "value_of_perfect_information")


def out_of_sample_frame(experiment: Experiment) -> pd.DataFrame:
    """A row for the first plan of each trial, and of each reference, on a sampled instance."""
    runs: dict[str, list[tuple[str, int, Record]]] = {
        case.label: [("reference", 0, case.reference)] if case.reference else []
        for case in experiment.cases
    }
    for trial in experiment.trials:
        runs[trial.case.label].append((trial.contender.label, trial.number, trial.record))
    sampled = (case for case in experiment.cases if case.instance.is_sampled)
    return pd.DataFrame([row for case in sampled for row in _simulated(case, runs[case.label])])


def out_of_sample_table(frame: pd.DataFrame) -> Table:
    sections = []
    for case, own in frame.groupby("case", sort=False):
        medians = own.groupby("algorithm", sort=False).median(numeric_only=True)
        rows = [
            [
                str(name),
                number(row.in_sample_cost),
                number(row.fresh_cost),
                f"±{number(row.fresh_cost_high - row.fresh_cost)}",
                *(number(share, ".1%") for share in (row.least_on_time, row.least_meets_deadline)),
            ]
            for name, row in medians.iterrows()
        ]
        sections.append(Section(str(case), rows))
    caption = (
        f"Each plan's expected cost on the instance's own sample, and on {_SAMPLES:,} fresh ones "
        "with a 95% interval. The last two columns give the lowest chance of any task on the fresh "
        "samples. All are medians over the trials. A plan that does worse on new samples fits "
        f"its own sample too closely. {MISSED_SERVICES}."
    )
    caption += " The chances count only the tasks that are served." * ("rejected_tasks" in frame)
    header = ["Algorithm", "In sample", "Fresh", "Interval", "On time", "Meets deadline"]
    return Table(caption, header, "lrrrrr", sections)


def information_frame(experiment: Experiment) -> pd.DataFrame:
    rows = []
    for case in experiment.cases:
        if case.information and (best := case.reference):
            cost = best.plans[0]["cost"] if best.plans else None
            values = InformationValue(**case.information).with_stochastic(
                cost, best.status in ("optimal", "infeasible")
            )
            rows.append(
                {"case": case.label} | values.to_dict() | {"notes": "; ".join(values.notes)}
            )
    return pd.DataFrame(rows, columns=["case", *_COSTS, *_VALUES, "proven", "notes"])


def information_table(frame: pd.DataFrame) -> Table:
    rows = [
        [
            row["case"],
            *(number(nan if row[name] is None else row[name]) for name in (*_COSTS, *_VALUES)),
            "; ".join(filter(None, ["proven" if row["proven"] else "estimates", row["notes"]])),
        ]
        for row in frame.to_dict("records")
    ]
    caption = (
        "The expected cost of the plan for the mean scenario (EEV), of the best plan for all "
        "scenarios (RP), and with a plan for each (WS). The value of the stochastic solution (VSS) "
        "is EEV minus RP, and that of perfect information (EVPI) is RP minus WS."
    )
    header = ["Case", "EEV", "RP", "WS", "VSS", "EVPI", "Status"]
    return Table(caption, header, "lrrrrrl", [Section("", rows)])


def _simulated(case: Case, runs: list[tuple[str, int, Record]]) -> Iterator[dict[str, Any]]:
    indexed = index_instance(case.instance)
    may_reject = any(task.rejection_cost is not None for task in case.instance.tasks)
    found = [
        (name, trial, json.dumps(run.plans[0]["routes"])) for name, trial, run in runs if run.plans
    ]
    plans = {
        text: whole_routes(indexed, {"routes": json.loads(text)})
        for text in {own[2] for own in found}
    }
    simulations = dict(
        zip(plans, simulate_all(indexed, [*plans.values()], _SAMPLES, _SEED), strict=True)
    )
    for name, trial, text in found:
        own = simulations[text]
        served = [row for row in own.tasks if not row.rejected]
        yield {
            "case": case.label,
            "algorithm": name,
            "trial": trial,
            "in_sample_cost": own.in_sample_cost,
            "fresh_cost": own.mean_cost.value,
            "fresh_cost_low": own.mean_cost.low,
            "fresh_cost_high": own.mean_cost.high,
            "least_on_time": min((row.on_time.value for row in served), default=nan),
            "least_meets_deadline": min((row.meets_deadline.value for row in served), default=nan),
        } | ({"rejected_tasks": len(own.tasks) - len(served)} if may_reject else {})
