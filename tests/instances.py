"""Instances for tests: tiny random ones that use every feature of the model, and named ones."""

import itertools
import random
from pathlib import Path

from mmproblem import load_instance
from mmproblem.instance import (
    Carbon,
    Instance,
    Link,
    Mode,
    Node,
    Task,
    Timetable,
    Transfer,
    TransferCapacity,
)
from mmproblem.reading import from_document

ROOT = Path(__file__).parent.parent
EAST_CHINA = ROOT / "mmproblem" / "data" / "east-china"
OPTIMUM, PAPERS_PLAN = 52_186.3603, 54_035.65


def benchmark(name):
    return load_instance(ROOT / "benchmarks" / "instances" / name)


def small_instance(links, tasks, **settings):
    """Links are (from, to, cost, hours[, more]), tasks (origin, destination, volume[, more])."""

    def rows(names, given, default):
        return [
            default(at) | dict(zip(names, row, strict=False)) | dict(*row[len(names) :])
            for at, row in enumerate(given)
        ]

    return from_document(
        {
            "links": rows(("from", "to", "cost", "hours"), links, lambda _: {"mode": "road"}),
            "tasks": rows(
                ("origin", "destination", "volume"), tasks, lambda at: {"task": f"t{at}"}
            ),
        }
        | settings
    )


def random_instance(seed, most_nodes=6, most_tasks=4):
    """Built without the readers' checks, so a task may have no route at all."""
    rng = random.Random(seed)

    def maybe(chance, value):
        return value if rng.random() < chance else None

    def amount(high):
        return rng.choice([0, rng.randint(1, high), round(rng.uniform(0, high), 2)])

    nodes = [f"n{at}" for at in range(rng.randint(3, most_nodes))]
    modes = ["road", "rail", "water", "air"][: rng.randint(1, 4)]
    two_way = rng.random() < 0.5
    links = []
    for at in range(rng.randint(2 * len(nodes), (2 if two_way else 4) * len(nodes) + 2)):
        opens = maybe(0.1, amount(15))
        links.append(
            Link(
                *rng.sample(nodes, 2),
                rng.choice(modes),
                distance=rng.randint(1, 300),
                capacity=maybe(0.7, rng.choice([2.5, 3, 4, 4.7, 6])),
                id=f"l{at}",
                cost=maybe(0.3, amount(30)),
                emissions=maybe(0.3, amount(20)),
                hours=maybe(0.3, amount(6)),
                opens=opens,
                closes=maybe(0.1, (opens or 0) + amount(15)),
            )
        )
    tasks = []
    for at in range(rng.randint(1, most_tasks)):
        release = rng.choice([0, 0, amount(30)])
        earliest = maybe(0.6, release + rng.choice([amount(15), amount(40), 1e4 * (at == 0)]))
        tasks.append(
            Task(
                f"t{at}",
                *(rng.sample(nodes, 2) if rng.random() < 0.5 else nodes[:2]),
                volume=rng.choice([1, 1.5, 2, 2.2, 2.5, 3]),
                value=amount(5000),
                decay=rng.choice([0, 0.001, 0.02]),
                release=release,
                earliest=earliest,
                latest=maybe(0.6, (earliest or release) + amount(10)),
                deadline=maybe(0.2, release + 5 + amount(40)),
                early_cost=maybe(0.3, amount(20)),
                late_cost=maybe(0.3, amount(20)),
            )
        )
    period = rng.choice([24, 24, 7.5])
    return Instance(
        name=f"random-{seed}",
        modes=tuple(
            Mode(mode, rng.uniform(0, 0.3), rng.uniform(0, 0.1), rng.randint(20, 90))
            for mode in modes
        ),
        nodes=tuple(Node(node, terminal=rng.random() < 0.85) for node in nodes),
        links=tuple(links),
        tasks=tuple(tasks),
        transfers=tuple(
            Transfer(*pair, amount(8), amount(2), amount(1))
            for pair in itertools.product(modes, modes)
            if rng.random() < (0.2 if pair[0] == pair[1] else 0.6)
        ),
        transfer_capacities=tuple(
            TransferCapacity(node, *pair, rng.choice([0, 3, 4.5, 5]))
            for node in nodes
            for pair in itertools.combinations_with_replacement(modes, 2)
            if rng.random() < 0.3
        ),
        timetables=tuple(
            Timetable(node, mode, tuple(sorted({amount(24) % period for _ in range(3)})))
            for node in nodes
            for mode in modes
            if rng.random() < 0.4
        ),
        carbon=Carbon(
            price=rng.choice([0, 0.5, 3]),
            deviation=rng.choice([0, 0.4, 2.5]),
            quota=amount(40),
            quota_scope=rng.choice(["task", "total"]),
            level=rng.choice([0.5, 0.95]),
            conservativeness=rng.choice([1, 0.4]),
        ),
        two_way=two_way,
        early_cost=amount(15),
        late_cost=amount(30),
        timing=rng.choice(["wait_then_transfer", "transfer_then_wait"]),
        period=period,
        service_order=rng.choice(["urgency", "listed"]),
    )
