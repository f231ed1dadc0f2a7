"""The wage premium at which a design stops saving anything over dedicated pools."""

from dataclasses import replace

from fluidstaff.design.workbench import Workbench, priced
from fluidstaff.model.arrays import Floats
from fluidstaff.model.plan import Plan
from fluidstaff.model.problem import Problem

_MOST_STEPS = 10
_PRECISION = 2e-4
_SECONDS_A_STEP = 5.0


class Payroll:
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

    def problem_at(self, premium: float) -> Problem:
        """Return the design's problem at another premium."""
        cost = self._without_premium + premium * self._per_premium
        return replace(self._problem, decisions=replace(self._problem.decisions, cost=cost))

    def premium_for(self, counts: Floats, wages: float) -> float | None:
        """Return the premium at which a staffing's wages are these; None if it pays no premium."""
        per_premium = float(self._per_premium @ counts)
        if per_premium <= 1e-9:
            return None
        return max(0.0, (wages - float(self._without_premium @ counts)) / per_premium)


def break_even_as_staffed(bench: Workbench, plan: Plan, saving: float) -> float | None:
    """Return the premium that eats up a plan's saving if its staffing stays as it is."""
    if plan.staffing.counts is None:
        return None
    wages = plan.staffing.personnel_cost + saving
    return Payroll(bench, plan.problem).premium_for(plan.staffing.counts, wages)


def fluid_break_even(bench: Workbench, plan: Plan, dedicated_cost: float) -> float | None:
    """Return the premium at which the design, staffed afresh, costs as much as dedicated pools.

    Each staffing breaks even at some premium, and the answer is the highest of these. Staffing
    again at the premium found so far leads to it in a few steps (Dinkelbach's method).
    """
    if plan.staffing.counts is None or all(len(pool.skills) == 1 for pool in plan.centre.pools):
        return None
    payroll, trial = Payroll(bench, plan.problem), priced(plan.problem, plan.staffing.counts)
    premium = payroll.premium_for(trial.counts, dedicated_cost - trial.loss)
    for _ in range(_MOST_STEPS):
        problem = payroll.problem_at(premium or 0.0)
        trial = bench.staff(problem, start=trial, seconds=_SECONDS_A_STEP)
        higher = payroll.premium_for(trial.counts, dedicated_cost - trial.loss)
        if higher is None:
            # Its specialists alone may beat the dedicated design, whatever the premium.
            return None if trial.cost < dedicated_cost * (1 - _PRECISION) else premium
        if higher <= (premium or 0.0) + _PRECISION:
            return max(higher, premium or 0.0)
        premium = higher
    return premium
