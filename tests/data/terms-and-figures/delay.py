from mmproblem import objective


@objective
def delay(plans):
    return plans.time**2
