"""Other solvers, each as a function from a file to its optimum; None means infeasible."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import highspy


def _run(program, *arguments):
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout


def cbc(path):
    output = _run("cbc", path, "solve", "solution", "cbc.txt")
    assert not re.search(r"ERROR|Bad image|###|with [1-9]\d* errors", output), output
    status, _, value = Path("cbc.txt").read_text().splitlines()[0].partition(" - objective value ")
    assert status in ("Optimal", "Infeasible", "Integer infeasible"), output
    return float(value) if status == "Optimal" else None


def glpk(path):
    _run("glpsol", "--lp" if path.endswith(".lp") else "--freemps", path, "--write", "glpk.txt")
    status, value = re.search(
        r"^s mip \d+ \d+ (\w) (\S+)", Path("glpk.txt").read_text(), re.M
    ).groups()
    assert status in "on"
    return float(value) if status == "o" else None


def scip(path):
    model = import_module("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else None


def solved_by_highs(path):
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("mip_rel_gap", 0)
    assert theirs.readModel(path) != highspy.HighsStatus.kError
    with ThreadPoolExecutor() as elsewhere:  # a run fixes the threads of later ones on its thread
        assert elsewhere.submit(theirs.run).result() == highspy.HighsStatus.kOk
    return theirs


def highs(path):
    theirs = solved_by_highs(path)
    is_infeasible = theirs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if is_infeasible else theirs.getObjectiveValue()


_NEEDS = {cbc: shutil.which("cbc"), glpk: shutil.which("glpsol"), scip: find_spec("pyscipopt")}
INSTALLED = {own.__name__: own for own in (cbc, glpk, scip, highs) if _NEEDS.get(own, True)}
