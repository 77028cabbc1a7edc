import json
import logging
import re

import pytest

from experiments import solve
from mmproblem import objective
from mmproblem.exact.settings import tuned


def rows(text):
    cells = [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]
    return [own for own in cells if own[0].endswith(" s")]


def test_the_command_prints_it_on_standard_error(command):
    ran = command("solve", "suite-06", "--log", "--json")
    title, header = ran.err.splitlines()[:2]
    assert title == "Minimising cost"
    assert header.split() == ["time", "phase", "plan", "bound", "gap", "routes", "cuts", "nodes"]
    _, status, plan, bound, gap, *counts = (table := rows(ran.err))[-1]
    assert (status, plan, gap) == ("optimal", bound, "0.000%")
    assert float(plan.replace(",", "")) == pytest.approx(json.loads(ran.out)["bound"])
    assert all(int(count.replace(",", "")) > 0 for count in counts)
    assert {"start", "warm-up", "pricing"} <= {row[1] for row in table}
    assert not command("solve", "east-china").err


def test_it_is_refused_for_a_search(command):
    ran = command("solve", "east-china", "--log", "--algorithm", "caga")
    assert (ran.status, "--log-generations" in ran.err) == (2, True)


def test_a_maximised_objective_keeps_its_sign(caplog, east_china):
    with caplog.at_level(logging.INFO, "mmproblem.exact"):
        best = solve(east_china, objectives=objective(lambda p: 99 - p.time, maximise=True))
    assert caplog.messages[0].startswith("Maximising")
    assert float(rows("\n".join(caplog.messages))[-1][2]) == pytest.approx(best.bound)


def test_a_front_names_each_solve(caplog):
    with caplog.at_level(logging.INFO, "mmproblem.exact"), tuned(enumeration={"pool_routes": 0}):
        solve("suite-01", objectives=["cost", "emissions"])
    titles = [line for line in caplog.messages if line.startswith("Minimising")]
    assert titles[:2] == ["Minimising cost", "Minimising emissions"]
    assert titles[2] == "Minimising a weighted sum of the objectives"
    assert any(own.startswith("Minimising cost, with emissions at most ") for own in titles)
