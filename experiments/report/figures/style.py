"""The look of every figure: one column wide, colour-blind safe, and users' names as plain text."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from typing import Any
from unicodedata import east_asian_width

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, LogLocator, MaxNLocator

from experiments.analysis.wording import objective_name, printable
from mmproblem.instance import Instance
from mmproblem.objectives.built_in import BUILT_IN

COLUMN, PAGE = 3.5, 7.2  # widths in inches
# Okabe and Ito's palette, with Tol's wine and indigo in place of its yellow and black.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#332288")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<>PX"
_LETTERS_PER_INCH = 17
_FONT = "DejaVu Sans"
_CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC"),
    *("Hiragino Sans GB", "SimHei", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Noto Sans CJK JP", "Droid Sans Fallback", "Arial Unicode MS"),
)
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.4,
    "text.parse_math": False,
    "savefig.dpi": 300,
}


@dataclass(frozen=True)
class Picture:
    """A finished figure."""

    stem: str
    caption: str
    inches: float
    png: bytes
    pdf: bytes

    @property
    def files(self) -> dict[str, bytes]:
        return {f"figures/{self.stem}.png": self.png, f"figures/{self.stem}.pdf": self.pdf}


@contextmanager
def house_style(names: str = "") -> Iterator[None]:
    """Draw in here. `names` is the users' text that the fonts should cover."""
    covered = font_manager.get_font(font_manager.findfont(_FONT)).get_charmap()
    foreign = any(ord(letter) not in covered for letter in set(printable(names)))
    fallbacks = _installed_fallbacks() if foreign else []
    # Journals ask for TrueType (42), but most Chinese fonts can be embedded only as outlines (3).
    fonts = {"font.family": [_FONT, *fallbacks], "pdf.fonttype": 3 if fallbacks else 42}
    with matplotlib.style.context(["default", _SETTINGS | fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def names_in(instance: Instance) -> str:
    """All of an instance's text that a figure may show."""
    rows: tuple[Any, ...] = (*instance.tasks, *instance.modes, *instance.nodes)
    ids = (node.id for node in instance.nodes)
    return "".join([*instance.units.values(), *ids, *(row.name or "" for row in rows)])


def _installed_fallbacks() -> list[str]:
    def known() -> list[str]:
        names = set(font_manager.get_font_names())
        return [name for name in _CHINESE_FONTS if name in names][:1]

    # Matplotlib lists the fonts once, and never notices one that is installed later.
    if not known():
        font_manager.fontManager.ttflist = font_manager.FontManager().ttflist
    return known()


def picture(figure: Figure, stem: str, caption: str) -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)  # or each format would lay it out and draw it twice
    figure.savefig(png, format="png", pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(stem, caption, figure.get_figwidth(), png.getvalue(), pdf.getvalue())


def new_figure(height: float = 2.4, width: float = COLUMN) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def new_axes(height: float = 2.4) -> tuple[Figure, Axes]:
    figure = new_figure(height)
    return figure, figure.add_subplot()


def look(index: int) -> dict[str, Any]:
    """The colour, dashes and marker of a series; no two of the first 360 share all three."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Put a legend above the plot, and make the figure taller by as much."""
    if not entries:
        return
    room = int(figure.get_figwidth() * _LETTERS_PER_INCH)
    labels = [label(text, room - 8) for _, text in entries]
    columns = max(1, min(room // (max(map(text_width, labels)) + 7), len(labels)))
    rows = ceil(len(labels) / columns)
    handles = [handle for handle, _ in entries]
    figure.legend(handles, labels, loc="outside upper center", ncols=ceil(len(labels) / rows))
    figure.set_figheight(figure.get_figheight() + 0.15 * rows + 0.1)


def label(text: str, room: int = 26) -> str:
    """A name that fits. The middle goes, since names in a sweep differ at their ends."""
    text = printable(text)
    keep = room * len(text) // max(text_width(text), 1) // 2
    return text if text_width(text) <= room else f"{text[: keep - 1]}…{text[-keep:]}"


def wrapped(text: str, width: int = 22) -> str:
    """A name on up to three short lines, for an axis on which no two may look alike."""
    text = label(text, 56)
    return textwrap.fill(text, width * len(text) // max(text_width(text), 1) or 1)


def text_width(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def axis_title(measure: str, instance: Instance) -> str:
    if measure == "hypervolume":
        return "Hypervolume (share)"
    if measure not in BUILT_IN:
        return label(measure, 36)
    unit = {"emissions": "kg", "time": "h", "relative_regret": ""}.get(
        measure, instance.units.get("currency")
    )
    name = objective_name(measure)
    return name[0].upper() + name[1:] + (f" ({label(unit, 14)})" if unit else "")


def plain_numbers(axis: Axis) -> None:
    """Label ticks with whole figures: an offset or a power in the corner is easily missed."""
    axis.set_major_locator(_FittingTicks())
    axis.set_major_formatter(lambda value, _: _plain(value))
    axis.set_minor_formatter("")


def _plain(value: float) -> str:
    return f"{value + 0.0:,.11g}".replace("-", "−")


class _FittingTicks(Locator):
    """As many round ticks as the axis has room to label."""

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        locators: list[Locator] = [
            MaxNLocator(bins, steps=[1, 2, 5, 10]) for bins in range(8, 1, -1)
        ]
        if self.axis.get_scale() == "log":
            locators = [LogLocator(subs=(1, 2, 5), numticks=99), LogLocator(numticks=99)]
            locators.append(LogLocator(numticks=4))
        for locator in locators:
            ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
            # Matplotlib counts on labels three font sizes wide; a digit is about two thirds of one.
            widest = max((len(_plain(tick)) for tick in ticks), default=0)
            needed = (widest + 2) / 5 if isinstance(self.axis, XAxis) else 1.2
            if len(ticks) * needed <= self.axis.get_tick_space():
                break
        return ticks
