"""The solver's tolerances, and its tuning.

A proof rests on the tolerances. The tuning only decides where the time goes: no value of it can
make a bound wrong. Tests use that to force tiny instances down the paths that large ones take.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Tolerances:
    """Each is relative to the size of the terms that were added up."""

    optimality: float = 1e-9  # a plan this close to the bound is optimal
    mip: float = 1e-7  # how far a bound from HiGHS may be off
    rounding: float = 1e-12  # taken off each bound and each limit, for floating-point error
    farkas: float = 1e-8  # by how much a certificate of infeasibility must hold
    front: float = 1e-7  # on a front, values that are closer count as equal


TOLERANCES = Tolerances()


@dataclass(frozen=True)
class Pricing:
    """An effort is a number of steps of one route search."""

    heuristic_effort: int = 10_000
    first_effort: int = 2_000_000  # it grows fourfold whenever it proves too small
    most_effort: int = 2_000_000_000
    least_for_threads: int = 50_000  # tasks times links; with fewer, threads do not save time
    most_listed: int = 1_000_000  # routes of all tasks, where no search can rule any out
    few_listed: int = 100_000  # up to so many are listed, even where a search is possible
    most_close: int = 1_000_000  # routes that one search may hand to the functions
    most_scored: int = 50_000_000  # routes of all lots
    steps_per_listed_route: int = 100  # the most on average, at any of those limits
    probed_routes: int = 2000  # on which a function must show that its tasks are independent
    first_function_margin: float = 0.02  # above the value of the best route without functions
    least_for_early_plan: int = 1_000_000  # tasks times links; then a plan comes before any bound
    alternatives: int = 300  # under shared charges: further routes in a round, for all tasks
    limit_rounds: int = 12  # how often `sequential` tries other prices on the limits


@dataclass(frozen=True)
class Master:
    steps: int = 60  # of the first-order method, between two restarts
    spare_columns: int = 25  # kept for each task, beside those in use
    few_columns: int = 3000  # under shared charges, so many are kept in any case
    few_rows: int = 200  # up to so many, none is dropped, as similar services would bring it back
    slack: float = 0.01  # a row without a price is dropped once it has this much room
    rescaling_ratio: float = 10.0  # the unit grows if a task's part of the bound is so many units
    # The warm-up prices heuristically. Its gains are shares of the objective's value.
    warm_up_rounds: int = 10
    warm_up_passes: int = 4  # in each round; all but the first reuse the search's distances
    warm_up_columns: int = 15
    least_pass_gain: float = 1e-4
    least_round_gain: float = 1.5e-3


@dataclass(frozen=True)
class Cuts:
    root_violation: float = 0.01  # the least by which a new cut is violated
    node_violation: float = 0.02
    on_single_capacities: bool = True
    # Cuts on groups of capacities are made at the root, and only where the gap is wide.
    least_joint_gap: float = 0.1  # as a share of a task's cost
    joint_rounds_judged: int = 4  # one alone may show no gain, as its cuts unsettle the duals
    joint_cycles: int = 8  # of the first-order method, after each such round
    group_sizes: tuple[int, ...] = (3, 4, 5)
    group_noise: float = 0.25  # on a resource's pull towards a group, so that rounds differ
    least_share: float = 0.03  # of a task on a group, for it to count in the separation


@dataclass(frozen=True)
class Branching:
    few_tasks: int = 8  # for so few, enumeration is quicker than branching
    # Pricing and cutting at a node end when a round gains less than this share of its gap.
    root_tail: float = 0.004
    node_tail: float = 0.05
    most_rounds: int = 40
    widest_gap: float = 0.05  # a gap counts as at most this share of the objective's value
    # Strong branching tries so many candidates, and stops after so many that gain no more.
    most_candidates: int = 12
    patience: int = 5
    # As shares of a task's cost: the gap below which enumeration goes first, the gain that is worth
    # a branch, and the rise of the bound that counts as progress.
    small_gap: float = 1e-3
    least_gain: float = 3e-4
    least_rise: float = 1e-3
    most_idle_branchings: int = 12  # without progress; then the root's routes are enumerated
    most_bytes: float = 1e9  # of open nodes; beyond that, the least promising are given up


@dataclass(frozen=True)
class Enumeration:
    first_routes: int = 300  # each further try at a node lists four times as many
    first_routes_per_task: int = 30
    most_routes: int = 500_000
    short_list: int = 2500  # under shared charges, so few routes go to the MIP before any branching
    pool_routes: int = 5000  # listed at once for the solves of a front
    first_margin: float = 1e-3  # of reduced cost, as a share of a task's cost
    backtracking_steps: int = 5_000_000  # where these do not finish, the MIP takes over
    routes_per_backtracking: int = 500  # with few tasks, each so many routes get those steps
    routes_per_mip_node: int = 4  # limits the MIP by its work and not by time, so that runs repeat
    recombination_nodes: int = 100


@dataclass(frozen=True)
class Diving:
    is_on: bool = True
    # The share of the free tasks that a step fixes, and the rounds of pricing after it.
    whole_dive: tuple[float, int] = (0.04, 2)
    partial_dive: tuple[float, int] = (0.15, 1)
    fewest_freed: int = 14  # tasks, in a partial dive
    most_freed: int = 70
    noise: float = 0.15  # on the amounts, so that dives differ
    sure_amount: float = 0.98  # routes with more than this are fixed together
    steps_between_refreshes: int = 6  # of the search's distances
    most_backtracked: int = 6  # under limits, the last tasks are tried in every way
    backtracking_steps: int = 100_000
    overload_moves_per_task: int = 30


@dataclass(frozen=True)
class Turns:
    least_share: float = 0.1  # beside shares that add up to 1, so that each can show a new gain
    least_work: float = 1e6  # charged for any turn
    fading: float = 3.0  # a gain fades by exp(-this) while its method doubles its work


@dataclass(frozen=True)
class WorkCosts:
    """About the nanoseconds that things take. Unlike a clock, they are the same in every run."""

    search: float = 70_000
    search_step: float = 25
    scored_route: float = 2000
    listed_task: float = 40_000
    listed_entry: float = 2
    master_call: float = 500_000
    master_entry: float = 0.6  # for each step
    kept_column: float = 1000
    separated_share: float = 1500
    joint_round: float = 8e6
    joint_usage: float = 300
    packing_step: float = 8
    enumerated_column: float = 20_000
    unfinished_backtracking: float = 3e7
    mip_call: float = 1e7
    mip_entry: float = 3000
    mip_entry_iteration: float = 3
    partial_dive: float = 2e6
    freed_task: float = 50_000
    overloaded_task: float = 3e6


WORK = WorkCosts()


@dataclass(frozen=True)
class Tuning:
    pricing: Pricing = Pricing()
    master: Master = Master()
    cuts: Cuts = Cuts()
    branching: Branching = Branching()
    enumeration: Enumeration = Enumeration()
    diving: Diving = Diving()
    turns: Turns = Turns()


_TUNING = ContextVar("the solver's tuning", default=Tuning())  # noqa: B039 (it is frozen)


def tuning() -> Tuning:
    return _TUNING.get()


@contextmanager
def tuned(**changes: Mapping[str, Any]) -> Iterator[None]:
    """Every solver within this block uses other values: `tuned(branching={"few_tasks": 0})`."""
    now = tuning()
    parts = {part: replace(getattr(now, part), **values) for part, values in changes.items()}
    token = _TUNING.set(replace(now, **parts))
    try:
        yield
    finally:
        _TUNING.reset(token)
