"""Counting what happened in a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.model.centre import ServiceLevel
from fluidstaff.model.problem import Problem
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.state import State
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.recycling import recycled_empty

OFFERED, ANSWERED, IN_TIME, ABANDONED_EARLY, WAIT_MINUTES, ANSWER_MINUTES = range(6)
BUSY_MINUTES, PRESENT_MINUTES = range(2)
_OWN_THRESHOLD, _OVERALL_THRESHOLD, _PENALTY, _HOLDING_COST = range(4)

# Waits are binned by the leading bits of a 32-bit float, which is a logarithm at no cost.
_BITS_DROPPED, _OCTAVES, _WAIT_OFFSET_SECONDS = 18, 18, np.float32(1.0)
_FIRST_BITS = int(_WAIT_OFFSET_SECONDS.view(np.int32)) >> _BITS_DROPPED
WAIT_BINS = 1 + _OCTAVES * 2 ** (23 - _BITS_DROPPED)
_EDGE_BITS = (_FIRST_BITS + np.arange(WAIT_BINS, dtype=np.int32)) << _BITS_DROPPED
WAIT_BIN_TOPS_SECONDS = (_EDGE_BITS.view(np.float32) - _WAIT_OFFSET_SECONDS).astype(float)
"""The first bin holds the calls that did not wait at all."""


class ChannelTally(NamedTuple):
    """What one run showed of chats and deferred work. The last axis is always the classes."""

    joined: Floats
    """By interval: the items that came in it, or were waiting when it opened the day."""
    at_opening: Floats
    """By day: the latter."""
    started: Floats
    """By the interval in which they were first started."""
    left: Floats
    """Never started, by the interval that they joined in."""
    longest_wait: Floats
    """In the minutes that the deadline counts."""
    work_minutes: Floats
    """On deferred work, by pool."""
    chat_minutes: Floats
    """The time that chats lasted, and then the agents' time that they took."""

    @classmethod
    def empty(cls, problem: Problem) -> "ChannelTally":
        """Return a tally of nothing."""
        intervals, days = problem.horizon.intervals, problem.horizon.day_count
        shapes = (intervals,), (days,), (intervals,), (intervals,), (), (problem.pool_count,), (2,)
        return cls(*(np.zeros((*shape, problem.class_count)) for shape in shapes))


@dataclass(eq=False)
class Tally:
    """The totals of one run. A call counts in the interval in which it arrived.

    Attributes
    ----------
    calls
        Shape (intervals, classes, 6). The properties name its parts.
    time
        Shape (intervals, pools, 2), likewise.
    answered_by_pool
        Shape (pools,).
    waits
        Shape (classes, bins): answered calls by their wait.
    cost
        Penalties and holding cost, without wages.
    log
        The columns of each stretch's calls, if they are being logged.
    calls_at_overall_threshold
        Like `calls`, where the target over all classes has a time that some class does not.
    channels
        Where there are chats or deferred work. An item is in `calls`, as answered, once it is
        known to be in time or late.
    """

    calls: Floats
    time: Floats
    answered_by_pool: Floats
    waits: Floats
    cost: float = 0.0
    log: list[dict[str, Any]] = field(default_factory=list)
    calls_at_overall_threshold: Floats | None = None
    channels: ChannelTally | None = None

    @classmethod
    def stacked(cls, tallies: Sequence["Tally"]) -> "Tally":
        """Return a tally whose arrays have a first axis of runs."""
        overall = [tally.calls_at_overall_threshold for tally in tallies]
        channels = [tally.channels for tally in tallies if tally.channels]
        return cls(
            _stacked([tally.calls for tally in tallies]),
            _stacked([tally.time for tally in tallies]),
            np.array([tally.answered_by_pool for tally in tallies]),
            _stacked([tally.waits for tally in tallies]),
            calls_at_overall_threshold=None if overall[0] is None else np.array(overall),
            channels=ChannelTally(*map(np.array, zip(*channels, strict=True)))
            if channels
            else None,
        )

    @property
    def at_overall_threshold(self) -> "Tally":
        """The same counts, where "in time" is by the target over all classes."""
        overall = self.calls_at_overall_threshold
        return self if overall is None else replace(self, calls=overall)

    def service_level_base(self, definition: ServiceLevel) -> Floats:
        """Return the calls of which the service level is a share."""
        if definition == "answered":
            return self.answered
        return self.offered - (self.abandoned_early if definition == "excluding-short" else 0.0)

    @property
    def offered(self) -> Floats:
        """Calls by interval and class, like the properties that follow."""
        return self.calls[..., OFFERED]

    @property
    def answered(self) -> Floats:
        """Calls that were served to their end."""
        return self.calls[..., ANSWERED]

    @property
    def answered_in_time(self) -> Floats:
        """Calls answered within their class's threshold."""
        return self.calls[..., IN_TIME]

    @property
    def abandoned(self) -> Floats:
        """Calls lost."""
        return self.offered - self.answered

    @property
    def abandoned_early(self) -> Floats:
        """Calls lost within their class's threshold."""
        return self.calls[..., ABANDONED_EARLY]

    @property
    def wait_minutes(self) -> Floats:
        """Time in the queue of all calls."""
        return self.calls[..., WAIT_MINUTES]

    @property
    def answer_minutes(self) -> Floats:
        """Time in the queue of answered calls."""
        return self.calls[..., ANSWER_MINUTES]

    @property
    def busy_minutes(self) -> Floats:
        """Agents' time on calls, by interval and pool."""
        return self.time[..., BUSY_MINUTES]

    @property
    def present_minutes(self) -> Floats:
        """Agents' time at work, with that spent finishing a call after a shift."""
        return self.time[..., PRESENT_MINUTES]


class TallyBatch(NamedTuple):
    """The arrays of some runs' tallies, each with a first axis of runs, for kernels to add to."""

    calls: Floats
    time: Floats
    answered_by_pool: Floats
    waits: Floats
    cost: Floats
    calls_at_overall_threshold: Floats
    """It has no intervals where every class has that threshold."""
    class_terms: Floats
    """Each class's two thresholds in minutes, penalty and holding cost, as rows."""

    @classmethod
    def empty(cls, problem: Problem, runs: int) -> "TallyBatch":
        """Return totals of nothing."""
        intervals, classes, pools = (
            problem.horizon.intervals,
            problem.class_count,
            problem.pool_count,
        )
        own, overall = problem.centre.threshold_seconds, problem.centre.overall_threshold_seconds
        thresholds = np.array([own, np.full(classes, overall or 0.0)]) / 60
        return cls(
            _zeros((runs, intervals, classes, 6)),
            _zeros((runs, intervals, pools, 2)),
            np.zeros((runs, pools)),
            _zeros((runs, classes, WAIT_BINS)),
            np.zeros(runs),
            np.zeros((runs, 0 if overall is None else intervals, classes, 6)),
            np.array([*thresholds, problem.penalty, problem.waiting_cost_per_minute]),
        )

    def tally(self, run: int) -> Tally:
        """Return one run's, which shares these arrays and has the cost so far."""
        overall = self.calls_at_overall_threshold[run]
        return Tally(
            self.calls[run],
            self.time[run],
            self.answered_by_pool[run],
            self.waits[run],
            float(self.cost[run]),
            calls_at_overall_threshold=overall if len(overall) else None,
        )


def _zeros(shape: tuple[int, ...]) -> Floats:
    array = recycled_empty(shape)
    array.fill(0)
    return array


def _stacked(arrays: Sequence[Floats]) -> Floats:
    whole = recycled_empty((len(arrays), *arrays[0].shape))
    np.concatenate(arrays, out=whole.reshape(-1, *whole.shape[2:]))
    return whole


@inline_kernel
def count_run(state: State, rows: Ints, totals: TallyBatch, run: int) -> None:
    """Add a stretch that has been simulated to its end, given its `tally_rows`."""
    terms, by_class = totals.class_terms, totals.calls[run]
    _count_calls(state, rows, terms[_OWN_THRESHOLD], by_class)
    if totals.calls_at_overall_threshold.shape[1]:
        _count_calls(state, rows, terms[_OVERALL_THRESHOLD], totals.calls_at_overall_threshold[run])
    _count_answers(state, rows, totals.answered_by_pool[run], totals.waits[run])
    _count_time(state.timeline.marks, state.timeline.present, state.worked, rows, totals.time[run])
    for row in rows:
        for call_class in range(by_class.shape[1] if row != NONE else 0):
            cell = by_class[row, call_class]
            totals.cost[run] += terms[_PENALTY, call_class] * (cell[OFFERED] - cell[ANSWERED])
            totals.cost[run] += terms[_HOLDING_COST, call_class] * cell[WAIT_MINUTES]


@inline_kernel
def _count_calls(state: State, rows: Ints, threshold_minutes: Floats, totals: Floats) -> None:
    for index in range(state.clock[0].call_count):
        call = state.calls[index]
        row = rows[call.interval]
        if row == NONE:
            continue
        # Sums of true and false, because whether a call was answered is hard to predict.
        is_answered = call.agent != NONE
        wait = call.wait if is_answered else call.patience
        is_quick = wait <= threshold_minutes[call.call_class]
        cell = totals[np.uint32(row), call.call_class]
        cell[OFFERED] += 1
        cell[ANSWERED] += is_answered
        cell[IN_TIME] += is_answered & is_quick
        cell[ABANDONED_EARLY] += is_quick > is_answered
        cell[WAIT_MINUTES] += wait
        cell[ANSWER_MINUTES] += wait * is_answered


@inline_kernel
def _count_answers(state: State, rows: Ints, by_pool: Floats, waits: Floats) -> None:
    for index in range(state.clock[0].call_count):
        call = state.calls[index]
        counts = (call.agent != NONE) & (rows[call.interval] != NONE)
        by_pool[state.agents[np.uint32(max(call.agent, 0))].pool] += counts
        waits[call.call_class, np.uint32(wait_bin(call.wait))] += counts


@inline_kernel
def wait_bin(minutes: float) -> int:
    """Return the column of `Tally.waits` for a wait."""
    bits = np.float32(60 * minutes + _WAIT_OFFSET_SECONDS).view(np.int32)
    return min(int(bits >> _BITS_DROPPED) - _FIRST_BITS + (minutes > 0), WAIT_BINS - 1)


@inline_kernel
def _count_time(marks: Records, present: Ints, worked: Floats, rows: Ints, time: Floats) -> None:
    for mark in range(len(marks) - 2):
        row, minutes = rows[marks[mark].interval], marks[mark + 1].minute - marks[mark].minute
        if row == NONE:
            continue
        for pool in range(present.shape[1]):
            talk = worked[mark + 1, pool, 0] - worked[mark, pool, 0]
            overtime = worked[mark + 1, pool, 1] - worked[mark, pool, 1]
            at_work = present[mark, pool] * minutes + overtime
            time[row, pool, BUSY_MINUTES] += min(max(talk, 0.0), at_work)
            time[row, pool, PRESENT_MINUTES] += at_work
