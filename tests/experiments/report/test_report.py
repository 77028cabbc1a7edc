import re
from dataclasses import replace
from html import escape

import matplotlib
import pytest

from experiments.analysis.presentation.options import FigureOptions
from experiments.report import write_report
from experiments.report.gallery import study_figures
from tests.experiments.analysis.made_up import (
    CRASH,
    INSTANCE,
    NO_PLAN,
    ROUTES,
    case,
    found,
    front,
    optimum,
    results_of,
    results_over,
)

# Older Matplotlibs use names that pyparsing has since deprecated.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.* deprecated", "ignore:the figures show boxes"
)
ODD = r"_<script>$\frac{$../华东"


def page_of(results, folder):
    """The page, less its images."""
    page = write_report(results, folder).read_text(encoding="utf-8")
    return re.sub(r'"data:[^"]*"', '""', page)


def figures_in(folder):
    return {path.stem for path in folder.glob("figures/*.pdf") if path.with_suffix(".png").exists()}


def test_a_report_is_whole_offline_and_treats_names_as_text(tmp_path):
    tasks = (INSTANCE.tasks[0]._replace(name=ODD), *INSTANCE.tasks[1:])
    instance = replace(INSTANCE, tasks=tasks, units={"currency": "$"})
    routes = [ROUTES[0] | {"task": ODD}, *ROUTES[1:]]
    runs = {
        ODD: [found(cost, routes=routes) for cost in range(100, 110)],
        "b": [found(200, routes=routes), NO_PLAN, replace(CRASH, error=ODD)],
    }
    results = results_over((case(ODD, None, instance), runs), labels={"b": "<i>$5 & 乙"})
    settings = dict(matplotlib.rcParams.find_all("font"))
    page = page_of(results, tmp_path)
    assert dict(matplotlib.rcParams.find_all("font")) == settings
    assert page.index(escape(results.verdict)) < page.index("<table>")
    assert "1 trial failed" in page and "incomplete" not in page
    assert '<td class="l">&lt;i&gt;$5 &amp; 乙</td>' in page
    assert r"\textless{}i\textgreater{}\$5 \& 乙" in (tmp_path / "tables/summary.tex").read_text(
        "utf-8"
    )
    assert not re.search(r"<script|https?:|(src|href)=\"[^\"]|\bnan\b", page)
    kinds = {"convergence", "box", "ecdf", "map", "timeline", "costs"}
    assert figures_in(tmp_path) == {f"{kind}-script-frac-华东" for kind in kinds}
    assert page.count("<img") == len(kinds)
    assert {path.name for path in tmp_path.glob("tables/*")} == {
        *("summary.csv", "comparisons.csv"),
        *("summary.tex", "effort.tex", "intervals.tex", "comparisons.tex"),
    }


@pytest.mark.slow
def test_a_rebuilt_report_is_the_same_and_another_config_replaces_it(tmp_path):
    cases = {"x": {"a": [1, 5, 2], "b": [3, 4, 9]}, "y": {"a": [NO_PLAN], "b": [NO_PLAN]}}

    def build():
        scored_cases = [(case(name), runs) for name, runs in cases.items()]
        write_report(results_over(*scored_cases), tmp_path)
        return {path.name: path.read_bytes() for path in tmp_path.rglob("*.*")}

    first = build()
    assert {"critical-difference.pdf", "ranks.tex", "ranks.csv"} <= set(first)
    assert build() == first
    write_report(results_of({}), tmp_path)
    assert not list(tmp_path.glob("*/*"))


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ({}, "0 of 9 trials finished"),
        ({"a": [NO_PLAN] * 2, "b": [NO_PLAN]}, "neither found a plan"),
        ({"a": [CRASH]}, "ValueError: broken"),
    ],
)
@pytest.mark.parametrize("objectives", [["cost"], ["cost", "emissions"]])
def test_a_run_with_nothing_to_draw_still_has_a_page(tmp_path, runs, words, objectives):
    page = page_of(results_of(runs, planned=9, objectives=objectives), tmp_path)
    assert words in page
    assert "incomplete" in page
    assert not figures_in(tmp_path)


def test_the_reference_plan_is_drawn_where_no_trial_has_one():
    results = results_of({"a": [NO_PLAN]}, optimum(0))
    (exhibits,) = filter(None, study_figures(results, FigureOptions()).values())
    assert {own.stem: own.caption for own in exhibits}["map-net"].startswith("An optimal plan.")


@pytest.mark.slow
def test_a_sweep_of_many_cases_draws_its_curve_and_few_of_the_cases(tmp_path):
    runs = {"a": [front((1, 4), (3, 2))]}
    scored_cases = [(case(timing=f"way {index}"), runs) for index in range(12)]
    results = results_over(*scored_cases, objectives=["cost", "emissions"])
    page = page_of(results, tmp_path)
    assert "Figures are drawn for 2 of the 12 cases" in page
    assert {"sweep-timing-hypervolume-net", "front-net-timing-way-11"} < figures_in(tmp_path)
    assert len(figures_in(tmp_path)) == 2 + 2 * 8  # with the sweep's and the sensitivity curve
    assert "exact front" not in page


def test_every_case_is_drawn_on_request():
    results = results_over(*((case(f"net {index}"), {"a": [NO_PLAN]}) for index in range(9)))
    sections = (study_figures(results, FigureOptions(all_cases=every)) for every in (False, True))
    assert [len(own.keys() & results.scored_cases) for own in sections] == [6, 9]
