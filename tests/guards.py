"""Break each check on which a proof rests, and see that a test notices: `python -m tests.guards`.

Files are changed only in memory. Arguments choose the guards of some files, such as `tree`.
"""

import os
import re
import subprocess
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

ROOT = Path(__file__).parent.parent


class Guard(NamedTuple):
    file: str
    sound: str
    broken: str
    test: str  # a part of the names of the tests

    @property
    def is_compiled(self):
        return "mmproblem.kernels" in (ROOT / self.file).read_text()


GUARDS = [
    Guard(file, *own)
    for file, guards in yaml.safe_load((ROOT / "tests" / "guards.yaml").read_text()).items()
    for own in guards
]


def run_broken(guard):
    """In this process, which must not have imported the product yet."""
    load = SourceFileLoader.get_code

    def get_code(loader, name):
        if Path(loader.path) != ROOT / guard.file:
            return load(loader, name)
        return compile(
            Path(loader.path).read_text().replace(guard.sound, guard.broken), loader.path, "exec"
        )

    SourceFileLoader.get_code = get_code
    return run_tests(guard.test)


def run_tests(words):
    files = [
        own
        for name in ("exact", "search")
        for own in ROOT.glob(f"tests/mmproblem/{name}/**/test_*.py")
    ]
    chosen = [str(own) for own in files if re.search(rf"def test\w*{words}", own.read_text())]
    return pytest.main([*chosen, "-xq", "-m", "not slow", "-k", words, "--timeout", "100"])


def status_of(guard, *, is_broken):
    # Compiled code would come from the cache, unbroken.
    environment = os.environ | {"NUMBA_DISABLE_JIT": str(int(guard.is_compiled))}
    call = (
        f"run_broken(GUARDS[{GUARDS.index(guard)}])" if is_broken else f"run_tests({guard.test!r})"
    )
    line = [sys.executable, "-c", f"from tests.guards import *; sys.exit({call})"]
    return subprocess.run(line, cwd=ROOT, env=environment, capture_output=True).returncode


def main(names):
    passes, missed = {}, 0
    for guard in GUARDS:
        if names and Path(guard.file).stem not in names:
            continue
        is_noticed = status_of(guard, is_broken=True) == pytest.ExitCode.TESTS_FAILED
        # The usual run shows that the tests pass, but not that they do so without compiling.
        if is_noticed and guard.is_compiled and guard.test not in passes:
            passes[guard.test] = status_of(guard, is_broken=False) == pytest.ExitCode.OK
        is_noticed &= passes.get(guard.test, True)
        missed += not is_noticed
        print("noticed" if is_noticed else "MISSED ", guard.file, guard.sound.strip(), flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) > 0)
