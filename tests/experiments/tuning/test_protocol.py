import sys
from pathlib import Path

import pytest

from experiments.algorithms.built_in import BUILT_IN
from experiments.design.config import read_config
from experiments.tuning.protocol import read_protocol, resolved
from experiments.tuning.space import Range, WholeRange
from mmproblem import save_instance, with_settings
from tests.instances import ROOT

DIALS = Path(__file__).with_name("dials.py")


def protocol(space=None, **changes):
    tune = {"instances": ["suite-01"], "space": space}
    config = {"instances": ["east-china"], "algorithms": ["caga"], "plugins": [DIALS], "tune": tune}
    return read_protocol(read_config(config | changes))


def test_every_built_in_search_has_a_space_whose_ends_are_valid():
    found = protocol(algorithms=[*BUILT_IN])
    assert set(BUILT_IN) - set(found.spaces) == {"random", "sequential", "exact"}
    assert found.notices == []
    for setup in found.training.setups:
        for name, domain in found.spaces.get(setup.contender.name, {}).items():
            for value in (domain.low, domain.high) if isinstance(domain, Range) else domain:
                value = domain.rounded(value) if isinstance(domain, Range) else value
                resolved(found.training, setup, {name: value})


def test_what_an_entry_fixes_or_switches_off_is_tuned_only_if_the_space_names_it():
    small = {"name": "small", "algorithm": "caga", "population": 20}
    spaces = protocol(
        {"again.population": [10, 30]}, algorithms=[small, small | {"name": "again"}, "ga"]
    ).spaces
    assert "population" not in spaces["small"] and "patience" in spaces["small"]
    assert spaces["again"] == {"population": [10, 30]}
    assert set(spaces["ga"]) == {"population", "crossover_rate", "mutation_rate", "pressure"}


@pytest.mark.parametrize(
    ("algorithm", "parameter", "high", "kind"),
    [
        ("caga", "mutation_rate", 2, Range),
        ("caga", "population", 2.0, WholeRange),
        ("caga", "elites", 2, WholeRange),
        ("caga", "catastrophe_redraw", 2, WholeRange),
        ("dial", "aim", 2, Range),
        ("pymoo.algorithms.soo.nonconvex.pso.PSO", "w", 2, Range),
        ("pymoo.algorithms.soo.nonconvex.brkga.BRKGA", "n_elites", 2, WholeRange),
        ("pymoo.algorithms.soo.nonconvex.brkga.BRKGA", "n_elites", 2.0, Range),
    ],
)
def test_a_range_is_whole_or_real_as_its_parameter_is(algorithm, parameter, high, kind):
    space = {f"a.{parameter}": {"low": 1, "high": high}}
    found = protocol(space, algorithms=[{"name": "a", "algorithm": algorithm}])
    assert type(found.spaces["a"][parameter]) is kind


def test_rounding_keeps_a_narrow_or_tiny_range_apart():
    assert Range(low=0.999, high=0.9999).rounded(0.99912345) == 0.999123
    assert Range(low=1e-9, high=1, log=True).rounded(1.2345e-8) == 1.23e-8
    assert Range(low=0.12345, high=1).rounded(0.12346) == 0.12345


def test_no_two_stages_share_a_seed_with_each_other_or_the_comparison():
    found = protocol(seed=7, trials=5000)
    seeds = [*range(7, 5007), *found.search_seeds, *found.final_seeds, *found.test_seeds]
    assert len(set(seeds)) == len(seeds) == 5000 + 3 + 10 + 5000


def test_an_overlap_is_seen_under_another_name_and_setting(tmp_path, east_china):
    save_instance(with_settings(east_china, {"carbon.price": 2}), tmp_path / "copy")
    file = tmp_path / "copy" / "instance.yaml"
    file.write_text(file.read_text("utf-8").replace("east-china", "other"), "utf-8")
    (notice,) = protocol(tune={"instances": ["suite-01", tmp_path / "copy"]}).notices
    assert "other has the links and tasks of the test instance east-china" in notice


def test_a_sweep_is_held_and_an_untuned_rival_is_named():
    sweep = {"caga.population": [20, 40], "tasks.electronics.latest": [60, 70]}
    found = protocol(algorithms=["caga", "dial"], sweep=sweep)
    assert "population" not in found.spaces["caga"]
    assert [own.parameters for own in found.training.setups] == [{"population": 20}, {}]
    assert ["dial is not tuned" in found.notices[0], "not sweep" in found.notices[1]] == [True] * 2


SPACE = "tune:\n  instances: [suite-01]\n  space:\n    "


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "c.yaml: name the instances to tune on"),
        ("tune: {settings: 5}", "line 3: name the instances"),
        ("tune: true", "line 3: name the instances"),
        ("tune: {instance: [suite-01]}", "did you mean 'instances'?"),
        ("tune:\n  instances:\n    - suite-01\n    - suit-02", "line 6: unknown instance"),
        ("tune:\n  instances: suite-01\n  settings: 1", "line 5: settings is 1"),
        (SPACE + "population: [5]", "line 6: population: name an algorithm and its"),
        (SPACE + "caga: {population: [5]}", "as in caga.population"),
        (SPACE + "cga.population: [5]", "did you mean 'caga'?"),
        (SPACE + "caga.populaton: [5]", "did you mean 'population'?"),
        (SPACE + "caga.population: 10-20", "write a range like"),
        (SPACE + "caga.population: []", "write a range like"),
        (SPACE + "caga.population: {low: 5}", "'high' is missing"),
        (SPACE + "caga.population: {low: 9, high: 5}", "low must be less than high"),
        (SPACE + "caga.population: {low: 2.5, high: 5}", "give whole numbers"),
        (SPACE + "caga.damping: {low: 0, high: 1, log: true}", "low must be above 0"),
        (SPACE + "caga.damping: {low: 2, high: 3}", "line 5: no setting in the space of caga"),
        (SPACE + "caga.population: [5]\nsweep: {caga.population: [6]}", "it is also in `sweep`"),
        (SPACE + "caga.population: [5]\nsweep: {carbon.price: [1, x]}", "line 7"),
    ],
)
def test_a_mistake_is_refused_with_its_line_before_any_trial(command, text, said):
    Path("c.yaml").write_text(f"instances: [east-china]\nalgorithms: [caga]\n{text}\n")
    ran = command("tune", "c.yaml")
    assert (ran.status, said in ran.err) == (2, True), ran.err
    assert not [*Path().rglob("journal.jsonl")]


def test_without_optuna_the_command_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    ran = command("tune", ROOT / "configs" / "tuning.yaml")
    assert (ran.status, "pip install optuna" in ran.err) == (2, True)


@pytest.mark.parametrize("path", ["configs/tuning.yaml", "tests/data/tuning/config.yaml"])
def test_the_stored_configs_can_be_tuned(path):
    found = read_protocol(read_config(ROOT / path))
    assert (len(found.spaces), found.notices) == (2, [])
