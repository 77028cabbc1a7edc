import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmproblem import InputError, RoutingProblem, compromise, evaluate_plan, objective
from mmproblem.objectives.formulas import parse_constraint, parse_objective, split_list
from tests.instances import small_instance


@pytest.mark.parametrize(
    ("text", "terms", "constant"),
    [
        ("cost + 50*time", {"cost": 1, "time": 50}, 0),
        (" time*2 - cost/4 + 3 ", {"time": 2, "cost": -0.25}, 3),
        ("0.5*(cost + 2*(time - 1)) − 1e-3 × cost", {"cost": 0.499, "time": 1}, -1),
        ('-links.风险 + nodes["fixed cost"]', {"links.风险": -1, "nodes.fixed cost": 1}, 0),
        ("transfers + transfers.damage", {"transfers": 1, "transfers.damage": 1}, 0),
    ],
)
def test_a_formula_is_a_sum_of_terms(text, terms, constant):
    formula = parse_objective(text)
    assert (dict(formula.terms), formula.constant) == (pytest.approx(terms), constant)


def test_a_limit_has_its_terms_on_either_side_and_may_name_its_numbers():
    limit = parse_constraint("w*time ≥ cost - cap", parameters={"w": 2, "cap": 9})
    assert (dict(limit.terms), limit.constant) == ({"time": -2, "cost": 1}, pytest.approx(-9))


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_objective, "cost + 50*tiem", "did you mean 'time'"),
        (parse_objective, "cost + risk", "written as links.risk"),
        (parse_objective, "link.risk", "did you mean 'links'"),
        (parse_objective, "cost + 50 time", r"Put `\*` between a number"),
        (parse_objective, "cost # + time", "not a formula"),
        (parse_objective, "cost*time", "only by a number"),
        (parse_objective, "cost**2", "is not a term"),
        (parse_objective, "cost/0", "divides by zero"),
        (parse_objective, "1e999*cost", "too large"),
        (parse_objective, "42", "has no term"),
        (parse_objective, "cost <= 3", "under the constraints"),
        (parse_objective, "cost - regret", "can only be minimised"),
        (parse_objective, "__import__('os').getcwd()", "is not a term"),
        (parse_objective, "+".join("1" * 999), "too many brackets or terms"),
        (parse_constraint, "emissions", "has no limit"),
        (parse_constraint, "emissions < 3", "one `<=` or one `>=`"),
        (parse_constraint, "1 <= time <= 3", "write two for a range"),
        (parse_constraint, "cvar_cost >= 3", "limited by `<=`"),
        (split_list, "emissions <= 21,000", "write numbers as"),
    ],
    ids=lambda value: str(getattr(value, "__name__", value))[:24],
)
def test_a_mistake_is_told_with_its_fix(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([*"()[]+-*/.,'\"=<> \\\n\0", "cost", "links", "f", "2", "x=", "<="]))
)
def test_any_text_gives_a_formula_or_our_own_error(pieces):
    functions = {"f": objective(lambda plans, x=1: x, name="f")}
    for parse in (parse_objective, parse_constraint):
        try:
            assert parse("".join(pieces), functions).terms
        except InputError as error:
            assert ";" in str(error) or "," in str(error)


def test_a_list_keeps_the_commas_inside_a_formula():
    assert split_list('f(a=1, b=2), 2*links["a,b"],') == ["f(a=1, b=2)", '2*links["a,b"]']


def test_a_plan_exactly_on_a_limit_meets_it():
    instance = small_instance([("a", "b", 0.1, 1), ("b", "c", 0.2, 1)], [("a", "c", 1)])
    plan = {"routes": [{"task": "t0", "nodes": list("abc"), "modes": ["road"] * 2}]}
    assert evaluate_plan(instance, plan, constraints=["cost <= 0.3", "cost >= 0.3"]).feasible
    assert evaluate_plan(instance, plan, constraints="cost <= 0.2").violations == (
        "the constraint cost <= 0.2 is exceeded by 0.1",
    )
    with pytest.raises(InputError, match="no link has a distance"):
        RoutingProblem(instance, "distance")


def test_compromises_on_worked_examples():
    front = np.array([[100, 50], [101, 30], [104, 14], [120, 10]])
    # Scaled from 0 to 1, the sums are 1, 0.55, 0.3 and 1.
    assert compromise(front) == compromise(front * [1e-6, 1e6]) == 2
    assert [compromise(front, "topsis", own) for own in ([1, 0], [0, 1], None)] == [0, 3, 2]
    assert compromise([[0, 2], [1, 1], [2, 0]]) == 1
    assert compromise([[3, 3]], "topsis", "entropy") == 0
    # The second objective sets one plan apart, so entropy gives it nearly all the weight.
    uneven = [[1, 9], [2, 8.99], [3, 8.98], [10, 1]]
    assert (compromise(uneven, "topsis", [3, 1]), compromise(uneven, "topsis", "entropy")) == (0, 3)
    with pytest.raises(InputError, match="2 numbers"):
        compromise(front, "topsis", [1, -1])
