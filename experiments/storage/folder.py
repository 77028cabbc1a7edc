"""A result folder: its manifest, its instances, its journal and its lock.

Results are filed under a hash of everything that they depend on. After a change the old ones are
neither used nor overwritten, and they count again if the change is undone.
"""

import hashlib
import json
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from experiments.storage.atomic import write_whole
from experiments.storage.journal import append_to_journal, read_journal
from experiments.storage.records import Case, Contender, Experiment, Record, Trial
from mmproblem.errors import InputError, InputWarning, require_format
from mmproblem.instance import Instance
from mmproblem.lock import BusyError, locked
from mmproblem.reading import from_document, to_document

FOLDER_FORMAT = 1
_OUTPUTS = ("trials.csv", "report.html")


def trial_key(job_key: str, seed: int) -> str:
    return f"{job_key}-{seed}"


def rescored_key(case_key: str, plans: list[dict[str, Any]]) -> str:
    """Each shard of a run stores its own plans, so the key tells them apart."""
    return f"rescored-{case_key}-{hashlib.sha256(json.dumps(plans).encode()).hexdigest()[:16]}"


def seeds_of(config: dict[str, Any]) -> range:
    """Trial k has the same seed for every algorithm and instance."""
    return range(config["seed"], config["seed"] + config["trials"])


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._manifest, self._journal = path / "manifest.json", path / "journal.jsonl"

    @contextmanager
    def locked(self) -> Iterator[None]:
        try:
            with locked(self.path / ".lock"):
                yield
        except BusyError:
            raise InputError(
                f"{self.path}: another run is using this folder; wait for it, or choose another"
            ) from None

    def claim(self) -> None:
        """Make the folder, unless a run there would overwrite what is not ours to overwrite."""
        if self._manifest.exists():
            # A damaged manifest is written anew, if a journal shows the folder to be ours.
            self.manifest(may_be_damaged=self._journal.exists())
        elif not self._journal.exists():
            for name in _OUTPUTS:
                if (self.path / name).exists():
                    raise InputError(
                        f"{self.path / name} is not from a run of mmproblem and would be "
                        "overwritten; move it, or choose another folder"
                    )
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            problem = f"{self.path}: cannot make this folder ({error.strerror}); choose another"
            raise InputError(problem) from None

    def manifest(self, *, may_be_damaged: bool = False) -> dict[str, Any]:
        try:
            manifest = json.loads(self._manifest.read_bytes())
            found = manifest.get("format", 1)
            if found == FOLDER_FORMAT and "jobs" not in manifest:
                raise ValueError
        except OSError:
            raise InputError(
                f"{self.path}: there is no result folder here, as manifest.json is missing; "
                "name one that `mmproblem run` wrote"
            ) from None
        except (ValueError, AttributeError):
            if may_be_damaged:
                return {}
            raise self._damaged(self._manifest) from None
        require_format(f"{self._manifest}: ", found, FOLDER_FORMAT)
        return manifest

    def save_manifest(self, manifest: dict[str, Any], instances: dict[str, Instance]) -> None:
        """`instances`, by hash, are stored too, so that the report needs no other file."""
        for digest, instance in instances.items():
            write_whole(self._instance_path(digest), json.dumps(to_document(instance)).encode())
        text = json.dumps({"format": FOLDER_FORMAT, **manifest}, indent=1)
        write_whole(self._manifest, text.encode())

    @property
    def is_used(self) -> bool:
        return self._manifest.exists()

    def stored(self) -> dict[str, Any]:
        return dict(read_journal(self._journal))

    def store(self, key: str, value: Any) -> None:
        append_to_journal(self._journal, key, value)

    def experiment(
        self, stored: dict[str, Any] | None = None, manifest: dict[str, Any] | None = None
    ) -> Experiment:
        """The latest config's results."""
        manifest = manifest or self.manifest()
        try:
            return self._assemble(manifest, self.stored() if stored is None else stored)
        except (KeyError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise self._damaged(self._manifest) from None

    def _assemble(self, manifest: dict[str, Any], stored: dict[str, Any]) -> Experiment:
        rescored: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for key, value in stored.items():
            if key.startswith("rescored-"):
                rescored[key.split("-")[1]] += value["plans"]
        cases = [
            Case(
                case["label"],
                case["name"],
                case["settings"],
                self._instance(case["hash"]),
                _record(stored[case["reference"]]) if case["reference"] in stored else None,
                stored.get(case.get("information")),
                key,
                rescored[key],
            )
            for case, (key, *_) in zip(manifest["cases"], manifest["jobs"], strict=True)
        ]
        contenders = [
            Contender(entry["label"], entry["name"], entry["settings"])
            for entry in manifest["contenders"]
        ]
        config = manifest["config"]
        trials = [
            Trial(case, contender, number, seed, _record(stored[trial_key(key, seed)]))
            for case, keys in zip(cases, manifest["jobs"], strict=True)
            for contender, key in zip(contenders, keys, strict=True)
            for number, seed in enumerate(seeds_of(config), 1)
            if trial_key(key, seed) in stored
        ]
        planned = len(cases) * len(contenders) * config["trials"]
        about = config, manifest["versions"], manifest["machine"]
        objectives, maximised = (
            manifest.get("objectives", config["objectives"]),
            manifest.get("maximised", ()),
        )
        return Experiment(
            config["name"], objectives, cases, contenders, trials, planned, *about, maximised
        )

    def _instance(self, digest: str) -> Instance:
        path = self._instance_path(digest)
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                return from_document(json.loads(path.read_bytes()), exact_names=True)
        except (OSError, ValueError):
            raise self._damaged(path) from None

    def _instance_path(self, digest: str) -> Path:
        return self.path / "instances" / f"{digest[:20]}.json"

    def _damaged(self, path: Path) -> InputError:
        return InputError(
            f"{path} is missing, damaged or not from mmproblem; run the config again with "
            f"`--out {self.path}`, which keeps every finished trial, or choose another folder"
        )


def _record(value: dict[str, Any]) -> Record:
    return Record(**{own.name: value[own.name] for own in fields(Record) if own.name in value})
