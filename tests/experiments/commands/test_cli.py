import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from experiments.trial.plugins import load_catalog
from mmproblem import generate_instance, load_instance
from tests.instances import EAST_CHINA, OPTIMUM


def test_solve_prints_cities_and_costs(command):
    ran = command("solve", "east-china")
    assert ran.status == 0
    for text in ("Dongying -rail-> Qingdao", "10,178.80", "52,186.36", "optimal"):
        assert text in ran.out


def test_json_follows_the_contract_and_evaluates_to_itself(command):
    solved = json.loads(command("solve", "east-china", "--json").out)
    assert (solved["status"], solved["evaluations"]) == ("optimal", 0)
    assert solved["bound"] == solved["plans"][0]["objectives"]["cost"] == pytest.approx(OPTIMUM)
    route = solved["plans"][0]["routes"][0]
    assert route["nodes"] == ["1", "5", "8", "11", "15", "16"]
    assert (route["value_cost"], route["arrival"]) == pytest.approx((423.27, 46.9), abs=0.005)
    Path("plan.json").write_text(json.dumps(solved))
    evaluated = json.loads(command("evaluate", "east-china", "plan.json", "--json").out)
    assert (evaluated["status"], evaluated["plans"]) == ("feasible", solved["plans"])


def test_an_infeasible_plan_exits_with_1_and_still_gives_json(command):
    text = (EAST_CHINA / "published" / "table7.json").read_text()
    Path("plan.json").write_text(text.replace('"8", "12"', '"9", "12"'))
    ran = command("evaluate", "east-china", "plan.json", "--json")
    assert (ran.status, json.loads(ran.out)["status"]) == (1, "infeasible")
    assert "rail link 5 -> 9 carries 250" in command("evaluate", "east-china", "plan.json").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve east-chin", "east-china"),
        ("solve east-china --algorithm cage", "did you mean 'caga'"),
        ("solve east-china --set carbon.prise=1", "carbon.price"),
        ("solve east-china --set carbon.price", "KEY=VALUE"),
        ("solve east-china --seconds nan", "seconds is nan"),
        ("solve east-china --evaluations 0", "evaluations is 0"),
        ("solve east-china --seed -1", "seed is -1"),
        ("solve east-china --objectives cost,cost", "only once"),
        ("solve east-china --objectives cost,time --algorithm sequential", "use exact or nsga2"),
        ("solve east-china --weights 1,2", "needs a front"),
        ("solve east-china --objectives cost,time --compromise topsi", "did you mean 'topsis'"),
        ("solve east-china --constraints time<=1,000", "write numbers as"),
        ("prices east-china --seconds nan", "seconds is nan"),
        ("evaluate east-china nowhere.json", "nowhere.json"),
        ("run nowhere.yaml", "nowhere.yaml"),
        ("report .", "no result folder"),
        ("generate net --tasks 0", "tasks is 0"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, line, message):
    ran = command(*line.split())
    assert (ran.status, ran.out, list(Path().iterdir())) == (2, "", [])
    assert message in ran.err


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def mine(plans)", "mine.py, line 3"),
        ("def mine(plans): return plans.costs", "mine.py, line 3, in mine: AttributeError"),
        ("def mine(plans): return plans.cost.T", "mine.py, line 2: the objective 'mine' returned"),
        ("def cost(plans): pass", "the name 'cost' is already in use"),
        ("def mine(plans): pass\nimport nowhere", "mine.py, line 4"),
    ],
)
def test_a_faulty_plugin_is_named_without_a_traceback(command, body, message):
    Path("mine.py").write_text(f"from mmproblem import objective\n@objective\n{body}\n")
    ran = command(
        *["solve", "east-china", "--plugin", "mine.py", "--algorithm", "ga", "--objectives", "mine"]
    )
    assert ran.status == 2
    assert message in ran.err


def test_an_installed_plugin_is_found_and_its_prints_stay_out_of_the_json(command, monkeypatch):
    Path("routing_extras.py").write_text(
        "from mmproblem import objective\n@objective\n"
        "def last(plans):\n    print('hello')\n    return plans.arrival.max(axis=1)\n"
    )
    about = Path("routing_extras-1.0.dist-info")
    about.mkdir()
    (about / "METADATA").write_text("Name: routing-extras\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[mmproblem.plugins]\nextras = routing_extras\n")
    monkeypatch.syspath_prepend(Path.cwd())
    load_catalog.cache_clear()
    try:
        line = "solve east-china --algorithm random --evaluations 50 --objectives last --json"
        (plan,) = json.loads(command(*line.split()).out)["plans"]
    finally:
        load_catalog.cache_clear()
    assert plan["objectives"] == {"last": max(route["arrival"] for route in plan["routes"])}


def test_generate_writes_once(command):
    line = ["generate", "net", "--nodes", 12, "--tasks", 4, "--seed", 7]
    assert [command(*line).status for _ in range(2)] == [0, 2]
    assert load_instance("net") == generate_instance(12, 4, 7)


def test_generate_writes_shared_charges(command):
    line = "generate net --nodes 12 --tasks 4 --charges --lines --lots 3 --rejection"
    assert command(*line.split()).status == 0
    options = {"charges": True, "lines": True, "lots": 3, "rejection": True}
    assert load_instance("net") == generate_instance(12, 4, 1, **options)


@pytest.mark.slow
def test_the_starter_runs_as_it_is(command):
    assert command("init", "study", "--workbook").status == 0
    ran = command("run", "study/config.yaml")
    assert (ran.status, "5/5" in ran.out) == (0, True)
    assert Path("results/starter/report.html").is_file()
    line = "solve study --plugin study/my_objectives.py --algorithm ga --objectives cargo_risk"
    assert "cargo_risk: " in command(*line.split()).out


def python(code, **environment):
    arguments = [sys.executable, "-c", code]
    ran = subprocess.run(arguments, capture_output=True, text=True, env=os.environ | environment)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.strip()


def test_help_imports_no_solver():
    heavy = "{'numpy', 'numba', 'pymoo', 'pandas', 'pydantic'}"
    assert (
        python(f"import sys, experiments.commands.cli; print({heavy} & set(sys.modules))")
        == "set()"
    )


def test_compiled_code_goes_elsewhere_if_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    code = "from mmproblem.kernels.cache import cache_folder; print(cache_folder('mmproblem'))"
    found = python(code, NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"), TMPDIR=str(tmp_path))
    assert Path(found).parents[1] == tmp_path
