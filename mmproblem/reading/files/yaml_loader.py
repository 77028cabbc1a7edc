"""The one YAML loader. It builds plain data from the parser's events, and nothing else.

Only `true`, `false`, `null` and plain decimal numbers are typed, so `1:00`, `010` and `NO`
stay text and `1e-3` is a number.
"""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from os import PathLike
from typing import Any

import yaml

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading.files.text import read_text
from mmproblem.reading.findings import shown
from mmproblem.reading.limits import MOST_ALIASED_VALUES, MOST_YAML_BYTES, MOST_YAML_DEPTH
from mmproblem.reading.values.numerals import cuts_a_formula, cuts_a_number

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NULLS = {"", "~", "null", "Null", "NULL"}
_TEXT_TAG = "tag:yaml.org,2002:str"


class _Mapping(dict[str, Any]):
    __slots__ = ("lines",)
    lines: dict[str, int]


class _List(list[Any]):
    __slots__ = ("lines",)
    lines: dict[int, int]


def load_yaml(path: str | PathLike[str], *, typed: bool = True) -> Any:
    """The file's one document. Keys are text; so is every value unless `typed`."""
    text = read_text(path, limit=MOST_YAML_BYTES)
    try:
        return _Builder(text, str(path), typed).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        # The parser notices a Chinese colon only on the next line.
        for number, row in enumerate(text.splitlines()[:line], 1):
            if number >= line - 1 and re.match(r"[ -]*[\w.]+ *：", row):
                fix = "write a plain colon and a space after the key"
                raise InputError(f"{path}, line {number}: the colon is full-width; {fix}") from None
        raise InputError(
            f"{path}, line {line}: this is not valid YAML ({error.problem}); use plain spaces, "
            "not tabs, close every bracket, and quote text that holds any of : # , [ ] { }"
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{path}: it holds a control character; remove it") from None


def line_of(data: Any, *steps: str | int) -> int | None:
    """The line of `data[step][step]...` in its YAML file, or of the last step that exists."""
    line = None
    for step in steps:
        if step not in getattr(data, "lines", ()):
            break
        line, data = data.lines[step], data[step]
    return line


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    def __init__(self, text: str, source: str, typed: bool) -> None:
        self._events: Iterator[Any] = yaml.parse(text, Loader=_PARSER)
        self._source = source
        self._typed = typed
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if documents:
                    raise self._error(event, "a second document starts here; remove the `---`")
                documents.append(self._value(next(self._events), 1))
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if depth > MOST_YAML_DEPTH:
            raise self._error(
                event,
                f"the nesting is over the limit of {MOST_YAML_DEPTH} levels; use fewer levels",
            )
        if event.tag not in (None, _TEXT_TAG):
            raise self._error(event, f"the tag {shown(event.tag)} is not allowed; remove it")
        before = self._values
        self._values += 1
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(depth)
        else:
            value = self._mapping(depth, event.flow_style)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor} has no anchor above; quote it if it is text")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            limit = f"the limit of {MOST_ALIASED_VALUES:,} values"
            raise self._error(event, f"aliases expand to over {limit}; use fewer")
        return value

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or event.tag:
            return text
        if text in _NULLS:
            return None
        if not self._typed:
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        if _FLOAT.fullmatch(text):
            return float(text)
        return {"true": True, "false": False}.get(text.lower(), text)

    def _list(self, depth: int) -> _List:
        items = _List()
        items.lines = {}
        plain = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.lines[len(items)] = _line(event)
            items.append(self._value(event, depth + 1))
            if isinstance(event, yaml.ScalarEvent) and not event.style:
                plain.append(event)
        self._check_commas(plain)
        return items

    def _check_commas(self, scalars: list[Any]) -> None:
        """In brackets, a decimal comma separates two items."""
        gaps = [
            (one, two, two.start_mark.index - one.end_mark.index) for one, two in pairwise(scalars)
        ]
        is_spaced = any(gap > 1 for _, _, gap in gaps)
        for one, two, gap in gaps:
            if gap > 1 or not cuts_a_number(one.value, two.value):
                continue
            text = f"{one.value},{two.value}"
            problem = (
                f"the comma in {shown(text)} separates two items; write numbers as 0.5, or put a "
                "space after the comma"
            )
            if re.search("[*<>]", text) and cuts_a_formula(one.value, two.value):
                raise self._error(one, problem)
            if is_spaced and text.replace(",", "").isdigit():
                warnings.warn(str(self._error(one, problem)), InputWarning, stacklevel=2)
                return

    def _mapping(self, depth: int, in_braces: bool) -> _Mapping:
        mapping = _Mapping()
        mapping.lines = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text; write `key: value`")
            key = event.value
            if key in mapping:
                first = mapping.lines[key]
                raise self._error(event, f"the key {shown(key)} repeats line {first}; keep one")
            mapping[key] = self._value(next(self._events), depth + 1)
            mapping.lines[key] = _line(event)
            if in_braces and mapping[key] is None and key[:1].isdigit():
                raise self._error(
                    event,
                    f"a comma separates {shown(key)} from the value before it; write numbers as "
                    "1234.5, and lists in [brackets]",
                )
        self._merge(mapping, event)
        return mapping

    def _merge(self, mapping: _Mapping, event: Any) -> None:
        merged = mapping.pop("<<", [])
        mapping.lines.pop("<<", None)
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, _Mapping):
                raise self._error(
                    event, "the `<<` above can only merge mappings; write `<<: *anchor`"
                )
            for key, value in defaults.items():
                mapping.setdefault(key, value)
                mapping.lines.setdefault(key, defaults.lines[key])

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._source}, line {_line(event)}: {message}")
