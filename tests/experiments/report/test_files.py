import csv
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from experiments.analysis.presentation.result_tables import (
    comparison_table,
    effort_table,
    quality_table,
)
from experiments.analysis.text_table import Section, Table
from experiments.report import write_trials
from experiments.report.files import Stems, replace_generated
from experiments.report.latex import escaped, latex
from mmproblem import InputWarning
from tests.experiments.analysis.made_up import NO_PLAN, case, results_of, results_over

ODD_NAMES = [r"[a]_$x^2$ & 5% #{~}\input|<b>", "*μ+λ--é", "line\n\nbreak"]


def test_trials_csv_has_no_formulas_and_keeps_its_numbers(tmp_path):
    write_trials(results_of({"=1+1": [-5.25], "-2+3": [NO_PLAN], "公路": [0.1 + 0.2]}), tmp_path)
    with (tmp_path / "trials.csv").open(encoding="utf-8", newline="") as file:
        rows = [(row["algorithm"], row["cost"]) for row in csv.DictReader(file)]
    assert rows == [("'=1+1", "-5.25"), ("'-2+3", ""), ("公路", "0.30000000000000004")]


def test_a_failed_write_leaves_the_last_trials_csv_and_nothing_else(tmp_path, monkeypatch):
    write_trials(results_of({"a": [1]}), tmp_path)
    before = (tmp_path / "trials.csv").read_bytes()

    def fill_disk(path, content):
        path.write_text("half")
        raise OSError("no space left")

    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    with pytest.raises(OSError, match="no space"):
        write_trials(results_of({"a": [1, 2]}), tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_only_our_own_unchanged_files_are_cleared_away(tmp_path):
    replace_generated(tmp_path, {"figures/旧.png": b"old", "tables/edited.tex": b"old"})
    (tmp_path / "tables/edited.tex").write_text("mine now")
    (tmp_path / "figures/mine.png").write_text("old")
    replace_generated(tmp_path, {"figures/new.png": b"new"})
    assert {path.name for path in tmp_path.glob("*/*")} == {"edited.tex", "mine.png", "new.png"}


def test_file_names_neither_escape_nor_collide():
    stems = Stems()
    made = [stems.new(text) for text in ["box ../../a", "box a", "box A", "box a 2", "box 华东"]]
    assert made == ["box-a", "box-a-2", "box-A-3", "box-a-2-2", "box-华东"]
    assert len(stems.new("𠀀" * 500).encode()) < 250


def test_latex_escapes_every_special_sign():
    assert escaped(r"a_b & 5% \x--[1]") == r"a\_b \& 5\% \textbackslash{}x-{}-{[}1{]}"


def test_latex_tells_a_minus_from_a_blank():
    table = Table("", ["", "A", "B"], "lrr", [Section("", [["ga-2", "-5.25", "–"]])])
    assert r"ga-2 & $-$5.25 & -- \\" in latex(table, "signs")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(("cases", "packages"), [(1, "booktabs"), (30, "booktabs,longtable")])
def test_tables_with_odd_names_compile(tmp_path, cases, packages):
    runs = {name: [-1, 2, NO_PLAN] for name in ODD_NAMES}
    results = results_over(*((case(f"{ODD_NAMES[0]}{index}"), runs) for index in range(cases)))
    tables = [layout(results.summaries_by_case) for layout in (quality_table, effort_table)]
    tables.append(comparison_table(results.pairs_by_case))
    body = "".join(latex(table, str(index)) for index, table in enumerate(tables))
    preamble = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (tmp_path / "main.tex").write_text(f"{preamble}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "too large" not in done.stdout


@pytest.fixture
def held_open(monkeypatch):
    """Files that, as on Windows, another program keeps from being replaced or removed."""
    held = set()

    def refusing(action):
        def act(*paths, **options):
            if held & set(map(Path, paths)):
                raise PermissionError(13, "in use by another process")
            return action(*paths, **options)

        return act

    for name in ("unlink", "replace", "rename"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    return held


def test_an_open_file_is_named_and_costs_no_other(tmp_path, held_open):
    def contents():
        return {path.name: path.read_text() for path in tmp_path.glob("*/*")}

    names = ["figures/a.pdf", "figures/b.pdf", "tables/c.csv"]
    replace_generated(tmp_path, dict.fromkeys([*names, "figures/gone.pdf"], b"old"))
    held_open |= {tmp_path / "figures/a.pdf", tmp_path / "figures/gone.pdf"}
    with pytest.warns(InputWarning) as warned:
        replace_generated(tmp_path, dict.fromkeys(names, b"new"))
    assert [Path(str(own.message).split(" is out of date")[0]) for own in warned] == sorted(
        held_open
    )
    fresh = {"b.pdf": "new", "c.csv": "new"}
    assert contents() == {"a.pdf": "old", "a-new.pdf": "new", "gone.pdf": "old", **fresh}
    held_open.clear()
    replace_generated(tmp_path, dict.fromkeys(names, b"new"))
    assert contents() == {"a.pdf": "new", **fresh}


def test_an_open_trials_csv_gets_a_new_one_beside_it(tmp_path, held_open):
    write_trials(results_of({"a": [1]}), tmp_path)
    held_open.add(tmp_path / "trials.csv")
    with pytest.warns(InputWarning, match=r"trials\.csv is out of date.*trials-new\.csv"):
        write_trials(results_of({"a": [1, 2]}), tmp_path)
    assert len((tmp_path / "trials-new.csv").read_text().splitlines()) == 3
