"""Write tuned.yaml, and the page on the tuning with its tables and figures."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from experiments.analysis.presentation.labels import labelled
from experiments.analysis.scored_cases import HYPERVOLUME
from experiments.analysis.text_table import Section, Table
from experiments.analysis.wording import counted, number, p_text, percent
from experiments.report.figures import style
from experiments.report.files import Stems, csv_bytes, encoded, replace_generated, write_output
from experiments.report.latex import latex
from experiments.report.writer import template
from experiments.tuning.findings import Tuning
from experiments.tuning.tuned_config import as_yaml, tuned_config
from mmproblem.errors import InputWarning, listed
from operators.genetic.moves import Moves
from operators.genetic.survival import elites_for
from operators.informed.names import BUILT_IN as OPERATORS
from operators.informed.names import any_informed

_SELECTIONS = dict.fromkeys(("caga", "ga", "deap-caga", "memetic"), "roulette") | {
    "moead": "random"
}


def write_tuning(tuning: Tuning, folder: Path) -> None:
    tables = {"parameters": _parameter_table(tuning), "gains": gain_table(tuning)}
    frames = {"parameters": tuning.parameters, "gains": tuning.gains, "settings": tuning.settings}
    files = {f"tables/tuning-{name}.csv": csv_bytes(own) for name, own in frames.items()}
    for name, table in tables.items():
        files[f"tables/tuning-{name}.tex"] = encoded(latex(table, f"tuning-{name}"))
    stems = Stems()
    options, names = tuning.protocol.source.config.figures, "".join(tuning.parameters["parameter"])
    with labelled(options.labels), style.house_style(names, options):
        pictures = {name: [*_pictures(tuning, name, stems)] for name in tuning.best}
    files |= {
        name: data for own in pictures.values() for it in own for name, data in it.files.items()
    }
    if text := as_yaml(tuned_config(tuning.protocol, tuning.best, folder)):
        files["tuned.yaml"] = encoded(text)
    else:
        message = "tuned.yaml cannot hold Python objects; give the result's `config` to `run`"
        warnings.warn(message, InputWarning, stacklevel=3)
    page = template("tuning.html").render(
        tuning=tuning, tables=tables, pictures=pictures, optuna=version("optuna")
    )
    replace_generated(folder, files, ".tuning-files")
    write_output(folder / "tuning.html", encoded(page))
    print(f"Report: {folder / 'tuning.html'}", file=sys.stderr)
    if text:
        print(f"Next: mmproblem run {folder / 'tuned.yaml'}", file=sys.stderr)


def gain_table(tuning: Tuning) -> Table:
    def cells(row: Any) -> list[str]:
        shown: Any = percent if row.measure in ("gap", HYPERVOLUME) else number
        gain = shown(row.gain if abs(row.gain) < float("inf") else float("nan"))
        medians = shown(row.defaults), shown(row.tuned)
        return [row.instance, *medians, gain, f"{row.a12:.2f}", p_text(row.p_holm), row.result]

    caption = (
        f"The median {' or '.join(tuning.gains['measure'].unique())} on the test instances, over "
        f"{counted(len(tuning.protocol.test_seeds), 'fresh seed')}; the gain is the difference. "
        "A12 is the chance that a tuned trial beats one with the defaults; p is from the "
        "rank-sum test, with Holm's correction."
    )
    header = ["Instance", "Defaults", "Tuned", "Gain", "A12", "p", "Result"]
    return Table(caption, header, "lrrrrrl", _sections(tuning.gains, cells))


def _parameter_table(tuning: Tuning) -> Table:
    def cells(row: Any) -> list[str]:
        search = next(own for own in tuning.searches if own.name == row.algorithm)
        settings = search.defaults, search.defaults | search.winner.setting
        values = (_in_effect(row.parameter, own, algorithms[search.name]) for own in settings)
        return [row.parameter, row.space, *values, number(row.importance, ".0%")]

    protocol = tuning.protocol
    algorithms = {own.contender.name: str(own.algorithm) for own in protocol.training.setups}
    caption = (
        f"Parameters tuned on {listed([own.name for own in protocol.training.cases])}, with up to "
        f"{protocol.section.settings} settings for each algorithm, and "
        f"{counted(protocol.section.trials, 'seed')} for each setting and instance."
    )
    header = ["Parameter", "Space", "Default", "Tuned", "Importance"]
    return Table(caption, header, "llrrr", _sections(tuning.parameters, cells))


def _in_effect(parameter: str, values: Mapping[str, Any], algorithm: str) -> str:
    """A parameter's value or, where it has none, what the algorithm then uses."""
    if values[parameter] is not None:
        return str(values[parameter])
    moves = (
        OPERATORS[own].function for kind in Moves._fields if (own := values.get(kind)) in OPERATORS
    )
    if parameter == "repair" and any_informed(moves):
        return "by_cost"
    if parameter in Moves._fields:
        function = getattr(Moves(), parameter)
        return next(name for name, move in OPERATORS.items() if move.function is function)
    if parameter == "selection":
        return _SELECTIONS.get(algorithm, "tournament")
    if parameter == "survival":
        return "children" if values.get("elites") else "best"
    if parameter == "elites":
        return str(elites_for(values.get("survival"), None, values["population"]) or "none")
    return "no limit" if parameter in ("generations", "convergence") else "set by the algorithm"


def _sections(frame: pd.DataFrame, cells: Callable[[Any], list[str]]) -> list[Section]:
    groups = frame.groupby("algorithm", sort=False)
    return [Section(name, [*map(cells, rows.itertuples())]) for name, rows in groups]


def _pictures(tuning: Tuning, name: str, stems: Stems) -> Iterator[style.Picture]:
    settings, parameters = (
        own[own["algorithm"] == name] for own in (tuning.settings, tuning.parameters)
    )
    if settings["loss"].notna().any():
        figure = _search_figure(settings, len(tuning.test.experiment.objectives) > 1)
        caption = (
            "Each setting's score in the search, and the finalists' on new seeds. Setting 1 is the "
            "defaults. A setting is left out if one of its trials found no plan."
        )
        yield style.picture(figure, stems.new(f"tuning search {name}"), caption)
    if len(parameters) > 1 and parameters["importance"].notna().any():
        figure = _importance_figure(parameters.sort_values("importance"))
        caption = "The share of the differences between settings that each parameter explains."
        yield style.picture(figure, stems.new(f"tuning importance {name}"), caption)


def _search_figure(settings: pd.DataFrame, of_fronts: bool) -> style.StyledFigure:
    figure, axes = style.new_axes(2.1)
    marks: list[tuple[str, pd.DataFrame, str, dict[str, Any]]] = [
        ("search", settings, "loss", {"marker": "o", "markersize": 3}),
        ("final", settings, "final_loss", {"marker": "x", "markersize": 4}),
        ("chosen", settings[settings["chosen"]], "final_loss", {"marker": "s", "markersize": 8}),
    ]
    entries = []
    for (label, rows, column, look), colour in zip(marks, style.COLOURS, strict=False):
        scores = 1 - rows[column] if of_fronts else rows[column]
        (drawn,) = axes.plot(rows["setting"], scores, ls="", c=colour, fillstyle="none", **look)
        entries.append((drawn, label))
    style.set_titles(axes, "Setting", "Mean hypervolume" if of_fronts else "Mean gap")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.add_legend(figure, entries)
    return figure


def _importance_figure(parameters: pd.DataFrame) -> style.StyledFigure:
    figure, axes = style.new_axes(max(2.35, 0.2 * len(parameters)))
    labels = [*map(style.label, parameters["parameter"])]
    axes.barh(range(len(labels)), parameters["importance"], 0.6, tick_label=labels)
    style.set_titles(axes, "Importance")
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure
