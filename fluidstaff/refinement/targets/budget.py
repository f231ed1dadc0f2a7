"""Sharing out the work of planning for targets. It is counted, never timed, so plans repeat."""

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.refinement.options import refinement_options, weeks_of_work
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.run import run_work

SHORT, LONG, _CHECK = 0.04, 0.2, 0.4
"""The runs of one simulation, as a share of the budget."""
_FEWEST_RUNS, _FEWEST_RUNS_TO_CHECK = 6, 24
_LEAST_ENOUGH, _FIRST_ENOUGH, _MOST_ENOUGH = 120, 960, 12_000
_OVERDRAFT = 0.4
"""The share by which long simulations may overspend, while a plan is not yet likely to pass."""
_ANNEALING_WORK_A_WEEK = 1_600_000
_MOST_WEEKS_FOR_A_TEAM = 2
"""A longer roster gets the usual effort of so many weeks, which keeps it to a few minutes."""


class SearchBudget:
    """The runs that each simulation gets, and the moves of each round of annealing.

    Attributes
    ----------
    enough_runs
        The length of a check beyond which more precision is not worth having.
    """

    def __init__(self, problem: Problem, policy: Policy, share: float) -> None:
        centre, work = problem.centre, run_work(problem, policy)
        self._options = options = refinement_options(centre)
        if problem.decisions.team and options.budget is None:
            share *= min(_MOST_WEEKS_FOR_A_TEAM / weeks_of_work(centre), 1)
        self._runs = share * options.budget_for(centre) / work
        self._usual_runs = share * options.usual_budget(centre) / work
        self._spent, self.enough_runs = 0, float(_FIRST_ENOUGH)
        effort = share * float(np.clip(self._runs / self._usual_runs, 0.1, 20))
        self.annealing_work = _ANNEALING_WORK_A_WEEK * effort * weeks_of_work(centre)

    def _size(self, share: float, budget_runs: float) -> float:
        enough = np.clip(self.enough_runs, _LEAST_ENOUGH, _MOST_ENOUGH)
        enough *= max(self._runs / self._usual_runs, 1)
        return float(share * min(budget_runs, enough / _CHECK))

    def affords(self, share: float) -> bool:
        """Say whether simulations of this share fit what is left."""
        left = (1 + _OVERDRAFT * (share == LONG)) * self._runs - self._spent
        return left >= max(self._size(share, self._runs), _FEWEST_RUNS)

    def spend(self, share: float) -> int:
        """Return the runs of the next simulation, and count them as made."""
        runs = _in_whole_blocks(max(self._size(share, self._runs), _FEWEST_RUNS))
        self._spent += runs
        return runs

    @property
    def check_runs(self) -> int:
        """The runs of the final check, which a small budget does not cut to nothing."""
        runs = self._size(_CHECK, max(self._runs, self._usual_runs / 5))
        return self._options.check_days or _in_whole_blocks(max(runs, _FEWEST_RUNS_TO_CHECK))


def _in_whole_blocks(runs: float) -> int:
    return int(runs) if runs < 24 else 12 * round(runs / 12)
