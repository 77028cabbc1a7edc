"""The factor on a mode's running times: linear between listed times, and repeating."""

from math import floor

import numpy as np

from mmproblem.instance import Instance
from mmproblem.kernels import inlined
from mmproblem.model.network_arrays import CONGESTION, MODE, NetworkArrays


def congestion_arrays(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The network's `modes` and `congestion`, and each mode's steepest fall per hour."""
    modes, falls = np.ones(len(instance.modes), MODE), np.zeros(len(instance.modes))
    points: list[tuple[float, float]] = []
    for index, mode in enumerate(instance.modes):
        modes["first_point"][index] = len(points)
        if own := sorted(row[1:3] for row in instance.congestion if row.mode == mode.name):
            before = own[-1][0] - instance.period, own[-1][1]
            points += (own := [before, *own, (own[0][0] + instance.period, own[0][1])])
            times, factors = np.array(own).T
            modes["least_factor"][index] = factors.min()
            falls[index] = np.max(-np.diff(factors) / np.diff(times))
        modes["end_point"][index] = len(points)
    return modes, np.array(points, CONGESTION), falls


@inlined
def factor_at(net: NetworkArrays, mode: int, departure: float) -> float:
    at, last = net.modes[mode]["first_point"], net.modes[mode]["end_point"] - 1
    if last < at:
        return 1.0
    time = departure - floor(departure / net.period) * net.period
    while last - at > 1:
        middle = (at + last) >> 1
        at, last = (middle, last) if net.congestion[middle]["time"] <= time else (at, middle)
    left, right = net.congestion[at], net.congestion[last]
    share = (time - left["time"]) / (right["time"] - left["time"])
    return left["factor"] + share * (right["factor"] - left["factor"])


@inlined
def factor_range(net: NetworkArrays, mode: int, first: float, last: float) -> tuple[float, float]:
    """The least and the largest factor for a departure from `first` to `last`."""
    ends = factor_at(net, mode, first), factor_at(net, mode, last)
    least, most = min(ends), max(ends)
    for at in range(net.modes[mode]["first_point"], net.modes[mode]["end_point"]):
        point = net.congestion[at]
        if (point["time"] - first) % net.period <= last - first:
            least, most = min(least, point["factor"]), max(most, point["factor"])
    return least, most
