"""The names under which configs know the built-in operators."""

from collections.abc import Iterable

from operators.genetic.moves import Move, Moves
from operators.genetic.selection import roulette, tournament
from operators.informed.moves import by_cost, by_task, cheap_routes, reroute

_INFORMED = cheap_routes, by_task, reroute, by_cost
BUILT_IN = {
    move.name: move
    for move in (
        Move("random_walk", "sampling", Moves().sampling),
        Move("cheap_routes", "sampling", cheap_routes),
        Move("segments", "crossover", Moves().crossover),
        Move("by_task", "crossover", by_task),
        Move("node_or_mode", "mutation", Moves().mutation),
        Move("reroute", "mutation", reroute),
        Move("by_walk", "repair", Moves().repair),
        Move("by_cost", "repair", by_cost),
        Move("roulette", "selection", roulette),
        Move("tournament", "selection", tournament),
    )
}


def any_informed(moves: Iterable[object]) -> bool:
    return any(move is own for move in moves for own in _INFORMED)
