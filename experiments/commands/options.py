"""The arguments, options and exit statuses that several subcommands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

FAILURE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def end(succeeded: bool) -> None:
    raise Exit(0 if succeeded else FAILURE)


def repeated(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=f"{text} You can repeat this option.")


def switch(flag: str, text: str) -> Any:
    """An option without a value. With its name given, Typer adds no `--no-` form of it."""
    return Option(flag, help=text)


def out_folder(text: str) -> Any:
    return Option(metavar="DIR", help=text)


Source = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help=(
            "A built-in name such as east-china, a YAML file, a workbook, or a folder with an "
            "instance.yaml."
        ),
    ),
]
PlanFile = Annotated[
    Path, Argument(metavar="PLAN", help="A JSON file with a plan, as `solve --json` prints it.")
]
ConfigFile = Annotated[
    Path, Argument(metavar="CONFIG", help="The YAML file that describes the experiment.")
]
NewFolder = Annotated[Path, Argument(metavar="DIR", help="The folder to write the files to.")]
Settings = Annotated[
    list[str] | None,
    repeated(
        "--set",
        "KEY=VALUE",
        "Change a setting (carbon.price=0.05) or the values in a table (modes.rail.cost=0.1).",
    ),
]
Plugins = Annotated[
    list[Path] | None,
    repeated(
        "--plugin",
        "FILE",
        "Load a Python file with your own objectives, constraints, operators or algorithms.",
    ),
]
Objectives = Annotated[
    str,
    Option(
        metavar="LIST",
        help=(
            "What to optimise: names or formulas, separated by commas, such as cost,emissions or "
            "'cost + 50*time'."
        ),
    ),
]
Constraints = Annotated[
    list[str] | None,
    repeated(
        "--constraints",
        "LIST",
        "Limits that a plan must keep, such as 'emissions <= 21000', or the names of constraints "
        "in a plugin.",
    ),
]
Seed = Annotated[int, Option(help="The seed of the random numbers.")]
TimeLimit = Annotated[float, Option(help="The time limit in seconds.")]
Workers = Annotated[
    int | None, Option(help="How many trials run at the same time. The default is one per core.")
]
AsJson = Annotated[bool, switch("--json", "Print the result as one JSON document.")]
