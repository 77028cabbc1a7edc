import pytest

from experiments.algorithms.built_in import BUILT_IN
from experiments.tuning.page import _in_effect


@pytest.mark.parametrize(
    ("algorithm", "given", "parameter", "shown"),
    [
        ("caga", {}, "sampling", "random_walk"),
        ("caga", {}, "crossover", "segments"),
        ("sa", {}, "mutation", "node_or_mode"),
        ("caga", {}, "repair", "by_walk"),
        ("caga", {"mutation": "reroute"}, "repair", "by_cost"),
        ("deap-caga", {}, "selection", "roulette"),
        ("nsga2", {}, "selection", "tournament"),
        ("caga", {}, "survival", "best"),
        ("caga", {"survival": "children"}, "elites", "4"),
        ("caga", {}, "population", "80"),
    ],
)
def test_the_page_shows_the_real_default(algorithm, given, parameter, shown):
    values = dict(BUILT_IN[algorithm].parameters(**given))
    assert _in_effect(parameter, values, algorithm) == shown
