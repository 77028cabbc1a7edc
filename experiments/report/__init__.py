"""Results as files: trials.csv, and the report with its tables and figures."""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from experiments.report.files import write_trials
    from experiments.report.writer import write_report

__all__ = ["write_report", "write_trials"]

__getattr__ = exporter(__name__, {"files": "write_trials", "writer": "write_report"})
