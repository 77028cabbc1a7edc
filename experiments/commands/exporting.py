"""`mmproblem export`: the route MIP as a file, with the route behind each variable."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from experiments.report.files import csv_bytes
from experiments.trial.jobs import Job
from experiments.trial.plugin_files import Plugin
from experiments.trial.screening import screen
from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.export.formats import SUFFIXES, model_file, objective_factor
from mmproblem.export.route_model import route_model, task_names
from mmproblem.export.selection import without_hopeless
from mmproblem.instance import Instance
from mmproblem.model.network_arrays import REJECTED
from mmproblem.reading.saving import write_new_files


def export_mip(
    instance: Instance,
    path: Path,
    objectives: Sequence[str],
    constraints: Sequence[str],
    plugins: Sequence[Path],
    all_routes: bool,
) -> str:
    """Returns what was written."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the format is not known; end the name in .mps or .lp")
    if len(objectives) != 1:
        raise InputError(
            "a MIP has one objective; give one, and limit the others with --constraints"
        )
    files = tuple(Plugin.read(plugin) for plugin in plugins)
    job = Job(instance, "exact", {}, tuple(objectives), tuple(constraints), plugins=files)
    screen(job)[0].resolve()
    scorer = job.scorer(job.find_baseline(Clock()))
    try:
        listed = scorer.listed_routes(Clock(), keep_dominated=all_routes)
    except NoProofError as error:
        raise InputError(f"{instance.name}: {error}; export a smaller network") from None
    if stuck := listed.tasks_without_routes():
        raise InputError(
            f"{instance.name}: there is nothing to export: {listed.why_no_route(stuck)}"
        )
    columns, indexed = without_hopeless(scorer, listed, only_banned=all_routes), scorer.indexed
    (model, names), tasks = route_model(scorer, listed, columns), task_names(scorer, listed.net)
    routes = []
    for name, (task, route) in zip(names, columns.choices, strict=True):
        links = [at for at in route if at != REJECTED]
        nodes = [indexed.links[at].source for at in links[:1]]
        routes.append(
            {
                "variable": name,
                "task": tasks[task],
                "nodes": " > ".join(nodes + [indexed.links[at].target for at in links]),
                "modes": " > ".join(indexed.links[at].mode for at in links),
                "links": " > ".join(indexed.link_ids[at] for at in links) or "rejected",
            }
        )
    legend, suffix = path.with_name(f"{path.name}.routes.csv"), path.suffix.lower()
    model.notes.insert(
        0, "The file of this name with the ending .routes.csv has each route's links."
    )
    write_new_files({path: model_file(model, suffix), legend: csv_bytes(pd.DataFrame(routes))})
    kind = "routes" if all_routes else "routes that an optimal plan may need"
    written = (
        f"Wrote {path}, with the {columns.size:,} {kind}; {legend} gives the route of each variable"
    )
    if (factor := objective_factor(model, suffix)) == 1:
        return written
    causes = ["an MPS file can only minimise"] * (factor < 0)
    causes += ["the objective's own values are too small or too large for solvers"] * (
        abs(factor) != 1
    )
    return (
        f"{written}.\nMultiply the solver's optimum by {factor:g}, because {' and '.join(causes)}"
    )
