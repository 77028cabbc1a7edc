"""Axes that are easy to read: round ticks that fit, and gaps from 0 to many times the best."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import floor, log10
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from experiments.analysis.presentation.labels import say, title_of
from experiments.analysis.presentation.options import GAP
from experiments.analysis.references import RELATIVE_NOISE, ReferenceValue, noise
from experiments.analysis.scored_cases import ScoredCase
from experiments.report.figures.style import options

_LINEAR_PART = 1e-4, 0.1  # the least and the greatest gap at which the linear part may end


class Yardstick(NamedTuple):
    """How a case's values are drawn: as gaps to the best that is known, or as they are.

    A weak bound would flatten all gaps, so it is drawn as a line below zero.
    """

    title: str
    zero: float = 0.0  # the value that is drawn at 0
    unit: float = 1.0  # a step of 1 on the axis; negative where larger values are better
    rounding: float = 0.0  # differences up to this are drawn as 0
    is_gap: bool = False
    is_percent: bool = False

    @classmethod
    def of(cls, scored_case: ScoredCase) -> "Yardstick":
        target, title = scored_case.target, title_of(scored_case.measure, scored_case.case.instance)
        if target is None or not options().gaps:
            return cls(title)
        if not isinstance(target, ReferenceValue):
            return cls(say("Hypervolume shortfall", GAP), 1.0, -1.0, RELATIVE_NOISE, True, True)
        rounding = noise(target.objective, target.value)
        if abs(target.value) <= noise(target.objective, 0.0):  # nothing is a percentage of zero
            title = title if target.sign > 0 else f"− {title}"
            return cls(title, 0.0, target.sign, rounding, True)
        title = say(f"Gap to the {target.kind}", GAP)
        return cls(title, target.value, target.sign * abs(target.value), rounding, True, True)

    def __call__(self, values: ArrayLike) -> np.ndarray:
        difference = np.asarray(values, float) - self.zero
        return np.where(np.abs(difference) <= self.rounding, 0.0, difference / self.unit)

    def lay_out(self, axis: Axis, shown: Iterable[float]) -> None:
        """Give the axis a scale and limits that hold these places."""
        places = np.array([*filter(np.isfinite, shown)] or [0.0])
        sizes = np.abs(places[places != 0])
        scale = options().scales.get(GAP, "symlog" if self.is_gap else "linear")
        if scale == "log" and not (places > 0).any():
            scale = "symlog"
        if scale == "log":
            places = places[places > 0]
        least, most = (
            _LINEAR_PART if self.is_percent else sizes.max(initial=0) * np.array([1e-4, 1])
        )
        threshold = np.clip(sizes.min(initial=most), least, most) or 1.0
        set_scale(axis, scale, threshold, percent=self.is_percent)
        if self.is_gap and scale != "log":
            places = np.append(places, [0.0, threshold * (scale == "symlog" or not len(sizes))])
        low, high = axis.get_transform().transform(np.array([places.min(), places.max()]))
        margin = 0.05 * (high - low) if high - low > 1e-6 * abs(high) else 0.01 * abs(high) or 1.0
        limits = axis.get_transform().inverted().transform(np.array([low - margin, high + margin]))
        axis.axes.set(**{f"{_letter(axis)}lim": tuple(limits)})


def set_scale(axis: Axis, scale: str, smallest: float, *, percent: bool = False) -> None:
    """`symlog` is linear up to the power of ten at or below `smallest`, and logarithmic beyond."""
    linear_part = {"linthresh": 10.0 ** floor(log10(smallest) + 1e-9), "linscale": 0.6}
    setter = Axes.set_xscale if isinstance(axis, XAxis) else Axes.set_yscale
    setter(axis.axes, scale, **(linear_part if scale == "symlog" else {}))
    plain_numbers(axis, percent=percent)


def plain_numbers(*axes: Axis, percent: bool = False) -> None:
    """Label ticks with whole figures: an offset or a power in the corner is easily missed."""
    for axis in axes:
        axis.set_major_locator(_FittingTicks(percent))
        axis.set_major_formatter(_percent if percent else _plain)
        axis.set_ticks([], minor=True)


def _letter(axis: Axis) -> str:
    return "x" if isinstance(axis, XAxis) else "y"


def _plain(value: float, _: object = None) -> str:
    return f"{value + 0.0:,.11g}".replace("-", "−")


def _percent(share: float, _: object = None) -> str:
    return f"{_plain(100 * share)}%"


class _FittingTicks(Locator):
    """As many round ticks as the axis has room to label."""

    def __init__(self, percent: bool) -> None:
        self._text = _percent if percent else _plain

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(map(float, self.axis.get_view_interval()))
        scale, room = self.axis.get_transform(), self.axis.get_tick_space()
        threshold = getattr(scale, "linthresh", low if self.axis.get_scale() == "log" else None)
        for ticks in _choices(low, high, threshold):
            # Matplotlib counts on labels three font sizes wide; a digit is about two thirds of one.
            widest = max((len(self._text(tick)) for tick in ticks), default=0)
            needed = (widest + 1.5) / 5 if isinstance(self.axis, XAxis) else 0.9
            if len(ticks) > 1 and needed <= room * _closest(ticks, scale, low, high):
                break
        return ticks


def _closest(ticks: list[float], scale: Transform, low: float, high: float) -> float:
    """The distance between the two closest ticks, as a share of the axis."""
    start, end, *places = scale.transform(np.array([low, high, *ticks]))
    return float(np.diff(places).min() / (end - start))


@lru_cache(maxsize=256)  # a figure asks for its ticks dozens of times
def _choices(low: float, high: float, threshold: float | None) -> list[list[float]]:
    """Sets of ticks, from many to few. A `threshold` is where a logarithmic scale begins."""
    linear = (
        MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high) for bins in (7, 5, 4, 3, 2)
    )
    is_narrow = threshold is None or (low > 0 and high < 5 * low)
    sets = linear if is_narrow else _powers(threshold or 1.0, max(high, -low))
    return [[float(tick) for tick in ticks if low <= tick <= high] for ticks in sets]


def _powers(least: float, most: float) -> Iterator[np.ndarray]:
    exponents = np.arange(floor(log10(least) + 1e-9), floor(log10(max(most, least))) + 1.0)
    for factors, step in (((1, 2, 5), 1), ((1, 3), 1), *(((1,), step) for step in range(1, 6))):
        sizes = np.outer(10 ** exponents[::-step], factors).ravel()
        yield np.sort([0.0, *sizes, *-sizes])
