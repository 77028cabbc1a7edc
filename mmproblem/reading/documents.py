"""An instance as plain data, in the structure of its YAML file."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from operator import attrgetter
from typing import Any

from mmproblem.instance import Instance
from mmproblem.reading.assembly.building import build
from mmproblem.reading.assembly.settings import MODEL, SINCE_FORMAT_2
from mmproblem.reading.assembly.sources import document_source
from mmproblem.reading.findings import Findings
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.loose_headers import match_all
from mmproblem.reading.layouts.schema import TABLES, Schema
from mmproblem.reading.layouts.typed_rows import USUAL_DECAY

# Which of a schema's columns some headers name, and where.
_Matcher = Callable[[Sequence[Any], Schema], dict[str, int]]


def from_document(document: Mapping[str, Any], *, exact_names: bool = False) -> Instance:
    """Validate a mapping with the structure of an instance's YAML file.

    Args:
        document: The settings and tables.
        exact_names: For what `to_document` of any version stored: loose headers such as
            `Order Value` stay the user's own columns, and no row is skipped as totals or units.
    """
    findings = Findings()
    if exact_names and isinstance(document, Mapping) and document.get("format", 1) == 1:
        document = _migrated(document)
    source = document_source(document, findings)
    source.exact_names = exact_names
    return build(source, findings)


def to_document(instance: Instance) -> dict[str, Any]:
    """JSON-safe data that `from_document` turns back into an equal instance."""
    return _document(instance, match_all)


def _document(instance: Instance, match: _Matcher) -> dict[str, Any]:
    document = settings_document(instance)
    version = 3 if instance.needs_format_3 else 2
    for name in TABLES:
        if records := getattr(instance, name):
            schema = TABLES[name].in_format(version)
            rows = document[name] = _rows(records, schema, match)
            used = {header for row in rows for header in row}
            formats = (column.format for column in schema.columns if column.name in used)
            document["format"] = max(document["format"], *formats)
    return document


def settings_document(instance: Instance) -> dict[str, Any]:
    carbon = asdict(instance.carbon)
    if history := carbon.pop("history"):
        del carbon["price"], carbon["deviation"]
        carbon["history"] = [{"date": day, "close": close} for day, close in history]
    plain = {name: getattr(instance, name) for name in MODEL if "." not in name}
    groups = {"carbon": carbon, "uncertainty": asdict(instance.uncertainty)}
    # Later settings are left out at their defaults, so that no earlier instance's digest changes.
    version = 1
    for name in SINCE_FORMAT_2:
        group, _, setting = name.rpartition(".")
        if attrgetter(name)(instance) == attrgetter(name)(Instance):
            del groups.get(group, plain)[setting]
        else:
            version = 2
    groups = {name: group for name, group in groups.items() if group}
    return {"format": version, **plain, "units": dict(instance.units), **groups}


def _migrated(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A column that format 1 kept for the user played no part in the results stored with it."""
    document = dict(stored)
    for name in TABLES:
        schema = TABLES[name].in_format(2)
        later = {column.name for column in schema.columns if column.format > 1}
        headers = {header for row in stored.get(name, ()) for header in row}
        if taken := {
            header for header in headers if later & match_columns([header], schema).keys()
        }:
            document[name] = [
                {f"own {header}" if header in taken else header: row[header] for header in row}
                for row in stored[name]
            ]
    return document


def digest(instance: Instance) -> str:
    """The SHA-256 of everything but the name, which may be no more than a file's."""
    # Without loose headers, so that learning one more changes no stored digest.
    content = _document(instance, match_columns) | {"name": None}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _rows(records: Sequence[Any], schema: Schema, match: _Matcher) -> list[dict[str, Any]]:
    rows = [
        {
            column.name: _plain(column.name, value)
            for column, value in zip(schema.columns, record, strict=False)
            if value != column.default
        }
        | dict(record.extra)
        for record in records
    ]
    # A user's own `length` would be taken for the distance, were that column left out.
    own = list({name for record in records for name, _ in record.extra})
    for header in own:
        for name in match([header], schema):
            rows[0].setdefault(name, None)
    return rows


def _plain(name: str, value: Any) -> Any:
    if name == "decay" and value >= USUAL_DECAY:
        # With its sign, a high decay gives no warning when it is read again.
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return list(value) if isinstance(value, tuple) else value
