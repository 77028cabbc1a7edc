"""Your own objectives. List one under `objectives` in config.yaml to minimise it."""

import numpy as np

from mmproblem import Plans, objective


@objective
def cargo_risk(plans: Plans) -> np.ndarray:
    """The links' `risk` column, summed along each route and weighted by the task's volume."""
    # Return one value for each plan and task. Then `exact` can prove the optimum of their sum.
    return plans.link_sum("risk") * plans.task_column("volume")
