"""The `mmproblem` command: its list of subcommands, and how it reports errors and ends."""

import os
import sys
import warnings
from typing import Annotated, Any

import typer
from typer import Option

from experiments.commands import plan_commands, study_commands
from experiments.commands.options import BAD_INPUT, FAILURE
from mmproblem.errors import InputError, InputWarning

app = typer.Typer(
    help="Route freight over road, rail and water, and compare algorithms against proven optima.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    plan_commands.solve,
    plan_commands.evaluate,
    plan_commands.prices,
    plan_commands.export,
    plan_commands.simulate,
    plan_commands.uncertainty,
    study_commands.run,
    study_commands.tune,
    study_commands.report,
    study_commands.check,
    study_commands.reproduce,
    study_commands.generate,
    study_commands.init,
):
    app.command()(_command)
app.command("list")(study_commands.list_names)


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
        print(f"error: {error}; fix this problem, or choose another path", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print(
            "error: there is not enough memory; try the algorithm `sequential`, or a smaller "
            "population",
            file=sys.stderr,
        )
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


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    kind = "" if category is InputWarning else f"{category.__name__}: "
    print(f"warning: {kind}{message}", file=sys.stderr)
