"""The textbook arc-flow MIP of unsplit fixed-charge network design, and networks to try it on."""

from itertools import permutations
from time import perf_counter
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mmproblem import from_frames
from mmproblem.instance import Instance

_VOLUME, _COST = 45, 11  # the means


class Solved(NamedTuple):
    value: float  # infinite without a plan
    bound: float
    seconds: float


def solve_arc_flow(instance: Instance, seconds: float) -> Solved:
    """On one thread. Only volumes, and the links' own costs, capacities and fixed costs count.

    A binary x per task and link and y per link; flow balance, load <= capacity * y, and x <= y.
    Building the program is not on the clock.
    """
    links, tasks = instance.directed_links, instance.tasks
    number = {node.id: at for at, node in enumerate(instance.nodes)}
    volumes = np.array([task.volume for task in tasks])
    capacities = [volumes.sum() if link.capacity is None else link.capacity for link in links]
    incidence, supply = np.zeros((len(number), len(links))), np.zeros((len(tasks), len(number)))
    for at, link in enumerate(links):
        incidence[[number[link.source], number[link.target]], at] = 1, -1
    for at, task in enumerate(tasks):
        supply[at, [number[task.origin], number[task.destination]]] = 1, -1
    each_link, n_flows = sparse.eye_array(len(links)), len(tasks) * len(links)
    rows = [
        [sparse.kron(sparse.eye_array(len(tasks)), sparse.csr_array(incidence)), None],
        [sparse.kron(volumes[None], each_link), -sparse.diags_array(np.array(capacities, float))],
        [sparse.eye_array(n_flows), -sparse.vstack([each_link] * len(tasks))],
    ]
    matrix = sparse.block_array(rows, format="csc")
    matrix.eliminate_zeros()

    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    transport = np.outer(volumes, [link.cost for link in links])
    program.col_cost_ = np.append(transport, [link.fixed_cost or 0 for link in links])
    program.col_lower_, program.col_upper_ = np.zeros(matrix.shape[1]), np.ones(matrix.shape[1])
    program.integrality_ = [highspy.HighsVarType.kInteger] * matrix.shape[1]
    program.row_lower_ = np.append(supply, np.full(len(links) + n_flows, -np.inf))
    program.row_upper_ = np.append(supply, np.zeros(len(links) + n_flows))
    program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
    program.a_matrix_.value_ = matrix.data

    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": float(seconds), "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(program)
    highspy.Highs.resetGlobalScheduler(True)  # an earlier run may have started more threads
    start = perf_counter()
    if highs.run() == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS failed on {instance.name}")
    info = highs.getInfo()
    value = info.objective_function_value if info.primal_solution_status == 2 else np.inf
    return Solved(value, info.mip_dual_bound, perf_counter() - start)


def design_network(
    nodes: int, links: int, tasks: int, seed: int, *, fixed: bool = False, tight: bool = False
) -> Instance:
    """A random network in the style of Crainic, Frangioni and Gendron (2001), feasible unsplit.

    Opening a link costs twice what an average task pays on it if `fixed`, and else 0.4 times.
    Beyond twice its share of the traffic, a link has room for 2.5 tasks if `tight`, and else 7.
    """
    rng = np.random.default_rng(seed)
    pairs = list(permutations(range(nodes), 2))
    ring = [(node, (node + 1) % nodes) for node in range(nodes)]  # joins every pair of nodes
    chords = rng.permutation(sorted(set(pairs) - set(ring)))[: links - nodes]
    sources, targets = np.vstack([ring, chords]).T.astype(np.int32)
    ends = rng.choice(pairs, tasks, replace=tasks > len(pairs))

    def around(mean: float, count: int) -> np.ndarray:
        return np.round(mean * rng.uniform(0.3, 1.7, count))

    def graph(lengths: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((lengths, (sources, targets)), (nodes, nodes))

    volumes, costs = around(_VOLUME, tasks), around(_COST, links)
    fixed_costs = around(_VOLUME * _COST * (2 if fixed else 0.4), links)
    traffic = dijkstra(graph(np.ones(links)))[ends[:, 0], ends[:, 1]].sum() / links
    capacities = around(_VOLUME * (2 * traffic + (2.5 if tight else 7)), links)
    # One plan is made to fit: each task takes the way that needs the least capacity added.
    loads = np.zeros(links)
    for (origin, node), volume in zip(ends, volumes, strict=True):
        lengths = 1 + nodes * np.maximum(loads + volume - capacities, 0)
        before = dijkstra(graph(lengths), indices=origin, return_predecessors=True)[1]
        while node != origin:
            loads[(sources == before[node]) & (targets == node)] += volume
            node = before[node]
        capacities = np.maximum(capacities, loads)

    link_columns = "from", "to", "cost", "capacity", "fixed_cost"
    link_rows = np.column_stack([sources + 1, targets + 1, costs, capacities, fixed_costs])
    kind = f"{'fixed' if fixed else 'variable'}-{'tight' if tight else 'loose'}"
    return from_frames(
        format=3,
        name=f"design-{nodes}-{links}-{tasks}-{kind}-{seed}",
        links=[
            dict(zip(link_columns, row, strict=True), mode="arc", hours=1)
            for row in link_rows.astype(int).tolist()
        ],
        tasks=[
            {"task": f"K{at}", "origin": origin + 1, "destination": to + 1, "volume": volume}
            for at, ((origin, to), volume) in enumerate(
                zip(ends.tolist(), volumes.tolist(), strict=True), 1
            )
        ],
    )
