"""The solver's log: a table of its progress, at the level INFO of the logger `mmproblem.exact`."""

import logging
from math import inf, isfinite

from mmproblem.clock import Clock
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.statistics import Statistics

_LOGGER = logging.getLogger("mmproblem.exact")
_COLUMNS = "time", "phase", "plan", "bound", "gap", "routes", "cuts", "nodes"
_LINE = "%8s  %-11s %16s %16s %8s %9s %8s %7s"
_QUIET_SECONDS = 2.0


class Log:
    """Has a line for each better plan, for each new phase, and otherwise every few seconds."""

    def __init__(self, clock: Clock, statistics: Statistics) -> None:
        self._clock, self._statistics = clock, statistics
        self._sign, self._value, self._due = 1.0, inf, 0.0
        self._phases: set[str] = set()

    def begin(self, objective: str, sign: float, condition: str = "") -> None:
        """`sign` is -1 for an objective that is maximised."""
        self._sign, self._value, self._phases = sign, inf, set()
        _LOGGER.info("%s %s%s", "Minimising" if sign > 0 else "Maximising", objective, condition)
        _LOGGER.info(_LINE, *_COLUMNS)

    def note(self, best: Solution) -> None:
        phase = self._statistics.phase
        is_new = best.value < self._value or phase not in self._phases
        if is_new or self._clock.elapsed >= self._due:
            self._phases.add(phase)
            self._write(phase, best)

    def end(self, best: Solution) -> None:
        self._write(best.status, best)

    def _write(self, phase: str, best: Solution) -> None:
        counts, bound = self._statistics, min(best.bound, best.value)
        self._value, self._due = best.value, self._clock.elapsed + _QUIET_SECONDS
        has_gap = isfinite(best.value - bound) and (bound != 0 or best.value == 0)
        values = [self._sign * own + 0 for own in (best.value, bound)]
        cells = [f"{own:,.10g}" if isfinite(own) else "-" for own in values]
        cells.append(f"{(best.value - bound) / abs(bound or 1):.3%}" if has_gap else "-")
        cells += [f"{count:,}" for count in (counts.routes, counts.cuts, counts.nodes)]
        _LOGGER.info(_LINE, f"{self._clock.elapsed:.2f} s", phase, *cells)
