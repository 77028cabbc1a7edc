"""What one part of the search has settled."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.routes.columns import Columns
from mmproblem.model.network_arrays import NetworkArrays


class Decisions(NamedTuple):
    """A task may be banned from a resource, have room reserved there, or have its route fixed.

    A reservation does not make the task go there. That would be a negative toll, which no route
    search takes quickly; but every plan either keeps the task off, or has room for it.
    """

    banned: np.ndarray  # (task, resource) pairs
    reserved: np.ndarray  # likewise
    is_fixed: np.ndarray  # by task
    room: np.ndarray  # by resource, what reservations and fixed routes leave

    @classmethod
    def none(cls, net: NetworkArrays) -> "Decisions":
        pairs = np.empty((0, 2), np.int64)
        return cls(pairs, pairs, np.zeros(len(net.tasks), bool), net.capacity)

    def banning(self, task: int, resource: int) -> "Decisions":
        return self._replace(banned=np.vstack([self.banned, [task, resource]]))

    def reserving(self, net: NetworkArrays, task: int, resource: int) -> "Decisions":
        room = self.room.copy()
        room[resource] -= net.tasks["load"][task]
        return self._replace(reserved=np.vstack([self.reserved, [task, resource]]), room=room)

    def fixing(self, net: NetworkArrays, columns: Columns) -> "Decisions":
        """With those of the columns, in turn, that fit. Their tasks must have no reservations."""
        is_fixed, room = self.is_fixed.copy(), self.room.copy()
        for task, uses in zip(columns.task.tolist(), columns.uses, strict=True):
            load = net.tasks["load"][task]
            if not is_fixed[task] and (room[uses] >= load).all():
                is_fixed[task] = True
                room[uses] -= load
        return self._replace(is_fixed=is_fixed, room=room)

    def closed_to(self, net: NetworkArrays, task: int) -> np.ndarray:
        """By resource, whether a task that is not fixed must keep off it."""
        closed = self.room < net.tasks["load"][task]
        closed[self.reserved[self.reserved[:, 0] == task, 1]] = False
        closed[self.banned[self.banned[:, 0] == task, 1]] = True
        return closed

    def allow(self, net: NetworkArrays, columns: Columns) -> np.ndarray:
        """By column, for tasks that are not fixed."""
        closed = self.room[columns.uses] < net.tasks["load"][columns.task, None]
        starts = columns.starts(len(net.tasks))
        for pairs, verdict in ((self.reserved, False), (self.banned, True)):
            for task, resource in pairs.tolist():
                own = slice(starts[task], starts[task + 1])
                closed[own][columns.uses[own] == resource] = verdict
        return ~closed.any(axis=1)
