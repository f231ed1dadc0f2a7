"""An optimizer: keep adding the one agent who saves most, until none pays their wage."""

import numpy as np

from fluidstaff import hookimpl
from fluidstaff.kit import Solution


class Greedy:
    """Add one agent at a time. For centres without shifts."""

    def optimize(self, problem, solver, settings):
        decisions, lps = problem.decisions, solver.prepare(problem.lps)

        def cost(counts):
            if decisions.broken_limits(counts):
                return np.inf
            scheduled = problem.staffing(counts).mean_agents(problem.horizon.intervals)
            loss = lps.solve(problem.working_agents(scheduled)).cost_per_minute
            return decisions.cost @ counts + problem.scenarios.weight @ loss

        counts = decisions.lower
        while cost(best := min(counts + np.eye(len(decisions)), key=cost)) < cost(counts):
            counts = best
        return Solution(counts)


@hookimpl
def fluidstaff_optimizers():
    return {"greedy": Greedy}
