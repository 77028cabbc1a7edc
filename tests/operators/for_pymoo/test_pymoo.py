"""The operators inside stock pymoo algorithms, and the pitfalls of doing that."""

import tracemalloc

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.callback import CallbackCollection
from pymoo.core.population import Population
from pymoo.optimize import minimize

import operators as ops
from mmproblem import RoutingProblem
from tests.instances import OPTIMUM, benchmark, small_instance

BOTH = ["cost", "emissions"]


def stock(kind, **changes):
    parts = {
        "sampling": ops.RouteSampling(),
        "crossover": ops.RouteCrossover(),
        "mutation": ops.RouteMutation(),
        "repair": ops.PriorityRepair(),
    }
    return kind(pop_size=20, **parts | changes)


@pytest.mark.parametrize(
    ("algorithm", "objectives"),
    [
        (stock(GA), ["cost"]),
        (stock(GA, selection=ops.RouletteSelection()), ["cost"]),
        (stock(GA, mating=ops.AdaptiveMating()), ["cost"]),
        (stock(NSGA2), BOTH),
        (stock(SMSEMOA), BOTH),
        (ops.CAGA(20), ["cost"]),
        (ops.CAGA(20), BOTH),
        (ops.Memetic(20), BOTH),
    ],
)
def test_a_run_with_catastrophes_is_sound_and_repeats(east_china, algorithm, objectives):
    problem, seen = RoutingProblem(east_china, objectives), []
    problem.callback = lambda X, out: seen.extend(out["F"][(out["G"] <= 0).all(axis=1), 0])
    # One callback for both runs: `minimize` does not copy it.
    catastrophe = ops.Catastrophe(patience=2, tolerance=0.5)
    first, second = (
        minimize(problem, algorithm, ("n_gen", 12), seed=1, callback=catastrophe) for _ in "12"
    )
    assert catastrophe.generations
    np.testing.assert_array_equal(first.pop.get("X"), second.pop.get("X"))
    assert len(first.pop) == 20
    np.testing.assert_array_equal(first.pop.get("F"), problem.evaluate(first.pop.get("X"))[0])
    if len(objectives) == 1:
        assert first.F[0] == min(seen)
        assert problem.decode(first.X).cost == pytest.approx(first.F[0])


def test_a_catastrophes_evaluations_count_also_inside_a_collection(east_china):
    catastrophe = ops.Catastrophe(patience=3, tolerance=1, elite=0.5, share=1)
    callback = CallbackCollection(catastrophe)
    result = minimize(
        RoutingProblem(east_china), stock(GA), ("n_gen", 7), seed=1, callback=callback
    )
    assert catastrophe.generations == [4]  # none in the last generation, where it could not pay
    assert result.algorithm.evaluator.n_eval == 7 * 20 + 10


def test_a_catastrophe_stays_within_the_budget(east_china):
    callback = ops.Catastrophe(patience=1, tolerance=1)
    result = minimize(
        RoutingProblem(east_china), stock(GA), ("n_eval", 45), seed=1, callback=callback
    )
    assert result.algorithm.evaluator.n_eval == 45


def test_a_repair_that_is_given_no_generator_still_repeats(east_china):
    mutation = ops.RouteMutation()
    mutation.repair = ops.PriorityRepair()
    algorithm = stock(GA, mutation=mutation, repair=None)
    first, second = (
        minimize(RoutingProblem(east_china), algorithm, ("n_gen", 5), seed=1) for _ in "12"
    )
    np.testing.assert_array_equal(first.pop.get("X"), second.pop.get("X"))


@pytest.mark.parametrize("kind", [ops.CAGA, ops.Memetic, ops.Catastrophe, ops.RouteMutation])
def test_a_misspelt_keyword_is_not_swallowed(kind):
    with pytest.raises(TypeError):
        kind(popsize=3)


def test_caga_runs_the_papers_generations_or_stops_on_convergence(east_china):
    problem = RoutingProblem(east_china)
    assert minimize(problem, ops.CAGA(6), seed=1).algorithm.n_gen == 151
    assert minimize(problem, ops.CAGA(6, convergence=3), seed=1).algorithm.n_gen < 60


def test_memetic_keeps_to_pymoos_own_budget(east_china):
    result = minimize(RoutingProblem(east_china), ops.Memetic(), ("n_eval", 777), seed=1)
    assert (result.algorithm.evaluator.n_eval, result.F[0]) == (777, pytest.approx(OPTIMUM))


def test_local_search_improves_a_stock_ga_and_is_charged():
    problem = RoutingProblem(benchmark("medium"))
    plain = minimize(problem, stock(GA), ("n_gen", 2), seed=1)
    searched = minimize(problem, stock(GA, repair=ops.RuinRecreate(3)), ("n_gen", 2), seed=1)
    assert searched.F[0] < 0.8 * plain.F[0]
    assert searched.algorithm.evaluator.n_eval >= 40 + 40 * 3 * 30


@pytest.mark.parametrize("kind", [ops.CAGA, ops.Memetic])
def test_pymoos_usual_arguments_work(east_china, kind):
    problem = RoutingProblem(east_china)
    X = ops.Moves().sampling(problem, 10, np.random.default_rng(1))
    X[-1] = minimize(problem, ops.Memetic(), ("n_eval", 500), seed=1).X
    options = {"sampling": X, "mutation": ops.RouteMutation(1.0), "termination": ("n_gen", 3)}
    first, again, other = (minimize(problem, kind(10, seed=s, **options)) for s in (4, 4, 5))
    assert (first.F[0], first.algorithm.n_gen) == (pytest.approx(OPTIMUM), 4)
    assert first.algorithm.mating.rates.mutation == 1
    np.testing.assert_array_equal(first.pop.get("X"), again.pop.get("X"))
    assert not np.array_equal(first.pop.get("X"), other.pop.get("X"))


@pytest.mark.parametrize(
    ("own", "algorithms", "copies"),
    [(None, True, False), (True, False, False), (None, False, True)],
)
def test_adaptive_mating_honours_eliminate_duplicates(east_china, own, algorithms, copies):
    mating = ops.AdaptiveMating(eliminate_duplicates=own)
    algorithm = stock(GA, mating=mating, eliminate_duplicates=algorithms)
    X = minimize(RoutingProblem(east_china), algorithm, ("n_gen", 20), seed=1).pop.get("X")
    assert (len(np.unique(X, axis=0)) < 20) == copies


@pytest.mark.parametrize("kind", [ops.CAGA, ops.Memetic])
@pytest.mark.parametrize(("objectives", "column"), [(["cost"], "f_gap"), (["cost", "time"], "igd")])
def test_verbose_suits_the_objectives_and_measures_against_the_proof(
    capsys, kind, objectives, column
):
    instance = small_instance(
        [("a", "b", 5, 1), ("a", "b", 3, 2, {"mode": "rail"})], [("a", "b", 1)]
    )
    minimize(RoutingProblem(instance, objectives), kind(20), ("n_gen", 2), seed=1, verbose=True)
    _, header, *_, last = (line.split("|") for line in capsys.readouterr().out.splitlines())
    assert float(dict(zip(map(str.strip, header), last, strict=True))[column]) == 0


def test_memetics_history_holds_no_scratch_memory(east_china):
    problem = RoutingProblem(east_china)
    tracemalloc.start()
    result = minimize(problem, ops.Memetic(), ("n_gen", 10), seed=1, save_history=True)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(result.history) == 10
    assert size < 10e6  # one search's workspace takes 4 MB


def test_caga_breeds_by_a_mating_that_replaces_its_own(east_china):
    class Cloning(ops.AdaptiveMating):
        def do(self, problem, pop, count, **_):
            return Population.new(X=pop.get("X")[:1])

    caga = ops.CAGA(20, catastrophe=False)
    caga.mating = Cloning()
    problem = RoutingProblem(east_china)
    first, last = (minimize(problem, caga, ("n_gen", count), seed=1).F for count in (1, 8))
    assert first == last
