"""Close a gap by listing every route that could be part of a better plan.

Such a plan can use only routes whose reduced cost is within the gap. Once the enumeration or the
MIP has had all of those, its optimum is the true one.
"""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.integer.enumeration import enumerate_plans
from mmproblem.exact.integer.route_mip import RouteMip
from mmproblem.exact.proof.incumbent import Incumbent
from mmproblem.exact.relaxation.relaxation import Relaxation
from mmproblem.exact.routes.columns import Choice, choices_of
from mmproblem.exact.routes.pricing import Priced

_SECONDS_PER_COLUMN = 1e-5  # to build one, which no clock interrupts
_SOLVER_SLIP = 1e-7  # relative: how far HiGHS's optimum may lie below its own plan's value


def first_list_size(n_tasks: int) -> int:
    return 300 + 30 * n_tasks


def close_gap(
    incumbent: Incumbent,
    relaxation: Relaxation,
    priced: Priced,
    most: int,
    clock: Clock,
) -> float:
    """A bound on the plans that the relaxation stands for, from about `most` routes."""
    best, source, net = incumbent.best, incumbent.source, incumbent.source.net
    gap = best.value - priced.bound
    choices, reach = widest_list(incumbent, priced, most, clock)
    if clock.left <= _SECONDS_PER_COLUMN * len(choices):
        return priced.bound
    known = [] if best.routes is None else choices_of(best.routes)
    columns = source.columns({*choices, *relaxation.columns.choices, *known})
    reduced = priced.duals.values(columns, len(net.capacity)) - priced.floors[columns.task]
    useful = (reduced <= gap + best.precision) & priced.duals.decisions.allow(net, columns)
    columns, reduced = columns.take(np.flatnonzero(useful)), reduced[useful]
    aims, bounds = (
        (incumbent.objective, incumbent.limits),
        (priced.bound, best.value - best.precision / 2),
    )
    finished, routes = enumerate_plans(net, columns, reduced, *aims, *bounds)
    source.work += 20_000 * columns.size + 3e7 * (not finished)
    if (routes is None or incumbent.offer(routes)) and finished:
        return min(best.value, priced.bound + reach)
    mip = RouteMip(net, relaxation.aims, columns, relaxation.binding_rows())
    mip.program.limit_nodes(most // 4)
    if best.routes is not None:
        mip.start_from(choices_of(best.routes))
    while clock.left:
        solved, bound = mip.program.solve(clock), mip.bound
        source.work += mip.program.work
        if not mip.program.has_solution or incumbent.offer(mip.plan):
            is_near = bound < np.inf and best.value - bound <= _SOLVER_SLIP * (
                abs(bound) + incumbent.size
            )
            return min(best.value if solved and is_near else bound, priced.bound + reach)
        mip.exclude_solution()
    return priced.bound


def widest_list(
    incumbent: Incumbent, priced: Priced, most: int, clock: Clock
) -> tuple[list[Choice], float]:
    """The routes at the widest margin that yields at most `most`, and how far that is all."""
    gap, listed = incumbent.best.value - priced.bound, None
    margin = 1e-3 * incumbent.size / len(priced.floors)
    while True:
        margin = min(margin, gap) if margin < 1e3 * incumbent.size else gap
        choices, reach = incumbent.source.close_to_best(priced, margin, most, clock)
        if reach < margin or len(choices) > most:
            return listed or (choices, reach)
        if margin >= gap:
            return choices, reach
        listed = choices, reach
        margin *= 1.4 if len(choices) > most / 10 else 3.0
