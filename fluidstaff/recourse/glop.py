"""The reference solver: each scenario's LP in turn, in one reused OR-Tools GLOP model."""

import numpy as np

from fluidstaff.model.fluid import FluidLPs, FluidSolution
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import FluidstaffError
from fluidstaff.support.options import Options

# Without presolve GLOP starts from its last basis, and its duals are those of a vertex.
_WARM = (
    "use_preprocessing: false use_dual_simplex: true "
    "primal_feasibility_tolerance: 1e-10 dual_feasibility_tolerance: 1e-10"
)


class GlopSolver(Options):
    """OR-Tools GLOP, one scenario at a time: the reference."""

    def prepare(self, lps: FluidLPs) -> "GlopLPs":
        """Build the model."""
        return GlopLPs(lps)


class GlopLPs:
    """One GLOP model whose numbers are changed for each scenario."""

    def __init__(self, lps: FluidLPs) -> None:
        self._lps = lps
        self._build(_WARM)

    def _build(self, parameters: str) -> None:
        from ortools.linear_solver import pywraplp

        lps = self._lps
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(parameters)
        self._interval = -1
        self._busy = [solver.NumVar(0, np.inf, "") for _ in lps.activity_pool]
        self._classes = [solver.Constraint(-np.inf, 0) for _ in range(lps.loss_cost.shape[1])]
        self._pools = [solver.Constraint(-np.inf, 0) for _ in range(lps.pools)]
        for busy, pool in zip(self._busy, lps.activity_pool, strict=True):
            self._pools[pool].SetCoefficient(busy, 1)
        solver.Objective().SetMaximization()

    def solve(self, agents: Floats) -> FluidSolution:
        """Solve each scenario's LP for its row of `agents`, shape (scenarios, pools)."""
        solution = blank_solution(self._lps)
        for scenario in range(len(self._lps.interval)):
            self.solve_one(scenario, agents[scenario], solution)
        return solution

    def solve_one(self, scenario: int, agents: Floats, solution: FluidSolution) -> None:
        """Solve one scenario's LP for `agents`, shape (pools,), into its row of `solution`."""
        if not self._optimize(scenario, agents):
            self._build("")
            if not self._optimize(scenario, agents):
                raise FluidstaffError(
                    f"GLOP could not solve the LP of scenario {scenario}. Look for rates, "
                    "handle times or penalties that differ by many orders of magnitude."
                )
        lps, interval = self._lps, self._lps.interval[scenario]
        allocation = np.maximum([busy.solution_value() for busy in self._busy], 0)
        served = np.bincount(
            lps.activity_class, allocation * lps.service_rate[interval], len(self._classes)
        )
        lost = np.maximum(lps.calls_per_minute[scenario] - served, 0)
        solution.cost_per_minute[scenario] = lost @ lps.loss_cost[interval]
        solution.allocation[scenario] = allocation
        solution.pool_prices[scenario] = [max(row.dual_value(), 0) for row in self._pools]
        solution.class_prices[scenario] = [max(row.dual_value(), 0) for row in self._classes]

    def _optimize(self, scenario: int, agents: Floats) -> bool:
        lps = self._lps
        if lps.interval[scenario] != self._interval:
            self._enter(lps.interval[scenario])
        for row, calls in zip(self._classes, lps.calls_per_minute[scenario].tolist(), strict=True):
            row.SetUb(calls)
        for row, size in zip(self._pools, agents.tolist(), strict=True):
            row.SetUb(max(size, 0))
        return bool(self._solver.Solve() == self._solver.OPTIMAL)

    def _enter(self, interval: int) -> None:
        lps, self._interval = self._lps, interval
        rates = lps.service_rate[interval].tolist()
        for busy, call_class, rate in zip(self._busy, lps.activity_class, rates, strict=True):
            self._classes[call_class].SetCoefficient(busy, rate)
            saving = rate * float(lps.loss_cost[interval, call_class])
            self._solver.Objective().SetCoefficient(busy, saving)


def blank_solution(lps: FluidLPs) -> FluidSolution:
    """Return arrays of zeros for a solver to fill."""
    scenarios = len(lps.interval)
    return FluidSolution(
        cost_per_minute=np.zeros(scenarios),
        allocation=np.zeros((scenarios, len(lps.activity_class))),
        pool_prices=np.zeros((scenarios, lps.pools)),
        class_prices=np.zeros(lps.calls_per_minute.shape),
    )
