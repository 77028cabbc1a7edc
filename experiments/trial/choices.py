"""Objectives and constraints as configs, commands and `solve` give them.

Each is a text, a decorated function, or a mapping such as
`{name: blend, formula: "cost + w*time", w: 50}`, whose other keys are its parameters.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from experiments.trial.plugins import Catalog
from mmproblem.errors import InputError
from mmproblem.objectives.built_in import RESERVED
from mmproblem.objectives.formulas import parse_constraint, parse_objective
from mmproblem.objectives.functions import Measure

Choice = str | Measure | Mapping[str, Any]
_WHAT = ("formula", "objective", "constraint")


def name_of(choice: Choice) -> str:
    if isinstance(choice, Mapping):
        return name_of(next((choice[key] for key in ("name", *_WHAT) if key in choice), ""))
    return str(getattr(choice, "name", choice)).strip()


def with_parameters(choice: Choice, parameters: Mapping[str, Any]) -> Choice:
    entry = choice if isinstance(choice, Mapping) else {"formula": choice}
    return {**entry, **parameters} if parameters else choice


def resolve(kind: str, choice: Choice, catalog: Catalog) -> Any:
    """The objective or constraint, by `kind`, as `Scorer` takes it."""
    parameters = dict(choice) if isinstance(choice, Mapping) else {"formula": choice}
    name = parameters.pop("name", None)
    given = [parameters.pop(key) for key in _WHAT if key in parameters] or [name]
    maximise = parameters.pop("maximise", None) if kind == "objective" else None
    if len(given) > 1 or given[0] is None or not isinstance(maximise, bool | None):
        raise InputError(
            f"write each {kind} as a name, a formula, or {{name: mine, formula: ..., number: 50}}"
            + ", with `maximise: true` if larger is better" * (kind == "objective")
        )
    what = given[0]
    if isinstance(what, Measure):
        found: Any = what.with_parameters(**parameters)
        if maximise is not None and maximise != found.maximise:
            found = replace(found, maximise=maximise, bound=None)  # it was on the other side
    elif not isinstance(what, str):
        return what  # `Scorer` says what is wrong with it
    elif kind == "objective":
        found = parse_objective(what, catalog.objectives, parameters, maximise)
    else:
        found = parse_constraint(what, catalog.objectives, catalog.constraints, parameters)
    if name is None or name is what:
        return found
    if not isinstance(name, str) or not name.strip() or (name in RESERVED and name != what):
        raise InputError(f"{name!r:.60} cannot be the name of your own {kind}; choose another")
    if isinstance(found, Measure):
        found = replace(found, is_named=True)
    return replace(found, name=name.strip())
