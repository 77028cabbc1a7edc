"""What the product's speed is measured against: plain Python, and stock pymoo.

They are written as a careful user would write them, with everything looked up ahead of time.
They cover what the benchmark instances use: no one-off or parallel services, and no deadlines.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize

from mmproblem import Instance

Step = tuple[str, str, str]  # from, to, mode


class PlainEvaluator:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        modes = {mode.name: mode for mode in instance.modes}
        self.links: dict[Any, Any] = {}
        self.capacity: dict[Any, Any] = {}
        for link in instance.directed_links:
            mode, km = modes[link.mode], link.distance
            self.links[link[:3]] = km * mode.cost, km * mode.emissions, km / mode.speed
            self.capacity[link[:3]] = link.capacity
        for row in instance.transfer_capacities:
            self.capacity[row.node, frozenset(row[1:3])] = row.capacity
        self.transfers = {frozenset(row[:2]): row[2:5] for row in instance.transfers}
        self.timetables = {(row.node, row.mode): row.departures for row in instance.timetables}

    def routes(self, chromosome: np.ndarray) -> list[list[Step]]:
        instance, routes = self.instance, []
        layers = chromosome.reshape(len(instance.tasks), 2, -1).tolist()
        for task, (nodes, modes) in zip(instance.tasks, layers, strict=True):
            route, here = [], task.origin
            for node, mode in zip(nodes, modes, strict=True):
                if node < 0:
                    break
                route.append((here, instance.nodes[node].id, instance.modes[mode].name))
                here = route[-1][1]
            routes.append(route)
        return routes

    def score(self, routes: list[list[Step]]) -> tuple[float, float]:
        """The cost, and the volume over capacity."""
        instance, total, load = self.instance, 0.0, defaultdict(float)
        for task, route in zip(instance.tasks, routes, strict=True):
            clock, cost, emissions, before = task.release, 0.0, 0.0, None
            for step in route:
                node, _, mode = step
                if departures := self.timetables.get((node, mode)):
                    day, hour = divmod(clock - 1e-9, 24)
                    at = bisect_left(departures, hour)
                    clock = 24 * day + (
                        departures[at] if at < len(departures) else 24 + departures[0]
                    )
                if before:
                    pair = frozenset((before, mode))
                    paid, emitted, hours = self.transfers.get(pair, (0, 0, 0))
                    cost, emissions = cost + paid, emissions + emitted
                    clock += hours * task.volume
                    load[node, pair] += task.volume
                paid, emitted, hours = self.links[step]
                cost, emissions, clock, before = (
                    cost + paid,
                    emissions + emitted,
                    clock + hours,
                    mode,
                )
                load[step] += task.volume
            cost += instance.early_cost * max(task.earliest - clock, 0)
            cost += instance.late_cost * max(clock - task.latest, 0)
            cost += task.loss * (clock - task.release)
            carbon = instance.carbon.price * (task.volume * emissions - instance.carbon.quota)
            total += task.volume * cost + carbon
        over = (volume - (self.capacity.get(key) or volume) for key, volume in load.items())
        return total, sum(max(excess, 0) for excess in over)


class RandomKeys(ElementwiseProblem):
    """A key per task and link: from each node, a task takes the free link with the highest key."""

    def __init__(self, instance: Instance) -> None:
        self.plain = PlainEvaluator(instance)
        self.leaving = defaultdict(list)
        for index, step in enumerate(self.plain.links):
            self.leaving[step[0]].append((index, step))
        super().__init__(
            n_var=len(instance.tasks) * len(self.plain.links), n_ieq_constr=2, xl=0, xu=1
        )

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        tasks, routes, lost = self.plain.instance.tasks, [], 0
        for task, keys in zip(tasks, x.reshape(len(tasks), -1).tolist(), strict=True):
            route, here, seen = [], task.origin, {task.origin}
            while here != task.destination:
                free = [(keys[at], step) for at, step in self.leaving[here] if step[1] not in seen]
                if not free:
                    lost += 1
                    break
                route.append(max(free)[1])
                seen.add(here := route[-1][1])
            routes.append(route)
        out["F"], overload = self.plain.score(routes)
        out["G"] = [overload, lost]


def stock_ga(instance: Instance, seed: int) -> None:
    minimize(RandomKeys(instance), GA(pop_size=80), ("n_gen", 150), seed=seed)


class _Nothing(Problem):
    def _evaluate(self, X: np.ndarray, out: dict[str, Any]) -> None:
        out["F"], out["G"] = X[:, 0], np.zeros((len(X), 3))


class _NoCrossover(Crossover):
    def _do(self, problem: Problem, X: np.ndarray, **_: Any) -> np.ndarray:
        return X


def empty_loop(n_var: int, seed: int) -> None:
    """pymoo's GA at 80 × 150, with operators that do nothing and no duplicate elimination."""
    idle = GA(80, crossover=_NoCrossover(2, 2), mutation=Mutation(), eliminate_duplicates=False)
    minimize(_Nothing(n_var, n_ieq_constr=3, xl=0, xu=1), idle, ("n_gen", 150), seed=seed)
