"""Simulating runs (replications): each is the planned days once, and depends only on its number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from fluidstaff.demand.days import DaySampler
from fluidstaff.model.day import Day
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.call_log import log_rows
from fluidstaff.simulation.draws import Callers
from fluidstaff.simulation.driving import Driver
from fluidstaff.simulation.stretch import Stretch, group_days
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import stream


class _AbandonedError(Exception):
    """Ends a thread's work once nobody waits for it."""


class _Drawn(NamedTuple):
    """How one run of a stretch turns out, before its calls are drawn."""

    days: list[Day]
    call_rng: np.random.Generator


@dataclass(eq=False)
class Runner:
    """All that a thread or a remote worker needs to simulate runs.

    Attributes
    ----------
    days
        The planned days to simulate.
    strata
        If given, these runs take demand at evenly spaced quantiles, from quiet to busy.
    block_runs
        If given, each block of so many runs is a Latin hypercube sample of the possible days.
    stop
        Set to make threads give up. None where the runner must pickle.
    """

    problem: Problem
    staffing: Staffing
    policy: Policy
    seed: int
    days: Sequence[int]
    log_calls: bool = False
    strata: range | None = None
    block_runs: int | None = None
    stop: Event | None = None

    def __post_init__(self) -> None:
        centre = self.problem.centre
        self._stretches = [
            Stretch(self.problem, days, self.policy.review_minutes)
            for days in group_days(centre.horizon, self.days)
        ]
        self._sampler = DaySampler(self.problem, self.staffing)
        self._callers = Callers(centre.classes)
        self._threshold_minutes = np.array(centre.threshold_seconds) / 60
        overall_minutes = (centre.overall_threshold_seconds or 0.0) / 60
        self._overall_minutes = np.full(len(centre.classes), overall_minutes)

    def __call__(self, runs: range) -> list[Tally]:
        """Simulate the runs with these numbers."""
        # Drawn in one go this holds the GIL far less than between kernels, which flush the caches.
        drawn = [[self._draw(run, stretch) for stretch in self._stretches] for run in runs]
        return list(map(self._run, runs, drawn))

    def _draw(self, run: int, stretch: Stretch) -> _Drawn:
        self._check()
        days = {
            day: self._sampler.draw(day, (self.seed, run, day), self._quantile(run, day))
            for day in {part.day for part in stretch.parts}
        }
        call_rng = stream((self.seed, run, stretch.days[0]), "calls")
        return _Drawn([days[part.day] for part in stretch.parts], call_rng)

    def _quantile(self, run: int, day: int) -> float | None:
        """Return how busy a planned day is in a run, from 0 to 1, or None to leave it to chance."""
        if self.strata:
            return (self.strata.index(run) + 0.5) / len(self.strata)
        # A model with endlessly many days lists only a sample, to which strata would be biased.
        if not self.block_runs or self.problem.demand.draw_day is not None:
            return None
        block, place = divmod(run, self.block_runs)
        return float(_block_quantiles(self.seed, block, day, self.block_runs)[place])

    def _run(self, run: int, drawn: Sequence[_Drawn]) -> Tally:
        problem, tally = self.problem, Tally.empty(self.problem)
        for stretch, (days, call_rng) in zip(self._stretches, drawn, strict=True):
            calls = self._callers.draw(stretch, days, call_rng)
            driver = Driver(stretch, days, calls, self._check)
            if self.policy.has_timetable:
                state = driver.by_timetable(self.policy)
            else:
                drive: Any = driver.by_events if self.policy.decides_events else driver.by_reviews
                state = drive(
                    self.policy.fresh(), stream((self.seed, run, stretch.days[0]), "policy")
                )
            tally.add(stretch, state, self._threshold_minutes, self._overall_minutes)
            if self.log_calls:
                tally.log.append(log_rows(stretch, state, run))
        tally.cost = float(
            np.einsum("ij,j->", tally.abandoned, problem.penalty)
            + np.einsum("ij,j->", tally.wait_minutes, problem.waiting_cost_per_minute)
        )
        return tally

    def _check(self) -> None:
        if self.stop is not None and self.stop.is_set():
            raise _AbandonedError


@lru_cache(maxsize=1024)
def _block_quantiles(seed: int, block: int, day: int, block_runs: int) -> Floats:
    """Return evenly spaced quantiles in a random order. One random offset makes each uniform."""
    rng = stream((seed, block, day), "strata")
    return (rng.permutation(block_runs) + rng.random()) / block_runs
