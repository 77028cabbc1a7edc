"""Compare algorithms: configs, seeded trials, statistics and reports."""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from experiments.algorithms.interface import algorithm
    from experiments.outcome import Outcome
    from experiments.results import Results
    from experiments.runner import load_results, run
    from experiments.solving import solve

__all__ = ["Outcome", "Results", "algorithm", "load_results", "run", "solve"]

__getattr__ = exporter(
    __name__,
    {
        "algorithms.interface": "algorithm",
        "outcome": "Outcome",
        "results": "Results",
        "runner": "load_results run",
        "solving": "solve",
    },
)
