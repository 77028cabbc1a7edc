"""`mmproblem export`: the route MIP as a file, with the route behind each variable."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from experiments.report.files import csv_bytes
from experiments.trial.jobs import Job
from experiments.trial.plugin_files import Plugin
from experiments.trial.screening import screen
from experiments.trial.warm_up import warm_up
from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.routes.route_listing import NoProofError
from mmproblem.export import SUFFIXES, mip_file, variable_names, without_hopeless
from mmproblem.instance import Instance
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
        raise InputError(f"{path}: this names no format; end the name in .mps or .lp")
    if len(objectives) != 1:
        raise InputError("a MIP has one objective; limit the others by --constraints")
    files = tuple(Plugin.read(plugin) for plugin in plugins)
    job = Job(instance, "exact", {}, tuple(objectives), tuple(constraints), plugins=files)
    screen(job)[0].resolve()
    warm_up()
    scorer = job.scorer(job.find_baseline(Clock()))
    try:
        listed = scorer.listed_routes(Clock(), keep_dominated=all_routes)
    except NoProofError as error:
        raise InputError(f"{instance.name}: {error}; export a smaller network") from None
    columns, indexed = listed.all_columns(), scorer.indexed
    if stuck := sorted(set(range(len(instance.tasks))) - set(columns.task.tolist())):
        raise InputError(
            f"{instance.name}: there is nothing to export: {listed.why_no_route(stuck)}"
        )
    if not all_routes:
        columns = without_hopeless(scorer, listed, columns)
    routes = [
        {
            "variable": name,
            "task": instance.tasks[task].name,
            "nodes": " > ".join(
                [instance.tasks[task].origin, *(indexed.links[at].target for at in links)]
            ),
            "modes": " > ".join(indexed.links[at].mode for at in links),
            "links": " > ".join(indexed.link_ids[at] for at in links),
        }
        for name, (task, links) in zip(variable_names(columns), columns.choices, strict=True)
    ]
    legend = path.with_name(f"{path.name}.routes.csv")
    mip = mip_file(scorer, columns, path.suffix.lower())
    write_new_files({path: mip, legend: csv_bytes(pd.DataFrame(routes))})
    kind = "routes" if all_routes else "routes that are neither dominated nor hopeless"
    return f"Wrote {path}, over the {columns.size:,} {kind}; {legend} says which is which"
