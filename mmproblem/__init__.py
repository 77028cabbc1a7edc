"""Multimodal freight routing: what a plan is, and what it costs.

`reading/` turns files into an `instance`, `model/` costs plans, `objectives/` judges them, and
`search/` and `exact/` find the best. Start at `problem`, which offers all that to pymoo.
"""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from mmproblem.errors import InputError, InputWarning
    from mmproblem.exact.price_ranges import price_ranges
    from mmproblem.generator import generate_instance
    from mmproblem.instance import Instance
    from mmproblem.model.plan import Plan
    from mmproblem.objectives.compromises import compromise
    from mmproblem.objectives.functions import constraint, objective
    from mmproblem.objectives.plans import Plans
    from mmproblem.problem import RoutingProblem
    from mmproblem.reading import (
        from_frames,
        from_networkx,
        load_instance,
        save_instance,
        with_settings,
    )
    from mmproblem.scorer import evaluate_plan
    from mmproblem.simulation import Simulation, simulate

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Plans",
    "RoutingProblem",
    "Simulation",
    "compromise",
    "constraint",
    "evaluate_plan",
    "from_frames",
    "from_networkx",
    "generate_instance",
    "load_instance",
    "objective",
    "price_ranges",
    "save_instance",
    "simulate",
    "with_settings",
]

__getattr__, __dir__ = exporter(
    __name__,
    {
        "objectives.compromises": "compromise",
        "scorer": "evaluate_plan",
        "simulation": "Simulation simulate",
        "errors": "InputError InputWarning",
        "objectives.plans": "Plans",
        "exact.price_ranges": "price_ranges",
        "generator": "generate_instance",
        "instance": "Instance",
        "objectives.functions": "constraint objective",
        "model.plan": "Plan",
        "problem": "RoutingProblem",
        "reading": "from_frames from_networkx load_instance save_instance with_settings",
    },
)
