"""Leave out the routes that cannot be part of the best plan, for reasons that are easy to check."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.pricing.listed_routes import ListedRoutes
from mmproblem.exact.pricing.source import least_above_zero
from mmproblem.model.resources import most_charges
from mmproblem.objectives.forms import Form
from mmproblem.scorer import Scorer

_SOLVING_SECONDS = 20
_ROUGH_GAP = 0.5
# By how much a route must miss, relative to the value that it misses. Routes over a link that a
# huge number bans always go, as they would ruin the arithmetic of other solvers.
_HOPELESS, _BANNED = 1e-6, 1e4


def without_hopeless(scorer: Scorer, listed: ListedRoutes, *, only_banned: bool) -> Columns:
    """Drop a route that breaks a limit, or loses to a known plan, whatever the other tasks do.

    That needs no trust in the solver: if its plan is not the best, the better one remains.
    """
    (objective,), columns = scorer.forms.values(), listed.all_columns()
    solver, clock, tangents = scorer.solver_on(listed), Clock(_SOLVING_SECONDS), scorer.tangents

    def stop_if_near(best: Solution) -> None:
        """To know a banned route, a rough idea of the optimum is enough."""
        if best.routes is not None and best.value - best.bound <= _ROUGH_GAP * best.magnitude:
            clock.stop()

    if only_banned:
        solver.watch = stop_if_near
    best = solver.minimise(objective, clock, scorer.limits)
    totals = None if best.routes is None else listed.totals(best.routes)
    point = tangents.origin if totals is None else totals
    margin = _BANNED if only_banned else _HOPELESS
    for forms, most in ((scorer.limits, 0.0), (objective, best.value)):
        for form in tangents.of(forms, [point]):
            charges = min(float(listed.money @ form.weights), 0.0) * most_charges(listed.net)
            columns = _within(columns, Form(form.weights, form.constant + charges), most, margin)
    return columns


def _within(columns: Columns, form: Form, most: float, margin: float) -> Columns:
    """The columns with which the form can be at `most` so much; all of them, if it never can."""
    values = columns.totals @ form.weights
    starts = columns.starts(columns.task[-1] + 1)[:-1]
    least = np.minimum.reduceat(values, starts)
    room = most - form.constant - (whole := least * columns.lots[starts]).sum()
    size = abs(most) + abs(form.constant) + np.abs(whole).sum() or least_above_zero(values)
    is_kept = values - least[columns.task] <= room + margin * size
    return columns.take(np.flatnonzero(is_kept)) if room + margin * size >= 0 else columns
