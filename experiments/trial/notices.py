"""What a user is told about a trial, beside its result."""

import sys
import warnings
from collections.abc import Callable, Iterable, Sequence

from experiments.algorithms.ledger import Progress
from experiments.trial.jobs import Job
from mmproblem.errors import InputWarning

STALL_SECONDS = 10  # without an evaluation, before a search is shown as stalled


class StallNotice:
    """Watches a trial without a time limit, and says once when it has stopped evaluating."""

    def __init__(self, job: Job, seed: int, show: Callable[..., None] = print) -> None:
        name = getattr(job.algorithm, "name", job.algorithm)
        self._trial = f"{name} on {job.instance.name}, seed {seed},"
        self._due, self._show = not (job.budget.seconds or job.budget.stall_seconds), show

    def __call__(self, progress: Progress) -> None:
        if self._due and progress.stalled > STALL_SECONDS:
            self._due = False
            self._show(
                f"warning: {self._trial} has stalled: it has evaluated nothing for {STALL_SECONDS} "
                f"s, after {progress.evaluations:,} evaluations. To end such trials with their "
                "best plan, give the budget `stall_seconds` (for solve, --stall-seconds)",
                file=sys.stderr,
            )


def warn_of_plans(warnings_by_plan: Iterable[Sequence[str]]) -> None:
    """Send the first of the plans' warnings, and count the others."""
    if found := list(dict.fromkeys(text for own in warnings_by_plan for text in own)):
        others = f" (and {len(found) - 1:,} more like this)" * (len(found) > 1)
        warnings.warn(found[0] + others, InputWarning, stacklevel=3)
