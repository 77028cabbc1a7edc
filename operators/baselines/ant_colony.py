"""The MAX-MIN ant system of Stützle and Hoos (2000), with a trail for each task and link.

Trails lie between a floor and 1 whatever the objective's scale and sign, as in Blum and Dorigo
(2004).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from mmproblem.model.evaluator import HOURS
from mmproblem.model.network_arrays import REJECTED
from mmproblem.objectives.forms import detours_can_pay, step_values
from mmproblem.problem import RoutingProblem
from mmproblem.search.distances import distances_to, new_metric
from operators.baselines.ranking import Ranked, best_of
from operators.baselines.steering import Signposts, detours, drift, keys_per_task, link_order, steer

_BEST_SO_FAR_EVERY = 5  # iterations; in the others, their own best ant lays the trail
_PATIENCE = 10  # the trails start afresh after this many of their lifetimes without a gain


@dataclass(frozen=True)
class Colony:
    ants: int = 20
    alpha: float = 1.0  # the power of the trail
    beta: float = 2.0  # the power of the visibility
    evaporation: float = 0.1
    best_chance: float = 0.05  # that an ant repeats the best plan once the trails have settled


def forage(
    problem: RoutingProblem, colony: Colony, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yields each iteration's chromosomes."""
    net = problem.indexed.network
    order, tasks = link_order(net), np.arange(len(net.tasks))
    place_of = np.argsort(order)
    appeal = (drift(problem) * _visibility(problem) ** colony.beta)[problem.guide.row]
    trails = np.ones(appeal.shape, np.float32)
    verdicts = np.ones((2, len(tasks)))  # the trails of serving a task, and of rejecting it
    choices = max(len(net.links) / len(np.unique(net.links["source"])), 2)
    best: Ranked | None = best_of(problem, problem.starts) if len(problem.starts) else None
    gained_at = 0
    for iteration in count(1):
        signposts = Signposts.of(net, order, tasks, trails**colony.alpha * appeal)
        if len(signposts.rejection):
            odds = (verdicts[1] / verdicts[0]) ** colony.alpha * signposts.rejection
            signposts = signposts._replace(rejection=odds / (odds + 1 - signposts.rejection))
        keys = rng.random((colony.ants, len(tasks), keys_per_task(problem)))
        X = problem.to_chromosomes(steer(problem, signposts, keys))
        leader = best_of(problem, X)
        yield X
        if best is None or leader.rank < best.rank:
            best, gained_at = leader, iteration
        elif (iteration - gained_at) * colony.evaporation > _PATIENCE:
            best, trails[:], verdicts[:] = None, 1.0, 1.0
            continue
        routes = problem.to_routes(
            (leader if iteration % _BEST_SO_FAR_EVERY else best).genes[None]
        )[0]
        task, leg = np.nonzero(routes >= 0)
        trails *= 1 - colony.evaporation
        trails[task, place_of[routes[task, leg]]] += colony.evaporation
        chance = colony.best_chance ** (1 / max(len(task), 1))  # at each of the plan's decisions
        floor = min((1 - chance) / ((choices - 1) * chance), 1)
        np.maximum(trails, floor, out=trails)
        verdicts *= 1 - colony.evaporation
        verdicts[(routes[:, 0] == REJECTED).astype(int), tasks] += colony.evaporation
        np.maximum(verdicts, floor, out=verdicts)


def _visibility(problem: RoutingProblem) -> np.ndarray:
    """By destination and link: 1 on a shortest way there, and less the longer the detour.

    Lengths are in the objective's terms where links have such, and else in legs.
    """
    net, guide = problem.indexed.network, problem.guide
    weights = problem.scorer.guide(next(iter(problem.scorer.forms.values()))[0])
    metric, distance = new_metric(net), np.empty(len(net.states))
    lengths = metric.link_length
    if not (any(weights[problem.scorer.layout.n_model :]) or detours_can_pay(net, weights)):
        values = step_values(net, weights, net.tasks["volume"].mean())
        lengths[:] = values[: len(lengths)] + weights[HOURS] * net.links["hours"]
        metric.passage_length[:] += values[len(lengths) :]
    if not lengths.any():
        lengths[:] = 1.0
    ways = np.empty((len(guide.legs), len(lengths)), np.float32)
    for row, destination in enumerate(np.unique(net.tasks["destination"]).tolist()):
        distances_to(net, metric, destination, distance)
        ways[row] = lengths + distance[net.links["state"]]
    return 1 / (1 + detours(net, ways) / float(lengths.mean()))
