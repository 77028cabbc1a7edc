"""The report: one offline page, with its tables and figures as files beside it."""

import json
import warnings
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import chain
from os import PathLike
from pathlib import Path

import jinja2
import pandas as pd

from experiments.analysis.presentation import result_tables
from experiments.analysis.presentation.labels import Labels, labelled, say
from experiments.analysis.presentation.options import figure_options
from experiments.analysis.presentation.verdict import case_verdict, overall_verdict
from experiments.analysis.progress import searches_routes
from experiments.analysis.results import Results
from experiments.analysis.text_table import Section, Table
from experiments.analysis.wording import counted
from experiments.report import uncertainty_tables
from experiments.report.figures.style import picture
from experiments.report.files import csv_bytes, encoded, replace_generated, write_output
from experiments.report.gallery import study_figures
from experiments.report.latex import latex
from experiments.report.run_tables import plan_rows, plan_tables
from experiments.storage.records import FAILED
from mmproblem.errors import InputWarning, listed

_MOST_ERRORS = 20
_LONGEST_ERROR = 300
_UNCERTAINTY = {
    "out-of-sample": (
        uncertainty_tables.out_of_sample_frame,
        uncertainty_tables.out_of_sample_table,
    ),
    "information": (uncertainty_tables.information_frame, uncertainty_tables.information_table),
}


def write_report(results: Results, folder: str | PathLike[str], *, all_cases: bool = False) -> Path:
    """Write `report.html`, `tables/` and `figures/`, and return the page's path.

    Args:
        results: From `run` or `load_results`.
        folder: Where to write.
        all_cases: Whether every case gets its figures, and not just a few.
    """
    changes = {"all_cases": True} if all_cases else {}
    options, folder = figure_options(results.experiment.config, **changes), Path(folder)
    with labelled(options.labels) as labels:
        sections = study_figures(results, options)
        tables = {name: _relabelled(table) for name, table in _tables(results).items()}
    _warn_of_unused(labels)
    # A saved figure holds a large image, so each section is dropped as soon as it is saved.
    pictures = {key: [picture(*own) for own in sections.pop(key)] for key in [*sections]}
    frames = {
        "summary": results.summary,
        "comparisons": results.comparisons,
        "ranks": results.ranks,
        "sensitivity": results.sensitivity,
        "generations": results.generations,
    }
    for name, (frame_of, table_of) in _UNCERTAINTY.items():
        frames[name] = frame_of(results.experiment)
        tables |= {name: table_of(frames[name])} if len(frames[name]) else {}
    shown = results.shown_plans.items()
    plans = {case: (own.instance, own.plan) for case, own in shown if own.instance.needs_format_3}
    rows: dict[str, list[dict[str, object]]] = defaultdict(list)
    for case, plan in plans.items():
        for name, own_rows in plan_rows(*plan).items():
            rows[name] += [{"case": case} | row for row in own_rows]
    frames |= {name: pd.DataFrame(own, dtype=object) for name, own in rows.items()}
    tables |= plan_tables(plans, most_aboard=2)  # LaTeX does not wrap a cell
    files = {f"tables/{name}.csv": csv_bytes(own) for name, own in frames.items() if len(own)}
    files |= {f"tables/{name}.tex": encoded(latex(own, name)) for name, own in tables.items()}
    for own in chain(*pictures.values()):
        files |= own.files
    page = template("page.html").render(
        experiment=results.experiment,
        verdict=results.verdict,
        verdict_by_time=overall_verdict(results.pairs_at_equal_seconds, None),
        notices=_notices(results),
        tables=tables,
        errors=_errors(results),
        pictures=pictures,
        plan_tables=lambda case: plan_tables({"": plans[case]} if case in plans else {}).values(),
        constraints=[
            own.get("formula") or own.get("name", "") if isinstance(own, dict) else own
            for own in results.experiment.config.get("constraints", ())
        ],
        cases=len(results.scored_cases),
        verdicts={
            scored_case: case_verdict(scored_case, pairs)
            for scored_case, pairs in results.pairs_by_case.items()
        },
        config=json.dumps(results.experiment.config, indent=2, ensure_ascii=False, default=str),
    )
    replace_generated(folder, files)
    write_output(folder / "report.html", encoded(page))
    return folder / "report.html"


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"base64": lambda data: b64encode(data).decode(), "counted": counted}
    return environment.get_template(name)


def _tables(results: Results) -> dict[str, Table]:
    summaries = results.summaries_by_case
    tables = {
        "summary": result_tables.quality_table(summaries),
        "equal-seconds": result_tables.equal_seconds_table(results.equal_seconds.values()),
        "effort": result_tables.effort_table(summaries),
        "intervals": result_tables.interval_table(summaries),
        "comparisons": result_tables.comparison_table(results.pairs_by_case),
    } | result_tables.sensitivity_tables(results.sensitivity_series)
    if results.ranking:
        tables["ranks"] = result_tables.ranking_table(results.ranking)
    return {name: table for name, table in tables.items() if table.sections}


def _relabelled(table: Table) -> Table:
    def cells(row: Sequence[str]) -> list[str]:
        pairs = zip(row, table.alignment, strict=True)
        return [say(cell) if side == "l" else cell for cell, side in pairs]

    sections = [Section(say(own.title), [*map(cells, own.rows)]) for own in table.sections]
    return replace(table, header=[*map(say, table.header)], sections=sections)


def _warn_of_unused(labels: Labels) -> None:
    for key in labels.unused:
        nearest = get_close_matches(key, sorted(labels.asked), n=1)
        advice = f"did you mean {nearest[0]!r}?" if nearest else "write the text as it is shown"
        message = f"figures.labels: no figure or table of this report shows {key!r}; {advice}"
        warnings.warn(message, InputWarning, stacklevel=3)


def _notices(results: Results) -> list[str]:
    finished, planned, notices = len(results.experiment.trials), results.experiment.planned, []
    if finished < planned:
        advice = "Run the same command again to continue it."
        if shard := results.experiment.config.get("shard"):
            advice = f"This is shard {shard}: give all their folders to `mmproblem report`."
        notices.append(
            f"This run is incomplete: {finished:,} of {counted(planned, 'trial')} finished. "
            + advice
        )
    if results.failed:
        notices.append(
            f"{counted(results.failed, 'trial')} failed with an error. Failed trials rank last; "
            "run the same command to try them again."
        )
    records = [trial.record for trial in results.experiment.trials]
    if stalled := sum(record.stalled for record in records):
        notices.append(
            f"{counted(stalled, 'trial')} stalled, and ended with the best plan so far before the "
            "budget was spent. The column `note` of trials.csv says which."
        )
    samples = (sample for own in results.equal_seconds.values() for sample in own.case.samples)
    if names := list(dict.fromkeys(own.contender.name for own in samples if searches_routes(own))):
        notices.append(
            f"{listed(names)} also searched for cheapest routes. The number of evaluations does "
            "not count that work, so read the comparison at equal seconds too."
        )
    warned = [own for record in records for plan in record.plans if (own := plan.get("warnings"))]
    if warned:
        notices.append(
            f"There are warnings on {counted(len(warned), 'plan')}. For example, {warned[0][0]}."
        )
    return notices + [f"{note}." for note in results.reference_notes]


def _errors(results: Results) -> Table | None:
    errors = Counter(
        (trial.case.label, trial.contender.label, trial.record.error.strip().rpartition("\n")[2])
        for trial in results.experiment.trials
        if trial.record.status == FAILED
    )
    rows = [
        [case, contender, f"{count:,}", error[:_LONGEST_ERROR]]
        for (case, contender, error), count in errors.most_common(_MOST_ERRORS)
    ]
    caption = "The last line of the most common errors. trials.csv has each in full."
    header = ["Case", "Algorithm", "Trials", "Error"]
    return Table(caption, header, "llrl", [Section("", rows)]) if rows else None
