"""Find the links and transfers that break a limit alone, as where a huge number bans them."""

import numpy as np

from mmproblem.exact.settings import TOLERANCES
from mmproblem.model.evaluator import HOURS
from mmproblem.model.network_arrays import NetworkArrays, least_hours
from mmproblem.objectives.forms import Forms, step_rates


def most_volumes(net: NetworkArrays, limits: Forms) -> tuple[np.ndarray, np.ndarray]:
    """The most volume that may take each link and then each passage, and each limit's ceiling.

    No step or route adds more than the ceiling to a limit that is met. For that, the limits'
    weights of money and of hours must not be negative, as for the route search.
    """
    volumes, ceilings = net.tasks["volume"].repeat(net.tasks["count"]), []
    most = np.full(len(net.links) + len(net.passages), np.inf)
    for weights, constant in limits:
        per_volume, per_task = step_rates(net, weights)
        per_volume[len(net.links) :] += weights[HOURS] * net.passages["hours"]
        per_task += weights[HOURS] * np.append(least_hours(net), net.passages["fixed_hours"])
        # All other steps of a plan can make up for no more than this.
        gains = np.minimum(per_volume, 0) * volumes.sum() + np.minimum(per_task, 0) * len(volumes)
        credit = -gains.sum()
        ceiling = credit - constant + TOLERANCES.rounding * (credit + abs(constant))
        room, is_rising = ceiling - per_task, per_volume > 0
        most[is_rising] = np.minimum(most[is_rising], room[is_rising] / per_volume[is_rising])
        most[(per_volume == 0) & (room < 0)] = -np.inf
        ceilings.append(ceiling)
    return most, np.array(ceilings)
