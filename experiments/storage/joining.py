"""Several result folders of one design as one: the shards of a run, or further seeds."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from experiments.storage.folder import Folder, seeds_of
from experiments.storage.records import FAILED
from mmproblem.errors import InputError, InputWarning


def joined(folders: Sequence[Folder]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The manifest and the records. A trial that is in several folders counts once."""
    manifest = joined_manifest(folders)
    stored: dict[str, Any] = {}
    for folder in folders:
        for key, value in folder.stored().items():
            stored[key] = max(stored.get(key, value), value, key=_worth)
    return manifest, stored


def joined_manifest(folders: Sequence[Folder]) -> dict[str, Any]:
    """Refuses folders that are not of one design."""
    first, *others = manifests = [folder.manifest() for folder in folders]
    if not others:
        return first
    for folder in folders:
        folder.experiment({})  # refuses a damaged one
    for folder, manifest in zip(folders[1:], others, strict=True):
        if difference := _difference(first, manifest):
            raise InputError(
                f"{folder.path} and {folders[0].path} are not of one design: {difference}. Join "
                "only folders from the same config; `seed` and `trials` may differ"
            )
    if any(manifest["versions"] != first["versions"] for manifest in others):
        notice = "these folders were made with different package versions; see their manifests"
        warnings.warn(notice, InputWarning, stacklevel=3)
    config = {key: value for key, value in first["config"].items() if key != "shard"}
    return first | {"config": config | _seeds(manifests)}


def _difference(first: dict[str, Any], other: dict[str, Any]) -> str:
    def listed(manifest: dict[str, Any], part: str, key: str) -> list[Any]:
        return [entry[key] for entry in manifest[part]]

    for part, key, what in (
        ("cases", "label", "their instances or sweeps differ"),
        ("cases", "hash", "the data of their instances differ"),
        ("contenders", "label", "their algorithms differ"),
        ("cases", "reference", "their objectives, constraints or reference_seconds differ"),
    ):
        if listed(first, part, key) != listed(other, part, key):
            return what
    for keys, other_keys in zip(first["jobs"], other["jobs"], strict=True):
        for label, key, other_key in zip(
            listed(first, "contenders", "label"), keys, other_keys, strict=True
        ):
            if key != other_key:
                return (
                    f"{label} had other parameters or defaults, start plans, objectives, plugin "
                    "code or another budget"
                )
    return ""


def _seeds(manifests: list[dict[str, Any]]) -> dict[str, int]:
    seeds = sorted({seed for manifest in manifests for seed in seeds_of(manifest["config"])})
    for seed, following in pairwise(seeds):
        if following > seed + 1:
            raise InputError(
                f"none of these folders has the seeds from {seed + 1} to {following - 1}; add "
                f"one, or run the config again with `seed: {seed + 1}`"
            )
    return {"seed": seeds[0], "trials": len(seeds)}


def _worth(record: dict[str, Any]) -> tuple[bool, ...]:
    is_logged = record.get("generations") is not None
    return record.get("status") != FAILED, not record.get("stalled"), is_logged
