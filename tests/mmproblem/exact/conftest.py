import pytest

from mmproblem.exact import enumeration


@pytest.fixture(params=["enumerated", pytest.param("by a MIP", marks=pytest.mark.slow)])
def either_way(request, monkeypatch):
    """Tiny instances would never reach the MIP by themselves."""
    if request.param == "by a MIP":
        monkeypatch.setattr(enumeration, "MOST_STEPS", 0)
