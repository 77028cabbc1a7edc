"""Results as files: trials.csv, and the report with its tables and figures.

Start at `writer`, which fills `page.html`. `gallery` chooses the figures, `figures` draws them, and
`files` puts them in the folder.
"""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from experiments.report.files import write_trials
    from experiments.report.outcome_files import write_outcome
    from experiments.report.writer import write_report

__all__ = ["write_outcome", "write_report", "write_trials"]

__getattr__, __dir__ = exporter(
    __name__, {"files": "write_trials", "writer": "write_report", "outcome_files": "write_outcome"}
)
