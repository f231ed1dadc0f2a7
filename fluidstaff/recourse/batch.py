"""The default solver: a compiled dual simplex in which each scenario keeps its own basis."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fluidstaff.model.fluid import FluidLPs, FluidSolution
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.recourse.glop import GlopLPs, blank_solution
from fluidstaff.recourse.network import build_network, new_bases
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Options

# Compiled code does not see Ctrl-C, so it returns to Python after about this many steps.
_STEPS_PER_CALL = 50_000_000


class BatchSolver(Options):
    """A compiled simplex method for many scenarios at once, with GLOP as its fallback."""

    def prepare(self, lps: FluidLPs) -> "BatchLPs":
        """Lay out the network and make room for a basis a scenario."""
        return BatchLPs(lps)


class BatchLPs:
    """The scenarios' LPs with their last bases. Use it in one thread at a time."""

    def __init__(self, lps: FluidLPs) -> None:
        self._lps = lps
        self._network = build_network(
            lps.activity_class, lps.activity_pool, lps.service_rate, lps.loss_cost, lps.pools
        )
        self._bases = new_bases(self._network, len(lps.interval))

    def solve(self, agents: Floats) -> FluidSolution:
        """Solve each scenario's LP for its row of `agents`, shape (scenarios, pools)."""
        from fluidstaff.recourse.simplex import solve_each

        lps, solution = self._lps, blank_solution(self._lps)
        agents = _checked(agents, (len(lps.interval), lps.pools))
        cost = solution.cost_per_minute
        arrays = (cost, solution.allocation, solution.pool_prices, solution.class_prices)
        for first, stop in self._runs():
            solve_each(
                *(self._network, self._bases, first, stop),
                *(lps.interval, lps.calls_per_minute, agents, arrays),
            )
        for scenario in np.flatnonzero(~(cost >= 0)):
            self._fallback.solve_one(int(scenario), agents[scenario], solution)
        return solution

    def expected_losses(
        self, scenarios: Scenarios, scheduled: Floats, wanted: Bools
    ) -> tuple[Floats, Floats] | None:
        """Sum the wanted intervals' scenarios as they are solved, keeping no allocations.

        Returns
        -------
        tuple or None
            The cost of lost calls by (intervals, classes), and its slope in the scheduled agents
            by (intervals, pools). None if some LP needs the fallback, which `solve` has.
        """
        from fluidstaff.recourse.simplex import WeightedScenarios, add_expected_losses

        lps = self._lps
        scheduled = _checked(scheduled, (len(lps.loss_cost), lps.pools))
        loss, slopes = np.zeros(lps.loss_cost.shape), np.zeros(scheduled.shape)
        weighted = WeightedScenarios(
            lps.interval, lps.calls_per_minute, scenarios.availability, scenarios.weight
        )
        for first, stop in self._runs():
            if not add_expected_losses(
                self._network, self._bases, first, stop, weighted, scheduled, wanted, loss, slopes
            ):
                return None
        return loss, slopes

    @cached_property
    def _fallback(self) -> GlopLPs:
        return GlopLPs(self._lps)

    def _runs(self) -> Iterator[tuple[int, int]]:
        nodes, scenarios = len(self._bases.amount), len(self._lps.interval)
        length = max(1, _STEPS_PER_CALL // (nodes * (nodes + len(self._lps.activity_class))))
        for first in range(0, scenarios, length):
            yield first, min(first + length, scenarios)


def _checked(agents: Floats, shape: tuple[int, int]) -> Floats:
    """Return agents as the kernels need them, since they check no index."""
    if np.shape(agents) != shape or not np.isfinite(agents).all():
        raise InputError(
            f"agents must be finite numbers in the shape {shape}; found {np.shape(agents)}."
        )
    return np.maximum(agents, 0.0, dtype=np.float64, order="C")
