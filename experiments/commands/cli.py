"""The `mmproblem` command. Each subcommand imports what it needs, so that `--help` is quick."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from mmproblem.errors import InputError, InputWarning

FAILURE, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Route freight over road, rail and water, and compare algorithms against proven optima.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _repeated(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=f"{text} May be repeated.")


Source = Annotated[
    str,
    Argument(metavar="INSTANCE", help="A built-in name, a file, or a folder with instance.yaml."),
]
Folder = Annotated[Path, Argument(metavar="DIR")]
Settings = Annotated[
    list[str] | None,
    _repeated("--set", "KEY=VALUE", "A setting, or a table's values: modes.rail.cost=0.1."),
]
Parameters = Annotated[
    list[str] | None, _repeated("--param", "KEY=VALUE", "An algorithm's parameter.")
]
Plugins = Annotated[
    list[Path] | None, _repeated("--plugin", "FILE", "A Python file to run and use.")
]
Objectives = Annotated[
    str, Option(metavar="LIST", help="Names or formulas, separated by commas: 'cost + 50*time'.")
]
Constraints = Annotated[
    list[str] | None,
    _repeated("--constraints", "LIST", "Such as 'emissions <= 21000', or names from a plugin."),
]
ConfigFile = Annotated[Path, Argument(metavar="CONFIG", help="A YAML file.")]
Workers = Annotated[int | None, Option(help="Default: one per core.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mmproblem {version('mmproblem')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Options that come before the subcommand."""


@app.command()
def solve(
    instance: Source,
    algorithm: Annotated[str, Option(metavar="NAME", help="See `mmproblem list`.")] = "exact",
    seed: int = 1,
    evaluations: Annotated[int | None, Option(help="Default: 12000, unless --seconds.")] = None,
    seconds: Annotated[float | None, Option(help="Default: 60 for exact.")] = None,
    stall_seconds: Annotated[
        float | None, Option(help="End a search that evaluates nothing for so long.")
    ] = None,
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    parameters: Parameters = None,
    plugins: Plugins = None,
    start: Annotated[
        list[Path] | None, _repeated("--start", "PLAN", "A JSON file of plans to begin from.")
    ] = None,
    log: Annotated[
        bool, Option("--log", help="Print the log of exact: its plan, bound, gap, cuts and nodes.")
    ] = False,
    log_generations: Annotated[
        bool, Option("--log-generations", help="Add each generation's figures to --json and --out.")
    ] = False,
    compromise: Annotated[
        str | None, Option(metavar="METHOD", help="The plan to mark on a front: knee or topsis.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="LIST", help="For topsis: a number per objective, or entropy.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save the plan, with its tables and figures.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan, or a front of plans. Ctrl-C prints the best so far."""
    from experiments.commands import arguments, display
    from experiments.commands.live_status import live_status, solver_log
    from experiments.trial import solving
    from experiments.trial.jobs import Interrupted

    loaded, chosen = arguments.instance(instance, settings), arguments.names(objectives)
    rule, was_interrupted = arguments.compromise(compromise, weights, len(chosen)), False
    if out:
        from experiments.report.outcome_files import check_folder, write_outcome

        check_folder(out)
    progress = solver_log(algorithm) if log else live_status(chosen)
    try:
        with arguments.computing(plugins), progress as watch:
            outcome = solving.solve(
                loaded,
                algorithm,
                objectives=chosen,
                constraints=arguments.names(*constraints or ()),
                seed=seed,
                evaluations=evaluations,
                seconds=seconds,
                parameters=arguments.parameters(parameters),
                plugins=plugins or [],
                stall_seconds=stall_seconds,
                watch=watch,
                start=start,
                log_generations=log_generations,
            )
    except Interrupted as interrupted:
        outcome, was_interrupted = interrupted.outcome, True
    display.show_outcome(loaded, outcome, as_json, rule if len(chosen) > 1 else None)
    if out:
        write_outcome(outcome, loaded, out, *rule)
        print(f"Saved in {out}", file=sys.stderr)
    if was_interrupted:
        raise typer.Exit(INTERRUPTED)
    _end(outcome.status in ("optimal", "feasible"))


@app.command()
def evaluate(
    instance: Source,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A JSON file.")],
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Cost a given plan, and say what it violates."""
    from experiments.commands import arguments, display
    from experiments.trial.solving import evaluate_file

    loaded = arguments.instance(instance, settings)
    with arguments.computing(plugins):
        chosen = arguments.names(objectives), arguments.names(*constraints or ())
        outcome = evaluate_file(loaded, plan, *chosen, plugins or [])
    display.show_outcome(loaded, outcome, as_json)
    _end(outcome.status == "feasible")


@app.command()
def prices(
    instance: Source,
    seconds: float = 60,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """List the carbon prices at which the optimal plan changes."""
    from experiments.commands import arguments, display
    from experiments.trial.solving import find_price_ranges

    loaded = arguments.instance(instance, settings)
    with arguments.computing():
        status, ranges = find_price_ranges(loaded, seconds)
    display.show_price_ranges(loaded, status, ranges, as_json)
    _end(bool(ranges))


@app.command()
def export(
    instance: Source,
    file: Annotated[Path | None, Argument(metavar="FILE", help="Ends in .mps or .lp.")] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The same, as an option.")] = Path(
        "model.mps"
    ),
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    plugins: Plugins = None,
    all_routes: Annotated[
        bool, Option("--all-routes", help="Keep dominated and hopeless routes too.")
    ] = False,
) -> None:
    """Write the MIP over all routes, so that another solver can check the optimum."""
    from experiments.commands import arguments
    from experiments.commands.exporting import export_mip

    loaded = arguments.instance(instance, settings)
    with arguments.computing(plugins):
        chosen = arguments.names(objectives), arguments.names(*constraints or ())
        print(export_mip(loaded, file or out, *chosen, plugins or [], all_routes), file=sys.stderr)


@app.command()
def simulate(
    instance: Source,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A JSON file.")],
    samples: int = 10_000,
    seed: int = 1,
    settings: Settings = None,
    out: Annotated[Path, Option(metavar="DIR", help="For the figure and the tables.")] = Path(
        "results/simulation"
    ),
    as_json: AsJson = False,
) -> None:
    """Try a plan on fresh samples: the spread of its cost, and each task's chance to be on time."""
    from experiments.commands import arguments, uncertainty_display
    from experiments.report.outcome_files import check_folder, write_simulation
    from experiments.trial.solving import simulate_file

    loaded = arguments.instance(instance, settings)
    check_folder(out)
    simulation = simulate_file(loaded, plan, samples, seed)
    uncertainty_display.show_simulation(loaded, simulation, as_json)
    write_simulation(simulation, loaded, out)
    print(f"Figure: {out / 'figures' / 'simulation.png'}", file=sys.stderr)


@app.command()
def uncertainty(
    instance: Source, seconds: float = 120, settings: Settings = None, as_json: AsJson = False
) -> None:
    """Give the value of the stochastic solution, and of perfect information."""
    from experiments.commands import arguments, uncertainty_display
    from experiments.trial.solving import value_of_information

    values = value_of_information(arguments.instance(instance, settings), seconds)
    uncertainty_display.show_information(values, as_json)
    _end(values.stochastic is not None)


@app.command()
def run(
    config: ConfigFile,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/NAME.")] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    shard: Annotated[
        str | None, Option(metavar="K/N", help="Run only share K of N; `report` joins them.")
    ] = None,
) -> None:
    """Run an experiment, or go on with one that was cut short."""
    from experiments.commands import display
    from experiments.running import runner

    with _resumable():
        results = runner.run(config, out, workers=workers, scheduler=scheduler, shard=shard)
    display.show_results(results)
    _end(not results.failed)


@app.command()
def tune(
    config: ConfigFile,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/NAME-tuning.")] = None,
    workers: Workers = None,
) -> None:
    """Tune a config's algorithms with equal effort, and write tuned.yaml."""
    from experiments.commands import display
    from experiments.tuning import page, tuner

    with _resumable():
        tuning = tuner.tune(config, out, workers=workers)
    display.console().print(page.gain_table(tuning), tuning.verdict)
    _end(tuning.succeeded)


@app.command()
def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to join them. Default: NAME, beside them.")
    ] = None,
) -> None:
    """Rebuild a result folder's report without running anything, or join several of one design."""
    from experiments.commands import display
    from experiments.running.runner import rebuild_report

    display.show_results(rebuild_report(folders, out))


@app.command()
def check(instance: Source, settings: Settings = None) -> None:
    """Sum up an instance and how each column was read, or list all of its problems."""
    from experiments.commands import arguments
    from mmproblem.reading import describe
    from mmproblem.reading.checks.mode_changes import missing_changes
    from mmproblem.reading.findings import Findings
    from mmproblem.reading.loading import read_instance

    loaded = read_instance(instance, arguments.settings(settings), findings := Findings())
    print(describe(loaded, findings.notes))
    for reason in (reasons := missing_changes(loaded)):
        print(f"There is no feasible plan: {reason}", file=sys.stderr)
    _end(not reasons)


@app.command()
def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="For tables and figures.")] = Path(
        "results/paper"
    ),
) -> None:
    """Set the paper's tables beside recomputed and optimal ones."""
    from experiments import reproduction
    from experiments.commands import display

    display.console().print(reproduction.reproduce(out))


@app.command()
def generate(
    folder: Folder,
    nodes: int = 50,
    tasks: int = 20,
    seed: int = 1,
    capacity_tightness: Annotated[float, Option(help="From 0 (roomy) to 1.")] = 0.5,
    window_tightness: Annotated[float, Option(help="From 0 (wide) to 1.")] = 0.5,
    terminals: Annotated[
        bool,
        Option("--terminals", help="Add loading, fixed and local transfers, and waiting cost."),
    ] = False,
    services: Annotated[
        bool,
        Option("--services", help="Give rail and water links their own departures and speeds."),
    ] = False,
    congestion: Annotated[bool, Option("--congestion", help="Add rush hours on roads.")] = False,
    charges: Annotated[
        bool, Option("--charges", help="Add fixed costs on rail and water, and whole trucks.")
    ] = False,
    lines: Annotated[
        bool, Option("--lines", help="Add trains and barges with several stops and starts.")
    ] = False,
    lots: Annotated[int, Option(help="Cut each task into so many lots.")] = 1,
    rejection: Annotated[
        bool, Option("--rejection", help="Let tasks stay unserved, at a price.")
    ] = False,
) -> None:
    """Write a random, feasible instance."""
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


@app.command()
def init(
    folder: Folder,
    workbook: Annotated[
        bool, Option("--workbook", help="One .xlsx in place of CSV files.")
    ] = False,
) -> None:
    """Write a starter project: an instance, a config and an objective."""
    from experiments.commands.starter import write_starter

    for path in write_starter(folder, workbook):
        print(f"Wrote {path}", file=sys.stderr)
    print(f"Next: mmproblem run {folder / 'config.yaml'}", file=sys.stderr)


@app.command("list")
def list_names(plugins: Plugins = None) -> None:
    """List the algorithms, their parameters, the objectives and the built-in instances."""
    from experiments.commands.listing import show_catalog

    show_catalog(plugins or [])


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show is no error
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        print(f"error: {error}; fix that, or choose another path", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("error: out of memory; try `sequential`, or a smaller population", file=sys.stderr)
        sys.exit(FAILURE)


def launch() -> None:
    """`main` as a process. It does not wait for a trial that is stuck in native code."""
    try:
        main()
    except SystemExit as end:
        supervision = sys.modules.get("experiments.trial.supervision")
        if supervision and supervision.work_left_behind():
            sys.stdout.flush()
            os._exit(end.code if isinstance(end.code, int) else 0)
        raise


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. Finished trials are kept: the same command goes on.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        print("Finished trials are kept: fix that, and the same command goes on.", file=sys.stderr)
        raise typer.Exit(FAILURE) from None


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    kind = "" if category is InputWarning else f"{category.__name__}: "
    print(f"warning: {kind}{message}", file=sys.stderr)


def _end(succeeded: bool) -> None:
    raise typer.Exit(0 if succeeded else FAILURE)
