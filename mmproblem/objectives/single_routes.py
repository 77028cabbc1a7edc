"""One route at a time, for functions that do not think in arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mmproblem.instance import Task
from mmproblem.model.network_arrays import END
from mmproblem.objectives.plans import Plans


class OneRoute:
    """One task's route in one plan. It has all that `Plans` has, as numbers and plain lists."""

    def __init__(self, plans: Plans, known: dict[Any, Any], plan: int, task: int) -> None:
        self._plans, self._known, self._at = plans, known, (plan, task)

    @property
    def task(self) -> Task:
        """The task's row, with its `name`, `volume`, `latest` and so on."""
        return self._plans.instance.routed_tasks[self._at[1]]

    def __getattr__(self, name: str) -> Any:
        if not callable(getattr(Plans, name, None)):
            return self._own(name, self._remembered(name, lambda: getattr(self._plans, name)))

        def method(*arguments: Any, **keywords: Any) -> Any:
            call = name, arguments, tuple(keywords.items())
            whole = getattr(self._plans, name)
            return self._own(name, self._remembered(call, lambda: whole(*arguments, **keywords)))

        return method

    def _remembered(self, key: Any, compute: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def _own(self, name: str, whole: Any) -> Any:
        if not isinstance(whole, np.ndarray):
            return whole
        if name == "probabilities":
            return whole.tolist()
        own = whole[self._at[-1] if whole.ndim == 1 else self._at].tolist()
        if whole.ndim < 3 or name == "by_scenario":
            return own
        legs = self._remembered("legs", lambda: self._plans.has_leg.sum(axis=2))[self._at]
        return own[: legs + (name == "nodes" and legs > 0)]


def route_by_route(
    function: Callable[..., Any], plans: Plans, **parameters: Any
) -> list[list[Any]]:
    """The function's results by plan and task. It is not asked about a broken route, or twice."""
    known: dict[Any, Any] = {}
    results: dict[tuple[int, bytes], Any] = {}
    rows = []
    for plan, routes in enumerate(plans._routes[..., : plans._legs.shape[2]]):
        keys = [(task, route.tobytes()) for task, route in enumerate(routes)]
        for task, key in enumerate(keys):
            if key not in results and routes[task, 0] != END:
                results[key] = function(OneRoute(plans, known, plan, task), **parameters)
        rows.append([results.get(key, 0.0) for key in keys])
    return rows
