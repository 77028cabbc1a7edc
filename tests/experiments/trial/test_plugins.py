import sys
from functools import partial

import numpy as np
import pytest

from experiments import solve
from experiments.running.provenance import job_key
from experiments.trial.fingerprints import fingerprint
from experiments.trial.jobs import Job
from experiments.trial.plugin_files import Plugin
from mmproblem import InputError

FILES = {
    "mine.py": "import numpy\nimport helpers.rates\nfrom operators import Moves\n"
    "from mmproblem import objective\nfrom shared import hours\n"
    "dear = objective(lambda plans, by=1: by * helpers.rates.RATE * plans.cost)\n",
    "shared.py": "from mmproblem import objective\n"
    "@objective\ndef hours(plans): return plans.time\n",
    "helpers/rates.py": "from .base import BASE\nRATE = 2 * BASE\n",
    "helpers/base.py": "BASE = 1\n",
    "unused.py": "raise RuntimeError",
    "operators.py": "raise RuntimeError",
    "numpy.py": "raise RuntimeError",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "helpers").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_plugin_imports_its_neighbours_and_a_change_to_them_counts(folder, east_china):
    plugins, path = [folder / "mine.py", folder / "shared.py"], list(sys.path)

    def factor_and_key():
        chosen = {"objectives": "dear(by=5) + 0*hours", "plugins": plugins, "evaluations": 5}
        (plan,) = solve(east_china, "random", **chosen).plans
        job = Job(east_china, "ga", objectives=("dear",), plugins=(Plugin.read(plugins[0]),))
        return round(plan.objectives["dear(by=5) + 0*hours"] / plan.cost, 9), job_key(job, "")

    before = factor_and_key()
    (folder / "unused.py").write_text("")
    assert factor_and_key() == before
    (folder / "helpers/base.py").write_text("BASE = 3\n")
    after = factor_and_key()
    assert (before[0], after[0], before[1] != after[1]) == (10, 30, True)
    assert (sys.path, "helpers" in sys.modules) == (path, False)


def test_an_error_in_a_neighbour_has_its_place(folder, east_china):
    (folder / "helpers/base.py").write_text("\nBASE = 1 / 0\n")
    with pytest.raises(InputError, match=r"base\.py, line 2.*ZeroDivisionError"):
        solve(east_china, plugins=[folder / "mine.py"])


CELL = """
import numpy as np
RATES = np.array([1.0, 2.0])
def inner(x): return [RATES * 3 for _ in x]
class Outer:
    def __init__(self, w): self.w = w
    def __call__(self, plans, k={"a", "b"}): return inner(plans) * self.w
thing = Outer(4)
"""


def fingerprint_of(cell, name="cell 1"):
    names = {"__name__": "__main__"}
    exec(compile(cell, name, "exec"), names)
    return fingerprint(partial(names["thing"], np.float64(1)))


@pytest.mark.parametrize(
    ("old", "new"), [("2.0", "2.5"), ("* 3", "+ 3"), ("(4)", "(5)"), ('"b"', '"c"')]
)
def test_a_notebooks_function_changes_with_all_that_it_uses_and_not_with_its_place(old, new):
    assert fingerprint_of(CELL) == fingerprint_of("\n\nother = 1" + CELL, "cell 7")
    assert fingerprint_of(CELL) != fingerprint_of(CELL.replace(old, new))
