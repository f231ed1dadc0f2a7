"""A recourse solver: each scenario's LP by SciPy's HiGHS. Slow, but a pattern for any backend."""

import numpy as np
from scipy.optimize import linprog

from fluidstaff import hookimpl
from fluidstaff.kit import FluidSolution


class Highs:
    """One HiGHS solve for each scenario."""

    def prepare(self, lps):
        return PreparedHighs(lps)


class PreparedHighs:
    def __init__(self, lps):
        self.lps = lps
        self.serves = np.eye(lps.loss_cost.shape[1])[:, lps.activity_class]
        self.uses = np.eye(lps.pools)[:, lps.activity_pool]

    def solve(self, agents):
        answers = map(self.solve_one, self.lps.interval, self.lps.calls_per_minute, agents)
        return FluidSolution(*map(np.array, zip(*answers, strict=True)))

    def solve_one(self, interval, calls, agents):
        output, price = self.serves * self.lps.service_rate[interval], self.lps.loss_cost[interval]
        found = linprog(-price @ output, np.vstack([output, self.uses]), np.append(calls, agents))
        class_prices, pool_prices = np.split(-found.ineqlin.marginals, [len(calls)])
        return price @ calls + found.fun, found.x, pool_prices, class_prices


@hookimpl
def fluidstaff_recourse_solvers():
    return {"highs": Highs}
