"""Instances in and out: from files, frames and graphs to a validated `Instance`, and back."""

from mmproblem.reading.documents import digest, from_document, to_document
from mmproblem.reading.frames import from_frames, from_networkx
from mmproblem.reading.loading import builtin_names, load_instance, with_settings
from mmproblem.reading.saving import save_instance
from mmproblem.reading.settings import SETTING_NAMES
from mmproblem.reading.summary import describe
from mmproblem.reading.text import read_text
from mmproblem.reading.yaml_loader import line_of, load_yaml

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
