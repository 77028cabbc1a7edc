"""What a branch or a dive has settled."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.formulation.columns import Columns
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.model.resources import (
    Index,
    knapsacks,
    lacks_room,
    most_units,
    no_loads,
    shift,
    units_of,
)


class Decisions(NamedTuple):
    """A task may be banned from a resource, have room reserved there, or have its route fixed.

    A reservation does not make the task go there. That would be a negative toll, which no route
    search takes quickly; but every plan either keeps the task off, or has room for it.

    Where there are shared charges, the units of a run or of a link's vehicles may be bounded.
    """

    banned: np.ndarray  # (task, resource) pairs
    reserved: np.ndarray  # likewise
    is_fixed: np.ndarray  # by task
    loads: np.ndarray  # of the reservations and the fixed routes
    least_units: np.ndarray  # by resource
    most_units: np.ndarray

    @classmethod
    def none(cls, net: NetworkArrays) -> "Decisions":
        pairs = np.empty((0, 2), np.int64)
        most = most_units(net)
        return cls(pairs, pairs, np.zeros(len(net.tasks), bool), no_loads(net), 0 * most, most)

    def with_at_most(self, resources: Index, units: np.ndarray | float) -> "Decisions":
        most = self.most_units.copy()
        most[resources] = np.minimum(most[resources], units)
        return self._replace(most_units=most)

    def with_at_least(self, net: NetworkArrays, resource: int, units: float) -> "Decisions":
        least, groups = self.least_units.copy(), np.setdiff1d(net.groups[resource], UNLIMITED)
        least[resource] = units
        rivals = np.setdiff1d(np.flatnonzero(np.isin(net.groups, groups).any(axis=1)), resource)
        return self._replace(least_units=least).with_at_most(rivals, 0)

    def unit_bounds(self, net: NetworkArrays) -> tuple[np.ndarray, np.ndarray]:
        """With what the reservations and the fixed routes fill already."""
        if not len(net.charges):
            return self.least_units, self.most_units
        least = np.maximum(self.least_units, units_of(net, self.loads))
        return least, np.maximum(self.most_units, least)

    def banning(self, task: int, resource: int) -> "Decisions":
        return self._replace(banned=np.vstack([self.banned, [task, resource]]))

    def reserving(self, net: NetworkArrays, task: int, resource: int) -> "Decisions":
        shift(net, loads := self.loads.copy(), task, resource, 1)
        return self._replace(reserved=np.vstack([self.reserved, [task, resource]]), loads=loads)

    def fixing(self, net: NetworkArrays, columns: Columns) -> "Decisions":
        """With those of the columns, in turn, that fit. Their tasks must have no reservations."""
        is_fixed, loads = self.is_fixed.copy(), self.loads.copy()
        for task, uses in zip(columns.task.tolist(), columns.uses, strict=True):
            if not (is_fixed[task] or lacks_room(net, loads, task, uses).any()):
                is_fixed[task] = True
                shift(net, loads, task, uses, 1)
        return self._replace(is_fixed=is_fixed, loads=loads)

    def closed_to(self, net: NetworkArrays, task: int) -> np.ndarray:
        """By resource, whether a task that is not fixed must keep off it."""
        closed = self._lacks_room(net, task, slice(None))
        closed[self.reserved[self.reserved[:, 0] == task, 1]] = False
        closed[self.banned[self.banned[:, 0] == task, 1]] = True
        return closed

    def allow(self, net: NetworkArrays, columns: Columns) -> np.ndarray:
        """By column, for tasks that are not fixed."""
        closed = self._lacks_room(net, columns.task[:, None], columns.uses)
        starts = columns.starts(len(net.tasks))
        for pairs, verdict in ((self.reserved, False), (self.banned, True)):
            for task, resource in pairs.tolist():
                own = slice(starts[task], starts[task + 1])
                closed[own][columns.uses[own] == resource] = verdict
        return np.asarray(~closed.any(axis=1))

    def _lacks_room(self, net: NetworkArrays, tasks: Index, resources: Index) -> np.ndarray:
        closed = lacks_room(net, self.loads, tasks, resources)
        if len(net.charges):
            runs, loads = net.charges["run"][resources], self.loads[resources]
            needed = units_of(net, loads + knapsacks(net).sizes[tasks], resources)
            is_shut = (needed > self.most_units[resources]) | (self.most_units[runs] < 1)
            closed |= is_shut & (runs != UNLIMITED)
        return closed
