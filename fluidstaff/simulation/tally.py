"""Counting what happened in one run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.model.centre import ServiceLevel
from fluidstaff.model.problem import Problem
from fluidstaff.routing.batching import call_each
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.state import State
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.support.arrays import Floats, Ints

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
    def empty(cls, problem: Problem) -> "Tally":
        """Return a tally of nothing."""
        intervals, classes, pools = (
            problem.horizon.intervals,
            problem.class_count,
            problem.pool_count,
        )
        shape, is_own = (intervals, classes, 6), problem.centre.overall_threshold_seconds is None
        return cls(
            np.zeros(shape),
            np.zeros((intervals, pools, 2)),
            np.zeros(pools),
            np.zeros((classes, WAIT_BINS)),
            calls_at_overall_threshold=None if is_own else np.zeros(shape),
            channels=ChannelTally.empty(problem) if problem.has_channels else None,
        )

    @classmethod
    def stacked(cls, tallies: Sequence["Tally"]) -> "Tally":
        """Return a tally whose arrays have a first axis of runs."""
        overall = [tally.calls_at_overall_threshold for tally in tallies]
        channels = [tally.channels for tally in tallies if tally.channels]
        return cls(
            np.array([tally.calls for tally in tallies]),
            np.array([tally.time for tally in tallies]),
            np.array([tally.answered_by_pool for tally in tallies]),
            np.array([tally.waits for tally in tallies]),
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

    def add(self, stretch: Stretch, state: State, terms: Floats) -> None:
        """Count a stretch that has been simulated to its end, given the `class_terms`."""
        count_runs([self], stretch, [state], terms)


def count_runs(
    tallies: Sequence[Tally], stretch: Stretch, states: Sequence[State], terms: Floats
) -> None:
    """Add each run of a stretch to its own tally."""
    own, overall, rows = [], [], stretch.tally_rows
    for tally, state in zip(tallies, states, strict=True):
        others = tally.time, tally.answered_by_pool, tally.waits
        own.append((state, rows, terms, _OWN_THRESHOLD, tally.calls, *others))
        if (calls := tally.calls_at_overall_threshold) is not None:
            unused = map(np.zeros_like, others)
            overall.append((state, rows, terms, _OVERALL_THRESHOLD, calls, *unused))
    for tally, cost in zip(tallies, call_each(_count, own + overall, returns=0.0), strict=False):
        tally.cost += cost


def class_terms(problem: Problem) -> Floats:
    """Return each class's two thresholds in minutes, penalty and holding cost, as rows."""
    centre = problem.centre
    own = np.array(centre.threshold_seconds) / 60
    overall = np.full(len(own), (centre.overall_threshold_seconds or 0.0) / 60)
    return np.array([own, overall, problem.penalty, problem.waiting_cost_per_minute])


@kernel(_nrt=False, short_loops=True)
def _count(
    state: State,
    rows: Ints,
    terms: Floats,
    threshold: int,
    totals: Floats,
    time: Floats,
    answered_by_pool: Floats,
    waits: Floats,
) -> float:
    """Add to the totals, and return the cost of the stretch."""
    _count_calls(state.calls, rows, terms[threshold], state.agents, totals, answered_by_pool, waits)
    _count_time(state.timeline.marks, state.timeline.present, state.worked, rows, time)
    cost = 0.0
    for row in rows:
        for call_class in range(totals.shape[1] if row != NONE else 0):
            cell = totals[row, call_class]
            cost += terms[_PENALTY, call_class] * (cell[OFFERED] - cell[ANSWERED])
            cost += terms[_HOLDING_COST, call_class] * cell[WAIT_MINUTES]
    return cost


@inline_kernel
def _count_calls(
    calls: Records,
    rows: Ints,
    threshold_minutes: Floats,
    agents: Records,
    totals: Floats,
    answered_by_pool: Floats,
    waits: Floats,
) -> None:
    for index in range(len(calls)):
        call = calls[index]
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
        answered_by_pool[agents[max(call.agent, 0)].pool] += is_answered
        waits[call.call_class, np.uint32(wait_bin(wait))] += is_answered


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
