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
# A child starts with its parent's peak memory on its account, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak, file=sys.stderr)
"""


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
    line = [sys.executable, "-c", _LAUNCHER, COMMAND, *map(str, arguments)]
    ran = subprocess.run(line, capture_output=True, env=os.environ | environment, check=True)
    seconds, kilobytes = map(float, ran.stderr.split()[-2:])
    return Ran(ran.stdout, seconds, kilobytes / 1024)
