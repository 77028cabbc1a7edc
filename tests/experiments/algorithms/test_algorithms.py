import random

import moocore
import numpy as np
import pytest

from experiments import algorithm, solve
from experiments.algorithms.ledger import Ledger
from experiments.algorithms.parameters import Caga, Ga, identity
from experiments.running.best_known import best_known
from mmproblem import InputError, constraint, load_instance, objective, with_settings
from operators import Moves
from tests.instances import EAST_CHINA, OPTIMUM, PAPERS_PLAN, benchmark, small_instance

BOTH = ["cost", "emissions"]
SEARCHES = ["caga", "ga", "nsga2", "deap-caga", "deap-nsga2", "random", "memetic", "nsga3", "moead"]
IMPORTED = ["pymoo.algorithms.moo.sms:SMSEMOA"]


def trace(outcome):
    return [(event[0], *event[2:]) for event in outcome.history]


@pytest.mark.parametrize("objectives", [["cost"], BOTH], ids=len)
@pytest.mark.parametrize("name", SEARCHES + IMPORTED)
def test_the_budget_is_spent_exactly_and_the_seed_decides(name, objectives):
    instance, options = benchmark("small"), {"objectives": objectives, "evaluations": 333}
    state = random.getstate()
    first, again, other = (
        solve(instance, name, seed=seed, parameters={"population": 13}, **options)
        for seed in (1, 1, 2)
    )
    assert first.evaluations == 333 >= first.history[-1][0]
    assert (first.plans, trace(first)) == (again.plans, trace(again))
    assert trace(first) != trace(other)
    assert list(first.plans[0].objectives.values()) in [event[2:] for event in first.history]
    assert random.getstate() == state


@pytest.mark.parametrize("name", SEARCHES + IMPORTED)
def test_a_space_of_one_plan_ends_no_run_early(name):
    instance = small_instance([("a", "b", 1, 1)], [("a", "b", 1)])
    outcome = solve(instance, name, objectives=BOTH, evaluations=200)
    assert (outcome.evaluations, len(outcome.plans)) == (200, 1)


@pytest.mark.parametrize("name", SEARCHES + IMPORTED)
def test_without_a_feasible_plan_the_status_is_unknown_and_the_seed_still_decides(east_china, name):
    seen = []

    @constraint
    def never(plans):
        seen.append(plans.cost.sum())
        return np.ones(len(plans))

    for _ in range(2):
        outcome = solve(east_china, name, objectives=BOTH, constraints=[never], evaluations=300)
        assert (outcome.status, outcome.plans) == ("unknown", [])
    assert seen[: len(seen) // 2] == seen[len(seen) // 2 :]


@pytest.mark.parametrize("name", SEARCHES)
def test_a_budget_of_one_evaluation(east_china, name):
    assert solve(east_china, name, evaluations=1).evaluations == 1


@pytest.mark.parametrize("name", ["caga", "deap-caga"])
@pytest.mark.slow
def test_the_papers_algorithm_beats_the_papers_plan(east_china, name):
    costs = [solve(east_china, name, seed=seed).plans[0].cost for seed in range(1, 16)]
    assert np.median(costs) < PAPERS_PLAN


@pytest.mark.parametrize("size", ["small", "medium", "large"])
def test_caga_finds_a_feasible_plan(size):
    assert solve(benchmark(size), "caga", evaluations=800).plans[0].feasible


@pytest.mark.parametrize(
    ("name", "share"),
    [("nsga2", 0.95), ("deap-nsga2", 0.95), ("nsga3", 0.9), ("moead", 0.9), ("memetic", 0.995)],
)
@pytest.mark.slow
def test_fronts_reach_their_share_of_the_exact_hypervolume(east_china, name, share):
    exact = np.loadtxt(EAST_CHINA / "front.csv", delimiter=",", skiprows=1)

    def volume(points):
        return moocore.hypervolume((points - exact.min(axis=0)) / np.ptp(exact, axis=0), ref=1.1)

    fronts = [solve(east_china, name, objectives=BOTH, seed=seed).plans for seed in (1, 2, 3)]
    volumes = [volume(np.array([(p.cost, p.emissions) for p in front])) for front in fronts]
    assert np.median(volumes) >= share * volume(exact)


def test_memetic_finds_optima_that_sequential_misses(east_china):
    listed = with_settings(east_china, {"service_order": "listed"})
    assert solve(listed, "memetic", evaluations=500).plans[0].cost == pytest.approx(OPTIMUM)
    assert solve(benchmark("small"), "memetic").plans[0].cost == pytest.approx(84_995.0532)
    assert solve(benchmark("medium"), "memetic", evaluations=30_000).plans[0].cost < 1.003 * 562_691


def test_memetic_follows_a_users_objective_and_constraint(east_china):
    @objective
    def own_cost(plans):
        return plans.cost.sum(axis=1)

    @constraint
    def cap(plans):
        return plans.emissions.sum(axis=1) - 21_000

    (plan,) = solve(east_china, "memetic", objectives=[own_cost], constraints=[cap]).plans
    assert plan.cost == pytest.approx(56_997.2857)  # the cheapest point of the front under the cap
    with pytest.raises(InputError, match=r"exact cannot handle 'own_cost'.*use memetic or caga"):
        solve(east_china, objectives=[own_cost])


@pytest.mark.parametrize("name", ["caga", "deap-caga"])
def test_generations_and_convergence_end_a_run(east_china, name):
    short = solve(east_china, name, parameters={"generations": 3})
    assert short.evaluations == 240
    assert solve(east_china, name, parameters={"convergence": 2}).evaluations < 6000


def test_an_algorithm_cannot_swallow_the_end_of_its_budget(east_china):
    @algorithm
    def stubborn(problem, rng, batch: int = 7):
        while True:
            try:
                problem.evaluate(Moves().sampling(problem, batch, rng))
            except Exception:
                continue

    outcome = solve(east_china, stubborn, evaluations=100, parameters={"batch": 30})
    assert (outcome.status, outcome.evaluations) == ("feasible", 100)
    assert solve(east_china, stubborn, seconds=0.05).evaluations % 7 == 0


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("pymoo.algorithms.moo.sms.SMSEMO", "did you mean 'SMSEMOA'"),
        ("pymo.algorithms.GA", "cannot import"),
        ("os.system", "unknown algorithm 'system'"),
        ("pymoo.algorithms.soo.nonconvex.de.DE", "takes one objective only"),
        ("aco", "takes one objective only"),
        ("pymoo.algorithms.moo.moead.MOEAD", "cannot run from a config"),
        ("pymoo.algorithms.soo.nonconvex.ga.GA", "takes one objective only"),
    ],
)
def test_an_unsuitable_import_path_is_refused(east_china, path, message):
    with pytest.raises(InputError, match=message):
        solve(east_china, path, objectives=BOTH)


@pytest.mark.parametrize("number", range(1, 11))
def test_the_suites_stored_plans_are_feasible_and_its_easy_proofs_hold(number):
    instance = load_instance(f"suite-{number:02}")
    known = best_known(instance)
    assert known.plans[0].feasible
    assert (
        known.bound
        <= known.plans[0].cost * (1 + 1e-12)
        <= solve(instance, "sequential").plans[0].cost * (1 + 1e-9)
    )
    assert (known.status == "optimal") == (known.bound == pytest.approx(known.plans[0].cost))
    if number <= 4:
        assert solve(instance, seconds=600).bound == pytest.approx(known.bound)
    assert best_known(with_settings(instance, {"carbon.price": 1})) is None


def test_decoding_counts_and_returning_does_not(east_china):
    @algorithm
    def decoder(problem, rng, rounds: int):
        for x in Moves().sampling(problem, rounds, rng):
            problem.decode(x)

    assert solve(east_china, decoder, evaluations=5, parameters={"rounds": 9}).evaluations == 5
    with pytest.raises(InputError, match="'decoder' evaluated nothing"):
        solve(east_china, decoder, parameters={"rounds": 0})


CATASTROPHE_OF_0_1 = {"catastrophe_redraw": "all", "catastrophe_share": 0.9}
CAGA_OF_0_1 = {"survival": "children", "duplicates": True, "pressure": 1} | CATASTROPHE_OF_0_1


@pytest.mark.parametrize(
    ("name", "cost", "found_after"),
    [
        ("caga", 94952.621, 893),
        ("ga", 87829.7037, 850),
        ("deap-caga", 89502.5105, 890),
        ("nsga2", 87626.2614, 888),
        ("deap-nsga2", 110809.5917, 900),
    ],
)
def test_parameters_bring_back_the_numbers_of_release_0_1(name, cost, found_after):
    parameters, objectives = CAGA_OF_0_1, "cost"
    if "nsga2" in name:
        parameters, objectives = CATASTROPHE_OF_0_1 | {"catastrophe": True}, BOTH
    parameters = parameters | {"population": 12, "patience": 2}
    options = {"objectives": objectives, "seed": 5, "evaluations": 900}
    outcome = solve("suite-04", name, parameters=parameters, **options)
    assert (outcome.plans[0].cost, outcome.history[-1][0]) == (pytest.approx(cost), found_after)


@pytest.mark.parametrize("name", ["caga", "ga", "deap-caga"])
def test_no_child_is_evaluated_twice(name, monkeypatch):
    seen, enter = [], Ledger.enter
    monkeypatch.setattr(
        Ledger, "enter", lambda self, *batch: (seen.extend(batch[0]), enter(self, *batch))
    )
    for duplicates in (False, True):
        seen.clear()
        parameters = {"population": 20, "patience": 2, "duplicates": duplicates}
        solve("suite-03", name, evaluations=1000, parameters=parameters)
        assert (len({routes.tobytes() for routes in seen}) < 1000) == duplicates


@pytest.mark.parametrize("kind", [Caga, Ga])
def test_the_parameters_of_release_0_1_name_its_trials(kind):
    assert identity(kind(**CAGA_OF_0_1)) == {} != identity(kind())
