"""An append-only file of results that survives a kill, a torn write and a full disk.

Each line is JSON with a key, a value and the value's checksum. A later line for a key replaces an
earlier one. A damaged line is skipped, so its trial is run again.
"""

import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_VALUE = b',"value":'


def read_journal(path: Path) -> Iterator[tuple[str, Any]]:
    if not path.exists():
        return
    with path.open("rb") as lines:
        for line in lines:
            try:
                entry = json.loads(line)
                text = line.rstrip()[line.index(_VALUE) + len(_VALUE) : -1]
                intact = entry["crc"] == zlib.crc32(entry["key"].encode() + text)
            except (ValueError, TypeError, KeyError, AttributeError):
                continue
            if intact:
                yield entry["key"], entry["value"]


def append_to_journal(path: Path, key: str, value: Any) -> None:
    text = json.dumps(value, separators=(",", ":")).encode()
    head = f'{{"key":"{key}","crc":{zlib.crc32(key.encode() + text)}'.encode()
    with path.open("a+b") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a torn last line must not swallow this one
                head = b"\n" + head
        file.write(head + _VALUE + text + b"}\n")
        file.flush()
        os.fsync(file.fileno())
