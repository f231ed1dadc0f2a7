"""How near the best a schedule is proven to be, where the planner has not said."""

import numpy as np

from fluidstaff import SolveSettings
from fluidstaff.kit import Problem
from fluidstaff_shifts.menu import Menu

_FEW_DECISIONS = 50
_LARGE_CENTRE_AGENTS = 100
_GAP_FOR_LARGE_CENTRES, _GAP_FOR_SMALL_CENTRES, _GAP_FOR_WEEKLY_PATTERNS = 0.001, 0.003, 0.005


def default_gap(menu: Menu, problem: Problem) -> float:
    """Return a gap that can be proven in seconds.

    Good schedules come quickly. Proving one to much less than the wage of one shift does not, and
    that wage is a larger share of the cost in a small centre.
    """
    if len(menu) <= _FEW_DECISIONS:
        return SolveSettings.gap
    if any(line.terms.week for line in menu.lines):
        return _GAP_FOR_WEEKLY_PATTERNS
    is_large = _mean_busy_agents(problem) >= _LARGE_CENTRE_AGENTS
    return _GAP_FOR_LARGE_CENTRES if is_large else _GAP_FOR_SMALL_CENTRES


def _mean_busy_agents(problem: Problem) -> float:
    served = problem.activity_class
    by_activity = problem.mean_calls_per_minute[:, served] * problem.handle_minutes
    return float((by_activity / np.bincount(served)[served]).sum(axis=1).mean())
