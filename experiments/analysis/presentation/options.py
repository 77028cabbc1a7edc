"""The `figures` block of a config. It changes how results look, and never the results."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from experiments.validation import Checked, validate
from mmproblem.errors import InputError, unknown

GAP = "gap"  # the key of `scales` that is not a swept key
Inches = Annotated[float, Field(ge=1.5, le=20, strict=True)]


def _plain_spaces(text: str) -> str:
    """Text that is copied from a document may hold spaces of other kinds."""
    return " ".join(text.split())


def _as_labels(given: Any) -> Any:
    """Ids and swept values may be numbers."""
    if not isinstance(given, Mapping):
        return given
    for key, text in given.items():
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise ValueError(f"the label for {key!r} is {text!r:.40}; write a text, in quotes")
    return {_plain_spaces(str(key)): str(text) for key, text in given.items()}


class FigureOptions(Checked):
    labels: Annotated[dict[str, str], BeforeValidator(_as_labels)] = Field(default={})
    width: Inches | None = None
    height: Inches | None = None
    font: Annotated[str, AfterValidator(_plain_spaces)] | None = None
    font_size: Annotated[float, Field(ge=4, le=32, strict=True)] = 8
    dpi: Annotated[int, Field(ge=30, le=1200, strict=True)] = 300
    gaps: Annotated[bool, Field(strict=True)] = True  # false draws the objective's own values
    all_cases: Annotated[bool, Field(strict=True)] = False
    scales: dict[str, Literal["linear", "log", "symlog"]] = Field(default={})

    def scale_problem(self, key: str, sweep: Mapping[str, list[Any]]) -> str:
        """What is wrong with one of the `scales`, if anything."""
        if key == GAP:
            return ""
        if key not in sweep:
            return f"figures.scales: {unknown('axis', key, [GAP, *sweep])}"
        if not all(type(value) in (int, float) for value in sweep[key]):
            return f"figures.scales: the values of {key} are not numbers; remove its scale"
        if self.scales[key] == "log" and (least := min(sweep[key])) <= 0:
            return f"figures.scales: a log scale cannot show {key} = {least}; use symlog or linear"
        return ""


def figure_options(config: Mapping[str, Any], **changes: Any) -> FigureOptions:
    """A stored config's options. Changes to `labels` and `scales` are added to its own."""
    stored = config.get("figures") or {}
    for key in ("labels", "scales"):
        if isinstance(changes.get(key), Mapping):
            changes[key] = {**stored.get(key, {}), **changes[key]}
    options = validate(FigureOptions, stored | changes, "option", lambda _: "figures: ")
    for key in options.scales:
        if problem := options.scale_problem(key, config.get("sweep", {})):
            raise InputError(problem)
    return options
