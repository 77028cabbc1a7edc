"""What we know of pymoo's classes and cannot learn by setting one up. A test runs them all."""

from experiments.algorithms.interface import Parameters

# These accept constraints, then rank plans without them, or stop when no plan is feasible.
_MISHANDLE_CONSTRAINTS = ("pymoo.algorithms.soo.nonconvex.cmaes", "pymoo.algorithms.moo.mopso_cd")


def needs_penalty(kind: type) -> bool:
    return any(base.__module__ in _MISHANDLE_CONSTRAINTS for base in kind.__mro__)


def why_unfit(kind: type, chosen: Parameters, n_objectives: int) -> str:
    """Why a run would fail or never end, if it would. A user's own subclass may do better."""
    package, _, module = kind.__module__.partition(".")
    if package != "pymoo":
        return ""
    if module.startswith(("core.", "algorithms.base.")):
        return "is only a base for other algorithms; choose one that is built on it"
    match kind.__name__:
        case "PINSGA2" if not getattr(chosen, "automated_dm", None):
            return "waits for a person to rank its plans; use nsga2, or give it an `automated_dm`"
        case "Optuna":
            return "needs variables with names, but keys have no names; write an @algorithm for it"
        case "AGEMOEA2" | "RVEA" if n_objectives == 1:
            return "needs two objectives or more; add one, or use ga"
        case "NSDER" if n_objectives == 1 and not getattr(chosen, "population", None):
            return "has a population of 1 with one objective; set `population`, or use de"
    return ""
