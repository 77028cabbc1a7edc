"""Operators by name, route searches, copies, and what the two libraries have in common."""

from itertools import islice

import numpy as np
import pytest

from experiments import run, solve
from experiments.algorithms.parameters import Caga, identity
from mmproblem import InputError, RoutingProblem, generate_instance
from operators import CAGA, Catastrophe, RouletteSelection, roulette, route_toolbox
from operators.for_deap.algorithms import deap_caga
from operators.genetic.catastrophe import CatastropheRule
from operators.genetic.novelty import Novelty
from operators.genetic.selection import PRESSURE, Pressure
from tests import oracle
from tests.instances import benchmark, small_instance

INFORMED = {"sampling": "cheap_routes", "crossover": "by_task", "mutation": "reroute"}
PAPERS = {"sampling": "random_walk", "crossover": "segments", "mutation": "node_or_mode"}
GAS = ["caga", "ga", "nsga2", "nsga3", "moead", "deap-caga", "deap-nsga2"]
# Three tasks on three links, each cheaper than the next but dirtier: 27 plans.
TINY = small_instance(
    [("a", "b", cost, 1, {"link": f"l{cost}", "emissions": 9 // cost}) for cost in (1, 2, 3)],
    [("a", "b", volume) for volume in (1, 3, 9)],
)


def trace(name, instance=None, evaluations=300, **parameters):
    given = {"evaluations": evaluations, "parameters": {"population": 20} | parameters}
    outcome = solve(instance or benchmark("small"), name, **given)
    return [(event[0], *event[2:]) for event in outcome.history], outcome.searches


@pytest.mark.parametrize("name", [*GAS, "pymoo.algorithms.soo.nonconvex.ga.GA"])
def test_the_informed_operators_beat_the_papers_and_repeat(name):
    (papers, none), (informed, searches) = trace(name), trace(name, **INFORMED)
    assert informed[-1][1] < papers[-1][1] and none == 0 < searches
    assert trace(name, **INFORMED) == (informed, searches)
    assert trace(name, **PAPERS, repair="by_walk") == (papers, 0)


@pytest.mark.parametrize("name", [*GAS, "memetic"])
def test_the_selection_is_the_one_that_is_named(name, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(
        "from operators import operator\n@operator('selection')\n"
        "def beyond(problem, weights, count, rng): return [len(weights)] * count"
    )
    with pytest.raises(InputError, match=r"selection 'beyond' returned .* whole numbers from 0 to"):
        solve("east-china", name, parameters={"selection": "beyond"}, plugins=[plugin])
    if name != "memetic":  # which has the optimum before it selects
        by_wheel, by_pairs = (trace(name, selection=own) for own in ("roulette", "tournament"))
        assert by_wheel != by_pairs
        assert name == "moead" or trace(name) == (by_pairs if "nsga" in name else by_wheel)


def test_the_repair_follows_the_other_operators_unless_it_is_named():
    assert trace("caga", crossover="by_task") == trace(
        "caga", crossover="by_task", repair="by_cost"
    )
    assert trace("caga", crossover="by_task", repair="by_walk")[1] == 0


def test_newcomers_come_from_the_chosen_sampling():
    chosen = {"sampling": "cheap_routes", "repair": "by_walk", "patience": 1}
    for name in ("caga", "deap-caga", "nsga2", "deap-nsga2"):
        with_it, without = (trace(name, **chosen, catastrophe=own)[1] for own in (True, False))
        assert with_it > without


def test_a_name_of_the_wrong_kind_is_refused():
    with pytest.raises(InputError, match=r"mutation operator 'by_task'.*reroute"):
        trace("caga", mutation="by_task")


def test_an_older_plugin_keeps_a_name_that_is_now_built_in(tmp_path):
    (plugin := tmp_path / "mine.py").write_text(
        "from operators import Moves, operator\n@operator('mutation')\n"
        "def reroute(*given): return Moves().mutation(*given)"
    )
    given = {"evaluations": 200, "parameters": {"mutation": "reroute"}, "plugins": [plugin]}
    assert solve("east-china", "caga", **given).searches == 0


def test_older_configs_keep_their_identity():
    assert not {"selection", "mutate_copies", "repair"} & set(identity(Caga()))


def test_long_trials_are_pooled_with_older_ones_only_where_copies_are_not_mutated():
    assert (
        identity(Caga(mutate_copies=False), 20_000) == identity(Caga()) != identity(Caga(), 20_000)
    )


def test_a_sweep_over_operators_records_the_searches(tmp_path):
    config = {
        "instances": ["east-china"],
        "algorithms": ["caga", "memetic", "sequential", "exact"],
        "sweep": {"caga.mutation": ["node_or_mode", "reroute"]},
        "trials": 1,
        "budget": {"evaluations": 200},
    }
    searches = run(config, tmp_path, workers=1, report=False).trials["searches"].tolist()
    assert searches[0] == 0 < min(searches[1:]) and searches[3] == 3


@pytest.mark.parametrize("chosen", [{}, INFORMED], ids=len)
@pytest.mark.parametrize("name", GAS)
def test_a_run_ends_with_a_note_once_it_has_seen_every_plan(name, chosen):
    outcome = solve(TINY, name, objectives=["cost", "emissions"], parameters=chosen)
    front = oracle.front([own[:2] for own in oracle.feasible_totals(TINY)])
    assert [(plan.cost, plan.emissions) for plan in outcome.plans] == front
    assert "used up" in outcome.note and outcome.evaluations < 1000


@pytest.mark.parametrize("name", GAS)
@pytest.mark.parametrize("chosen", [{"mutate_copies": False}, {"mutation_rate": 0}], ids=str)
def test_without_mutating_copies_the_whole_budget_is_spent(name, chosen):
    outcome = solve(TINY, name, evaluations=150, parameters=chosen | {"population": 8})
    assert (outcome.evaluations, outcome.note) == (150, "")


def test_a_converged_population_stops_breeding_copies():
    rng, bred = np.random.default_rng(1), []

    def make(count):  # one child in ten is new
        bred.append(count)
        return rng.integers(2**30, size=(count, 2)) * (rng.random((count, 1)) < 0.1)

    novelty = Novelty(mutate=lambda X: rng.integers(2**30, size=X.shape))
    collected = 0
    while collected < 12_000:
        assert not novelty.mutates_copies
        collected += len(novelty.collect(make, 80))
    bred.clear()
    X = np.concatenate([novelty.collect(make, 80) for _ in range(10)])
    assert len(np.unique(X, axis=0)) == sum(bred) == 800 and not novelty.is_used_up


class Watched(RoutingProblem):
    def __init__(self, instance):
        super().__init__(instance)
        self.batches = []

    def _observe(self, routes, values, violations):
        self.batches.append(routes.tolist())


def by_rank(problem, weights, count, rng):
    """A roulette whose draws do not depend on the order of the population."""
    order = np.argsort(weights)
    rows = order[roulette(problem, weights[order], count + count % 2, rng)]
    rows[-1] = rows[0]  # DEAP pairs an odd parent with the first
    return rows


def by_rank_in_pairs(problem, weights, count, rng):
    return by_rank(problem, weights, count, rng).reshape(2, -1).T.ravel()[:count]


@pytest.mark.parametrize("seed", range(3))
def test_given_the_same_draws_both_libraries_evaluate_the_same_plans(seed):
    instance = generate_instance(30, 12, seed)
    pymoos, deaps = Watched(instance), Watched(instance)
    catastrophe = Catastrophe(patience=2, tolerance=0.02)
    caga = CAGA(30, catastrophe=catastrophe, selection=RouletteSelection(by_rank))
    caga.setup(pymoos, seed=seed, termination=("n_gen", 40)).run()
    toolbox = route_toolbox(deaps, rng := np.random.default_rng(), selection=by_rank_in_pairs)
    rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
    rule = CatastropheRule(patience=2, tolerance=0.02)
    list(islice(deap_caga(toolbox, 30, None, rule, Novelty(), Pressure(PRESSURE)), 40))
    assert len(catastrophe.generations) > 3 and deaps.batches == pymoos.batches
