"""Simulating a plan for refinement: to learn from it, and to check it on calls never seen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.verdicts import Judge
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.simulation.tally import ChannelTally, Tally, TallyBatch
from fluidstaff.support.arrays import Floats

if TYPE_CHECKING:
    from fluidstaff.refinement.targets.trials import RosterTrials

FIRST_RUN_OF_A_SEARCH = 10**9
"""Beyond the runs of any simulation that is reported, so that those are fresh."""
_MOST_CELLS_KEPT, _FEWEST_RUNS_KEPT = 150_000, 48


class Measured:
    """What the runs of one simulation showed of a staffing.

    Attributes
    ----------
    losses
        For each run, calls lost and minutes of waiting, by (2, classes).
    channels
        Where there is deferred work, those of the first runs.
    """

    def __init__(self, problem: Problem, staffing: Staffing, runs: int) -> None:
        self.staffing, self.runs, self.judge = staffing, runs, Judge(problem, runs)
        self.losses: list[Floats] = []
        self.channels: list[ChannelTally] = []
        self._problem, self._sum = problem, TallyBatch.empty(problem, 1).tally(0)

    def add(self, tally: Tally) -> None:
        """Count one run."""
        self.judge.add(tally)
        if tally.channels and self._problem.backlogs and self._has_room:
            self.channels.append(tally.channels)
        self._sum.calls += tally.calls
        self._sum.time += tally.time
        self.losses.append(np.array([tally.abandoned.sum(axis=0), tally.wait_minutes.sum(axis=0)]))

    @property
    def _has_room(self) -> bool:
        cells = len(self.channels) * self._problem.horizon.intervals
        return cells < _MOST_CELLS_KEPT or len(self.channels) < _FEWEST_RUNS_KEPT

    @property
    def calls(self) -> int:
        """The calls of all runs."""
        return int(self._sum.offered.sum())

    @property
    def mean_lost(self) -> Floats:
        """Shape (classes,)."""
        return np.asarray(self._sum.abandoned.sum(axis=0) / self.runs)

    @property
    def mean_costs(self) -> Floats:
        """Shape (intervals, classes): penalties and holding costs."""
        waiting = self._sum.wait_minutes * self._problem.waiting_cost_per_minute
        return (self._sum.abandoned * self._problem.penalty + waiting) / self.runs

    @property
    def mean_present_minutes(self) -> Floats:
        """Shape (intervals, pools)."""
        return self._sum.present_minutes / self.runs

    def cost_to(self, problem: Problem) -> Estimate:
        """Return the total at a problem's penalties and holding costs."""
        prices = np.array([problem.penalty, problem.waiting_cost_per_minute])
        costs = (np.array(self.losses) * prices).sum(axis=(1, 2))
        return Estimate.from_samples(self.staffing.personnel_cost + costs)


@dataclass(frozen=True, eq=False)
class Checked:
    """A plan, its simulation on fresh calls, and how it was reached: see `Refinement`."""

    measured: Measured
    simulated: SimulationResult
    method: Literal["erlang-a", "simulation", "none"] = "none"
    plans_tried: int = 0
    simulated_calls: int = 0
    stopped_by: Literal["converged", "budget", "time_limit"] = "converged"
    wage_bound: float | None = None
    trials: RosterTrials | None = None

    @property
    def staffing(self) -> Staffing:
        """The plan."""
        return self.measured.staffing


def check(problem: Problem, staffing: Staffing, runs: int, seed: int, workers: Workers) -> Checked:
    """Simulate a staffing just as `simulate` would with this seed, and judge its targets."""
    measured = Measured(problem, staffing, runs)
    simulated = simulate_staffing(
        problem,
        staffing,
        days=runs,
        seed=seed,
        workers=workers,
        on_tally=measured.add,
        block_runs=measured.judge.block_runs if problem.centre.has_targets else None,
    )
    return Checked(measured, replace(simulated, targets=measured.judge.outcomes(staffing)))
