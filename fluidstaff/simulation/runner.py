"""Simulating runs (replications): each is the planned days once, and depends only on its number."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from threading import Event

import numpy as np

from fluidstaff.demand.days import DaySampler, UnlikeDaysError
from fluidstaff.demand.variates import Streams
from fluidstaff.model.day import DayBatch
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.routing.policies import Policy
from fluidstaff.routing.switchboard import RuleBook
from fluidstaff.simulation.batch import RunBatch
from fluidstaff.simulation.call_log import log_rows
from fluidstaff.simulation.compiled_runs import simulate_batch
from fluidstaff.simulation.draws import Callers
from fluidstaff.simulation.driving import Driver
from fluidstaff.simulation.stretch import Stretch, group_days
from fluidstaff.simulation.tally import Tally, TallyBatch
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import stream

# About 32 MB of each.
_CALLS_AT_ONCE, _RULES_AT_ONCE, _AGENTS_AT_ONCE = 900_000, 250_000, 2_000_000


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
        self._sampler = DaySampler(self.problem, self.staffing, self.seed)
        self._callers = Callers(centre.classes)
        self.runs_at_once = min(map(self._runs_that_fit, self._stretches), default=1)

    def __call__(self, runs: range) -> list[Tally]:
        """Simulate the runs with these numbers, each step for many before the next.

        Python is then a small part of the work, and keeps no other thread waiting for the GIL.
        """
        tallies = []
        for batch in cut_runs(runs, np.ones(math.ceil(len(runs) / self.runs_at_once))):
            try:
                tallies += self._simulate(batch)
            except UnlikeDaysError:
                tallies += [self._simulate(range(run, run + 1))[0] for run in batch]
        return tallies

    def _simulate(self, runs: range) -> list[Tally]:
        totals, logs = TallyBatch.empty(self.problem, len(runs)), []
        for stretch in self._stretches:
            batch = self._draw_batch(stretch, self._draw_days(stretch, runs), runs)
            if self.policy.has_timetable:
                book = self._rule_book(stretch, batch)
                state = simulate_batch(stretch, batch, book, totals, self._check)
            else:
                for place, run in enumerate(runs):
                    driver = Driver(stretch, batch, place, self._check)
                    state = driver.drive(self.policy, self._policy_stream(stretch, run))
                    driver.count(state, totals)
            if self.log_calls:
                logs.append(log_rows(stretch, state, runs[-1]))
        tallies = list(map(totals.tally, range(len(runs))))
        tallies[-1].log = logs
        return tallies

    def _runs_that_fit(self, stretch: Stretch) -> int:
        if self.log_calls:  # Only the last run of a batch leaves its calls to be read.
            return 1
        network = stretch.network
        calls = network.forecast.sum(axis=0) @ self._callers.attempts * network.interval_minutes
        mark_minutes = min(stretch.review_minutes, stretch.interval_minutes)
        rules = len(stretch.days) * stretch.day_minutes / mark_minutes * len(network.activity_class)
        fit = min(_CALLS_AT_ONCE / (calls + 1), _RULES_AT_ONCE / rules)
        agents = self.staffing.agents.max() * len(network.pools)  # Absence is drawn for each.
        return max(1, int(min(fit, _AGENTS_AT_ONCE / (agents + 1))))

    def _draw_days(self, stretch: Stretch, runs: range) -> list[DayBatch]:
        """Return the days of each part of a stretch."""
        self._check()
        days = {
            day: self._sampler.draw(day, runs, self._quantiles(runs, day))
            for day in {part.day for part in stretch.parts}
        }
        return [days[part.day] for part in stretch.parts]

    def _draw_batch(self, stretch: Stretch, days: Sequence[DayBatch], runs: range) -> RunBatch:
        streams = Streams(self.seed, runs, stretch.days[0], "calls")
        return RunBatch(self._callers.draw(stretch, days, streams), stretch.attendance(days))

    def _rule_book(self, stretch: Stretch, batch: RunBatch) -> RuleBook:
        return self.policy.review_each(stretch.network, batch.timetables(self.problem.class_count))

    def _policy_stream(self, stretch: Stretch, run: int) -> np.random.Generator:
        return stream((self.seed, run, stretch.days[0]), "policy")

    def _quantiles(self, runs: range, day: int) -> Floats | None:
        """Return how busy a planned day is in each run, from 0 to 1, or None for chance."""
        if self.strata:
            return np.asarray((np.array(runs) - self.strata.start + 0.5) / len(self.strata))
        # A model with endlessly many days lists only a sample, to which strata would be biased.
        if not (size := self.block_runs) or self.problem.demand.draw_day is not None:
            return None
        blocks = range(runs[0] // size, runs[-1] // size + 1)
        whole = np.concatenate([_block_quantiles(self.seed, block, day, size) for block in blocks])
        return np.asarray(whole[runs[0] % size :][: len(runs)])

    def _check(self) -> None:
        if self.stop is not None and self.stop.is_set():
            raise _AbandonedError


def cut_runs(runs: range, shares: Floats) -> Iterator[range]:
    """Cut runs into parts in proportion to the shares, and leave out those that are empty."""
    ends = np.rint(len(runs) * shares.cumsum() / shares.sum()).astype(int).tolist()
    return (runs[first:end] for first, end in pairwise([0, *ends]) if end > first)


@lru_cache(maxsize=1024)
def _block_quantiles(seed: int, block: int, day: int, block_runs: int) -> Floats:
    """Return evenly spaced quantiles in a random order. One random offset makes each uniform."""
    rng = stream((seed, block, day), "strata")
    return (rng.permutation(block_runs) + rng.random()) / block_runs
