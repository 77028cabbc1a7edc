import ast
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

from mmproblem.kernels.cache import kernel_sources
from tests.instances import ROOT


def imports_of(path):
    """The file from which each of our own names is imported."""
    return {
        name.name: ROOT.joinpath(*node.module.split(".")).with_suffix(".py")
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("mmproblem", "operators"))
        for name in node.names
        if not ROOT.joinpath(*node.module.split(".")).is_dir()
    }


def test_the_cache_goes_by_every_file_from_which_a_kernel_takes_a_name():
    hashed, sources = set(kernel_sources("operators")), [*ROOT.glob("mmproblem/**/*.py")]
    defined = {
        path: path.read_text("utf-8") for path in [*sources, *ROOT.glob("operators/**/*.py")]
    }
    assert ROOT / "mmproblem" / "search" / "workspace.py" in hashed
    for path in (path for path, text in defined.items() if "kernels import" in text):
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        kernels = (own.py_func for own in vars(module).values() if isinstance(own, Dispatcher))
        origins = imports_of(path)
        for function in kernels:
            assert Path(function.__code__.co_filename) in hashed
            for name in set(function.__code__.co_names) & set(function.__globals__):
                if name in origins:
                    assert origins[name] in hashed, name
                    assert name not in imports_of(origins[name]), f"{name} is only passed on"


def python(code, cache, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


# An hour passes whenever Numba compiles a function.
SLOW_COMPILER = """
import time
from numba.core import event
hours, real = 0, time.perf_counter
time.perf_counter = lambda: real() + 3600 * hours
class Slow(event.Listener):
    def on_start(self, _):
        global hours
        hours += 1
    def on_end(self, _):
        pass
event.register("numba:compile", Slow())
"""
ONE_KERNEL = """
import numpy
from mmproblem import load_instance
from mmproblem.chromosome import to_chromosomes
from mmproblem.clock import Clock
from mmproblem.model.indexed_instance import index_instance
net, clock = index_instance(load_instance("east-china")).network, Clock()
genes = to_chromosomes(net, numpy.full((1, 3, 1), 7, numpy.int32))
print(genes[0, 0] == net.links["target"][7], clock.elapsed < 3600)
"""


@pytest.mark.slow
def test_two_processes_compile_a_kernel_once_and_on_no_clock(tmp_path):
    both = [python(SLOW_COMPILER + ONE_KERNEL, tmp_path) for _ in range(2)]
    printed, messages = zip(*(own.communicate() for own in both), strict=True)
    assert printed == ("True True\n",) * 2
    assert "".join(messages).count("Compiling mmproblem.chromosome._write_genes (only once)") == 1
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


@pytest.mark.slow
def test_a_file_that_a_script_leaves_open_is_written_whole_after_compiling(tmp_path):
    log = tmp_path / "log"
    script = f"log = open({str(log)!r}, 'w'); log.write('kept')\ndef cycle(): pass"
    assert "Compiling" in python(script + ONE_KERNEL, tmp_path).communicate()[1]
    assert log.read_text() == "kept"


def test_kernels_run_as_plain_python_without_the_compiler(tmp_path):
    assert python(ONE_KERNEL, tmp_path, NUMBA_DISABLE_JIT="1").communicate() == ("True True\n", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_first_solve_compiles_only_what_it_needs_and_finds_what_later_ones_do(tmp_path):
    code = """
from experiments import solve
for name in ("exact", "caga"):
    found = solve("east-china", name, evaluations=800, seconds=600, stall_seconds=600)
    print(found.status, found.plans[0].cost, found.evaluations, found.seconds < 3600)
"""
    first, progress = python(SLOW_COMPILER + code, tmp_path).communicate()
    assert python(SLOW_COMPILER + code, tmp_path).communicate() == (first, "")
    assert first.startswith("optimal 52186.3")
    assert first.endswith(" 800 True\n")
    assert "operators.genetic.repair" in progress
    assert "local_search" not in progress
