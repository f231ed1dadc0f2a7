"""Gradient descent on shadow prices averaged over demand (Harrison and Zeevi, 2005, 5.3)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.solution import Solution, Status
from fluidstaff.optimizers.feasibility import feasible_counts
from fluidstaff.optimizers.lshaped.blocks import count_bounds, counts_for, round_totals
from fluidstaff.optimizers.lshaped.oracle import FluidOracle, rough_agents
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Count, Options
from fluidstaff.support.progress import progress

_STEPS_PER_SAMPLE = 10


class Gradient(Options):
    """The paper's Monte Carlo gradient descent, then rounding. It proves nothing.

    Attributes
    ----------
    steps
        How many steps to take.
    samples
        How many scenarios of each interval to draw for a gradient. One with fewer uses them all.
    """

    steps: Annotated[Count, Field(ge=1, le=1_000_000)] = 400
    samples: Annotated[Count, Field(ge=1, le=1_000_000)] = 200

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return the average of the later steps, rounded if agents are whole."""
        decisions = problem.decisions
        if decisions.limits.names:
            raise InputError(
                'the optimizer "gradient" keeps only the least and most agents of each pool; '
                f'found the limit "{decisions.limits.names[0]}". Use "decomposition".'
            )
        with progress("Descending", self.steps) as task:
            budget = TimeBudget.start(settings.time_limit_seconds, task)
            counts = feasible_counts(decisions, settings, budget)
            lower, upper = count_bounds(decisions, settings.whole_agents)
            typical = counts_for(problem.interval_coverage, rough_agents(problem))
            counts = typical.clip(lower, upper) if settings.start is None else counts
            stride = 0.25 * np.maximum(typical, typical.mean()) + 0.5
            rng, average = np.random.default_rng(settings.seed), counts
            steepness = np.full(len(counts), 1e-12)
            for step in range(self.steps):
                if budget.is_up:
                    break
                if step % _STEPS_PER_SAMPLE == 0:
                    oracle = FluidOracle(self._sample(problem, rng), solver)
                slopes = _slopes(problem, oracle, counts)
                # Steps shrink as slopes are seen, so that the noise of sampling dies away.
                steepness = np.hypot(steepness, np.maximum(np.abs(slopes), 0.1 * decisions.cost))
                counts = (counts - stride * slopes / steepness).clip(lower, upper)
                average = average + (counts - average) * 4 / (step + 4)
                task.update(step + 1)
        status = Status.TIME_LIMIT if budget.has_cut_short else Status.HEURISTIC
        counts = _round(average, problem) if settings.whole_agents else average
        return Solution(counts.clip(lower, upper), status)

    def _sample(self, problem: Problem, rng: np.random.Generator) -> Problem:
        """Return the problem on scenarios drawn by weight, at most `samples` an interval."""
        scenarios = problem.scenarios
        weight = scenarios.weight.copy()
        starts = np.flatnonzero(np.diff(scenarios.interval)) + 1
        for own in np.split(weight, starts):
            if len(own) > self.samples and (minutes := own.sum()) > 0:
                own[:] = rng.multinomial(self.samples, own / minutes) * minutes / self.samples
        drawn = np.flatnonzero(weight)
        return replace(problem, scenarios=replace(scenarios.take(drawn), weight=weight[drawn]))


def _slopes(problem: Problem, oracle: FluidOracle, counts: Floats) -> Floats:
    agents = (problem.interval_coverage @ counts).reshape(-1, problem.pool_count).clip(0)
    _, slopes = oracle(agents, np.ones(len(agents), dtype=np.bool_))
    return np.asarray(problem.decisions.cost + slopes.ravel() @ problem.interval_coverage)


def _round(counts: Floats, problem: Problem) -> Floats:
    shifts_overlap = (np.diff(problem.interval_coverage.indptr) > 1).any()
    return round_totals(counts, problem.decisions.pool) if shifts_overlap else counts.round()
