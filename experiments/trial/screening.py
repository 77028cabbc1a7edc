"""Before any trial: refuse functions that cannot be trusted, and name unread columns."""

import inspect
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from experiments.algorithms.ledger import Ledger
from experiments.trial.jobs import Job, seeded_globals
from experiments.trial.supervision import Supervised
from mmproblem.clock import Clock
from mmproblem.errors import InputWarning
from mmproblem.instance import FORMAT_3_COLUMNS, Instance
from mmproblem.objectives.formulas import Formula
from mmproblem.objectives.functions import Measure, Objective
from mmproblem.objectives.plans import WHOLE_INSTANCE
from mmproblem.objectives.probing import UnsteadyFunctionError, probe
from mmproblem.objectives.route_sums import column_behind
from mmproblem.problem import RoutingProblem
from mmproblem.reading.layouts.schema import TABLES
from operators.genetic.moves import Moves

_PLANS = 8
_MOST_SECONDS = 5  # a function too slow to probe is still checked on each trial's best plan
_MOST_COLUMNS_NAMED = 30
Columns = set[tuple[str, str]]  # each a table and a column


def screen(job: Job, *, strict: bool = True) -> tuple[Job, Columns]:
    """Probe the job's own functions on a few plans.

    Returns the job with what was learnt, and the columns that it reads. Unless `strict`, a
    function that raises is left for the trials to report.
    """
    scorer, whole_plan = job.scorer(), []
    sums = (column_behind(scorer.indexed, term) for term in scorer.route_sums if "." in term)
    read = {(column.table, column.name) for column in sums}
    if not scorer.functions:
        return job, read
    for formula in scorer.objectives:
        _warn_of_lost_direction(formula)
    problem, moves, rng = RoutingProblem(job.instance), Moves(), np.random.default_rng(0)
    routes = problem.to_routes(moves.repair(problem, moves.sampling(problem, _PLANS, rng), rng))
    for function in scorer.functions:
        ledger = Ledger(np.ones(1), Clock(_MOST_SECONDS), None)
        probing = Supervised(partial(probe, function, scorer.indexed, routes), ledger)
        try:
            with seeded_globals(0):
                probing.run()
        except (Exception, SystemExit) as error:
            if strict or isinstance(error, UnsteadyFunctionError):
                raise
        if probing.ending == "interrupted":
            raise KeyboardInterrupt
        asked_for, by_task = probing.result or ({WHOLE_INSTANCE}, True)
        read |= asked_for
        if WHOLE_INSTANCE in asked_for:
            # What it reads cannot be followed, so go by the names in its code.
            code = _code_of(function, job)
            read |= {(table, name) for table, name in _own_columns(job.instance) if name in code}
        if not by_task and len(job.instance.routed_tasks) > 1:
            whole_plan.append(function.name)
    return replace(job, whole_plan_functions=tuple(whole_plan)), read


def name_unread_columns(instance: Instance, read: Columns) -> None:
    # The reader has already said that these lack the line `format: 3`.
    told = {(table, name) for table, names in FORMAT_3_COLUMNS.items() for name in names}
    unread = [column for column in _own_columns(instance) if column not in read | told]
    by_table: dict[str, list[str]] = {}
    for table, name in unread[:_MOST_COLUMNS_NAMED]:
        by_table.setdefault(table, []).append(repr(name))
    if unread:
        named = "; ".join(f"{', '.join(names)} of {table}" for table, names in by_table.items())
        more = len(unread) - _MOST_COLUMNS_NAMED
        warnings.warn(
            f"{instance.name}: no objective or constraint reads these columns: {named}"
            f"{f'; and {more:,} more' * (more > 0)}. If one should count, rename it to a column of "
            "the model, or use it in an objective or a constraint",
            InputWarning,
            stacklevel=3,
        )


def _warn_of_lost_direction(formula: Formula) -> None:
    is_lone = [factor for _, factor in formula.terms] == [1]  # its direction was changed on purpose
    for term, factor in () if formula.maximise or is_lone else formula.terms:
        if isinstance(term, Objective) and term.maximise and factor > 0:
            warnings.warn(
                f"the objective {formula.name!r:.200}: larger values of {term.name} are better, "
                f"but a formula is minimised. Subtract it, as in `cost - 100*{term.name}`, or give "
                "the formula `maximise: true` in a config",
                InputWarning,
                stacklevel=4,
            )


def _own_columns(instance: Instance) -> list[tuple[str, str]]:
    rows = (
        (table, row) for table in TABLES if table != "scenarios" for row in getattr(instance, table)
    )
    return list(dict.fromkeys((table, name) for table, row in rows for name, _ in row.extra))


def _code_of(function: Measure, job: Job) -> str:
    code = "".join(text for plugin in job.plugins for text in plugin.files.values())
    with suppress(OSError, TypeError):
        code += inspect.getsource(function.function)
    return code
