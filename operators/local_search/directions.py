"""The weights by which a route search follows a problem's objectives and limits."""

import numpy as np

from mmproblem.model.evaluator import N_TOTALS
from mmproblem.objectives.built_in import forms_of
from mmproblem.objectives.forms import Weights, as_weights, detours_can_pay
from mmproblem.problem import RoutingProblem


def directions_of(problem: RoutingProblem) -> np.ndarray:
    """The weights, one row each, that a route search can follow for this problem."""
    scorer, net = problem.scorer, problem.indexed.network
    width, forms = scorer.layout.n_model, scorer.all_forms
    rows = [weights[:width] for weights in map(scorer.guide, forms) if any(weights[:width])]
    if scorer.has_longest_paths or scorer.summed:
        rows = [own for own in rows if not detours_can_pay(net, own)]
    if scorer.functions or len(rows) < len(forms):
        plain = (forms_of(problem.indexed, name)[0] for name in ("cost", "emissions", "time"))
        rows += [(*weights, *[0.0] * (width - N_TOTALS)) for weights, _ in plain]
    elif len(net.scenarios) > 1 and scorer.measures:  # what is quick is also less at risk
        rows.append((0.0, 0.0, 1.0, *[0.0] * (width - N_TOTALS)))
    return np.array(list(dict.fromkeys(rows)))


def random_mix(directions: np.ndarray, totals: np.ndarray, rng: np.random.Generator) -> Weights:
    """A random blend, each direction scaled by its spread over the plans with these totals."""
    if len(directions) == 1:
        return as_weights(directions[0])
    least_spread = 0.01 * np.abs(directions) @ np.abs(totals).mean(axis=0)
    spread = np.ptp(totals @ directions.T, axis=0) + least_spread
    # Below 1, the Dirichlet parameter favours the ends of a front, which breeding reaches last.
    shares = rng.dirichlet(np.full(len(directions), 0.5)) + 1e-6
    return as_weights(shares / np.where(spread > 0, spread, 1.0) @ directions)
