"""Simulating candidate plans on common random numbers, within a budget."""

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.excess import Cells
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.run import iter_tallies, run_work
from fluidstaff.support.arrays import Floats
from fluidstaff.support.progress import Progress

_FIRST_RUN = 10**9
"""Beyond the runs of any simulation that is reported, so that those are fresh."""
_FEWEST_RUNS, _ENOUGH_RUNS, _MOST_RUNS = 8, 40, 2000
_MOST_RUNS_BEFORE_REDRAW, _MOST_GROWTH = 120, 6
_MOST_NUMBERS = 30_000_000
_OVERDRAFT_TO_CURE = 1.0
"""The share by which the budget may be overspent while a target is still missed."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A staffing, simulated.

    Attributes
    ----------
    costs
        Shape (runs, intervals): penalties and holding costs.
    excess
        Shape (intervals, requirements): see `Cells`.
    charge
        What the search counts for missed targets.
    """

    staffing: Staffing
    costs: Floats
    excess: Floats
    charge: float

    @property
    def counts(self) -> Floats:
        """The counts of the decisions."""
        assert self.staffing.counts is not None
        return self.staffing.counts

    @property
    def total(self) -> float:
        """Wages, penalties and holding costs."""
        return self.staffing.personnel_cost + float(self.costs.mean(axis=0).sum())

    @property
    def merit(self) -> float:
        """What the search makes as small as it can."""
        return self.total + self.charge


class Trials:
    """Simulates plans on the same calls: days spread evenly from the quietest to the busiest.

    Parameters
    ----------
    budget
        In simulated calls.
    plans
        The fewest plans that it must stretch to, and the number that it should if each can still
        have enough runs to cover the possible days.
    held_back
        The share of the budget that is kept for after `redraw`.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        budget: float,
        plans: tuple[int, int],
        held_back: float,
        deadline: float,
        seed: int,
        workers: Workers,
        shown: Progress,
    ) -> None:
        self.problem, self.cells = problem, Cells(problem)
        self._deadline, self._seed, self._workers, self.shown = deadline, seed, workers, shown
        self._added_excess = np.zeros(self.cells.of.shape)
        self._policy = Policy(problem.centre, None)
        self._run_work = run_work(problem, self._policy)
        numbers = problem.horizon.intervals * (1 + 3 * len(self.cells.requirements))
        self._most_runs = max(min(_MOST_RUNS, _MOST_NUMBERS // numbers), _FEWEST_RUNS)
        self._budget, self._spent, self._first_run = budget, 0.0, _FIRST_RUN
        self._held_back = held_back * budget
        most, least = ((budget - self._held_back) / (self._run_work * count) for count in plans)
        runs = min(
            max(_ENOUGH_RUNS, least), most, _MOST_RUNS_BEFORE_REDRAW if held_back else np.inf
        )
        self.runs = int(min(max(runs, _FEWEST_RUNS), self._most_runs))
        self.done = self.calls = 0
        self.stopped_by: Literal["converged", "budget", "time_limit"] = "converged"

    @property
    def seconds_left(self) -> float:
        """Until the time limit."""
        return max(self._deadline - time.monotonic(), 0.0)

    def redraw(self, plans: int) -> bool:
        """Spend what is left on so many plans, on new calls and more of them, if it is enough."""
        self._held_back = 0.0
        runs = min((self._budget - self._spent) / (self._run_work * plans), self._most_runs)
        if runs < self.runs:
            return False
        self._first_run += self.runs
        self.runs, self.stopped_by = int(min(runs, _MOST_GROWTH * self.runs)), "converged"
        return self.allows(1)

    def has_room(self, more: int, overdraft: float = 0.0) -> bool:
        """Say whether so many more plans fit the budget."""
        needed = self._spent + more * self.runs * self._run_work
        return needed <= (1 + overdraft) * self._budget - self._held_back

    def allows(self, more: int, *, to_cure: bool = False) -> bool:
        """Say whether there is time, and budget for so many more plans; if not, remember why."""
        if not self.seconds_left:
            self.stopped_by = "time_limit"
            return False
        fits = not more or self.has_room(more, _OVERDRAFT_TO_CURE * to_cure)
        if not fits and self.stopped_by == "converged":
            self.stopped_by = "budget"
        return fits

    def run(self, staffing: Staffing) -> Trial:
        """Simulate a staffing, with routing steered by the penalties that it was planned for."""
        problem, requirements = self.problem, self.cells.requirements
        costs = np.empty((self.runs, problem.horizon.intervals))
        counts = np.empty((len(requirements), self.runs, 3, problem.horizon.intervals))
        tallies = iter_tallies(
            problem,
            staffing,
            policy=self._policy,
            days=self.runs,
            seed=self._seed,
            workers=self._workers,
            first_run=self._first_run,
            stratified=True,
        )
        for run, tally in enumerate(tallies):
            costs[run] = tally.abandoned @ problem.penalty
            costs[run] += tally.wait_minutes @ problem.waiting_cost_per_minute
            for row, requirement in enumerate(requirements):
                counts[row, run] = requirement.counts(tally, problem.centre)
            self.calls += int(tally.offered.sum())
        self.done += 1
        self._spent += self.runs * self._run_work
        self.shown.update(min(self._spent / max(self._budget, 1), 1), f"{self.done} plans tried")
        return self._charged(staffing, costs, self.cells.excess(counts) + self._added_excess)

    def tighten(self, trial: Trial, least: Floats) -> Trial:
        """Judge cells more strictly from now on, so that a trial has this excess where above 0."""
        cells = self.cells
        more = np.maximum(least - cells.total(trial.excess), 0) * (least > 0)
        added = (more / np.bincount(cells.of.ravel()))[cells.of]
        self._added_excess += added
        return self._charged(trial.staffing, trial.costs, trial.excess + added)

    def _charged(self, staffing: Staffing, costs: Floats, excess: Floats) -> Trial:
        charge = float(self.cells.charge(self.cells.total(excess)).sum())
        return Trial(staffing, costs, excess, charge)
