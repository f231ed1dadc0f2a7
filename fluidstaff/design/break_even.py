"""The wage premium at which a design stops saving anything over dedicated pools."""

from dataclasses import replace
from functools import partial

import numpy as np

from fluidstaff.design.column_generation import provable_gap
from fluidstaff.design.results import ranking_cost
from fluidstaff.design.workbench import Workbench, priced
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.components import make_solver
from fluidstaff.parallel import Workers
from fluidstaff.refinement.penalties.queueing_lp import QueueingLP
from fluidstaff.results.plan import Plan
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.support.arrays import Floats

_MOST_STEPS = 7
_CLEAR_SAVING = 2e-3
_SHARE_WORTH_A_STEP = 0.03
_ERROR_OF_A_STEP = 0.01
_SECONDS_A_STEP = 3.0


class DesignWages:
    """The wages of one design's decisions, were its cross-trained pools paid by the rules."""

    def __init__(self, bench: Workbench, problem: Problem) -> None:
        self._problem = problem
        self._without_premium = self._costs(bench, 0.0)
        self._per_premium = self._costs(bench, 1.0) - self._without_premium

    def _costs(self, bench: Workbench, premium: float) -> Floats:
        centre = self._problem.centre
        pools = [
            replace(pool, hourly_cost=bench.rules.wage(pool.skills, premium))
            if len(pool.skills) > 1
            else pool
            for pool in centre.pools
        ]
        return bench.problem_of(replace(centre, pools=pools)).decisions.cost

    @property
    def has_flat_wages(self) -> bool:
        """Whether any paid decision costs the same whatever the premium."""
        return bool(((self._without_premium > 0) & (self._per_premium <= 0)).any())

    def problem_at(self, premium: float) -> Problem:
        """Return the design's problem at another premium."""
        cost = self._without_premium + premium * self._per_premium
        return replace(self._problem, decisions=replace(self._problem.decisions, cost=cost))

    def premiums_paid(self, counts: Floats, premium: float) -> float:
        """Return the part of a staffing's wages that is for extra skills."""
        return premium * float(self._per_premium @ counts)

    def premium_for(self, counts: Floats, wages: float) -> float | None:
        """Return the premium at which a staffing's wages are these; None if it pays no premium."""
        per_premium = self.premiums_paid(counts, 1.0)
        if per_premium <= 1e-9:
            return None
        return max(0.0, (wages - float(self._without_premium @ counts)) / per_premium)


def keeps_staffing(plan: Plan) -> bool:
    """Say whether the break-even must keep a plan's staffing.

    Another might miss the targets. And where plans were left unrefined, one that allowed for
    queueing would take credit for that too.
    """
    return plan.centre.has_targets or bool(plan.refinement and plan.refinement.method == "none")


def break_even_premium(
    bench: Workbench, plan: Plan, dedicated: Plan, workers: Workers
) -> float | None:
    """Return the premium at which the design, staffed afresh, costs as much as dedicated pools.

    Each staffing breaks even at some premium, and the answer is the highest of these. Staffing
    again at the premium found so far leads to it in a few steps (Dinkelbach's method). But
    see `keeps_staffing`.
    """
    counts = plan.staffing.counts
    if counts is None or all(len(pool.skills) == 1 for pool in plan.centre.pools):
        return None
    restaff = partial(_in_fluid_model, bench)
    budget, cost = ranking_cost(dedicated), ranking_cost(plan)
    if plan.simulated:
        restaff = partial(_in_simulation, plan.simulated, workers)
    design_wages = DesignWages(bench, plan.problem)
    premium = design_wages.premium_for(counts, budget - cost + plan.fluid.personnel)
    for _ in range(0 if keeps_staffing(plan) else _MOST_STEPS):
        problem = design_wages.problem_at(premium or 0.0)
        # An error in the cost moves the premium by its share of the premiums paid.
        paid = design_wages.premiums_paid(counts, premium or 0.0)
        gap = max(provable_gap(problem.pool_count), _ERROR_OF_A_STEP * paid / max(budget, 1.0))
        counts, loss = restaff(problem, counts, gap)
        higher = design_wages.premium_for(counts, budget - loss)
        if higher is None:
            # Its specialists alone may beat the dedicated design, whatever the premium.
            always_saves = problem.decisions.cost @ counts + loss < budget * (1 - _CLEAR_SAVING)
            return None if always_saves else premium
        before, premium = premium or 0.0, max(higher, premium or 0.0)
        if premium <= before * (1 + _SHARE_WORTH_A_STEP):
            break
    return premium


def _in_fluid_model(
    bench: Workbench, problem: Problem, counts: Floats, gap: float
) -> tuple[Floats, float]:
    """Staff a problem afresh, and return its counts and the cost of its lost calls."""
    trial = bench.staff(problem, start=priced(problem, counts), seconds=_SECONDS_A_STEP, gap=gap)
    return trial.counts, trial.loss


def _in_simulation(
    like: SimulationResult, workers: Workers, problem: Problem, counts: Floats, gap: float
) -> tuple[Floats, float]:
    """Do the same by the model of queueing, and find that cost on the calls that `like` met."""
    own = problem.centre.solve_settings
    settings = replace(own, seed=like.seed, start=counts, gap=max(own.gap, gap))
    model = QueueingLP(problem, make_solver(problem.centre), settings)
    staffing = model.solve(_SECONDS_A_STEP)
    result = simulate_staffing(problem, staffing, days=like.days, seed=like.seed, workers=workers)
    return np.asarray(staffing.counts), result.total.mean - result.personnel
