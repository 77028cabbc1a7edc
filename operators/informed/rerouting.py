"""The steps of ruin-and-recreate, applied to each plan of a population.

Sampling, mutation and repair share one kernel, since each kernel that searches for routes takes
seconds to compile.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mmproblem.kernels import as_int, inlined, kernel
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.step import copy_route
from mmproblem.search.workspace import Workspace
from operators.local_search.consolidation import consolidate
from operators.local_search.ruin_recreate import adopt, anneal, serve
from operators.local_search.working_plan import WorkingPlan, could_gain

_HEAT = 0.2  # about where `Annealer` starts, as selection throws out the changes that do harm


class Rerouting(NamedTuple):
    plans: np.ndarray  # which are changed in place
    order: np.ndarray  # the tasks that are served, if they do not fit
    mutates: bool  # whether one change of annealing is then tried
    is_stranded: np.ndarray  # by plan, afterwards: whether some task does not fit


@kernel
def reroute_plans(net: NetworkArrays, work: Workspace, plan: WorkingPlan, job: Rerouting) -> None:
    _reroute(net, work, plan, job, anneal)


@kernel
def reroute_plans_with_charges(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, job: Rerouting
) -> None:
    _reroute(net, work, plan, job, consolidate)


@inlined
def _reroute(
    net: NetworkArrays,
    work: Workspace,
    plan: WorkingPlan,
    job: Rerouting,
    change: Callable[..., bool],
) -> None:
    for row in range(len(job.plans)):
        routes = job.plans[row]
        adopt(net, work, plan, routes)
        for task in job.order:
            if plan.values[task] == np.inf:
                serve(net, work, plan, as_int(task))
        if job.mutates:
            change(net, work, plan, _HEAT * _scale(net, plan), 1)
        write_back(plan, routes)
        job.is_stranded[row] = plan.best[0] > 0


@inlined
def _scale(net: NetworkArrays, plan: WorkingPlan) -> float:
    """What `Annealer` measures its temperatures by: how much tasks lose to each other."""
    loss, losers = 0.0, 0
    for task in range(len(plan.values)):
        if could_gain(plan, task) and plan.values[task] < np.inf:
            loss, losers = loss + plan.values[task] - plan.alone[task], losers + 1
    if len(net.charges):
        return (loss + plan.charges[0]) / len(plan.unplaced)
    return np.sqrt(loss / max(losers, 1))


@inlined
def write_back(plan: WorkingPlan, routes: np.ndarray) -> None:
    """A stranded task keeps the route that it came with."""
    for task in range(len(routes)):
        if plan.values[task] < np.inf:
            copy_route(plan.routes[task], routes[task])
