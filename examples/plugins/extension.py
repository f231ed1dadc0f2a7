"""An extension: a [seats] table that limits the agents at work in all pools together."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fluidstaff import hookimpl
from fluidstaff.kit import Extension, Limits


class Seats(Extension):
    """No more agents on the phones than there are desks."""

    def __init__(self, desks: int):
        self.desks = desks

    def adjust_problem(self, problem):
        decisions, pools = problem.decisions, problem.pool_count
        steps = decisions.coverage.shape[0] // pools
        seated = sparse.kron(sparse.eye_array(steps), np.ones((1, pools))) @ decisions.coverage
        seats = Limits(["seats.desks"] * steps, seated, np.zeros(steps), np.full(steps, self.desks))
        return replace(problem, decisions=replace(decisions, limits=decisions.limits + seats))


@hookimpl
def fluidstaff_extensions():
    return {"seats": Seats}
