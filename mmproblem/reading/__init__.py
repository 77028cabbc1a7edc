"""Instances in and out: from files, frames and graphs to a validated `Instance`, and back.

Start at `loading`. A table goes through `files/`, `layouts/` (with `values/` for its cells) and
`checks/`, driven by `assembly/`. What is wrong on the way is collected in `findings`.
"""

from mmproblem.reading.assembly.settings import SETTING_NAMES
from mmproblem.reading.description import describe
from mmproblem.reading.documents import digest, from_document, to_document
from mmproblem.reading.files.text import read_text
from mmproblem.reading.files.yaml_loader import line_of, load_yaml
from mmproblem.reading.frames import from_frames, from_networkx
from mmproblem.reading.loading import builtin_names, load_instance, with_settings
from mmproblem.reading.saving import save_instance

__all__ = [
    "SETTING_NAMES",
    "builtin_names",
    "describe",
    "digest",
    "from_document",
    "from_frames",
    "from_networkx",
    "line_of",
    "load_instance",
    "load_yaml",
    "read_text",
    "save_instance",
    "to_document",
    "with_settings",
]
