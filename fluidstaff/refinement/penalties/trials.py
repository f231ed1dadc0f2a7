"""Simulating candidate plans on common random numbers, within a budget."""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.validation import FIRST_RUN_OF_A_SEARCH
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.run import iter_tallies, run_work
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import Progress

_FEWEST_RUNS, _ENOUGH_RUNS, _MOST_RUNS = 8, 40, 2000
_MOST_NUMBERS = 30_000_000


@dataclass(frozen=True, eq=False)
class Trial:
    """A staffing, simulated.

    Attributes
    ----------
    costs
        Shape (runs, intervals): penalties and holding costs.
    """

    staffing: Staffing
    costs: Floats

    @property
    def counts(self) -> Floats:
        """The counts of the decisions."""
        assert self.staffing.counts is not None
        return self.staffing.counts

    @property
    def total(self) -> float:
        """Wages, penalties and holding costs."""
        return self.staffing.personnel_cost + float(self.costs.mean(axis=0).sum())


class Trials:
    """Simulates plans on the same calls: days spread evenly from the quietest to the busiest.

    Parameters
    ----------
    budget
        In simulated calls.
    plans
        The fewest plans that it must stretch to, and the number that it should if each can still
        have enough runs to cover the possible days.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        budget: float,
        plans: tuple[int, int],
        deadline: float,
        seed: int,
        workers: Workers,
        shown: Progress,
    ) -> None:
        self.problem, self._shown, self._policy = problem, shown, Policy(problem.centre, None)
        self._deadline, self._seed, self._workers = deadline, seed, workers
        self._run_work = run_work(problem, self._policy)
        self._budget, self._spent = budget, 0.0
        most, least = (budget / (self._run_work * count) for count in plans)
        fitting = min(_MOST_RUNS, _MOST_NUMBERS // problem.horizon.intervals)
        self.runs = int(max(min(max(_ENOUGH_RUNS, least), most, fitting), _FEWEST_RUNS))
        self.done = self.calls = 0
        self.stopped_by: Literal["converged", "budget", "time_limit"] = "converged"

    @property
    def seconds_left(self) -> float:
        """Until the time limit."""
        return max(self._deadline - time.monotonic(), 0.0)

    def has_room(self, more: int) -> bool:
        """Say whether so many more plans fit the budget."""
        return self._spent + more * self.runs * self._run_work <= self._budget

    def allows(self, more: int) -> bool:
        """Say whether there is time, and budget for so many more plans; if not, remember why."""
        if not self.seconds_left:
            self.stopped_by = "time_limit"
            return False
        fits = not more or self.has_room(more)
        if not fits and self.stopped_by == "converged":
            self.stopped_by = "budget"
        return fits

    def run(self, staffing: Staffing) -> Trial:
        """Simulate a staffing."""
        problem = self.problem
        costs = np.empty((self.runs, problem.horizon.intervals))
        tallies = iter_tallies(
            problem,
            staffing,
            policy=self._policy,
            days=self.runs,
            seed=self._seed,
            workers=self._workers,
            first_run=FIRST_RUN_OF_A_SEARCH,
            stratified=True,
        )
        for run, tally in enumerate(tallies):
            costs[run] = tally.abandoned @ problem.penalty
            costs[run] += tally.wait_minutes @ problem.waiting_cost_per_minute
            self.calls += int(tally.offered.sum())
        self.done += 1
        self._spent += self.runs * self._run_work
        self._shown.update(min(self._spent / max(self._budget, 1), 1), f"{self.done} plans tried")
        return Trial(staffing, costs)


def standard_error(by_run: Floats) -> float:
    """Return that of the mean, for runs in the order of their days' volume."""
    return float(np.sqrt((np.diff(by_run) ** 2).mean() / (2 * len(by_run))))
