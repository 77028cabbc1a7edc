"""What a solver has done so far."""

from dataclasses import dataclass
from typing import Literal

Phase = Literal[
    "start", "warm-up", "pricing", "joint cuts", "branching", "enumeration", "diving", "annealing"
]


@dataclass
class Statistics:
    phase: Phase = "start"
    work: float = 0.0  # as `WorkCosts` counts it
    searches: int = 0
    greedy_searches: int = 0  # for first plans; they are not charged to the budget of a dive
    routes: int = 0  # that were added to a master problem
    cuts: int = 0
    nodes: int = 0
