"""Route enumeration: close a gap by listing every route that could be part of a better plan.

Such a plan can use only routes whose reduced cost is within the gap (Baldacci et al. 2008). Once
backtracking or the MIP has had all of those, its optimum is the true one.
"""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns, choices_of
from mmproblem.exact.incumbent import Incumbent
from mmproblem.exact.integer.backtracking import Candidates, backtrack
from mmproblem.exact.integer.highs import HighsError
from mmproblem.exact.integer.route_mip import RouteMip
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.source import Priced
from mmproblem.exact.settings import TOLERANCES, WORK, tuning

_SECONDS_PER_COLUMN = 1e-5  # to build one, which no clock interrupts


def first_list_size(n_tasks: int) -> int:
    settings = tuning().enumeration
    return settings.first_routes + settings.first_routes_per_task * n_tasks


def is_list_short(incumbent: Incumbent, priced: Priced, clock: Clock) -> bool:
    """Whether only few routes could be part of a better plan."""
    most = tuning().enumeration.short_list
    source, gap = incumbent.source, incumbent.best.value - priced.bound
    priced = priced._replace(duals=priced.duals.for_listing(source.net))
    choices, reach = source.close_to_best(priced, gap, most, clock)
    return reach >= gap and len(choices) <= most


def enumerate_routes(
    incumbent: Incumbent, master: RestrictedMaster, priced: Priced, most: int, clock: Clock
) -> float:
    """A bound on the plans that the master problem stands for, from about `most` routes."""
    incumbent.enter("enumeration")
    best, source, net = incumbent.best, incumbent.source, incumbent.source.net
    gap, settings = best.value - priced.bound, tuning().enumeration
    priced = priced._replace(duals=priced.duals.for_listing(net))
    choices, reach = widest_list(incumbent, priced, most, clock)
    if clock.left <= _SECONDS_PER_COLUMN * len(choices):
        return priced.bound
    unlisted = best.value if reach >= gap else priced.bound + reach  # bounds all other plans
    known = [] if best.routes is None else choices_of(net, best.routes)
    columns = source.columns({*choices, *master.columns.choices, *known})
    reduced = priced.duals.values(net, columns) - priced.floors[columns.task]
    is_useful = (reduced <= gap + best.precision) & priced.duals.decisions.allow(net, columns)
    candidates = Candidates(
        columns.take(np.flatnonzero(is_useful)), reduced[is_useful], priced.bound
    )
    cutoff, steps = best.value - best.precision / 2, settings.backtracking_steps
    if len(net.tasks) <= tuning().branching.few_tasks:  # a MIP of many routes would take far longer
        steps *= max(len(candidates.reduced) // settings.routes_per_backtracking, 1)
    finished, routes = backtrack(net, incumbent.goal, candidates, cutoff, steps)
    source.statistics.work += WORK.enumerated_column * len(candidates.reduced)
    source.statistics.work += WORK.unfinished_backtracking * (not finished)
    if (routes is None or incumbent.offer(routes)) and finished:
        return min(best.value, unlisted)
    try:
        most_nodes = most // settings.routes_per_mip_node
        return min(solve_mip(incumbent, master, candidates.columns, most_nodes, clock), unlisted)
    except HighsError:  # branching may still close the gap
        return priced.bound


def solve_mip(
    incumbent: Incumbent, master: RestrictedMaster, columns: Columns, most_nodes: int, clock: Clock
) -> float:
    """A bound on the plans of these columns."""
    best, source, count = incumbent.best, incumbent.source, len(incumbent.source.net.tasks)
    unit = best.magnitude / count or master.scaled.unit
    mip = RouteMip(source, incumbent.goal, unit, columns, master.binding_rows())
    has_best = best.routes is not None and mip.start_from(best.routes)
    known = best.value if has_best else np.inf
    while clock.left:
        routes, bound, is_optimal, work = mip.solve(most_nodes, clock)
        source.statistics.work += work
        if routes is not None and not incumbent.offer(routes) and mip.exclude_solution():
            continue
        error = TOLERANCES.mip * max(unit * count, best.magnitude)
        if bound > known + error:
            raise HighsError("its bound lies above a plan that it was given")
        # At the scale of a far dearer plan, HiGHS cannot tell the best one from its rivals.
        is_sharp = unit * count <= 10 * best.magnitude or not best.magnitude
        is_near = best.value <= bound + TOLERANCES.mip * best.magnitude
        return best.value if is_optimal and is_near and is_sharp else bound - error
    return -np.inf


def widest_list(
    incumbent: Incumbent, priced: Priced, most: int, clock: Clock
) -> tuple[list[Choice], float]:
    """The routes at the widest margin that yields at most `most`, and how far that is all."""
    gap, listed = incumbent.best.value - priced.bound, None
    margin = tuning().enumeration.first_margin * incumbent.size / len(priced.floors)
    while True:
        margin = min(margin, gap) if margin < 1e3 * incumbent.size else gap
        choices, reach = incumbent.source.close_to_best(priced, margin, most, clock)
        if reach < margin or len(choices) > most:
            return listed or (choices, reach)
        if margin >= gap:
            return choices, reach
        listed = choices, reach
        margin *= 1.4 if len(choices) > most / 10 else 3.0
