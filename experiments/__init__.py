"""Compare algorithms: configs, seeded trials, statistics and reports.

Start at `running/runner`. A config's `design/` is run one `trial/` at a time, kept in `storage/`,
and turned by `analysis/` into a `report/`. `tuning/` chooses parameters by running many designs.
`commands/` is the command line.
"""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from experiments.algorithms.interface import algorithm
    from experiments.algorithms.outcome import Outcome
    from experiments.analysis.results import Results
    from experiments.report.gallery import draw_figures
    from experiments.running.runner import load_results, run
    from experiments.trial.solving import solve, value_of_information
    from experiments.tuning.findings import Tuning
    from experiments.tuning.tuner import tune

__all__ = [
    "Outcome",
    "Results",
    "Tuning",
    "algorithm",
    "draw_figures",
    "load_results",
    "run",
    "solve",
    "tune",
    "value_of_information",
]

__getattr__, __dir__ = exporter(
    __name__,
    {
        "algorithms.interface": "algorithm",
        "algorithms.outcome": "Outcome",
        "analysis.results": "Results",
        "report.gallery": "draw_figures",
        "running.runner": "load_results run",
        "trial.solving": "solve value_of_information",
        "tuning.findings": "Tuning",
        "tuning.tuner": "tune",
    },
)
