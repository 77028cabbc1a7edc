"""Operators for node-mode chromosomes, with pymoo and DEAP faces."""

from operators.adaptation import AdaptiveRates
from operators.caga import CAGA
from operators.catastrophe import Catastrophe
from operators.deap_operators import route_toolbox
from operators.local_search import RuinRecreate
from operators.memetic import Memetic
from operators.moves import Moves, operator
from operators.pymoo_operators import (
    AdaptiveMating,
    PriorityRepair,
    RouletteSelection,
    RouteCrossover,
    RouteMutation,
    RouteSampling,
)

__all__ = [
    "CAGA",
    "AdaptiveMating",
    "AdaptiveRates",
    "Catastrophe",
    "Memetic",
    "Moves",
    "PriorityRepair",
    "RouletteSelection",
    "RouteCrossover",
    "RouteMutation",
    "RouteSampling",
    "RuinRecreate",
    "operator",
    "route_toolbox",
]
