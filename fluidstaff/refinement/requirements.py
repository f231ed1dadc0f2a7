"""Service targets in one form: a ratio of two counts that must not pass an allowance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from fluidstaff.model.calls import Target
from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import skills_of
from fluidstaff.refinement.options import refinement_options
from fluidstaff.results.refinement import ALL_CLASSES, Measure
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.units import format_duration

if TYPE_CHECKING:
    from fluidstaff.simulation.tally import Tally

FEWEST_CALLS_JUDGED = 1.0
"""A day or interval that expects fewer calls is judged together with its neighbours."""
_WAIT_OF_A_LOST_CALL_IN_GOALS = 5


@dataclass(frozen=True, eq=False)
class Requirement:
    """One target of a class or of all classes together, or one pool's limit on occupancy.

    It is judged in *windows*: each day or each interval, joined where they have almost no calls.

    Attributes
    ----------
    members
        The numbers of its classes, or of its pool.
    goal
        As the planner states it: a share, or seconds.
    calls
        Shape (intervals,): those expected, of its classes or of its pool's.
    first_intervals
        Shape (windows,), rising from 0.
    is_deferred
        Whether it is the deadline of deferred work, or the limit on what is left of it at the end.
    """

    subject: str
    members: tuple[int, ...]
    measure: Measure
    goal: float
    within_seconds: float
    per: Literal["day", "interval"]
    share_of_days: float | None
    calls: Floats
    first_intervals: Ints
    is_deferred: bool = False

    @property
    def allowance(self) -> float:
        """The most that the ratio of `counts` may be."""
        return 1 - self.goal if self.measure == "service_level" else self.goal

    @property
    def worst(self) -> float:
        """The ratio that stands for no service at all."""
        is_wait = self.measure == "answer_seconds"
        return _WAIT_OF_A_LOST_CALL_IN_GOALS * self.goal if is_wait else 1.0

    @property
    def window_of(self) -> Ints:
        """Shape (intervals,)."""
        return self.first_intervals.searchsorted(np.arange(len(self.calls)), side="right") - 1

    def counts(self, tally: Tally, centre: Centre) -> Floats:
        """Return what is bad, what it is a share of, and lost calls that it leaves out.

        The shape is (3, intervals, members), with an axis of runs second for a stacked tally.
        """
        members = list(self.members)
        if self.measure == "occupancy":
            busy = tally.busy_minutes[..., members]
            return np.array([busy, tally.present_minutes[..., members], 0 * busy])
        if self.measure == "backlog_at_end":
            assert tally.channels is not None
            counts = np.zeros((3, *tally.channels.left[..., members].shape))
            counts[0, ..., -1, :] = tally.channels.left[..., members].sum(axis=-2)
            counts[1, ..., -1, :] = 1
            return counts
        if self.subject == ALL_CLASSES:
            tally = tally.at_overall_threshold
        offered, answered = tally.offered[..., members], tally.answered[..., members]
        if self.measure == "abandonment_rate":
            bad, base = offered - answered, offered
        elif self.measure == "answer_seconds":
            bad, base = 60 * tally.answer_minutes[..., members], answered
        else:
            base = tally.service_level_base(centre.service_level_definition)[..., members]
            bad = base - tally.answered_in_time[..., members]
        return np.array([bad, base, offered - base])

    def by_window(self, by_interval: Floats) -> Floats:
        """Sum the last axis over each window."""
        return np.add.reduceat(by_interval, self.first_intervals, axis=-1)

    def judged(self, counts: Floats) -> Floats:
        """Turn counts by window into the bad and its base. To answer nobody is not to be quick."""
        bad, base, left_out = counts
        unmeasured = left_out * (base == 0)
        return np.array([bad + self.worst * unmeasured, base + unmeasured])

    def pools(self, problem: Problem) -> Ints:
        """Return the pools whose agents help to meet it."""
        if self.measure == "occupancy":
            return np.array(self.members)
        return np.flatnonzero(skills_of(problem)[list(self.members)].any(axis=0))

    @property
    def wording(self) -> str:
        """The target as a planner would say it."""
        share = f"{100 * self.goal:g}%"
        if self.measure == "service_level":
            verb = "started" if self.is_deferred else "answered"
            words = f"{share} {verb} within {format_duration(self.within_seconds / 60)}"
        elif self.measure == "backlog_at_end":
            words = f"at most {self.goal:,g} waiting at the end"
        elif self.measure == "answer_seconds":
            words = f"speed of answer at most {format_duration(self.goal / 60)}"
        else:
            words = f"{'occupancy' if self.measure == 'occupancy' else 'abandoned'} at most {share}"
        words += ", in each interval" if self.per == "interval" else ""
        return words + (f", on {100 * self.share_of_days:g}% of days" if self.share_of_days else "")

    def window_name(self, window: int, horizon: Horizon) -> str | None:
        """Return a window as people say it, or None if it is the only day."""
        if self.measure == "backlog_at_end":
            return None
        inside = np.flatnonzero(self.window_of == window)
        inside = inside[self.calls[inside] > 0] if self.calls[inside].any() else inside[:1]
        first, last = int(inside[0]), int(inside[-1])
        days = [horizon.planned_days[n // horizon.intervals_per_day].label for n in (first, last)]
        if horizon.day_count == 1:
            days = [None, None]
        if self.per == "day":
            return days[0] if days[0] == days[1] else f"{days[0]} to {days[1]}"
        start, end = horizon.span(first)[1], horizon.span(last)[2]
        if days[0] != days[1]:
            return f"{days[0]} {start} to {days[1]} {end}"
        return f"{days[0]} {start}-{end}" if days[0] else f"{start}-{end}"


def requirements_of(problem: Problem) -> tuple[Requirement, ...]:
    """List the live requirements, and then each deferred class's deadline and limit at the end."""
    found = list(live_requirements(problem))
    for backlog in problem.backlogs:
        own, items = problem.centre.classes[backlog.call_class], backlog.joining
        target = own.target
        assert target is not None
        assert target.answered is not None
        deadline = Requirement(
            subject=own.name,
            members=(backlog.call_class,),
            measure="service_level",
            goal=target.answered,
            within_seconds=60 * backlog.deadline_minutes,
            per=target.per,
            share_of_days=target.share_of_days,
            calls=items,
            first_intervals=_windows(items, target.per, problem.horizon),
            is_deferred=True,
        )
        at_end = replace(
            deadline,
            subject=f"{own.name} backlog",
            measure="backlog_at_end",
            goal=backlog.most_at_end,
            per="day",
            share_of_days=None,
            first_intervals=np.zeros(1, np.int64),
        )
        found += [deadline, at_end]
    return tuple(found)


def live_requirements(problem: Problem) -> tuple[Requirement, ...]:
    """List the target for all classes, the classes' own, and the pools' limits on occupancy."""
    centre, horizon = problem.centre, problem.horizon
    calls = problem.mean_calls_per_minute * horizon.interval_minutes
    live = np.flatnonzero(~problem.is_deferred).tolist()
    targets: list[tuple[str, tuple[int, ...], Target | None]] = [
        (ALL_CLASSES, tuple(live), centre.target),
        *((centre.classes[index].name, (index,), centre.classes[index].target) for index in live),
    ]
    found = []
    for subject, members, target in targets:
        if target is None:
            continue
        goals: dict[Measure, float | None] = {
            "service_level": target.answered,
            "abandonment_rate": target.max_abandoned,
            "answer_seconds": target.max_speed_of_answer_seconds,
        }
        own_calls = calls[:, list(members)].sum(axis=1)
        when = (
            target.per,
            target.share_of_days,
            own_calls,
            _windows(own_calls, target.per, horizon),
        )
        found += [
            Requirement(subject, members, measure, goal, target.within_seconds or 0.0, *when)
            for measure, goal in goals.items()
            if goal is not None
        ]
    options = refinement_options(centre)
    for index, pool in enumerate(centre.pools):
        if pool.max_occupancy is not None:
            own_calls = calls @ skills_of(problem)[:, index]
            windows = _windows(own_calls, options.occupancy_per, horizon)
            when = (options.occupancy_per, options.occupancy_share_of_days, own_calls, windows)
            found.append(
                Requirement(pool.name, (index,), "occupancy", pool.max_occupancy, 0, *when)
            )
    return tuple(found)


def _windows(calls: Floats, per: str, horizon: Horizon) -> Ints:
    """Return where windows begin. A thin end of a day joins the window before, if it has one."""
    per_day = horizon.intervals_per_day
    length = 1 if per == "interval" else per_day
    starts, gathered = [0], 0.0
    for end in range(length, len(calls) + 1, length):
        gathered += calls[end - length : end].sum()
        if gathered >= FEWEST_CALLS_JUDGED:
            starts.append(end)
            gathered = 0.0
        elif end % per_day == 0 and starts[-1] > end - per_day:
            starts[-1], gathered = end, 0.0
    return np.array(starts[:-1] or [0])
