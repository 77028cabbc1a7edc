"""The algorithm `sequential`: each task in turn takes its best route in the room that is left."""

import numpy as np

from experiments.algorithms.interface import Answer, Parameters
from experiments.algorithms.ledger import Ledger
from mmproblem.errors import InputError
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.model.network_arrays import END, fill_stranded, pad
from mmproblem.objectives.forms import value_of
from mmproblem.objectives.plans import Plans
from mmproblem.scorer import LONGEST_PATH, Scorer
from mmproblem.search.no_route import fastest_way

_MOST_COMPLETED = 100  # tasks; each costs a search, perhaps after the time is up


def sequential(scorer: Scorer, ledger: Ledger, _: Parameters) -> Answer:
    (objective,), clock = scorer.forms.values(), ledger.clock
    try:
        solver = scorer.exact_solver(clock)
        routes = solver.first_plan(objective, clock, scorer.limits)
    except NoProofError as error:
        cause = scorer.why_no_proof(error)
        raise InputError(f"sequential cannot run: {cause}; use memetic") from None
    ledger.count_searches(solver.source.statistics.greedy_searches)
    if (routes[:, 0] == END).any():
        ledger.closest = _completed(scorer, routes)
        order = scorer.indexed.network.service_order
        name = scorer.indexed.instance.routed_tasks[order[routes[order, 0] == END][0]].name
        cause = "in the capacity that was left" if clock.left else "in time"
        return Answer("unknown", [], note=f"no route was found for task {name} {cause}; try exact")
    totals = scorer.totals(Plans(scorer.indexed, routes[None]))
    if scorer.limits and value_of(scorer.limits, totals) > 0:
        ledger.closest = routes
        return Answer("unknown", [], note="no plan was found that meets the constraints; try exact")
    note = f"{LONGEST_PATH}, so a task may not have its best route" * scorer.has_longest_paths
    return Answer("feasible", [(routes, scorer.values(totals)[0])], note=note)


def _completed(scorer: Scorer, routes: np.ndarray) -> np.ndarray | None:
    """With each task that has no route on its fastest way, whatever that overloads."""
    net = scorer.indexed.network
    stranded = np.flatnonzero(routes[:, 0] == END)[:_MOST_COMPLETED].tolist()
    ways = [fastest_way(net, task) if task in stranded else [] for task in range(len(routes))]
    completed = fill_stranded(routes, pad(ways))
    repeats_a_node = any(len(set(net.links["target"][way])) < len(way) for way in ways)
    return None if repeats_a_node or (completed[:, 0] == END).any() else completed
