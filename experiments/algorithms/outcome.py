"""What one run of an algorithm returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.storage.records import GENERATION_COLUMNS, Record
from mmproblem.errors import InputError
from mmproblem.model.plan import Plan
from mmproblem.objectives.compromises import Weighting, compromise
from mmproblem.reading.plan_files import PLAN_FORMAT
from mmproblem.scorer import Scorer


@dataclass(frozen=True)
class Outcome:
    """What one run of an algorithm found.

    Attributes:
        status: `optimal` (proven), `feasible`, `infeasible` (proven) or `unknown` (none found).
        plans: One plan, or a front sorted by its first objective, or no plan.
        bound: A value that no plan can beat, if one is known.
        evaluations: How many evaluations it used.
        seconds: How long it took, without loading and compiling.
        history: [evaluations, seconds, *objectives] of each plan that no earlier one dominated.
        note: Why there is no plan or no proof, or why the run ended early.
        stalled: Whether it was stopped because it evaluated nothing for `stall_seconds`.
        maximised: The names of the objectives for which larger is better.
        generations: On request, [generation, evaluations, best, mean, diversity, catastrophe].
        closest: If no plan is feasible, the one that breaks the rules least, if any was seen.
        searches: How often it searched for one task's cheapest route.
        scorer: The instance with its objectives, which `draw_figures` needs.
    """

    status: str
    plans: list[Plan]
    bound: float | None = None
    evaluations: int = 0
    seconds: float = 0.0
    history: list[list[float]] = field(default_factory=list, repr=False)
    note: str = ""
    stalled: bool = False
    maximised: tuple[str, ...] = ()
    generations: list[list[Any]] | None = field(default=None, repr=False)
    closest: Plan | None = field(default=None, repr=False)
    searches: int = 0
    scorer: Scorer | None = field(default=None, repr=False, compare=False)

    def compromise(self, method: str = "knee", weights: Weighting = None) -> Plan:
        """One plan of the front; `mmproblem.compromise` explains the `method` and `weights`."""
        if not self.plans:
            raise InputError("there is no plan to choose from")
        signs = [-1 if name in self.maximised else 1 for name in self.plans[0].objectives]
        values = np.array([list(plan.objectives.values()) for plan in self.plans]) * signs
        return self.plans[compromise(values, method, weights)]

    def to_dict(self, method: str = "knee", weights: Weighting = None) -> dict[str, Any]:
        """The outcome as `--json` prints it, with the compromise by `method` and `weights`."""
        is_front = any(len(plan.objectives) > 1 for plan in self.plans)
        is_front &= all(plan.feasible for plan in self.plans)
        picked = self.plans.index(self.compromise(method, weights)) if is_front else None
        logged = [dict(zip(GENERATION_COLUMNS, row, strict=True)) for row in self.generations or ()]
        return {
            "format": PLAN_FORMAT,
            "status": self.status,
            "bound": self.bound,
            "evaluations": self.evaluations,
            "searches": self.searches,
            "seconds": self.seconds,
            "note": self.note,
            "compromise": picked,
            "maximised": list(self.maximised),
            "plans": [plan.to_dict() for plan in self.plans],
            "closest": self.closest and self.closest.to_dict(),
        } | ({} if self.generations is None else {"generations": logged})

    def to_record(self) -> Record:
        plans = [compact(plan) for plan in self.plans]
        found = self.status, self.evaluations, self.seconds, self.bound, plans, self.history
        return Record(
            *found,
            note=self.note,
            stalled=self.stalled,
            generations=self.generations,
            searches=self.searches,
        )


def compact(plan: Plan) -> dict[str, Any]:
    """What cannot be worked out again, and the figures that tables need."""
    routes = [
        {"task": route.task, "nodes": route.nodes, "modes": route.modes, "links": route.links}
        | ({"rejected": True} if route.rejected else {})
        for route in plan.routes
    ]
    totals = {"cost": plan.cost, "emissions": plan.emissions, "objectives": dict(plan.objectives)}
    warnings = {"warnings": list(plan.warnings)} if plan.warnings else {}
    return {"format": PLAN_FORMAT, **totals, "routes": routes, **warnings}
