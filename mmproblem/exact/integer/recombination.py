"""The best plan that can be made of the routes of some given plans."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import choices_of
from mmproblem.exact.formulation.goal import Goal, ScaledForms
from mmproblem.exact.formulation.rows import Rows
from mmproblem.exact.integer.highs import HighsError
from mmproblem.exact.integer.route_mip import RouteMip
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.settings import tuning
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.resources import charges_of, loads_of
from mmproblem.objectives.forms import Form, Weights


def recombine(
    indexed: IndexedInstance, weights: Weights, plans: list[np.ndarray], clock: Clock
) -> np.ndarray:
    """Each plan must be feasible. The result is no worse than the first."""
    source, goal = SearchedRoutes.of(indexed), Goal((Form(weights),))
    net = source.net
    columns = source.columns({choice for plan in plans for choice in choices_of(net, plan)})
    first = source.columns(dict(choices_of(net, plans[0])).items())
    shared = source.money * charges_of(net, loads_of(net, plans[0]))
    unit = ScaledForms.of(goal, first, shared=shared).unit
    try:
        mip = RouteMip(source, goal, unit, columns, Rows.none(net))
        mip.start_from(plans[0])
        routes = mip.solve(tuning().enumeration.recombination_nodes, clock).routes
    except HighsError:
        return plans[0]
    return plans[0] if routes is None else routes
