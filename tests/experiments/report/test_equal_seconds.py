"""The comparison by time, on made-up trials."""

from dataclasses import replace

from experiments.analysis.results import Results
from tests.experiments.analysis.made_up import CRASH, found, front, optimum, results_of
from tests.experiments.report.test_report import figures_in, page_of

# The searcher ends better, but after the one second that the other takes it is still behind.
QUICK = [found(110.0 + at, searches=0) for at in range(5)]
HISTORY = [[10, 0.5, 150.0], [90, 2.5, 100.0]]
SEARCHER = [replace(found(100.0, searches=700, history=HISTORY), seconds=3.0)] * 5


def test_the_report_says_who_leads_at_equal_seconds(tmp_path):
    runs = {"quick": QUICK, "searcher": SEARCHER, "exact": [optimum(100.0)], "broken": [CRASH]}
    results = results_of(runs, optimum(100.0))
    ((seconds, case),) = results.equal_seconds.values()
    assert (seconds, [own.median for own in case.samples]) == (1.0, [112.0, 150.0])
    page = page_of(results, tmp_path)
    assert "searcher also searched" in page and "After 1.00 s on net: cost" in page
    assert "quick did best" in page.split("At equal seconds")[1] and ">700<" in page
    assert "seconds-net" in figures_in(tmp_path)


def test_a_front_is_cut_short_too():
    late = replace(front((1.0, 3.0), (3.0, 1.0), searches=5), seconds=9.0)
    early = replace(front((2.0, 2.0)), seconds=0.15)
    ((_, case),) = results_of(
        {"late": [late], "early": [early]}, objectives=("cost", "emissions")
    ).equal_seconds.values()
    assert case.samples[0].median == case.target.hypervolume([[1.0, 3.0]])


def test_nothing_is_said_where_no_work_is_hidden():
    older = results_of({"one": [found(1.0)], "other": QUICK})
    assert not older.equal_seconds and older.trials["searches"].isna().tolist()[:2] == [True, False]
    assert not results_of({"searcher": SEARCHER, "exact": [optimum(100.0)]}).equal_seconds
    both = results_of({"quick": QUICK, "searcher": SEARCHER}).experiment
    assert not Results(replace(both, config={"budget": {"seconds": 3}})).equal_seconds
