"""Tables in LaTeX, with booktabs rules."""

import re
import unicodedata
from collections.abc import Sequence

from experiments.analysis.text_table import Table
from experiments.analysis.wording import printable

_MOST_ROWS_ON_A_PAGE = 40
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a row's end, a bracket or a star would be read as an argument.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "λ": r"$\lambda$",  # Unicode spells it "lamda"
    **{
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$"
        for letter in "αβγδεζηθικμνξπρστυφχψω"
    },
}


def escaped(text: str) -> str:
    """Text that prints as it reads."""
    parts = re.split("(?<=-)(?=-)", printable(text))  # two hyphens would join into a dash
    return "{}".join(part.translate(str.maketrans(_ESCAPES)) for part in parts)


def latex(table: Table, name: str) -> str:
    """A float, or a `longtable` where the rows would overrun a page."""
    head = [r"\toprule", _row(table.header, "l" * len(table.header))]
    body = []
    for section in table.sections:
        body.append(r"\midrule")
        if section.title:
            title = rf"\emph{{{escaped(section.title)}}}"
            body.append(rf"\multicolumn{{{len(table.header)}}}{{@{{}}l}}{{{title}}} \\*")
        body += [_row(row, table.alignment) for row in section.rows]
    caption = rf"\caption{{{escaped(table.caption)}}}\label{{tab:{name}}}"
    size, columns = r"\footnotesize\setlength{\tabcolsep}{4pt}", f"{{@{{}}{table.alignment}@{{}}}}"
    if len(body) > _MOST_ROWS_ON_A_PAGE:
        packages = "booktabs,longtable"
        opening = [rf"\begingroup{size}", rf"\begin{{longtable}}{columns}", rf"{caption} \\"]
        opening += [*head, r"\endfirsthead", *head, r"\midrule", r"\endhead"]
        closing = [r"\end{longtable}", r"\endgroup"]
    else:
        packages = "booktabs"
        opening = [r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", size]
        opening += [rf"\begin{{tabular}}{columns}", *head]
        closing = [r"\end{tabular}", r"\end{table}"]
    note = rf"% Needs \usepackage{{{packages}}}"
    return "\n".join([note, *opening, *body, r"\bottomrule", *closing, ""])


def _row(cells: Sequence[str], alignment: str) -> str:
    texts = [
        re.sub(r"(?<!\S)-(?=\d)", "$-$", escaped(cell)) if side == "r" else escaped(cell)
        for cell, side in zip(cells, alignment, strict=True)
    ]
    return " & ".join(texts) + r" \\"
