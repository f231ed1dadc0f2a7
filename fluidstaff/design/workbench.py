"""Trying other pools on one centre's demand, in the fluid model."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fluidstaff.design.cross_training import TrainingRules, make_rules, with_pools
from fluidstaff.design.sizes import extra_skills_by_pool
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.model.decisions import Limits
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Status
from fluidstaff.optimizers.components import make_solver, optimize
from fluidstaff.queueing.noise import with_queueing_noise, without_counting_noise
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import located

_NO_AGENTS = 1e-6


@dataclass(frozen=True, eq=False)
class DesignTrial:
    """A design with a staffing.

    Attributes
    ----------
    loss
        The fluid cost of lost calls, including any target penalties.
    call_value
        Shape (scenarios, classes): what answering one more call would save, by the shadow prices.
    """

    problem: Problem
    counts: Floats
    loss: float
    call_value: Floats
    timed_out: bool = False

    @property
    def cost(self) -> float:
        """Wages and lost calls."""
        return float(self.problem.decisions.cost @ self.counts) + self.loss

    def cost_with(self, multiplier: float) -> float:
        """Return the cost with a Lagrange multiplier on the extra skills."""
        return self.cost + multiplier * self.extra_skills

    @property
    def extra_skills(self) -> float:
        """Skills beyond each agent's first, on duty on average."""
        return float(extra_skills_by_decision(self.problem) @ self.counts)

    @property
    def mean_agents(self) -> Floats:
        """Shape (pools,): agents on duty on average."""
        return np.asarray(self.problem.staffing(self.counts).agents.mean(axis=0))

    @property
    def used_pools(self) -> list[Pool]:
        """The pools that have agents, smallest first, then any that a class cannot do without."""
        pools, agents = self.problem.centre.pools, self.mean_agents
        used = [pools[k] for k in np.argsort(agents, kind="stable") if agents[k] > _NO_AGENTS]
        served = {skill for pool in used for skill in pool.skills}
        for pool in sorted(pools, key=lambda pool: len(pool.skills)):
            if not served.issuperset(pool.skills):
                used.append(pool)
                served.update(pool.skills)
        return used

    def counts_in(self, problem: Problem) -> Floats:
        """Return the same staffing as counts of another problem's decisions."""
        by_label = dict(zip(self.problem.decisions.labels, self.counts.tolist(), strict=True))
        return np.array([by_label.get(label, 0.0) for label in problem.decisions.labels])


@dataclass(frozen=True, eq=False)
class Workbench:
    """A centre's own problem and its rules, from which every other design's problem is made.

    With `queueing`, those problems have queueing noise added to their rates.
    """

    base: Problem
    rules: TrainingRules
    seed: int
    queueing: bool = False

    @classmethod
    def of(cls, centre: Centre, seed: int) -> "Workbench":
        """Build the demand once, and read the rules."""
        base = build_problem(centre, seed=seed)
        with located(centre.path):
            return cls(base, make_rules(base.centre), seed)

    def problem_of(self, centre: Centre) -> Problem:
        """Return a centre's problem on our demand, with calls under targets valued as in ours."""
        problem = build_problem(centre, seed=self.seed, demand=self.base.demand)
        if problem.centre.classes != self.base.centre.classes:
            return problem
        return replace(problem, target_penalty=self.base.target_penalty)

    def problem_with(self, pools: Iterable[Pool]) -> Problem:
        """Return our problem with these pools in place of its own."""
        problem = self.problem_of(with_pools(self.base.centre, pools))
        return with_queueing_noise(without_counting_noise(problem)) if self.queueing else problem

    def staff(
        self,
        problem: Problem,
        *,
        seconds: float | None = None,
        start: DesignTrial | None = None,
        multiplier: float = 0.0,
        relaxed: bool = False,
        gap: float = 0.0,
    ) -> DesignTrial:
        """Optimize a problem.

        Parameters
        ----------
        seconds, gap
            A shorter time limit, and a wider gap, than the centre's.
        multiplier
            Added to the cost of each extra skill on duty while optimizing, but not to the result.
        relaxed
            Allow fractions of an agent.
        """
        centre, decisions = problem.centre, problem.decisions
        own = centre.solve_settings
        settings = replace(
            own,
            seed=self.seed,
            gap=max(gap, own.gap),
            time_limit_seconds=min(own.time_limit_seconds, np.inf if seconds is None else seconds),
            whole_agents=own.whole_agents and not relaxed,
            start=start and start.counts_in(problem),
        )
        cost = decisions.cost + multiplier * extra_skills_by_decision(problem)
        lagrangian = replace(problem, decisions=replace(decisions, cost=cost))
        solution = optimize(lagrangian, centre.optimizer, make_solver(centre), settings)
        return priced(problem, solution.counts, timed_out=solution.status is Status.TIME_LIMIT)


def priced(problem: Problem, counts: Floats, *, timed_out: bool = False) -> DesignTrial:
    """Solve every scenario's LP for a staffing."""
    scheduled = problem.staffing(counts).mean_agents(problem.horizon.intervals)
    lps = make_solver(problem.centre).prepare(problem.lps)
    solution = lps.solve(problem.working_agents(scheduled))
    scenarios = problem.scenarios
    call_value = problem.loss_cost[scenarios.interval] - solution.class_prices
    loss = float(solution.cost_per_minute @ scenarios.weight)
    return DesignTrial(problem, counts, loss, call_value, timed_out)


def extra_skills_by_decision(problem: Problem) -> Floats:
    """Return what one of each decision adds to the extra skills on duty on average."""
    intervals = problem.horizon.intervals
    by_row = np.tile(extra_skills_by_pool(problem.centre), intervals) / intervals
    return np.asarray(by_row @ problem.interval_coverage)


def with_limit(problem: Problem, name: str, matrix: sparse.csr_array, most: float) -> Problem:
    """Return the problem with an upper limit on each row of `matrix` times the decisions."""
    rows = matrix.shape[0]
    limit = Limits([name] * rows, matrix, np.full(rows, -np.inf), np.full(rows, most))
    decisions = problem.decisions
    return replace(problem, decisions=replace(decisions, limits=decisions.limits + limit))
