"""What the measurements share."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

INSTANCES = Path(__file__).parent / "instances"
COMMAND = Path(sys.executable).with_name("mmproblem")


class Row(NamedTuple):
    what: str
    measured: str
    target: str
    met: bool


class Ran(NamedTuple):
    output: bytes
    seconds: float
    megabytes: float  # the peak memory of its largest process

    def json(self) -> Any:
        return json.loads(self.output)


def source(name: str) -> str:
    return name if name == "east-china" else str(INSTANCES / name)


def timed(work: Callable[..., object], *arguments: Any) -> float:
    start = perf_counter()
    work(*arguments)
    return perf_counter() - start


def mmproblem(*arguments: object, **environment: str) -> Ran:
    """Run the command in a process of its own. Measuring its memory needs Linux."""
    start = perf_counter()
    with subprocess.Popen(
        [COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise RuntimeError(f"mmproblem {arguments} failed")
    return Ran(output, perf_counter() - start, usage.ru_maxrss / 1024)
