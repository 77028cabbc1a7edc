"""Turn pydantic's findings into messages that name the place and the fix."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mmproblem.errors import InputError, unknown

Model = TypeVar("Model", bound=BaseModel)
Steps = tuple[str | int, ...]
Count = Annotated[int, Field(ge=1, le=10**15, strict=True)]
Seconds = Annotated[float, Field(gt=0, le=1e9, strict=True)]


class Checked(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def validate(model: type[Model], data: Any, kind: str, place: Callable[[Steps], str]) -> Model:
    """`kind` is what a key is called; `place` says where some steps into `data` lead."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(*dict.fromkeys(_messages(error, model, kind, place))) from None


def _messages(
    error: ValidationError, model: type[BaseModel], kind: str, place: Callable[[Steps], str]
) -> Iterator[str]:
    for found in error.errors():
        steps = found["loc"]
        key = ".".join(step for step in steps if isinstance(step, str))
        if found["type"] == "extra_forbidden":
            problem = unknown(kind, steps[-1], _keys(model, steps[:-1]))
        elif found["type"] == "missing":
            problem = f"the {kind} {key!r} is missing; add it"
        elif found["type"] == "value_error":
            problem = str(found["ctx"]["error"])
        else:
            wanted = found["msg"].replace("Input should", "it should")
            if found["type"] in ("int_type", "float_type") and isinstance(found["input"], str):
                wanted += ", written in plain digits without quotes"
            if found["type"] in ("model_type", "dict_type"):
                wanted = "it should hold `key: value` pairs"
            problem = (
                f"{key or 'the content'} is {found['input']!r:.60}; {wanted[0].lower()}{wanted[1:]}"
            )
        yield f"{place(steps)}{problem}"


def _keys(model: Any, steps: Steps) -> Mapping[str, Any]:
    for step in steps:
        annotation = model.model_fields[step].annotation
        model = next(iter(get_args(annotation)), annotation)
    return model.model_fields
