"""Share the time among the methods that narrow the gap, by what each has recently gained.

Time is counted as work done, and not by the clock, so a proof takes the same steps under any limit.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.settings import tuning
from mmproblem.exact.statistics import Statistics

Turn = Callable[[Clock], None]


def take_turns(
    turns: Sequence[Turn],
    best: Solution,
    statistics: Statistics,
    is_done: Callable[[], bool],
    clock: Clock,
) -> None:
    """Each turn may improve `best`, and adds its work to the `statistics`."""
    settings = tuning().turns
    spent, recent_work, recent_gain, debts = np.zeros((4, len(turns)))
    while not (is_done() or best.settled) and clock.left:
        at, gap, work = int(debts.argmin()), best.value - best.bound, statistics.work
        turns[at](clock)
        work, narrowed = statistics.work - work + settings.least_work, best.value - best.bound
        spent[at] += work
        kept = np.exp(-settings.fading * work / spent[at])
        gain = np.log(gap / narrowed) if 0 < narrowed < gap < np.inf else 0.0
        recent_gain[at] = kept * recent_gain[at] + gain
        recent_work[at] = kept * recent_work[at] + work
        rates = recent_gain / (recent_work + settings.least_work) + 1e-30
        debts[at] += work / (settings.least_share + rates[at] / rates.sum())
