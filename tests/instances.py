"""Instances for tests: tiny random ones that use every feature of the model, and named ones."""

import itertools
import random
from dataclasses import replace
from pathlib import Path

from mmproblem import load_instance
from mmproblem.instance import (
    Carbon,
    Congestion,
    Instance,
    Link,
    Mode,
    Node,
    Scenario,
    Task,
    Timetable,
    Transfer,
    TransferCapacity,
    Uncertainty,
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


def with_terminals(instance, seed):
    """A random instance with a random mix of loading, services, waiting costs and congestion."""
    rng, period = random.Random(f"terminals {seed}"), instance.period

    def some(chance, *values):
        return rng.choice(values) if rng.random() < chance else None

    def times(count):
        return tuple(sorted({round(rng.uniform(0, period), 1) % period for _ in range(count)}))

    modes = [
        mode._replace(
            loading_cost=rng.choice([0, 3, 20]),
            loading_emissions=rng.choice([0, 4]),
            loading_hours=rng.choice([0, 0.5, 3]),
        )
        for mode in instance.modes
    ]
    links = [link._replace(speed=some(0.3, 15, 140)) for link in instance.links]
    for at in rng.sample(range(len(links)), rng.randint(0, 3)):
        links[at] = links[at]._replace(departures=times(2), opens=None, closes=None)
    transfers = [row._replace(fixed_hours=rng.choice([0, 1.5])) for row in instance.transfers]
    transfers += [
        Transfer(one.name, other.name, rng.randint(0, 9), 1, 0.2, rng.choice([0, 4]), node.id)
        for node, one, other in itertools.product(instance.nodes, modes, modes)
        if rng.random() < 0.12
    ]
    # Mild ones keep the order of arrivals, and the others mostly do not.
    factors = rng.choice([(), (0.9, 1, 1.05), (0.3, 1, 2, 6), (0.3, 1, 2, 6)])
    congestion = [
        Congestion(mode.name, time, rng.choice(factors))
        for mode in modes
        for time in times(rng.randint(0, 5) if factors else 0)
    ]
    return replace(
        instance,
        name=f"terminals-{seed}",
        modes=tuple(modes),
        links=tuple(links),
        transfers=tuple(transfers),
        tasks=tuple(task._replace(waiting_cost=some(0.3, 0, 40)) for task in instance.tasks),
        waiting_cost=rng.choice([0, 0.5, 12]),
        congestion=tuple(congestion),
        horizon=rng.choice([period, 1.6 * period]),
    )


def with_policy(instance, seed):
    """A random instance under a random carbon policy, with some fuzzy volumes."""
    rng, carbon = random.Random(f"policy {seed}"), instance.carbon
    policy = rng.choice(["trade", "tax", "offset", "offset", "cap", "cap", "none"])
    deviation = min(carbon.deviation, carbon.price) if policy == "offset" else carbon.deviation
    quota = rng.choice([15, 40, 90]) * (2 if carbon.quota_scope == "total" else 1)
    fuzzy = [
        task._replace(volume_low=task.volume * rng.choice([0.3, 1]), volume_high=task.volume + 1)
        for task in instance.tasks
    ]
    return replace(
        instance,
        name=f"{policy}-{seed}",
        carbon=replace(carbon, policy=policy, deviation=deviation, quota=quota),
        tasks=tuple(rng.choice(pair) for pair in zip(instance.tasks, fuzzy, strict=True)),
        confidence=rng.choice([1, 0.8, 0.5, 0.25]),
    )


def with_scenarios(instance, seed):
    """A random instance with listed scenarios, sampled running times, or both."""
    rng = random.Random(f"scenarios {seed}")
    is_listed, is_sampled = rng.choice([(True, False), (True, False), (False, True), (True, True)])
    demands, factors = rng.choice([(1,), (0.6, 1, 1.3)]), rng.choice([(1,), (0.5, 1, 1, 2.5)])
    rows = [
        Scenario(
            f"s{at}",
            probability,
            rng.choice(demands),
            rng.choice([None, 0, 4]),
            tuple((mode.name, rng.choice(factors)) for mode in instance.modes),
        )
        for at, probability in enumerate(rng.choice([[1], [0.2, 0.8], [0.25, 0.3, 0.05, 0.4]]))
    ]
    tasks = [
        task._replace(deadline=rng.choice([task.deadline, task.release + rng.uniform(8, 40)]))
        for task in instance.tasks
    ]
    if len(demands) > 1:
        tasks = [task._replace(volume_low=None, volume_high=None) for task in tasks]
    return replace(
        instance,
        name=f"scenarios-{seed}",
        scenarios=tuple(rows) * is_listed,
        modes=tuple(
            own._replace(time_cv=rng.choice([0.2, 0.8]) * is_sampled) for own in instance.modes
        ),
        tasks=tuple(tasks),
        uncertainty=Uncertainty(3, seed),
    )


def mixed_instance(seed, **sizes):
    """By turns: the paper's model, with terminals, and with a policy or with both."""
    instance = random_instance(seed, **sizes)
    instance = with_terminals(instance, seed) if seed % 5 in (1, 2, 3) else instance
    return with_policy(instance, seed) if seed % 5 in (3, 4) else instance


def random_service(instance, name, rng):
    """The legs of a line that serves some task: untimed, a loop, or with times of either kind."""
    task, mode = rng.choice(instance.tasks), rng.choice(instance.modes).name
    others = [node.id for node in instance.nodes if node.id not in (task.origin, task.destination)]
    rng.shuffle(others)
    stops = [task.origin, *others[: rng.randint(1, 2)], task.destination]
    kind = rng.choice(["untimed", "loop", "loop", "departures", "departures", "window"])
    if kind == "loop":
        # Mostly turned so that the task stays aboard from the last leg to the first.
        turn = rng.choice([0, 1, 1, 1, 2])
        stops = stops[turn:] + stops[: turn + 1]
    elif rng.random() < 0.2:
        stops.append(stops[0] if kind != "untimed" else stops[1])

    def times():
        return tuple(sorted({round(rng.uniform(0, instance.period - 0.1), 1) for _ in range(2)}))

    legs = [
        Link(
            *ends,
            mode,
            distance=rng.randint(1, 120),
            capacity=rng.choice([None, None, 2, 3, 4.7]),
            id=rng.choice([None, f"{name}-{at}"]),
            cost=rng.choice([None, 0, 2]),
            hours=rng.choice([None, 1, 2.5]),
            departures=times() if kind == "departures" and (not at or rng.random() < 0.3) else None,
            service=name,
        )
        for at, ends in enumerate(itertools.pairwise(stops))
    ]
    if kind == "window":
        opens = task.release + rng.choice([0, 2, 6])
        legs[0] = legs[0]._replace(opens=opens, closes=rng.choice([None, opens, opens + 3]))
        if rng.random() < 0.4:
            legs[-1] = legs[-1]._replace(opens=opens + 20, closes=opens + 20)
    return legs


def with_sharing(instance, seed):
    """A random instance with a random mix of shared charges, services, lots and rejection."""
    rng = random.Random(f"sharing {seed}")

    def some(chance, *values):
        return rng.choice(values) if rng.random() < chance else None

    has_fixed, has_vehicles, has_groups, has_waits, has_lots, has_rejection = (
        rng.random() < 0.65 for _ in range(6)
    )

    def charged(row, chance):
        size = some(chance * has_vehicles, 0.7, 1, 2.5, 4, 10)
        fixed_cost = some(chance * has_fixed, 0, 8, 40, 150)
        cost = size and rng.choice([0, 5, 20, 60])
        return row._replace(fixed_cost=fixed_cost, vehicle_size=size, vehicle_cost=cost)

    modes = {mode.name: charged(mode, 0.4) for mode in instance.modes}
    lines = [random_service(instance, f"s{at}", rng) for at in range(rng.choice([0, 1, 1, 2]))]
    # Some links make room for the legs, so that there are few enough plans to try them all.
    links = rng.sample(instance.links, max(len(instance.links) - 2 * len(lines), 1))
    for legs in lines:
        if rng.random() < 0.4:
            # A short cut past a leg: a route can leave the run and board it again.
            leg = legs[len(legs) // 2]
            links.append(Link(*leg[:3], 5, id=f"past-{leg.service}", cost=0))
    for legs in lines:
        # Other rows may stand between the legs of a service.
        cut = rng.randint(0, len(links))
        links = [*links[:cut], legs[0], *links[cut:], *legs[1:]]
    links = [charged(link, 0.45) for link in links]
    for at, link in enumerate(links):
        if modes[link.mode].vehicle_size and rng.random() < 0.3:
            link = link._replace(**{rng.choice(["vehicle_size", "vehicle_cost"]): 3})
        is_first = all(own.service != link.service for own in links[:at])
        chance = 0.65 if link.service is None or is_first else 0.15
        links[at] = link._replace(group=some(chance * has_groups, "g", "g", "g", "h"))
    # Staying aboard saves something only where changing vehicles is not free.
    changes = tuple(
        Transfer(mode, mode, 6, 1, 0.2)
        for mode in dict.fromkeys(legs[0].mode for legs in lines)
        if all(row[:2] != (mode, mode) for row in instance.transfers) and rng.random() < 0.6
    )
    nodes = [
        node._replace(waiting_cost=some(0.5, 0, 3, 25), max_wait=some(0.35, 0, 1, 4))
        for node in instance.nodes
    ]
    tasks = [
        task._replace(rejection_cost=some(0.6 * has_rejection, 0, 30, 100, 400, 2000))
        for task in instance.tasks
    ]
    for at in rng.sample(range(len(tasks)), min(len(tasks), rng.choice([1, 1, 2])) * has_lots):
        volume = tasks[at].volume * rng.choice([1, 2])
        ends = {end: getattr(tasks[at], end) for end in ("volume_low", "volume_high")}
        ends = {end: own and own * volume / tasks[at].volume for end, own in ends.items()}
        lot = round(volume * rng.choice([0.5, 0.5, 0.25, 0.4, 0.4, 0.7, 1.5]), 6)
        tasks[at] = tasks[at]._replace(volume=volume, lot=lot, **ends)
    return replace(
        instance,
        name=f"sharing-{seed}",
        modes=tuple(modes.values()),
        nodes=tuple(nodes) if has_waits else instance.nodes,
        links=tuple(links),
        tasks=tuple(tasks),
        transfers=instance.transfers + changes,
        horizon=instance.horizon or instance.period * rng.choice([1, 1.6]),
    )


def sharing_instance(seed):
    """`with_sharing` on each kind of `mixed_instance` by turns; every third has scenarios too."""
    instance = mixed_instance(seed, most_nodes=5, most_tasks=3)
    # Lots multiply the plans, so the network is thinned.
    instance = replace(instance, links=instance.links[: 8 if instance.two_way else 14])
    return with_sharing(with_scenarios(instance, seed) if seed % 3 == 2 else instance, seed)


def crowded_instance(seed, n_tasks=7):
    """Tasks over a ring of two narrow services between each pair of nodes."""
    rng, ring = random.Random(seed), "abc"
    links = [
        (
            one,
            other,
            rng.randint(1, 9),
            rng.randint(1, 4),
            {"link": name, "emissions": rng.randint(1, 9)} | {"capacity": rng.randint(7, 15)},
        )
        for one, other in zip(ring, ring[1:] + ring[0], strict=True)
        for name in "xy"
    ]
    tasks = [
        (*rng.sample(ring, 2), rng.randint(2, 7), {"latest": 3, "late_cost": rng.randint(0, 4)})
        for _ in range(n_tasks)
    ]
    return small_instance(links, tasks, carbon={"price": 1, "deviation": 1, "quota": 30})
