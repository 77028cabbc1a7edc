import json

import pytest

from mmproblem import InputError, evaluate_plan
from mmproblem.reading.plan_files import read_plan_documents
from tests.instances import EAST_CHINA, small_instance


@pytest.mark.parametrize(
    ("nodes", "modes", "fault"),
    [
        ([1, 5, 9, 11, 15, 16], "rail rail rail water water", "rail link 5 -> 9 carries 250, over"),
        ([1, 3, 16], "water road", "there is no water link 1 -> 3"),
        (["Dongying", "Fuzhou"], "Railway", "there is no rail link 1 -> 16"),
        ([1, 5, 8], "rail rail", "from node 1 to node 8, not from 1 to 16"),
        ([1, 5, 8, 5, 16], "rail rail rail rail", "visits node 5 twice"),
        ([], "", "task auto parts: no route"),
    ],
)
def test_a_faulty_plan_names_the_link_or_node(east_china, nodes, modes, fault):
    document = json.loads((EAST_CHINA / "published/table7.json").read_text())
    document["routes"][0] |= {"nodes": nodes, "modes": modes.split()}
    plan = evaluate_plan(east_china, document)
    assert not plan.feasible
    assert fault in " ".join(plan.violations)
    json.dumps(plan.to_dict(), allow_nan=False)


def test_each_violation_at_a_node_is_named():
    instance = small_instance(
        [("a", "b", 1, 5), ("b", "c", 1, 1, {"mode": "rail", "closes": 4})],
        [("a", "c", 2, {"deadline": 5})],
        transfer_capacities=[{"node": "b", "from": "rail", "to": "road", "capacity": 1}],
    )
    route = {"task": "t0", "nodes": ["a", "b", "c"], "modes": ["road", "rail"]}
    assert evaluate_plan(instance, {"routes": [route]}).violations == (
        "task t0: the change from road to rail at node b is not allowed",
        "task t0: reaches the rail link b -> c 1 h after it closes at 4",
        "task t0: reaches node c at 6, after its deadline 5",
        "the rail/road transfer at node b carries 2, over its capacity 1 (t0)",
    )


def test_parallel_services_need_their_ids():
    links = [("a", "b", 1, 1, {"link": "slow"}), ("a", "b", 9, 0.5, {"link": "fast"})]
    instance, route = (
        small_instance(links, [("a", "b", 1)]),
        {"task": "t0", "nodes": ["a", "b"], "modes": ["road"]},
    )
    assert evaluate_plan(instance, {"routes": [route | {"links": ["fast"]}]}).cost == 9
    with pytest.raises(InputError, match=r"several road links run a -> b.*add 'links'"):
        evaluate_plan(instance, {"routes": [route]})


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([{"task": "auto parts", "nodes": [1, 99], "modes": ["rail"]}], "unknown node '99'"),
        ([{"task": "auto parts", "nodes": [1, 5], "modes": ["rial"]}], "did you mean 'rail'"),
        ("x", "no list of routes"),
        ([{"task": "auto part"}], "did you mean 'auto parts'"),
        ([{"task": "auto parts", "nodes": "1 16"}], "'nodes' is missing or is not a list"),
        ([{"task": "auto parts", "nodes": [1, 16], "modes": []}], "2 nodes need 1 modes"),
        ([{"task": "auto parts", "nodes": [], "modes": []}] * 2, "has a route already"),
    ],
)
def test_a_malformed_plan_is_bad_input(east_china, routes, message):
    with pytest.raises(InputError, match=message):
        evaluate_plan(east_china, {"routes": routes})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"routes": [}', "line 1, column 13"),
        ("[" * 100_000, "recursion"),
        ("[]", "not a plan"),
        ('{"format": 2}', "upgrade"),
        ('{"plans": []}', "holds no plan"),
        ('{"routes": [], "routes": []}', "appears twice"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_file_is_named(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.json.*{message}"):
        read_plan_documents(tmp_path / "plan.json")
