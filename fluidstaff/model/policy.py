"""What a routing policy sees and decides. Times are in minutes since opening."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Who can serve whom, and what the plan knows of each interval from opening on.

    An activity is a pair of a class and a pool that can serve it. The intervals are those of one
    planned day or, round the clock, of planned days that follow each other.

    Attributes
    ----------
    classes, pools
        Names, in the order of every array by class or by pool.
    activity_class, activity_pool
        Each activity's class and pool as indices, shape (activities,).
    interval_minutes
        Length of an interval.
    handle_minutes
        Mean handle time, shape (intervals, activities). For a chat it is the time that it takes of
        an agent who holds as many as allowed.
    patience_minutes
        Mean patience, shape (intervals, classes).
    loss_cost
        Cost of a lost call, the cost of its wait included, shape (intervals, classes). Deferred
        work is never lost, and has the wages of one item.
    forecast
        Calls a minute expected before the day began, shape (intervals, classes).
    preemptive
        Whether a call in service may be interrupted.
    round_the_clock
        Whether the centre never closes. The simulator then warms up at negative times.
    concurrency
        For each class of chats, how many one agent may hold.
    deadline_minutes
        For each class of deferred work, the wait within which an item should be started.
    interruptible
        The deferred classes that a live call may interrupt, even if the centre is not preemptive.
    """

    classes: tuple[str, ...]
    pools: tuple[str, ...]
    activity_class: Ints
    activity_pool: Ints
    interval_minutes: float
    handle_minutes: Floats
    patience_minutes: Floats
    loss_cost: Floats
    forecast: Floats
    preemptive: bool = False
    round_the_clock: bool = False
    concurrency: Mapping[str, int] = field(default_factory=dict)
    deadline_minutes: Mapping[str, float] = field(default_factory=dict)
    interruptible: frozenset[str] = frozenset()

    @cached_property
    def has_channels(self) -> bool:
        """Whether any class is chat or deferred work."""
        return bool(self.concurrency or self.deadline_minutes)

    @cached_property
    def activities(self) -> tuple[tuple[str, str], ...]:
        """Each activity as a pair of names: class, pool."""
        pairs = zip(self.activity_class, self.activity_pool, strict=True)
        return tuple((self.classes[served], self.pools[pool]) for served, pool in pairs)

    @property
    def closing_minute(self) -> float:
        """When calls stop coming; infinite round the clock."""
        return np.inf if self.round_the_clock else len(self.forecast) * self.interval_minutes

    def pools_for(self, call_class: str) -> tuple[str, ...]:
        """Return the pools that can serve a class."""
        return self._pools_by_class[call_class]

    def skills_of(self, pool: str) -> tuple[str, ...]:
        """Return the classes that a pool can serve."""
        return self._skills_by_pool[pool]

    @cached_property
    def _pools_by_class(self) -> dict[str, tuple[str, ...]]:
        return {c: tuple(by for served, by in self.activities if served == c) for c in self.classes}

    @cached_property
    def _skills_by_pool(self) -> dict[str, tuple[str, ...]]:
        return {p: tuple(served for served, by in self.activities if by == p) for p in self.pools}

    def interval_at(self, minute: ArrayLike) -> Ints:
        """Return the interval of each time: after closing the last, round the clock it wraps."""
        interval = np.floor(np.asarray(minute) / self.interval_minutes + 1e-9).astype(np.int64)
        if self.round_the_clock:
            return np.asarray(interval % len(self.forecast))
        return np.asarray(np.minimum(np.maximum(interval, 0), len(self.forecast) - 1))


#: One number for all activities, an array by activity, or a mapping whose keys are class
#: names or (class, pool) pairs. A pair overrides its class; what is left out is zero.
ByActivity: TypeAlias = ArrayLike | Mapping[str | tuple[str, str], float]


@dataclass(frozen=True, eq=False)
class Rules:
    """How calls are routed until the next review. ``Rules()`` is longest wait first.

    Attributes
    ----------
    priority
        A free agent takes the class with the highest priority; ties go to the longest wait.
        In a preemptive centre, a call interrupts one of lower priority.
    aging
        Priority gained for each minute that the first call in the queue has waited.
    preference
        An arriving call goes to the pool with the highest preference that has an idle agent;
        ties go to the pool with the fewest skills.
    reserve
        An activity starts a call only while more than this many of its pool are idle.
    allocation
        Agents meant for each activity. Activities below their allocation come before all
        others, both for free agents and for arriving calls.
    dedicated
        If true, no activity goes above its allocation, even when agents are idle.
    balance
        Preference gained for each idle agent of the pool. Below zero, a chat goes to an agent who
        has others, and room, rather than to an idle one.
    """

    priority: ByActivity = 0.0
    aging: ByActivity = 0.0
    preference: ByActivity = 0.0
    reserve: ByActivity = 0.0
    allocation: ByActivity = 0.0
    dedicated: bool = False
    balance: ByActivity = 0.0


@dataclass(frozen=True, eq=False)
class Review:
    """The centre at the moment of a review.

    Attributes
    ----------
    network, minute, interval
        The centre, the time, and the row of the network's arrays that applies now.
    arrived
        Calls since the last review, by class.
    waiting, longest_wait
        Calls in each class's queue, and the minutes that the first has waited.
    present, idle
        Agents by pool.
    serving
        Calls in service, by activity.
    rng
        The policy's own random numbers, repeatable by the seed.
    """

    network: Network
    minute: float
    interval: int
    arrived: Ints
    waiting: Ints
    longest_wait: Floats
    present: Ints
    idle: Ints
    serving: Ints
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Timetable:
    """A day's reviews, with what routing cannot change: arrivals and agents present.

    Attributes
    ----------
    network
        The centre.
    minute
        Times of the reviews, shape (reviews,).
    arrived
        Calls since the review before, shape (reviews, classes). The simulator leaves out redials.
    present
        Agents, shape (reviews, pools).
    """

    network: Network
    minute: Floats
    arrived: Ints
    present: Ints


@dataclass(frozen=True, eq=False)
class Call:
    """A call as a policy or a router knows it: neither its length nor its patience."""

    id: Any
    call_class: str
    arrival_minute: float


class Floor(Protocol):
    """The centre at the moment of an event."""

    @property
    def network(self) -> Network:
        """Who can serve whom."""

    @property
    def minute(self) -> float:
        """The time."""

    @property
    def rng(self) -> np.random.Generator:
        """The policy's own random numbers, repeatable by the seed."""

    def waiting(self, call_class: str) -> Sequence[Call]:
        """Return a class's queue, longest wait first."""

    def serving(self, pool: str) -> Sequence[Call]:
        """Return the calls that a pool is serving, in the order in which they began."""

    def present(self, pool: str) -> int:
        """Return a pool's agents at work."""

    def idle(self, pool: str) -> int:
        """Return a pool's agents free to take a call."""

    def has_room(self, pool: str, call_class: str) -> bool:
        """Say whether a pool can start on a call of a class now, as it may on one more chat."""


@runtime_checkable
class ReviewPolicy(Protocol):
    """Sets the rules at each review; in between, the engine follows them at compiled speed.

    Reviews come at opening, at closing, when staffing changes, and every ``review_minutes``: an
    optional attribute, 5 if absent and one interval if None. Each simulated day gets its own deep
    copy of the policy.
    """

    def review(self, now: Review) -> Rules:
        """Return the rules to follow until the next review."""


@runtime_checkable
class TimetablePolicy(Protocol):
    """A review policy that does not look at the queues, and so can answer a day in one call.

    It must keep no state, and the rules for a review must not depend on later rows.
    """

    def review_all(self, timetable: Timetable) -> Rules:
        """Return rules whose arrays have shape (reviews, activities), or (activities,)."""


@runtime_checkable
class EventPolicy(Protocol):
    """Makes every decision itself. Each simulated day gets its own deep copy."""

    def on_arrival(self, call: Call, floor: Floor) -> str | Call | None:
        """Return the pool that answers the call, or None to queue it.

        In a preemptive centre it may instead return a call in service, to interrupt it. Any
        centre allows that for deferred work that is interruptible.
        """

    def on_agent_free(self, pool: str, floor: Floor) -> Call | None:
        """Return the waiting call that a free agent of the pool takes, or None to stay idle.

        It is also asked when only a waiting chat has room. Any other call then goes on waiting.
        """


RoutingPolicy: TypeAlias = ReviewPolicy | TimetablePolicy | EventPolicy
