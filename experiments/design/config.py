"""Read and check an experiment's config."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from experiments.algorithms.budget import Budget
from experiments.algorithms.interface import Algorithm
from experiments.analysis.presentation.options import FigureOptions
from experiments.validation import Checked, Steps, validate
from mmproblem.errors import InputError, require_format
from mmproblem.instance import Instance
from mmproblem.objectives.functions import Measure
from mmproblem.objectives.plan_scorer import as_list
from mmproblem.reading import line_of, load_yaml
from mmproblem.reading.limits import MOST_TRIALS

CONFIG_FORMAT = 1


def _as_list(value: Any) -> Any:
    """NumPy's arrays and numbers, ranges and the like become plain ones."""
    items = [] if value is None else as_list(value.tolist() if hasattr(value, "tolist") else value)
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def as_data(value: Any) -> Any:
    """A copy of a part of a config, with plain dicts, lists, numbers and texts where it can."""
    if isinstance(value, Mapping):
        return {key: as_data(own) for key, own in value.items()}
    if isinstance(value, list | range) or type(value) is tuple:
        return [as_data(own) for own in value]
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, PathLike) or type(value) is int else value


def _as_entry(value: Any) -> Any:
    return {"algorithm": value} if isinstance(value, str | Algorithm) else value


def _text_or(*kinds: type) -> Any:
    """A list whose items are texts, or the objects that a config in Python may hold."""

    def check(value: Any) -> Any:
        if not (value := _as_text(value)) or not isinstance(value, (str, *kinds)):
            wanted = "a name or a path" if Instance in kinds else "a name, a formula or a mapping"
            decorated = "; decorate a function with @objective or @constraint" * callable(value)
            raise ValueError(f"{value!r:.60} should be {wanted}{decorated}")
        return value

    return Annotated[list[Annotated[Any, BeforeValidator(check)]], BeforeValidator(_as_list)]


Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Texts = Annotated[list[Text], BeforeValidator(_as_list)]
Entry = Annotated[dict[str, Any], BeforeValidator(_as_entry)]
Values = Annotated[list[Any], BeforeValidator(_as_list), Field(min_length=1)]


Instances: Any = _text_or(Instance)
Choices: Any = _text_or(Measure, Mapping)


def _as_compromise(value: Any) -> Any:
    return {"method": value} if isinstance(value, str) else value


class Compromise(Checked):
    method: str = "knee"
    weights: Any = None


class Config(Checked):
    format: int = CONFIG_FORMAT
    name: Text | None = None
    instances: Annotated[Instances, Field(min_length=1)]
    algorithms: Annotated[list[Entry], BeforeValidator(_as_list), Field(min_length=1)]
    objectives: Annotated[Choices, Field(min_length=1)] = Field(default=["cost"])
    constraints: Choices = Field(default=[])
    trials: Annotated[int, Field(ge=1, le=MOST_TRIALS, strict=True)] = 30
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 1
    budget: Budget = Budget()
    reference_seconds: Annotated[float, Field(ge=0, le=1e9, strict=True)] = 60
    sweep: dict[str, Values] = Field(default={})
    plugins: Texts = Field(default=[])
    compromise: Annotated[Compromise, BeforeValidator(_as_compromise)] = Compromise()
    start: Any = None
    log_generations: Annotated[bool, Field(strict=True)] = False
    figures: FigureOptions = FigureOptions()
    tune: Any = None  # only `mmproblem tune` reads it, and checks it


@dataclass(frozen=True)
class Source:
    """A checked config, and where it came from."""

    config: Config
    name: str
    folder: Path  # what its paths are relative to
    title: str
    raw: Any

    def place(self, *steps: str | int) -> str:
        return _place(self.title, self.raw, steps)


def read_config(given: str | PathLike[str] | Mapping[str, Any]) -> Source:
    if isinstance(given, Mapping):
        raw, title, name, folder = given, "config", "experiment", Path()
    else:
        path = Path(given)
        raw, title, name, folder = load_yaml(path), str(path), path.stem, path.parent
    if not isinstance(raw, Mapping):
        raise InputError(
            f"{title}: this is not a config; write `instances:` and `algorithms:` in it"
        )
    require_format(_place(title, raw, ("format",)), raw.get("format", 1), CONFIG_FORMAT)
    # A key with nothing after it, as when its items are commented out, takes the default.
    filled = {key: value for key, value in raw.items() if value is not None}
    config = validate(Config, filled, "key", lambda steps: _place(title, raw, steps))
    for key in config.figures.scales:
        if problem := config.figures.scale_problem(key, config.sweep):
            raise InputError(_place(title, raw, ("figures", "scales", key)) + problem)
    return Source(config, config.name or name, folder, title, raw)


def _place(title: str, raw: Any, steps: Steps) -> str:
    line = line_of(raw, *steps)
    return f"{title}, line {line}: " if line else f"{title}: "
