from dataclasses import replace

import pytest

from experiments import solve
from mmproblem import InputError, generate_instance
from tests import oracle


@pytest.mark.parametrize("tightness", [0, 1])
@pytest.mark.parametrize("nodes", [3, 12, 60])
def test_instances_are_feasible_and_have_coordinates(nodes, tightness):
    options = {"capacity_tightness": tightness, "window_tightness": tightness}
    instance = generate_instance(nodes, 40, nodes, **options)
    assert (len(instance.nodes), len(instance.tasks)) == (nodes, 40)
    assert all(node.lat is not None for node in instance.nodes)
    assert solve(instance, "sequential").plans[0].feasible


def test_the_seed_decides():
    assert generate_instance(20, 5, 1) == generate_instance(20, 5, 1)
    assert generate_instance(20, 5, 1).links != generate_instance(20, 5, 2).links


@pytest.mark.parametrize("setting", ["capacity_tightness", "window_tightness"])
def test_tighter_is_dearer(setting):
    loose, tight = (generate_instance(20, 15, 1, **{setting: value}) for value in (0, 1))
    assert solve(loose, "sequential").plans[0].cost < solve(tight, "sequential").plans[0].cost


def test_a_size_out_of_range_is_refused():
    with pytest.raises(InputError, match="nodes is 2; give a number from 3"):
        generate_instance(2, 1, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("services", [False, True])
@pytest.mark.parametrize("nodes", [3, 40])
def test_the_rules_of_format_3_combine_without_a_warning(nodes, services):
    options = {"charges": True, "lines": True, "lots": 7, "rejection": True}
    instance = generate_instance(nodes, 20, 1, services=services, terminals=True, **options)
    assert len(instance.routed_tasks) == 140
    assert all(task.rejection_cost > 0 for task in instance.tasks)
    assert all(bool(link.fixed_cost) != bool(link.vehicle_cost) for link in instance.links)


def test_lines_have_several_legs_and_choose_a_start():
    plain, instance = (generate_instance(30, 20, 1, lines=lines) for lines in (False, True))
    assert (instance.links[: len(plain.links)], instance.tasks) == (plain.links, plain.tasks)
    groups = [legs[0].group for legs in instance.service_runs]
    assert len(set(groups)) == 10 and all(groups.count(group) >= 3 for group in groups)
    assert max(map(len, instance.service_runs)) == 5


def test_a_train_pays_only_if_it_is_shared():
    instance = generate_instance(30, 1, 1, charges=True)
    task = instance.tasks[0]._replace(value=0, earliest=None, latest=None)
    by_mode = {link[:3]: link for link in instance.links}

    def is_cheaper(rail, volume):
        alone = replace(instance, tasks=(task._replace(volume=volume),))
        by_rail, by_road = (
            oracle.plan_totals(alone, [oracle.travel(alone, alone.tasks[0], [link])])[0]
            for link in (rail, by_mode[rail.source, rail.target, "road"])
        )
        return by_rail < by_road

    rails = [link for link in instance.links if link.mode == "rail"]
    assert not any(is_cheaper(rail, 80) for rail in rails)
    assert all(is_cheaper(rail, 240) for rail in rails)


def test_no_lots_are_refused():
    with pytest.raises(InputError, match="lots is 0; give a number from 1"):
        generate_instance(5, 1, 1, lots=0)
