"""Deal out time to the ways of narrowing the gap, by what each has lately gained.

Time is counted as work done, and not by the clock, so a proof takes the same steps under any limit.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.proof.incumbent import Incumbent

Turn = Callable[[Clock], None]

_LEAST_SHARE = 0.1  # beside shares that add up to 1, so that each can show that it gains again
_LEAST_WORK = 1e6
_FADING = 3.0  # a gain fades by exp(-this) while its maker doubles its work


def take_turns(
    turns: Sequence[Turn], incumbent: Incumbent, is_done: Callable[[], bool], clock: Clock
) -> None:
    best, source = incumbent.best, incumbent.source
    spent, recent_work, recent_gain, debts = np.zeros((4, len(turns)))
    while not (is_done() or best.settled) and clock.left:
        at, gap, work = int(debts.argmin()), best.value - best.bound, source.work
        turns[at](clock)
        work, narrowed = source.work - work + _LEAST_WORK, best.value - best.bound
        spent[at] += work
        kept = np.exp(-_FADING * work / spent[at])
        gain = np.log(gap / narrowed) if 0 < narrowed < gap < np.inf else 0.0
        recent_gain[at], recent_work[at] = (
            kept * recent_gain[at] + gain,
            kept * recent_work[at] + work,
        )
        rates = recent_gain / (recent_work + _LEAST_WORK) + 1e-30
        debts[at] += work / (_LEAST_SHARE + rates[at] / rates.sum())
