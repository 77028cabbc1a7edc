import pytest

from mmproblem.exact import solver
from mmproblem.exact.integer import enumeration
from mmproblem.exact.proof import tree

SLOW = pytest.mark.slow


@pytest.fixture(params=["enumerated", pytest.param("by a MIP", marks=SLOW)])
def either_way(request, monkeypatch):
    """Tiny instances would never reach the MIP by themselves. Returns a step through the cases."""
    if request.param == "by a MIP":
        monkeypatch.setattr(enumeration, "MOST_STEPS", 0)
    return 7 if request.param == "by a MIP" else 1


@pytest.fixture
def as_if_large(monkeypatch):
    """Nor would they reach the rough pricing, the dives, the joint cuts and the branching."""
    for module in (solver, tree):
        monkeypatch.setattr(module, "FEW_TASKS", 0)
    monkeypatch.setattr(tree, "_WIDE_GAP", 0.0)
    monkeypatch.setattr(tree, "_LEAST_GAIN", -1.0)
    monkeypatch.setattr(tree, "_MOST_ROUNDS", 2)  # or cuts alone would settle nearly all
