"""The look of every figure: one column wide, colour-blind safe, and users' names as plain text.

Series differ in dashes and markers as well as in colour, so that they can be printed in grey.
"""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import matplotlib.style
import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from experiments.analysis.presentation.labels import say
from experiments.analysis.presentation.options import FigureOptions
from experiments.analysis.wording import printable
from experiments.report.figures.fonts import TRUETYPE, covering, font_settings

COLUMN, PAGE = 3.5, 7.2  # widths in inches
# Okabe and Ito's palette, with Tol's wine and indigo in place of its yellow and black.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#332288")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<>PX"
_DEFAULTS = FigureOptions()
_LETTERS_PER_INCH = 17  # of small text, at the default size
_SMALL = 7 / 8  # the size of ticks, legends and names, as a share of the font's
_SETTINGS = {
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2.2,
    "legend.borderaxespad": 0.2,
    "legend.labelspacing": 0.35,
    "axes.titlesize": "medium",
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
}
Entries = list[tuple[Artist, str]]  # of a legend


class _Style(NamedTuple):
    options: FigureOptions
    settings: dict[str, Any]  # Matplotlib's
    names: str = ""  # the text that the fonts were chosen for


_PLAIN = _Style(_DEFAULTS, {})
_STYLE = ContextVar("style", default=_PLAIN)


class StyledFigure(Figure):
    """Keeps its settings, since Matplotlib reads those of ticks and PDF fonts when it draws."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.settings, self._letters = _STYLE.get().settings, set(_STYLE.get().names)

    def draw(self, renderer: Any) -> None:
        self._cover_new_letters()
        with _applied(self.settings):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        self._cover_new_letters()
        with _applied(self.settings):
            super().savefig(*arguments, **keywords)

    def lay_out(self) -> None:
        with _applied(self.settings):
            self.get_layout_engine().execute(self)  # type: ignore[union-attr]

    def _cover_new_letters(self) -> None:
        """A user who restyles the figure may write Chinese into it."""
        for text in self.findobj(Text):
            fonts = text.get_fontfamily()
            known = self._letters if fonts == self.settings.get("font.family") else ()
            if not (new := "".join(own for own in text.get_text() if own not in known)).isascii():
                found = covering(fonts, new)
                text.set_fontfamily(found["font.family"])
                if found["pdf.fonttype"] != TRUETYPE:
                    self.settings = self.settings | {"pdf.fonttype": found["pdf.fonttype"]}

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """For a notebook in which pyplot has not been used."""
        self.savefig(png := io.BytesIO(), format="png", dpi=240)
        return png.getvalue(), {"width": round(120 * self.get_figwidth())}


class Drawing(NamedTuple):
    name: str
    figure: StyledFigure | None  # None where there is nothing to draw
    caption: str


@dataclass(frozen=True)
class Picture:
    """A figure as files."""

    stem: str
    caption: str
    inches: float
    png: bytes
    pdf: bytes

    @property
    def files(self) -> dict[str, bytes]:
        return {f"figures/{self.stem}.png": self.png, f"figures/{self.stem}.pdf": self.pdf}


@contextmanager
def house_style(names: str = "", chosen: FigureOptions = _DEFAULTS) -> Iterator[None]:
    """Draw in here. `names` is the users' text that the fonts should cover."""
    small = ("xtick.labelsize", "ytick.labelsize", "legend.fontsize")
    settings = _SETTINGS | dict.fromkeys(small, _SMALL * chosen.font_size)
    settings |= {"font.size": chosen.font_size, "savefig.dpi": chosen.dpi}
    settings |= font_settings(chosen.font, names := names + "".join(chosen.labels.values()))
    token = _STYLE.set(_Style(chosen, settings, names))
    try:
        with matplotlib.style.context("default"), _applied(settings):
            yield
    finally:
        _STYLE.reset(token)


@contextmanager
def _applied(settings: dict[Any, Any]) -> Iterator[None]:
    with rc_context(settings), warnings.catch_warnings():
        # `font_settings` has said so once, with the fix.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def options() -> FigureOptions:
    return _STYLE.get().options


def small_size() -> float:
    return _SMALL * options().font_size


def picture(figure: StyledFigure, stem: str, caption: str) -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.lay_out()
    figure.set_layout_engine(None)  # or each format would lay it out and draw it twice
    figure.savefig(png, format="png", pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(stem, caption, figure.get_figwidth(), png.getvalue(), pdf.getvalue())


def new_figure(height: float = 2.4, width: float = COLUMN) -> StyledFigure:
    """The height is for the default font size. The user's own sizes come first."""
    size = options().width or width, options().height or height * _zoom()
    return StyledFigure(figsize=size, layout="constrained")


def new_axes(height: float = 2.4) -> tuple[StyledFigure, Axes]:
    figure = new_figure(height)
    return figure, figure.add_subplot()


def new_panels(count: int) -> tuple[StyledFigure, list[Axes]]:
    """Up to three fit one column. More take the page's width, unless the user gave another."""
    width = options().width or (COLUMN if count <= 3 else PAGE)
    most = max(int(width / 2.3 / _zoom()), 1 if count <= 4 else 2)
    rows = ceil(count / most)
    columns = ceil(count / rows)
    figure = new_figure(rows * (2.3 if rows == 1 else 1.9), width)
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def look(index: int) -> dict[str, Any]:
    """The colour, dashes and marker of a series; no two of the first 360 share all three."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def add_legend(owner: Figure | Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Put a legend above a figure or one of its panels, and make the figure taller by as much."""
    if not entries:
        return
    figure = owner.get_figure(root=True)
    assert figure
    inches = figure.get_figwidth() - (0.1 if owner is figure else 0.7 * _zoom())
    labels = [label(text, letters_in(inches) - 6) for _, text in entries]
    probes = [Text(text=text, size=small_size(), figure=figure) for text in labels]
    em = small_size() / 72
    widths = [own.get_window_extent().width / figure.dpi + 3.9 * em for own in probes]  # with key
    for rows in range(1, len(labels) + 1):  # Matplotlib fills one column after another
        columns = ceil(len(labels) / rows)
        if sum(max(own) for own in np.array_split(widths, columns)) - 0.4 * em <= inches:
            break
    place: dict[str, Any] = {"loc": "outside upper center"}
    if owner is not figure:
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1)}
    owner.legend([handle for handle, _ in entries], labels, ncols=columns, **place)
    if not options().height:
        figure.set_figheight(figure.get_figheight() + (0.135 * rows + 0.1) * _zoom())


def set_titles(axes: Axes, across: str = "", up: str = "") -> None:
    """Name the axes, on as many lines as their lengths call for."""
    figure, (rows, columns, *_) = axes.get_figure(root=True), axes.get_subplotspec().get_geometry()  # type: ignore[union-attr]
    assert figure
    lengths = figure.get_figwidth() / columns - 0.6, figure.get_figheight() / rows - 0.3
    for axis, text, inches in zip((axes.xaxis, axes.yaxis), (across, up), lengths, strict=True):
        axis.set_label_text(wrapped(text, int(_SMALL * letters_in(inches))))
        axis.label.set_parse_math("$" not in axis.label.get_text())  # for a user who restyles it


def letters_in(inches: float) -> int:
    return max(int(inches * _LETTERS_PER_INCH / _zoom()), 12)


def label(text: str, room: int = 26) -> str:
    """A name, or the user's label for it, that fits. The middle goes, as ends tend to differ."""
    text = printable(say(text))
    keep = max(room * len(text) // max(text_width(text), 1) // 2, 2)
    return text if text_width(text) <= room else f"{text[: keep - 1]}…{text[-keep:]}"


def wrapped(text: str, width: int = 22) -> str:
    """The same on about three lines at most, where no two names may look alike."""
    text = label(text, max(56, 3 * width))
    return textwrap.fill(text, width * len(text) // max(text_width(text), 1) or 1)


def text_width(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def _zoom() -> float:
    return options().font_size / _DEFAULTS.font_size
