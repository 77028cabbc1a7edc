"""What is to be minimised, and within which limits, at a scale that suits a numerical method."""

from typing import NamedTuple

import numpy as np

from mmproblem.objectives.forms import Forms


class Aims(NamedTuple):
    """An objective and its limits, each as weights and a constant, scaled to about 1 for a task."""

    first: np.ndarray
    sides: (
        np.ndarray
    )  # by how much each further form of the objective exceeds the first; the limits
    n_excesses: int
    unit: float  # of the objective
    excess_unit: float

    @classmethod
    def of(cls, objective: Forms, limits: Forms, typical: np.ndarray) -> "Aims":
        """`typical` holds totals of about the size that a good route has."""
        first, *others = (
            np.array([*weights, constant]) for weights, constant in objective + limits
        )
        count = len(objective) - 1
        sides = np.reshape(others, (-1, len(first)))
        sides[:count] -= first
        sizes = np.abs(sides[:, :-1]) @ typical
        sizes[:count] = sizes[:count].max(initial=0.0)
        sizes[sizes == 0] = 1.0
        unit = float(np.abs(first[:-1]) @ typical) or float(sizes[0] if count else 1.0)
        return cls(first, sides / sizes[:, None], count, unit, sizes[0] if count else unit)
