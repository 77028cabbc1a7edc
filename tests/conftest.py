import signal
import sys
import warnings
from typing import NamedTuple

import pytest

from experiments.commands import cli
from mmproblem import load_instance


@pytest.fixture(scope="session")
def east_china():
    return load_instance("east-china")


@pytest.fixture(params=["sample", pytest.param("whole", marks=pytest.mark.slow)])
def sweep(request):
    """Runs a test twice: `sweep(cases)` is every eighth case in the quick run, then all of them."""
    return lambda cases: cases[::8] if request.param == "sample" else cases


@pytest.fixture
def interruptible():
    """Lets children see Ctrl-C, which a test run in the background would pass on as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `mmproblem` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mmproblem", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
            cli.main()
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run
