"""Multimodal freight routing: what a plan is, and what it costs."""

from typing import TYPE_CHECKING

from mmproblem.lazy import exporter

if TYPE_CHECKING:
    from mmproblem.criteria import evaluate_plan
    from mmproblem.errors import InputError, InputWarning
    from mmproblem.evaluator import Plans
    from mmproblem.exact.price_ranges import price_ranges
    from mmproblem.generator import generate_instance
    from mmproblem.instance import Instance
    from mmproblem.objectives import constraint, objective
    from mmproblem.plan import Plan
    from mmproblem.problem import RoutingProblem
    from mmproblem.reading import (
        from_frames,
        from_networkx,
        load_instance,
        save_instance,
        with_settings,
    )

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Plans",
    "RoutingProblem",
    "constraint",
    "evaluate_plan",
    "from_frames",
    "from_networkx",
    "generate_instance",
    "load_instance",
    "objective",
    "price_ranges",
    "save_instance",
    "with_settings",
]

__getattr__ = exporter(
    __name__,
    {
        "criteria": "evaluate_plan",
        "errors": "InputError InputWarning",
        "evaluator": "Plans",
        "exact.price_ranges": "price_ranges",
        "generator": "generate_instance",
        "instance": "Instance",
        "objectives": "constraint objective",
        "plan": "Plan",
        "problem": "RoutingProblem",
        "reading": "from_frames from_networkx load_instance save_instance with_settings",
    },
)
