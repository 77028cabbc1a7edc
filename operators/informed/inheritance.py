"""The kernel by which a child takes whole routes from its other parent, the donor."""

import numpy as np

from mmproblem.kernels import as_int, inlined, kernel
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import fits, step_resources
from mmproblem.model.step import length_of, passage_onto
from mmproblem.search.workspace import Workspace
from operators.genetic.mutation import differ
from operators.informed.rerouting import write_back
from operators.local_search.ruin_recreate import adopt
from operators.local_search.working_plan import WorkingPlan, lift, place, undo
from operators.random_numbers import below, uniform

_PREFERENCE = 0.9
_MOST_MOVED = 4  # tasks at once; a longer chain would only turn one parent into the other


@kernel
def inherit(
    net: NetworkArrays,
    work: Workspace,
    plan: WorkingPlan,
    children: np.ndarray,
    donors: np.ndarray,
) -> None:
    """Offer each task the donor's route. The cheaper choice is made by `_PREFERENCE`.

    The tasks in its way take the donor's routes with it, so a child fits if its parents do.
    """
    n_tasks = len(net.tasks)
    for row in range(len(children)):
        adopt(net, work, plan, children[row])
        donor, start = donors[row], below(plan.stream, n_tasks)
        for turn in range(n_tasks):
            task = (start + turn) % n_tasks
            if differ(plan.routes[task], donor[task]):
                count, change = _take_over(net, work, plan, task, donor)
                if not change < np.inf or (change < 0) != (uniform(plan.stream) < _PREFERENCE):
                    undo(net, work, plan, count)
        write_back(plan, children[row])


@inlined
def _take_over(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int, donor: np.ndarray
) -> tuple[int, float]:
    """Returns the number of tasks that were moved, and the change in the plan's value."""
    change, at = -plan.charges[0], 0
    count = lift(net, work, plan, first, 0)
    while at < count <= _MOST_MOVED:
        task = plan.lifted[at]
        count = _lift_blockers(net, work, plan, task, donor, count)
        place(net, work, plan, task, donor[task])
        change, at = change + plan.values[task] - plan.old_values[task], at + 1
    return count, change + plan.charges[0] if at == count else np.inf


@inlined
def _lift_blockers(
    net: NetworkArrays,
    work: Workspace,
    plan: WorkingPlan,
    index: int,
    donor: np.ndarray,
    count: int,
) -> int:
    """Make room for a task's new route by lifting tasks that the donor sends another way."""
    task, route = net.tasks[index], donor[index]
    state = task["origin"]
    for leg in range(length_of(route)):
        link = net.links[route[leg]]
        for resource in step_resources(passage_onto(net, state, link), link):
            for other in range(len(donor)):
                if fits(net, work.loads, task, resource):
                    break
                if _uses(plan, other, resource) and differ(plan.routes[other], donor[other]):
                    count = lift(net, work, plan, other, count)
        state = link["state"]
    return count


@inlined
def _uses(plan: WorkingPlan, index: int, resource: int) -> bool:
    for used in plan.uses[index]:
        if used in (as_int(resource), END):
            return used == resource
    return False
