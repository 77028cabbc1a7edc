"""The `figures` block, and figures as objects."""

import io
import pickle
import re
import warnings
from pathlib import Path

import pytest

from experiments import draw_figures, load_results, solve
from experiments.analysis.presentation.labels import key_title
from experiments.design.config import read_config
from experiments.report import write_report
from experiments.report.figures import fonts
from mmproblem import InputError, InputWarning
from tests.experiments.analysis.made_up import (
    INSTANCE,
    NO_PLAN,
    case,
    results_of,
    results_over,
    run_here,
)

CONFIG = """instances: [east-china]
algorithms: [sequential]
trials: 1
reference_seconds: 0
sweep: {carbon.price: [0, 3], timing: [wait_then_transfer]}
figures:
"""


@pytest.fixture(scope="module")
def outcome():
    return solve("east-china", "sequential", objectives="cost + 50*time")


@pytest.mark.parametrize(
    ("key", "title"),
    [
        ("carbon.price", "Carbon price (yuan/kg)"),
        ("late_cost", "Cost of arriving late (yuan/(t·h))"),
        ("modes.rail.cost", "Cost of rail (yuan/(t·km))"),
        ("links.water.capacity.scale", "Capacity of water links (factor)"),
        ("tasks.deadline.add", "Change in deadline of all tasks (h)"),
        ("links.risk", "Risk of all links"),
        ("caga.mutation_rate", "Mutation rate of caga"),
        ("blend.w", "Parameter w of blend"),
    ],
)
def test_keys_have_words_and_units(key, title):
    assert key_title(key, INSTANCE) == title


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fontsize: 9", "unknown key 'fontsize'; did you mean 'font_size'?"),
        ("width: 89", "figures.width is 89; it should be less than or equal to 20"),
        ("labels: {caga: [a]}", "the label for 'caga' is ['a']; write a text"),
        ("scales: {gap: logarithmic}", "it should be 'linear', 'log' or 'symlog'"),
        ("scales: {carbon.prize: log}", "did you mean 'carbon.price'?"),
        ("scales: {carbon.price: log}", "cannot show carbon.price = 0; use symlog"),
        ("scales: {timing: log}", "the values of timing are not numbers"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, line, words):
    (path := tmp_path / "study.yaml").write_text(f"{CONFIG}  {line}\n")
    with pytest.raises(InputError, match=f"study.yaml, line 7: .*{re.escape(words)}"):
        read_config(path)


@pytest.mark.filterwarnings("ignore:the figures show boxes")
def test_a_new_block_keeps_the_trials_and_is_stored_with_them(tmp_path):
    path, journal = tmp_path / "study.yaml", tmp_path / "out" / "journal.jsonl"
    path.write_text(CONFIG)
    run_here(path, journal.parent)
    before = journal.read_bytes()
    block = "  labels: {carbon.price: 碳价, rail: $铁路$}\n  scales: {carbon.price: symlog}\n"
    path.write_text(f"{CONFIG}{block}  width: 4\n  font_size: 10\n", "utf-8")
    run_here(path, journal.parent)
    assert journal.read_bytes() == before
    figures = draw_figures(load_results(journal.parent), labels={"Share of mode": "份额"}, height=6)
    figure = next(own for name, own in figures.items() if name.startswith("sensitivity"))
    axes = figure.axes[-1]
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_xscale()) == ("碳价", "份额", "symlog")
    assert (*figure.get_size_inches(), axes.xaxis.label.get_size()) == (4, 6, 10)
    rail = axes.get_legend().get_texts()[1]
    assert (rail.get_text(), rail.get_parse_math()) == ("$铁路$", False)


def test_values_may_be_drawn_in_place_of_gaps():
    axes = draw_figures(results_of({"a": [100, 150]}), gaps=False)["box-net"].axes[0]
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Cost (yuan)", "linear")
    assert axes.collections[0].get_offsets()[:, 0].tolist() == [100, 150]


def test_a_label_that_matches_nothing_is_named(tmp_path):
    with pytest.warns(InputWarning, match="shows 'Algoritm'; did you mean 'Algorithm'"):
        write_report(results_over((case(), {"a": [NO_PLAN]}), labels={"Algoritm": "x"}), tmp_path)


def test_a_figure_keeps_its_look_wherever_it_is_saved(outcome):
    figures = draw_figures(outcome, font="dejavu\u00a0serif", dpi=40)
    assert [*figures] == ["map", "timeline", "costs"]
    figure = figures["costs"]
    assert figure.legends[0].get_texts()[-1].get_text() == "50 × time"
    figure.axes[0].set(xlim=(0, 1e6), xlabel="CO$_2$")
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"FontFile2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    ticks = figure.axes[0].get_xticklabels()
    assert {(own.get_size(), own.get_fontname()) for own in ticks} == {(7, "DejaVu Serif")}
    assert figure.axes[0].xaxis.label.get_parse_math()
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(outcome)).plans == outcome.plans


def test_wrong_arguments_are_refused(outcome):
    with pytest.raises(InputError, match="did you mean 'width'"):
        draw_figures(outcome, widht=3)
    with pytest.raises(InputError, match="needs what `run`"):
        draw_figures(Path("results"))


def test_a_missing_font_is_named_once_with_the_fix(outcome, monkeypatch):
    monkeypatch.setattr(fonts, "_first_installed", lambda *_: [])
    with warnings.catch_warnings(record=True, action="always") as caught:
        draw_figures(outcome, labels={"carbon": "碳"}, dpi=30)["costs"].savefig(io.BytesIO())
    (message,) = (str(own.message) for own in caught if "deprecated" not in str(own.message))
    assert "such as 碳" in message and "apt install fonts-noto-cjk" in message
    with pytest.warns(InputWarning, match="did you mean 'DejaVu Serif'"):
        assert fonts.font_settings("DejaVu Serf", "")["font.family"] == ["DejaVu Sans"]


def test_letters_that_the_font_lacks_come_from_another(monkeypatch):
    monkeypatch.setattr(fonts, "CHINESE_FONTS", ["Absent", "STIXGeneral"])  # Matplotlib has it
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert fonts.font_settings(None, "の")["font.family"] == ["DejaVu Sans", "STIXGeneral"]


def test_so_do_letters_that_a_user_adds_later(outcome, monkeypatch):
    monkeypatch.setattr(fonts, "CHINESE_FONTS", ["STIXGeneral"])
    figure = draw_figures(outcome, dpi=30)["costs"]
    texts = figure.axes[0].set_xlabel("の"), figure.text(0, 0, "の")
    figure.savefig(io.BytesIO())
    assert [own.get_fontfamily()[-1] for own in texts] == ["STIXGeneral"] * 2
    figure.axes[0].set_xlabel("碳")
    with pytest.warns(InputWarning, match="such as 碳"):
        figure.savefig(io.BytesIO())
