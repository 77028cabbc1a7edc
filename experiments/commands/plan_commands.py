"""The subcommands that find or examine a plan for one instance."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from experiments.commands.options import (
    INTERRUPTED,
    AsJson,
    Constraints,
    Objectives,
    PlanFile,
    Plugins,
    Seed,
    Settings,
    Source,
    TimeLimit,
    end,
    out_folder,
    repeated,
    switch,
)


def solve(
    instance: Source,
    algorithm: Annotated[
        str, Option(metavar="NAME", help="The algorithm. `mmproblem list` shows all names.")
    ] = "exact",
    seed: Seed = 1,
    evaluations: Annotated[
        int | None,
        Option(
            help=(
                "Stop after this many plans have been evaluated. The default is 12000, or no "
                "limit if you give --seconds."
            )
        ),
    ] = None,
    seconds: Annotated[
        float | None, Option(help="The time limit in seconds. The default is 60 for exact.")
    ] = None,
    stall_seconds: Annotated[
        float | None, Option(help="Stop a search that has evaluated no plan for this many seconds.")
    ] = None,
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    parameters: Annotated[
        list[str] | None,
        repeated(
            "--param", "KEY=VALUE", "Set a parameter of the algorithm, such as population=40."
        ),
    ] = None,
    plugins: Plugins = None,
    start: Annotated[
        list[Path] | None, repeated("--start", "PLAN", "Start from the plans in this JSON file.")
    ] = None,
    log: Annotated[
        bool,
        switch("--log", "Print the progress of exact: its best value, bound, gap, cuts and nodes."),
    ] = False,
    log_generations: Annotated[
        bool,
        switch("--log-generations", "Add the statistics of each generation to --json and --out."),
    ] = False,
    compromise: Annotated[
        str | None,
        Option(metavar="METHOD", help="How to choose one plan from a front: knee or topsis."),
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="The weights for topsis: one number for each objective, or the word entropy.",
        ),
    ] = None,
    out: Annotated[
        Path | None, out_folder("Save the plan, its tables and its figures in this folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the best plan for an instance.

    With several objectives, the result is a front of plans. Press Ctrl-C to stop early and print
    the best result so far.
    """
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
    end(outcome.status in ("optimal", "feasible"))


def evaluate(
    instance: Source,
    plan: PlanFile,
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Calculate the cost of a plan, and check that it is feasible."""
    from experiments.commands import arguments, display
    from experiments.trial.solving import evaluate_file

    loaded = arguments.instance(instance, settings)
    with arguments.computing(plugins):
        chosen = arguments.names(objectives), arguments.names(*constraints or ())
        outcome = evaluate_file(loaded, plan, *chosen, plugins or [])
    display.show_outcome(loaded, outcome, as_json)
    end(outcome.status == "feasible")


def prices(
    instance: Source,
    seconds: TimeLimit = 60,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """List the carbon prices at which the best plan changes."""
    from experiments.commands import arguments, display
    from experiments.trial.solving import find_price_ranges

    loaded = arguments.instance(instance, settings)
    with arguments.computing():
        status, ranges = find_price_ranges(loaded, seconds)
    display.show_price_ranges(loaded, status, ranges, as_json)
    end(bool(ranges))


def export(
    instance: Source,
    file: Annotated[
        Path | None,
        Argument(metavar="FILE", help="The file to write. Its name must end in .mps or .lp."),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="Another way to give FILE.")] = Path(
        "model.mps"
    ),
    objectives: Objectives = "cost",
    constraints: Constraints = None,
    settings: Settings = None,
    plugins: Plugins = None,
    all_routes: Annotated[
        bool, switch("--all-routes", "Also write the routes that an optimal plan does not need.")
    ] = False,
) -> None:
    """Write the model as a file for another MIP solver.

    The model has a variable for each route. Use it to check the optimum.
    """
    from experiments.commands import arguments
    from experiments.commands.exporting import export_mip

    loaded = arguments.instance(instance, settings)
    with arguments.computing(plugins):
        chosen = arguments.names(objectives), arguments.names(*constraints or ())
        print(export_mip(loaded, file or out, *chosen, plugins or [], all_routes), file=sys.stderr)


def simulate(
    instance: Source,
    plan: PlanFile,
    samples: Annotated[int, Option(help="How many samples to draw.")] = 10_000,
    seed: Seed = 1,
    settings: Settings = None,
    out: Annotated[Path, out_folder("The folder for the figure and the tables.")] = Path(
        "results/simulation"
    ),
    as_json: AsJson = False,
) -> None:
    """Test a plan on new random samples.

    It shows how much the cost varies, and the probability that each task is on time.
    """
    from experiments.commands import arguments, uncertainty_display
    from experiments.report.outcome_files import check_folder, write_simulation
    from experiments.trial.solving import simulate_file

    loaded = arguments.instance(instance, settings)
    check_folder(out)
    simulation = simulate_file(loaded, plan, samples, seed)
    uncertainty_display.show_simulation(loaded, simulation, as_json)
    write_simulation(simulation, loaded, out)
    print(f"The figure is in {out / 'figures' / 'simulation.png'}", file=sys.stderr)


def uncertainty(
    instance: Source, seconds: TimeLimit = 120, settings: Settings = None, as_json: AsJson = False
) -> None:
    """Show what the uncertainty in an instance costs.

    It gives the value of the stochastic solution (VSS) and of perfect information (EVPI).
    """
    from experiments.commands import arguments, uncertainty_display
    from experiments.trial.solving import value_of_information

    values = value_of_information(arguments.instance(instance, settings), seconds)
    uncertainty_display.show_information(values, as_json)
    end(values.stochastic is not None)
