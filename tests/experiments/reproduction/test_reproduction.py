import io
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from rich.console import Console

from experiments.reproduction import reproduce
from experiments.reproduction.study import run_study

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, console = tmp_path_factory.mktemp("paper"), Console(file=io.StringIO(), width=80)
    console.print(reproduce(folder))
    return folder, console.file.getvalue()


@pytest.fixture(scope="module")
def table(run):
    def rows(number, quantity, task=".*", scenario=".*"):
        frame = pd.read_csv(run[0] / f"tables/table{number}.csv", keep_default_na=False)
        chosen = frame["task"].str.match(task) & frame["scenario"].str.match(scenario)
        values = frame[chosen & (frame["quantity"] == quantity)].iloc[:, 3:]
        assert len(values)
        return values if quantity in ("route", "modes") else values.astype(float)

    return rows


@pytest.mark.parametrize(
    ("number", "quantity", "task", "decimals"),
    [
        (2, "loss", ".*", 3),
        (2, "urgency", ".*", 3),
        (2, "priority", ".*", 0),
        (7, "transport_cost", ".*", 2),
        (7, "value_cost", "auto|industrial", 2),
        (8, "arrival", "auto|industrial", 2),
        (9, "rail_share", ".*", 4),
    ],
)
def test_what_reproduces_does_so_to_the_printed_digits(table, number, quantity, task, decimals):
    rows = table(number, quantity, task)
    assert list(rows["recomputed"].round(decimals)) == list(rows["published"])


def test_the_published_costs_add_up_to_the_published_totals(table):
    for number, scenario in [(7, ""), (8, "without"), (9, "fixed price")]:
        *tasks, total = table(number, "cost", scenario=scenario)["published"]
        assert sum(tasks) == pytest.approx(total, abs=1e-6)


def test_the_fixed_price_plan_is_the_optimum(table):
    for quantity in ("route", "modes"):
        rows = table(9, quantity, scenario="fixed price")
        assert list(rows["published"]) == list(rows["optimal"])
    assert list(table(8, "cost", "all")["optimal"]) == pytest.approx([52_186.3603] * 2, abs=1e-4)


def test_the_docs_give_the_computed_figures(table):
    def cells(rows, pattern):
        return " | ".join(format(value, pattern) for value in rows.iloc[0])

    expected = []
    for number, scenario in [(7, ""), (8, "without"), (9, "fixed price")]:
        published, recomputed, *_, optimal = table(number, "cost", "all", scenario).iloc[0]
        expected.append(f"{published:,.2f} | {recomputed:,.2f} | {recomputed / optimal - 1:.2%}")
    for rows in (
        table(7, "arrival", "electronics"),
        table(8, "arrival", "electronics", "without"),
        table(7, "time_cost", "industrial"),
        table(7, "carbon_cost", "auto"),
    ):
        expected.append(cells(rows[["published", "recomputed"]], ".2f"))
    expected.append(cells(table(8, "saving"), ".2%"))
    expected.append("{:.2%} | {:.2%} | | {:.2%}".format(*table(9, "saving").iloc[0]))
    listed, urgent = table(8, "cost", "all")["sequential"]
    expected.append(f"{listed:,.2f} as listed and {urgent:,.2f} by urgency")

    study = run_study()
    plans, electronics = study.with_priority, study.instance.tasks[1]
    excess = [route.emissions - study.instance.carbon.quota for route in plans.recomputed.routes]
    prices = table(7, "carbon_cost")["published"] / excess
    expected += [
        ", ".join(f"{price:.4f}" for price in prices),
        f"electronics {electronics.volume * electronics.loss:.2f} in value",
        f"from {study.price_range.low:g} to {study.price_range.high:.4f} yuan/kg",
        f"{plans.recomputed.emissions:,.2f} kg against {plans.optimal.emissions:,.2f} kg",
    ]
    page = re.sub(r"\s+", " ", (DOCS / "guides/reproduction.md").read_text(encoding="utf-8"))
    assert [text for text in expected if text not in page] == []
    scenarios = plans, study.without_priority, study.fixed_price
    assert all(scenario.recomputed.feasible for scenario in scenarios)


def test_the_terminal_shows_all_four_tables_and_the_conclusion(run):
    text = run[1]
    assert re.findall(r"Table (\d) of Hu", text) == list("2789")
    assert re.search(r"Total cost +55,882.14 +56,986.72 +52,651.99 +52,186.36\n", text)
    assert "3.54%" in text.rpartition("\n\n")[2]


def test_both_figures_are_written_in_both_formats(run):
    starts = {path.name: path.read_bytes()[:4] for path in run[0].glob("figures/*")}
    formats = {"pdf": b"%PDF", "png": b"\x89PNG"}
    assert starts == {f"figure{n}.{kind}": start for n in (5, 6) for kind, start in formats.items()}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_fit_the_page(run):
    inputs = "".join(rf"\input{{tables/table{number}}}" for number in (2, 7, 8, 9))
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (run[0] / "main.tex").write_text(rf"{preamble}{inputs}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main.tex"]
    done = subprocess.run(command, cwd=run[0], capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large", done.stdout)
