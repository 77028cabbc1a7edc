"""Test plans on new samples of all that is random in an instance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mmproblem.errors import InputError, require_range
from mmproblem.instance import Instance
from mmproblem.model.evaluator import Scores
from mmproblem.model.indexed_instance import IndexedInstance, index_instance
from mmproblem.model.lots import group_lots
from mmproblem.model.network_arrays import END, REJECTED
from mmproblem.model.plan import Plan
from mmproblem.model.resources import loads_of, most_growth
from mmproblem.model.scenarios import Scenarios
from mmproblem.model.step import CLOCK_TOLERANCE
from mmproblem.reading.plan_files import PLAN_FORMAT, whole_routes

MISSED_SERVICES = (
    "A task that misses a service which runs only once is not on time. Its cost is calculated as "
    "if the service had waited for it, so that cost is too low"
)
_MOST_SAMPLES = 1_000_000
_CELLS_AT_ONCE = 1_000_000
_Z = 1.959964  # for intervals at 95%
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Estimate(NamedTuple):
    """With its interval at 95%."""

    value: float
    low: float
    high: float


_NEVER = Estimate(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class TaskChances:
    task: str
    on_time: Estimate  # by its `latest` and its `deadline`, with every service caught
    meets_deadline: Estimate  # the same, by its `deadline` alone
    misses_service: Estimate
    _: KW_ONLY
    rejected: bool = False


@dataclass(frozen=True)
class Simulation:
    """How a plan does on new samples. Each estimate has a `value`, and `low` and `high` at 95%.

    Attributes:
        in_sample_cost: The expected cost that the solvers use.
        mean_cost: The estimate of it from these samples.
        quantiles: Estimates of the cost's quantiles, by their share.
        fits_capacities: The chance that the demand overloads nothing; None for fuzzy volumes.
        tasks: For each `task`, its chances `on_time`, `meets_deadline` and `misses_service`.
            One that is `rejected` is never on time.
        costs: The cost in each sample.
    """

    in_sample_cost: float
    mean_cost: Estimate
    quantiles: dict[float, Estimate]
    fits_capacities: Estimate | None
    tasks: list[TaskChances]
    costs: np.ndarray = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The simulation as `--json` prints it."""
        rejects = any(row.rejected for row in self.tasks)
        return {
            "format": PLAN_FORMAT,
            "samples": len(self.costs),
            "in_sample_cost": self.in_sample_cost,
            "mean_cost": self.mean_cost._asdict(),
            "cost_std": float(self.costs.std(ddof=1)),
            "quantiles": {f"{share:g}": value._asdict() for share, value in self.quantiles.items()},
            "fits_capacities": self.fits_capacities and self.fits_capacities._asdict(),
            "tasks": [
                {
                    name: value._asdict() if isinstance(value, Estimate) else value
                    for name, value in asdict(row).items()
                    if name != "rejected" or rejects
                }
                for row in self.tasks
            ],
            "note": MISSED_SERVICES,
        }


def joined_chances(instance: Instance, simulation: Simulation) -> list[TaskChances]:
    """For showing: one row for the lots of a task that have the same chances."""
    rows = simulation.tasks
    groups = group_lots(instance, ((row.task, replace(row, task="")) for row in rows))
    return [replace(rows[places[0]], task=name) for name, places in groups]


def simulate(
    instance: Instance, plan: Plan | Mapping[str, Any], samples: int = 10_000, seed: int = 1
) -> Simulation:
    """Test a plan on new draws of the scenario, the running times and the carbon price.

    A task that misses a service which runs only once is not on time. Its cost is calculated as if
    the service had waited.

    Args:
        instance: What is random, and how. Fuzzy volumes are not drawn.
        plan: A `Plan`, or its JSON form.
        samples: How many draws to make.
        seed: Decides the draws. They always differ from the instance's own sample.
    """
    indexed = index_instance(instance)
    return simulate_all(indexed, [whole_routes(indexed, plan)], samples, seed)[0]


def simulate_all(
    indexed: IndexedInstance, plans: Sequence[np.ndarray], samples: int, seed: int
) -> list[Simulation]:
    """These plans' routes, all on the same samples."""
    require_range("samples", samples, 2, _MOST_SAMPLES)
    require_range("the seed", seed, 0)
    tasks = indexed.tasks
    for routes in plans:
        if len(lost := np.flatnonzero(routes[:, 0] == END)):
            raise InputError(f"task {tasks[lost[0]].name} has no route; add one to the plan")
    tallies = [_Tally(indexed, routes) for routes in plans]
    for world in _draw(indexed, samples, np.random.default_rng([seed, 2])):
        for tally in tallies:
            tally.add(world)
    return [tally.simulation() for tally in tallies]


class _Tally:
    """What became of one plan in the samples so far."""

    def __init__(self, indexed: IndexedInstance, routes: np.ndarray) -> None:
        self._indexed, self._routes = indexed, routes
        self._as_solved = Scores(indexed, routes[None])
        limits = np.array([[task.deadline, task.latest] for task in indexed.tasks], float)
        self._deadline, self._latest = np.hsplit(limits + CLOCK_TOLERANCE, 2)
        self._costs: list[np.ndarray] = []
        self._demands: list[np.ndarray] = []
        self._counts = np.zeros((len(indexed.tasks), 3))  # in the order of `TaskChances`

    def add(self, world: IndexedInstance) -> None:
        scores = Scores(world, self._routes[None])
        # Vehicles are hired for the instance's own demand, and not for that of a batch of draws.
        correction = self._as_solved.shared_cost.sum() - scores.shared_cost.sum()
        self._costs.append(scores.by_scenario("cost")[0].sum(axis=0) + correction)
        self._demands.append(world.scenarios.demand)
        arrival, missed = scores.by_scenario("arrival")[0], scores.by_scenario("missed")[0] > 0
        meets_deadline = ~missed & ~(arrival > self._deadline)
        on_time = meets_deadline & ~(arrival > self._latest)
        self._counts += np.sum([on_time, meets_deadline, missed], axis=2).T

    def simulation(self) -> Simulation:
        tasks, costs = self._indexed.tasks, np.concatenate(self._costs)
        fits = None
        if not any(task.credible_volume(0) < task.credible_volume(1) for task in tasks):
            fitting = np.concatenate(self._demands) <= _most_demand(self._indexed, self._routes)
            fits = _chance(int(fitting.sum()), len(costs))
        by_task = zip(tasks, self._routes[:, 0], self._counts.tolist(), strict=True)
        chances = [
            TaskChances(task.name, _NEVER, _NEVER, _NEVER, rejected=True)
            if first_link == REJECTED
            else TaskChances(task.name, *(_chance(count, len(costs)) for count in counts))
            for task, first_link, counts in by_task
        ]
        quantiles = {share: _quantile(costs, share) for share in _QUANTILES}
        in_sample_cost = float(self._as_solved.cost.sum())
        return Simulation(in_sample_cost, _mean(costs), quantiles, fits, chances, costs)


def _draw(
    indexed: IndexedInstance, samples: int, rng: np.random.Generator
) -> Iterator[IndexedInstance]:
    """The instance under one batch of equally likely draws after another."""
    instance, modes = indexed.instance, indexed.network.links["mode"]
    listed = Scenarios.listed(instance)
    size = _CELLS_AT_ONCE // max(len(modes), len(indexed.tasks))
    for done in range(0, samples, size):
        count = min(size, samples - done)
        drawn = listed.take(rng.choice(len(listed.names), count, p=listed.probability))
        prices = indexed.prices.mean + indexed.prices.deviations(rng, count)
        drawn = drawn._replace(
            probability=np.full(count, 1 / count),
            price=np.where(np.isnan(drawn.price), prices, drawn.price),
        )
        yield indexed.under(drawn, drawn.time_factors(instance, modes, rng))


def _most_demand(indexed: IndexedInstance, routes: np.ndarray) -> float:
    net = indexed.network
    charged = indexed.scenarios.credible_demand(net.confidence)
    return most_growth(net, loads_of(net, routes)) * charged


def _mean(values: np.ndarray) -> Estimate:
    mean, error = float(values.mean()), _Z * float(values.std(ddof=1)) / len(values) ** 0.5
    return Estimate(mean, mean - error, mean + error)


def _quantile(values: np.ndarray, share: float) -> Estimate:
    """Between the order statistics that the binomial count of smaller values reaches."""
    reach = _Z * (share * (1 - share) / len(values)) ** 0.5
    shares = np.clip([share, share - reach, share + reach], 0, 1)
    return Estimate(*np.quantile(values, shares, method="inverted_cdf").tolist())


def _chance(count: float, samples: int) -> Estimate:
    """With the interval of Wilson (1927)."""
    middle = (count + _Z**2 / 2) / (samples + _Z**2)
    reach = _Z * (count * (samples - count) / samples + _Z**2 / 4) ** 0.5 / (samples + _Z**2)
    chance = count / samples
    return Estimate(
        chance, min(max(middle - reach, 0.0), chance), max(min(middle + reach, 1.0), chance)
    )
