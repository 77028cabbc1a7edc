"""The best plan that can be made of the routes of some given plans."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.columns import Columns, choices_of
from mmproblem.exact.knapsacks import contested
from mmproblem.exact.master import Master
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.objectives.forms import Form, Weights

_MOST_NODES = 100  # a limit on work and not on time, so that a seed's result repeats


def recombine(
    net: NetworkArrays, weights: Weights, plans: list[np.ndarray], clock: Clock
) -> np.ndarray:
    """Each plan must be feasible. The result is no worse than the first."""
    first = choices_of(plans[0])
    columns = Columns.of(net, {choice for plan in plans for choice in choices_of(plan)})
    typical = Columns.of(net, first).totals
    master = Master((Form(weights),), (), typical, columns, contested(net, columns))
    master.build(integer=True).start_from(first)
    master.program.limit_nodes(_MOST_NODES)
    master.program.solve(clock)
    return columns.plan(master.amounts, len(first)) if master.program.has_solution else plans[0]
