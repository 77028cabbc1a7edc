import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.design.config import Config, read_config
from experiments.design.expansion import expand
from mmproblem import InputError
from tests.instances import ROOT

START = "instances: [east-china]\n"


def design(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    return expand(read_config(tmp_path / "study.yaml"))


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_the_shipped_configs_are_valid(path):
    assert len(expand(read_config(path)).setups) >= 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("algorithms: [caga]\ntrails: 3", "line 3: unknown key 'trails'; did you mean 'trials'"),
        ("algorithms: [caga]\nbudget: {evals: 3}", "did you mean 'evaluations'"),
        ("algorithms: [caga]\nbudget: 3", "budget is 3; it should hold `key: value`"),
        ("algorithms: [caga]\nbudget: {seconds: 1:00}", "budget.seconds is '1:00'"),
        ("algorithms: [caga]\ntrials: 010", "trials is '010'"),
        ("algorithms: [caga]\ntrials: true", "trials is True"),
        ("algorithms: [caga, ga]\ntrials: 600000", "over the limit"),
        ("algorithms:\n- ga\n- cagga", "line 4: unknown algorithm 'cagga'; did you mean 'caga'"),
        ("algorithms: [{algorithm: caga, populaton: 4}]", "did you mean 'population'"),
        ("algorithms: [{algorithm: caga, population: 1}]", "population is 1; it should be"),
        ("algorithms: [{algorithm: caga, elites: 80}]", "elites must be fewer"),
        ("algorithms: [{algorithm: caga, mutation: x}]", "unknown mutation operator 'x'"),
        ("algorithms: [{name: mine, algoritm: caga}]", "did you mean 'algorithm'"),
        ("algorithms: [caga, caga]", "two algorithms are called 'caga'"),
        ("algorithms: [caga]\nobjectives: [cots]", "line 3: unknown objective 'cots'"),
        ("algorithms: [caga]\nconstraints: [cap]", "unknown constraint 'cap'"),
        ("algorithms: [sequential]\nobjectives: [cost, time]", "use exact or nsga2"),
        ("algorithms: [caga]\nsweep: {carbon.prize: [1]}", "did you mean 'carbon.price'"),
        ("algorithms: [caga]\nsweep: {carbon.price: [-1]}", "carbon.price"),
        ("algorithms: [caga]\nsweep: {ga.population: [9]}", "did you mean 'caga.population'"),
        ("algorithms: [caga]\nsweep: {caga.populaton: [9]}", "did you mean 'population'"),
        ("algorithms: [caga]\nplugins: [missing.py]", "missing.py"),
        ("algorithms: [ga]\nobjectives: [{name: a, formula: cost + w*time}]", "unknown term 'w'"),
        (
            "algorithms: [ga]\nobjectives: [{name: a, formula: cost, w: 1}]",
            "not use the number 'w'",
        ),
        ("algorithms: [ga]\nobjectives: [{name: cost, formula: time}]", "cannot be the name"),
        ("algorithms: [ga]\nconstraints: [links.risk <= 3]", "unknown column 'risk'"),
        ("algorithms: [ga]\nsweep: {cost.w: [1]}", "not use the number 'w'"),
        ("algorithms: [ga]\nsweep: {modes.rial.cost: [1]}", "did you mean 'rail'"),
        ("algorithms: [ga]\ncompromise: {method: topsis, weights: [1, 2]}", "give `entropy`, or 1"),
        ("algorithms: [caga]\nformat: 2", "upgrade"),
        ("algorithms: !!python/object/apply:os.getcwd []", "not allowed"),
        ("trials: 3", "'algorithms' is missing"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_mend(tmp_path, text, message):
    with pytest.raises(InputError) as raised:
        design(tmp_path, START + text)
    assert "study.yaml" in str(raised.value)
    assert message in str(raised.value)


def test_a_parameters_sweep_multiplies_only_its_own_algorithm(tmp_path):
    sweep = "sweep: {caga.population: [20, 40], carbon.price: [1e-3, 3]}"
    found = design(tmp_path, f"{START}algorithms: [caga, random]\n{sweep}")
    assert [case.instance.carbon.price for case in found.cases] == [0.001, 3]
    labels = [setup.contender.label for setup in found.setups]
    assert labels == ["caga [population=20]", "caga [population=40]", "random"]


WORDS = st.sampled_from(["caga", "exact", "name", "algorithm", "population", "seconds", "a.b", ""])
PLAIN = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | WORDS
ANYTHING = st.recursive(
    PLAIN, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=4
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.sampled_from(list(Config.model_fields)), ANYTHING, max_size=2))
def test_any_config_gives_a_design_or_our_own_error(changes):
    try:
        found = expand(read_config({"instances": "east-china", "algorithms": "caga"} | changes))
    except InputError as error:
        assert str(error).startswith("config: ")
    else:
        assert found.cases and found.setups
