"""The best plan that can be made of the routes of some given plans."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.integer.route_mip import RouteMip
from mmproblem.exact.routes.aims import Aims
from mmproblem.exact.routes.columns import Columns, choices_of
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.objectives.forms import Form, Weights

_MOST_NODES = 100  # a limit on work and not on time, so that a seed's result repeats


def recombine(
    net: NetworkArrays, weights: Weights, plans: list[np.ndarray], clock: Clock
) -> np.ndarray:
    """Each plan must be feasible. The result is no worse than the first."""
    first = choices_of(plans[0])
    columns = Columns.of(net, {choice for plan in plans for choice in choices_of(plan)})
    typical = np.abs(Columns.of(net, first).totals).mean(axis=0)
    mip = RouteMip(net, Aims.of((Form(weights),), (), typical), columns)
    mip.start_from(first)
    mip.program.limit_nodes(_MOST_NODES)
    mip.program.solve(clock)
    return mip.plan if mip.program.has_solution else plans[0]
