"""Tiny instances would never take the paths of large ones, so most fixtures force them to."""

import pytest

from mmproblem.exact.settings import tuned


@pytest.fixture(params=["backtracking", pytest.param("by a MIP", marks=pytest.mark.slow)])
def either_way(request):
    with tuned(enumeration={"backtracking_steps": 0} if request.param == "by a MIP" else {}):
        yield


@pytest.fixture
def as_if_large():
    """With heuristic pricing, dives, joint cuts and branching."""
    # With more rounds, cuts alone would settle nearly all.
    branching = {"few_tasks": 0, "least_gain": -1.0, "most_rounds": 2}
    with tuned(branching=branching, cuts={"least_joint_gap": 0.0}):
        yield


@pytest.fixture
def without_listing():
    """As if there were too many routes to list."""
    with tuned(pricing={"most_listed": 0}):
        yield


@pytest.fixture(params=["sample", pytest.param("whole", marks=pytest.mark.slow)])
def long_sweep(request):
    """As `sweep`, with a quarter of its sample, for tests that have many parameters."""
    return lambda cases: cases[::32] if request.param == "sample" else cases
