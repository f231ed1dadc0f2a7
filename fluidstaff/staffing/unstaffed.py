"""Saying so when a plan staffs nobody, which is optimal only if an input is wrong."""

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.plan import FluidCost

_CAUSES = (
    "Either an agent costs more than the calls that they would save, or a limit allows none. "
    "Check the penalties, hourly costs, premiums and handle times, and any limits on agents."
)


def unstaffed_warnings(problem: Problem, staffing: Staffing, fluid: FluidCost) -> list[str]:
    """Warn of a horizon, or whole days of it, with calls and no agents."""
    horizon = problem.horizon
    calls = fluid.offered_calls.reshape(horizon.day_count, -1).sum(axis=1)
    agents = staffing.agents.reshape(horizon.day_count, -1).sum(axis=1)
    days = np.flatnonzero((calls >= 1) & (agents < 1e-9)).tolist()
    if not days:
        return []
    names = ", ".join(str(horizon.planned_days[day].label) for day in days)
    when = f" on {names}" if agents.any() else ""
    return [
        f"This plan staffs nobody{when}, so all {calls[days].sum():,.0f} calls expected are lost. "
        + _CAUSES
    ]
