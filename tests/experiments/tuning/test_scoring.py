from types import SimpleNamespace

import pytest

from experiments.storage.records import FAILED, Record
from experiments.tuning.scoring import Scale, Score

NO_PLAN, BROKEN = Record("unknown"), Record(FAILED, error="no")


def found(*points, status="feasible"):
    plans = [{"objectives": dict(zip("ab", point, strict=False))} for point in points]
    return Record(status, plans=plans)


def fixed(scale, records, reference=None, objectives="a", maximised=()):
    cases = [SimpleNamespace(reference=reference)] * len(records)
    scale.fix(
        SimpleNamespace(cases=cases, objectives=[*objectives], maximised=maximised), [records]
    )
    return scale


@pytest.mark.parametrize(
    ("optimum", "maximised", "value", "loss"),
    [(200, "", 250, 0.25), (-200, "", -150, 0.25), (200, "a", 150, 0.25), (0, "", 3, 3)],
)
def test_the_loss_is_the_gap_to_the_optimum(optimum, maximised, value, loss):
    records = [[found([value])]]
    scale = fixed(Scale(), records, found([optimum], status="optimal"), maximised=[*maximised])
    assert scale.score(records) == (0, 0, loss)


def test_without_an_optimum_the_first_plans_fix_the_scale_for_good():
    scale = fixed(Scale(), [[NO_PLAN]])
    assert scale.score([[NO_PLAN]]) == (0, 1, 0)
    fixed(scale, [[found([100]), found([120])]])
    fixed(scale, [[found([50])]])
    assert [scale.score([[found([value])]]).loss for value in (120, 50)] == [0.2, -0.5]


def test_a_front_loses_the_hypervolume_that_it_misses():
    scale = fixed(Scale(), [[]], found([0, 1], [1, 0], status="optimal"), "ab")
    half, near, far = (scale.score([[found(own)]]).loss for own in ([0, 1], [2, 2], [3, 3]))
    assert half == pytest.approx(1 - 0.11 / 0.21)
    assert 1 < near < far


def test_no_good_plan_makes_up_for_a_missing_one_or_for_an_error():
    best, poor = found([1]), found([1000])
    scale = fixed(Scale(), [[best]])
    in_order = [best, best], [poor, poor], [best, NO_PLAN], [NO_PLAN, NO_PLAN], [best, BROKEN]
    scores = [scale.score([own]) for own in in_order]
    numbers = [own.as_number(2) for own in scores]
    assert (sorted(set(scores)), sorted(set(numbers))) == (scores, numbers)
    assert [own.is_as_reliable(scores[2]) for own in scores] == [True, True, True, False, False]
    assert scores[-1] == Score(failed=1, without_plan=1, loss=0)


def test_a_clear_gain_is_seen_though_the_instances_differ_far_more():
    def trials(shift):
        return [[found([base + seed + shift]) for seed in range(10)] for base in (100, 900)]

    scale = fixed(Scale(), trials(0), found([100], status="optimal"))
    verdicts = [scale.is_clearly_better(trials(shift), trials(0)) for shift in (-4, -1, 0, 4)]
    assert verdicts == [True, False, False, False]
