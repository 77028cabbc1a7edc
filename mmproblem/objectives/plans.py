"""A population as users' objectives and constraints see it."""

from functools import cached_property

import numpy as np

from mmproblem.errors import InputError, unknown
from mmproblem.instance import Instance
from mmproblem.model.evaluator import DEPARTURE, END_OF_RUN, WAIT, Scores, score
from mmproblem.model.indexed_instance import IndexedInstance, kept_per_instance
from mmproblem.model.network_arrays import END, links_of, passages_of
from mmproblem.objectives.columns import Column, by_passage, column_of, passage_facts
from mmproblem.reading.values.names import ModeNames

WHOLE_INSTANCE = ("", "")
SHARED_COST = ("", "shared")  # a task's part of shared charges, or of carbon under `offset`


class Plans(Scores):
    """A whole population as arrays: what objectives and constraints receive.

    By plan and task: `cost`, `transport_cost`, `time_cost`, `value_cost`, `carbon_cost`,
    `shared_cost`, `rejection_cost`, `rejected`, `emissions`, `arrival`, `time`, `waiting`,
    `distance` and `transfers`, and the sums that the methods give. Each lot counts as a task. A
    rejected task has no legs, and its `arrival` is its release.

    By plan, task and leg: `modes`, `links`, `leg_wait`, `leg_departure`, `leg_hours`,
    `leg_arrival` and `has_leg`; `nodes` has one entry more. That last axis is as long as the
    batch's longest route, and shorter routes are padded with "", 0 or False.

    Where there are scenarios, all these are expectations. `by_scenario` has the figures of each,
    and `probabilities` their weights.

    Args:
        model: The instance as arrays, which is a problem's `indexed`.
        routes: Link indices by plan, task and leg, as a problem's `to_routes` gives them.
    """

    def __init__(self, model: IndexedInstance, routes: np.ndarray) -> None:
        super().__init__(model, routes)
        # The (table, column) pairs that were read, and the two markers above.
        self.asked_for: set[tuple[str, str]] = set()

    @property
    def instance(self) -> Instance:
        self.asked_for.add(WHOLE_INSTANCE)
        return self._indexed.instance

    @property
    def carbon_cost(self) -> np.ndarray:
        self._note_sharing(not self._indexed.carbon.is_linear)
        return super().carbon_cost

    @property
    def shared_cost(self) -> np.ndarray:
        self._note_sharing(self._indexed.network.charges["cost"].any())
        return super().shared_cost

    def by_scenario(self, figure: str) -> np.ndarray:
        """A `figure`, such as `cost`, `emissions` or `arrival`, by plan, task and scenario."""
        if figure == "carbon_cost":
            self._note_sharing(not self._indexed.carbon.is_linear)
        return super().by_scenario(figure)

    @property
    def distance(self) -> np.ndarray:
        """Each route's length."""
        return self.link_sum("distance")

    @property
    def transfers(self) -> np.ndarray:
        """Each route's number of changes of mode."""
        return passage_facts(self._indexed)[2][self._passages].sum(axis=2)

    @property
    def has_leg(self) -> np.ndarray:
        """False in the padding after a route's last leg."""
        return self._legs != END

    @property
    def nodes(self) -> np.ndarray:
        """The ids of each route's nodes, from its origin to its destination."""
        sources, targets, _, _ = _names(self._indexed)
        return np.concatenate([sources[self._legs[..., :1]], targets[self._legs]], axis=2)

    @property
    def modes(self) -> np.ndarray:
        """The name of each leg's mode."""
        return _names(self._indexed)[2][self._legs]

    @property
    def links(self) -> np.ndarray:
        """The id of each leg's link."""
        return _names(self._indexed)[3][self._legs]

    @property
    def leg_wait(self) -> np.ndarray:
        """The hours that each leg waits for its departure."""
        return self._times[..., WAIT]

    @property
    def leg_departure(self) -> np.ndarray:
        """The clock when each leg starts to run, after waiting and transfer."""
        return self._times[..., DEPARTURE]

    @property
    def leg_hours(self) -> np.ndarray:
        """Each leg's running time, with its congestion."""
        hours = self.link_values("hours")
        return self.leg_arrival - self.leg_departure if self._indexed.instance.congestion else hours

    @property
    def leg_arrival(self) -> np.ndarray:
        """The clock at the end of each leg, before any unloading."""
        return self._times[..., END_OF_RUN]

    def link_values(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """A `column` of `links` for each leg, with `blank` (or 0) for empty cells.

        `cost`, `emissions` (both per unit of volume) and `hours` are those that the model uses.
        """
        return np.append(self._column("links", column, blank).values, 0.0)[self._legs]

    def link_sum(
        self, column: str, mode: str | None = None, *, blank: float | None = None
    ) -> np.ndarray:
        """`link_values` of a `column` summed over each route, or over its legs of one `mode`."""
        values = self.link_values(column, blank=blank)
        return _sum_legs(values if mode is None else np.where(self._uses(mode), values, 0.0))

    def node_sum(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """A `column` of `nodes` summed over those that each route passes through, not its ends."""
        return self._passage_sum(self._column("nodes", column, blank))

    def transfer_sum(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """A `column` of `transfers` summed over the rows that apply along each route."""
        return self._passage_sum(self._column("transfers", column, blank))

    def task_column(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """A `column` of `tasks`, such as `volume`, with `blank` (or 0) for empty cells."""
        return self._column("tasks", column, blank).values

    @cached_property
    def _legs(self) -> np.ndarray:
        longest = int((self._routes != END).any(axis=(0, 1)).sum())
        return links_of(self._routes[..., : max(longest, 1)])

    @cached_property
    def _passages(self) -> np.ndarray:
        return passages_of(self._indexed.network, self._legs)

    @cached_property
    def _times(self) -> np.ndarray:
        return score(self._indexed.network, self._legs, legs=True).legs

    def _note_sharing(self, is_shared: bool | np.bool_) -> None:
        if is_shared and len(self._indexed.tasks) > 1:
            self.asked_for.add(SHARED_COST)

    def _column(self, table: str, name: str, blank: float | None) -> Column:
        column = column_of(self._indexed, table, name, blank)
        self.asked_for.add((table, column.name))
        return column

    def _passage_sum(self, column: Column) -> np.ndarray:
        return _sum_legs(by_passage(self._indexed, column)[self._passages])

    def _uses(self, mode: str) -> np.ndarray:
        instance = self._indexed.instance
        modes = ModeNames(own.name for own in instance.modes)
        if (name := modes.find(mode)) is None:
            raise InputError(f"{instance.name}: {unknown('mode', mode, modes.listed)}")
        return (_names(self._indexed)[2] == name)[self._legs]


def in_scenario(plans: Plans, scenario: IndexedInstance) -> Plans:
    """The same plans where one scenario is certain."""
    alone = Plans(scenario, plans._routes)
    alone.asked_for = plans.asked_for
    return alone


def _sum_legs(values: np.ndarray) -> np.ndarray:
    """In order, so that the padding of another batch cannot change the rounding."""
    return values.cumsum(axis=2)[..., -1] if values.shape[2] else values.sum(axis=2)


@kept_per_instance
def _names(indexed: IndexedInstance) -> list[np.ndarray]:
    """Each link's source, target, mode and id. The last entry, which `END` picks, is empty."""
    rows = [(*link[:3], name) for link, name in zip(indexed.links, indexed.link_ids, strict=True)]
    return [np.array(names) for names in zip(*rows, [""] * 4, strict=True)]
