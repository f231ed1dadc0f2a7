"""Simulating runs (replications): each is the planned days once, and depends only on its number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from threading import Event

from fluidstaff.demand.days import DaySampler
from fluidstaff.model.day import Day
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.call_log import log_rows
from fluidstaff.simulation.draws import Callers
from fluidstaff.simulation.driving import Driver, by_timetable
from fluidstaff.simulation.stretch import Stretch, group_days
from fluidstaff.simulation.tally import Tally, class_terms, count_runs
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import stream

_CALLS_AT_ONCE = _RULES_AT_ONCE = 110_000  # A few megabytes, which stay in the cache.


class _AbandonedError(Exception):
    """Ends a thread's work once nobody waits for it."""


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
        self._terms = class_terms(self.problem)

    def __call__(self, runs: range) -> list[Tally]:
        """Simulate the runs with these numbers."""
        tallies = [Tally.empty(self.problem) for _ in runs]
        for stretch in self._stretches:
            size = _runs_at_once(stretch)
            for first in range(0, len(runs), size):
                self._simulate(stretch, runs[first : first + size], tallies[first : first + size])
        return tallies

    def _simulate(self, stretch: Stretch, runs: range, tallies: Sequence[Tally]) -> None:
        """Add one stretch to the tallies of some runs."""
        keys = [(self.seed, run, stretch.days[0]) for run in runs]
        days = [self._draw_days(stretch, run) for run in runs]
        calls = self._callers.draw(stretch, days, [stream(key, "calls") for key in keys])
        drivers = [Driver(stretch, *each, self._check) for each in zip(days, calls, strict=True)]
        if self.policy.has_timetable:
            states = by_timetable(drivers, self.policy)
        else:
            drive = Driver.by_events if self.policy.decides_events else Driver.by_reviews
            states = [
                drive(driver, self.policy.fresh(), stream(key, "policy"))
                for driver, key in zip(drivers, keys, strict=True)
            ]
        count_runs(tallies, stretch, states, self._terms)
        if self.log_calls:
            for run, tally, state in zip(runs, tallies, states, strict=True):
                tally.log.append(log_rows(stretch, state, run))

    def _draw_days(self, stretch: Stretch, run: int) -> list[Day]:
        self._check()
        days = {
            day: self._sampler.draw(day, (self.seed, run, day), self._quantile(run, day))
            for day in {part.day for part in stretch.parts}
        }
        return [days[part.day] for part in stretch.parts]

    def _quantile(self, run: int, day: int) -> float | None:
        """Return how busy a planned day is in a run, from 0 to 1, or None to leave it to chance."""
        if self.strata:
            return (self.strata.index(run) + 0.5) / len(self.strata)
        # A model with endlessly many days lists only a sample, to which strata would be biased.
        if not self.block_runs or self.problem.demand.draw_day is not None:
            return None
        block, place = divmod(run, self.block_runs)
        return float(_block_quantiles(self.seed, block, day, self.block_runs)[place])

    def _check(self) -> None:
        if self.stop is not None and self.stop.is_set():
            raise _AbandonedError


def _runs_at_once(stretch: Stretch) -> int:
    network = stretch.network
    calls = network.forecast.sum() * network.interval_minutes
    reviews = len(stretch.days) * stretch.day_minutes / stretch.review_minutes
    rules = reviews * len(network.activity_class)
    return max(1, int(min(_CALLS_AT_ONCE / (calls + 1), _RULES_AT_ONCE / rules)))


@lru_cache(maxsize=1024)
def _block_quantiles(seed: int, block: int, day: int, block_runs: int) -> Floats:
    """Return evenly spaced quantiles in a random order. One random offset makes each uniform."""
    rng = stream((seed, block, day), "strata")
    return (rng.permutation(block_runs) + rng.random()) / block_runs
