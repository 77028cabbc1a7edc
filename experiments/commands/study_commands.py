"""The subcommands that prepare a study, run it, and report on it."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from experiments.commands.options import (
    FAILURE,
    INTERRUPTED,
    ConfigFile,
    NewFolder,
    Plugins,
    Seed,
    Settings,
    Source,
    Workers,
    end,
    out_folder,
    switch,
)


def run(
    config: ConfigFile,
    out: Annotated[
        Path | None, out_folder("The folder for the results. The default is results/NAME.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="Run the trials on the Dask cluster whose scheduler has this address.",
        ),
    ] = None,
    shard: Annotated[
        str | None,
        Option(
            metavar="K/N",
            help=(
                "Divide the trials into N parts, and run only part K. `mmproblem report` joins "
                "the parts."
            ),
        ),
    ] = None,
) -> None:
    """Run an experiment, and write its report.

    If a run was stopped, the same command continues it.
    """
    from experiments.commands import display
    from experiments.running import runner

    gc.freeze()  # the libraries; going through their objects would delay the exit by half a second
    with _resumable():
        results = runner.run(config, out, workers=workers, scheduler=scheduler, shard=shard)
    display.show_results(results)
    end(not results.failed)


def tune(
    config: ConfigFile,
    out: Annotated[
        Path | None, out_folder("The folder for the results. The default is results/NAME-tuning.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Find good parameters for the algorithms of an experiment.

    Each algorithm gets the same effort. The result is the config tuned.yaml, ready for `run`.
    """
    from experiments.commands import display
    from experiments.tuning import page, tuner

    with _resumable():
        tuning = tuner.tune(config, out, workers=workers)
    display.console().print(page.gain_table(tuning), tuning.verdict)
    end(tuning.succeeded)


def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="One or more result folders.")],
    out: Annotated[
        Path | None,
        out_folder(
            "The folder for the joined results. The default is a folder NAME next to the given "
            "ones."
        ),
    ] = None,
) -> None:
    """Write the report of a result folder again.

    No trial is run. If you give several folders of the same experiment, they are joined.
    """
    from experiments.commands import display
    from experiments.running.runner import rebuild_report

    display.show_results(rebuild_report(folders, out))


def check(instance: Source, settings: Settings = None) -> None:
    """Check an instance, and show how it was read.

    If the instance has problems, they are all listed.
    """
    from experiments.commands import arguments
    from mmproblem.reading import describe
    from mmproblem.reading.checks.mode_changes import missing_changes
    from mmproblem.reading.findings import Findings
    from mmproblem.reading.loading import read_instance

    loaded = read_instance(instance, arguments.settings(settings), findings := Findings())
    print(describe(loaded, findings.notes))
    for reason in (reasons := missing_changes(loaded)):
        print(f"There is no feasible plan: {reason}", file=sys.stderr)
    end(not reasons)


def reproduce(
    out: Annotated[Path, out_folder("The folder for the tables and figures.")] = Path(
        "results/paper"
    ),
) -> None:
    """Recompute the tables of the paper.

    It shows the numbers of Hu et al. (2026) next to the recomputed and the optimal ones.
    """
    from experiments import reproduction
    from experiments.commands import display

    display.console().print(reproduction.reproduce(out))


def generate(
    folder: NewFolder,
    nodes: Annotated[int, Option(help="The number of nodes.")] = 50,
    tasks: Annotated[int, Option(help="The number of tasks.")] = 20,
    seed: Seed = 1,
    capacity_tightness: Annotated[
        float, Option(help="From 0 (large capacities) to 1 (small ones).")
    ] = 0.5,
    window_tightness: Annotated[
        float, Option(help="From 0 (wide time windows) to 1 (narrow ones).")
    ] = 0.5,
    terminals: Annotated[
        bool,
        switch(
            "--terminals",
            "Add loading, fixed transfer times, cheaper transfers at some nodes, and a waiting "
            "cost.",
        ),
    ] = False,
    services: Annotated[
        bool, switch("--services", "Give rail and water links their own departures and speeds.")
    ] = False,
    congestion: Annotated[bool, switch("--congestion", "Add rush hours on roads.")] = False,
    charges: Annotated[
        bool,
        switch(
            "--charges",
            "Add a fixed cost for each run by rail or water, and a cost for each truck.",
        ),
    ] = False,
    lines: Annotated[
        bool,
        switch(
            "--lines", "Add trains and barges that have several stops and a choice of start times."
        ),
    ] = False,
    lots: Annotated[int, Option(help="Divide each task into this many lots.")] = 1,
    rejection: Annotated[
        bool, switch("--rejection", "Allow a task to be rejected, at a cost.")
    ] = False,
) -> None:
    """Write a random instance that has a feasible plan."""
    from mmproblem.generator import generate_instance
    from mmproblem.reading import save_instance

    instance = generate_instance(
        nodes,
        tasks,
        seed,
        capacity_tightness=capacity_tightness,
        window_tightness=window_tightness,
        terminals=terminals,
        services=services,
        congestion=congestion,
        charges=charges,
        lines=lines,
        lots=lots,
        rejection=rejection,
    )
    save_instance(instance, folder)
    print(f"Wrote {instance.name} to {folder}", file=sys.stderr)


def init(
    folder: NewFolder,
    workbook: Annotated[
        bool, switch("--workbook", "Write one .xlsx workbook instead of CSV files.")
    ] = False,
) -> None:
    """Write an example project to start from.

    It has an instance, a config and an objective.
    """
    from experiments.commands.starter import write_starter

    for path in write_starter(folder, workbook):
        print(f"Wrote {path}", file=sys.stderr)
    print(f"Next: mmproblem run {folder / 'config.yaml'}", file=sys.stderr)


def list_names(plugins: Plugins = None) -> None:
    """List the algorithms, objectives and built-in instances.

    The parameters of each algorithm are shown with their defaults.
    """
    from experiments.commands.listing import show_catalog

    show_catalog(plugins or [])


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print(
            "Stopped. Finished trials are kept. Run the same command to continue.", file=sys.stderr
        )
        raise typer.Exit(INTERRUPTED) from None
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        print(
            "Finished trials are kept. Fix the error, and run the same command to continue.",
            file=sys.stderr,
        )
        raise typer.Exit(FAILURE) from None
