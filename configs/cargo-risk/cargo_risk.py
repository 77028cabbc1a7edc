import numpy as np

from mmproblem import Plans, objective


@objective
def cargo_risk(plans: Plans) -> np.ndarray:
    """The expected value of the cargo that is lost: `risk` is each link's chance of a loss."""
    worth = plans.task_column("volume") * plans.task_column("value")
    return plans.link_sum("risk") * worth
