"""What `solve --out` and `simulate` save: data, and figures."""

import json
from os import PathLike
from pathlib import Path

import pandas as pd

from experiments.algorithms.outcome import Outcome
from experiments.analysis.presentation.options import FigureOptions
from experiments.report.figures.fonts import names_in
from experiments.report.figures.plans.task_figures import simulation_figure
from experiments.report.figures.style import house_style, picture
from experiments.report.files import csv_bytes, encoded, replace_generated
from experiments.report.gallery import outcome_figures
from experiments.report.run_tables import plan_rows
from experiments.storage.records import GENERATION_COLUMNS
from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.objectives.compromises import Weighting
from mmproblem.simulation import Simulation


def write_outcome(
    outcome: Outcome,
    instance: Instance,
    folder: str | PathLike[str],
    method: str = "knee",
    weights: Weighting = None,
) -> None:
    """Save what `solve` found: `plan.json`, `tables/` and `figures/`.

    Args:
        outcome: From `solve`.
        instance: The one that was solved.
        folder: Where to write. What an earlier call wrote there is replaced; your own files stay.
        method: For a front, how `mmproblem.compromise` picks the plan that is drawn.
        weights: Likewise.
    """
    check_folder(Path(folder))
    document = json.dumps(outcome.to_dict(method, weights), indent=1, ensure_ascii=False)
    files = {"plan.json": encoded(document)}
    if outcome.plans:
        plan = outcome.compromise(method, weights)
        routes = plan.to_frame().map(lambda own: " > ".join(own) if isinstance(own, list) else own)
        tables = {"routes": routes, "legs": plan.to_frame(legs=True)}
        for name, rows in plan_rows(instance, plan).items():
            tables[name] = pd.DataFrame(rows, dtype=object)
        if len(plan.objectives) > 1:
            values = pd.DataFrame([own.objectives for own in outcome.plans])
            tables["front"] = values.assign(compromise=[own is plan for own in outcome.plans])
        if outcome.generations:
            tables["generations"] = pd.DataFrame(outcome.generations, columns=GENERATION_COLUMNS)
        for own in outcome_figures(
            outcome, instance, FigureOptions(), method=method, weights=weights
        ):
            files |= picture(*own).files
        files |= {f"tables/{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    replace_generated(Path(folder), files)


def write_simulation(simulation: Simulation, instance: Instance, folder: Path) -> None:
    document = simulation.to_dict()
    tables = {
        "chances": pd.json_normalize(document["tasks"], sep="_"),
        "costs": pd.DataFrame({"cost": simulation.costs}),
    }
    files = {f"tables/{name}.csv": csv_bytes(frame) for name, frame in tables.items()}
    files["simulation.json"] = encoded(json.dumps(document, indent=1, ensure_ascii=False))
    with house_style(names_in(instance)):
        files |= picture(simulation_figure(instance, simulation), "simulation", "").files
    if (folder / "plan.json").exists() and (folder / "figures" / "map.png").exists():
        raise InputError(
            f"{folder} holds a plan's figures, which this would replace; choose another"
        )
    replace_generated(folder, files)


def check_folder(folder: Path) -> None:
    """Refuse, before any work, a place that the files cannot or must not go to."""
    if (folder / "journal.jsonl").exists():
        raise InputError(f"{folder} holds an experiment's results; choose another folder")
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file; choose a folder")
