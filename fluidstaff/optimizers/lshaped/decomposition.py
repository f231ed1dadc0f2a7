"""The default optimizer."""

from typing import ClassVar

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import Abilities, RecourseSolver
from fluidstaff.model.solution import Solution
from fluidstaff.optimizers.lshaped.oracle import FluidOracle, rough_agents
from fluidstaff.optimizers.lshaped.solve import minimize
from fluidstaff.support.options import Options


class Decomposition(Options):
    """Cutting planes on the scenarios' shadow prices: whole agents with a proven gap."""

    abilities: ClassVar[Abilities] = Abilities(refinable=True)

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return the best counts found, and a cost that no counts are below."""
        oracle = FluidOracle(problem, solver)
        return minimize(
            problem.decisions,
            oracle,
            settings,
            coverage=problem.interval_coverage,
            pool_groups=oracle.pool_groups,
            guess=rough_agents(problem),
        )
