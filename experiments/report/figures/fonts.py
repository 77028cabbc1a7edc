"""Choose fonts that have all the letters of the user's names."""

import logging
import warnings
from typing import Any

from matplotlib import font_manager

from experiments.analysis.wording import printable
from mmproblem.errors import InputWarning, unknown
from mmproblem.instance import Instance

TRUETYPE, _OUTLINES = 42, 3  # how a PDF holds its fonts
_FONT = "DejaVu Sans"
CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC"),
    *("Hiragino Sans GB", "SimHei", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei"),
    *("Noto Sans CJK JP", "Droid Sans Fallback", "Arial Unicode MS"),
)


def font_settings(wanted: str | None, text: str) -> dict[str, Any]:
    """Matplotlib's settings for the `wanted` font, and for others where `text` needs them."""
    logging.getLogger("matplotlib.font_manager").addFilter(_is_worth_logging)
    fonts = _first_installed(wanted) if wanted else []
    if wanted and not fonts:
        problem = unknown("font", wanted, sorted(font_manager.get_font_names()))
        message = f"figures use {_FONT}, because this font is not installed: {problem}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return covering([*dict.fromkeys([*fonts, _FONT])], text)


def covering(fonts: list[str], text: str) -> dict[str, Any]:
    """Matplotlib's settings for these fonts, followed by a Chinese one if `text` needs it."""
    if _missing(text, fonts):
        fonts = [*fonts, *_first_installed(*CHINESE_FONTS)]
    if letters := _missing(text, fonts):
        message = (
            f"the figures show boxes in place of letters such as {letters[:4]}, because their font "
            "lacks them. For Chinese, install Noto Sans CJK (on Debian or Ubuntu: `apt install "
            "fonts-noto-cjk`). For another font, write `figures: {font: NAME}` in the config"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    # Journals ask for TrueType, but other kinds of font can be embedded only as outlines.
    is_truetype = all(_file_of(font).lower().endswith(".ttf") for font in fonts)
    return {"font.family": fonts, "pdf.fonttype": TRUETYPE if is_truetype else _OUTLINES}


def names_in(instance: Instance) -> str:
    """All of an instance's text that a figure may show."""
    rows: tuple[Any, ...] = (*instance.tasks, *instance.modes, *instance.nodes)
    ids = (node.id for node in instance.nodes)
    return "".join([*instance.units.values(), *ids, *(row.name or "" for row in rows)])


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Many Chinese fonts have only one weight, and Matplotlib would say so for every size."""
    return "Failed to find font weight" not in record.getMessage()


def _missing(text: str, fonts: list[str]) -> str:
    faces = [font_manager.get_font(_file_of(font)) for font in fonts]
    letters = dict.fromkeys(printable(text))
    return "".join(own for own in letters if not any(at.get_char_index(ord(own)) for at in faces))


def _file_of(font: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[font]))


def _first_installed(*names: str) -> list[str]:
    def found() -> list[str]:
        known = {own.casefold(): own for own in font_manager.get_font_names()}
        return [known[name.casefold()] for name in names if name.casefold() in known][:1]

    # Matplotlib lists the fonts once, and never notices one that is installed later.
    if not found():
        font_manager.fontManager.ttflist = font_manager.FontManager().ttflist
    return found()
