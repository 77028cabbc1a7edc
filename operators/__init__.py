"""Operators for node-mode chromosomes.

Start in `genetic/`, which has a file for each of the paper's steps. `local_search/` improves one
plan, and `informed/` makes genetic moves of its steps. `for_pymoo/` and `for_deap/` offer all those
to the two libraries. `baselines/` has the field's other searches.
"""

from operators.baselines.key_problem import KeyProblem
from operators.for_deap.toolbox import route_toolbox
from operators.for_pymoo.caga import CAGA
from operators.for_pymoo.catastrophe_callback import Catastrophe
from operators.for_pymoo.genetic_operators import (
    BinaryTournament,
    ByCostRepair,
    ByTaskCrossover,
    CheapRouteSampling,
    PriorityRepair,
    RerouteMutation,
    RouletteSelection,
    RouteCrossover,
    RouteMutation,
    RouteSampling,
)
from operators.for_pymoo.local_search_repair import RuinRecreate
from operators.for_pymoo.mating import AdaptiveMating
from operators.for_pymoo.memetic import Memetic
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.moves import Moves, operator
from operators.genetic.selection import roulette, tournament
from operators.informed.moves import by_cost, by_task, cheap_routes, reroute

__all__ = [
    "CAGA",
    "AdaptiveMating",
    "AdaptiveRates",
    "BinaryTournament",
    "ByCostRepair",
    "ByTaskCrossover",
    "Catastrophe",
    "CheapRouteSampling",
    "KeyProblem",
    "Memetic",
    "Moves",
    "PriorityRepair",
    "RerouteMutation",
    "RouletteSelection",
    "RouteCrossover",
    "RouteMutation",
    "RouteSampling",
    "RuinRecreate",
    "by_cost",
    "by_task",
    "cheap_routes",
    "operator",
    "reroute",
    "roulette",
    "route_toolbox",
    "tournament",
]
