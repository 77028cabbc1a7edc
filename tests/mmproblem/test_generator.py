import pytest

from experiments import solve
from mmproblem import InputError, generate_instance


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
