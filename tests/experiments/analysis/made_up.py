"""Made-up experiments, whose statistics can be worked out by hand."""

import json
from importlib.resources import files
from unittest.mock import patch

from experiments import run
from experiments.analysis.results import Results
from experiments.running.worker import run_trial
from experiments.storage.records import FAILED, Case, Contender, Experiment, Record, Trial
from mmproblem import load_instance

INSTANCE = load_instance("east-china")
_PLAN = files("mmproblem") / "data/east-china/published/table7.json"
ROUTES = json.loads(_PLAN.read_text())["routes"]
NO_PLAN = Record("unknown", evaluations=100, seconds=1.0)
CRASH = Record(FAILED, error="Traceback\nValueError: broken")


def found(*points, objectives=("cost",), status="feasible", spent=100, routes=ROUTES, **fields):
    """A run that ends on these points, having found the first at a tenth of its budget."""
    points = [point if isinstance(point, tuple) else (point,) for point in points]
    values = [dict(zip(objectives, point, strict=True)) for point in points]
    plans = [
        {"cost": 1.0, "emissions": 2.0, **own, "objectives": own, "routes": routes}
        for own in values
    ]
    history = [[spent // 10 * at, at / 10, *point] for at, point in enumerate(points, 1)]
    return Record(status, spent, 1.0, plans=plans, **{"history": history, **fields})


def front(*points, objectives=("cost", "emissions"), **fields):
    return found(*points, objectives=objectives, **fields)


def optimum(value):
    return found(value, status="optimal", spent=0, bound=value)


def case(name="net", reference=None, instance=INSTANCE, **settings):
    label = f"{name} {settings}" if settings else name
    return Case(label, name, settings, instance, reference)


def results_over(*scored_cases, objectives=("cost",), planned=None, maximised=(), **figures):
    """From (case, {contender or its name: its records, or their costs}) pairs."""
    contenders, trials = {}, []
    for own_case, runs in scored_cases:
        for who, records in runs.items():
            contender = Contender(who, who, {}) if isinstance(who, str) else _swept(*who)
            contenders[contender.label] = contender
            for number, record in enumerate(records, 1):
                record = record if isinstance(record, Record) else found(float(record))
                trials.append(Trial(own_case, contender, number, 1000 + number, record))
    cases = [own_case for own_case, _ in scored_cases]
    entries = list(objectives), cases, list(contenders.values()), trials
    config = {"figures": {"dpi": 30, **figures}}
    about = planned or len(trials), config, {}, {}, maximised
    return Results(Experiment("made up", *entries, *about))


def results_of(runs, reference=None, **options):
    return results_over((case(reference=reference), runs), **options)


def run_here(config, out, report=False):
    """A real run without the wait for a worker to start."""

    def in_process(orders, *_):
        return ((own.key, run_trial(own.packed_job, own.seed)) for own in orders)

    with patch("experiments.running.runner.run_locally", in_process):
        return run(config, out, report=report)


def _swept(name, population):
    return Contender(f"{name} [population={population}]", name, {f"{name}.population": population})
