"""Write the reproduction's files, and say what it found."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from rich.console import Group
from rich.text import Text

from experiments.report.files import csv_bytes, encoded, write_output
from experiments.report.latex import latex
from experiments.reproduction.figures import paper_figures
from experiments.reproduction.paper_tables import paper_tables
from experiments.reproduction.study import Study, run_study


def reproduce(folder: str | PathLike[str]) -> Group:
    """Write `tables/` and `figures/` into `folder`, and return the tables for a terminal."""
    study, files, shown = run_study(), {}, []
    for number, table in paper_tables(study).items():
        name, text = f"table{number}", table.as_text()
        text = replace(text, caption=f"Table {number} of Hu et al. (2026). {text.caption}")
        files[f"tables/{name}.csv"] = csv_bytes(table.frame)
        files[f"tables/{name}.tex"] = encoded(latex(text, name))
        shown.append(text)
    for figure in paper_figures(study):
        files |= figure.files
    for name, content in files.items():
        write_output(Path(folder, name), content)
    return Group(*shown, Text(_conclusion(study)))


def _conclusion(study: Study) -> str:
    plans, prices = study.with_priority, study.price_range
    excess = plans.recomputed.cost / plans.optimal.cost - 1
    return (
        "Recomputed is the published plan under this model, at the expected carbon price. "
        f"The proven optimum costs {plans.optimal.cost:,.2f} yuan, and stays optimal at every "
        f"price from {prices.low:.5g} to {prices.high:.5g} yuan/kg. Table 7's plan costs "
        f"{plans.recomputed.cost:,.2f}, which is {excess:.2%} more."
    )
