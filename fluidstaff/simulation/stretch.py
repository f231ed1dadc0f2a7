"""A stretch of time that is simulated in one piece, and its timeline.

It is one planned day or, round the clock, planned days that follow each other. Those get a margin
of the day before and the day after, which is simulated but not counted, so that the first calls
find a queue and the last meet the next day's callers and agents. A stretch ends at its last day's
own closing, and with dates at the end of each week at the latest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.day import DayBatch
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.routing.policies import network_of
from fluidstaff.routing.switchboard import NONE, Records, new_switchboard
from fluidstaff.simulation.batch import MARK, Attendance
from fluidstaff.support.arrays import Floats
from fluidstaff.support.size_limits import MAX_REVIEW_CELLS, check_limit

_MARGIN_IN_CALL_LENGTHS = 8
_DECIMALS = 9


class DayPart(NamedTuple):
    """Some of a planned day, which opens at `opening` on the stretch's clock."""

    day: int
    opening: float
    start: float
    end: float


class Stretch:
    """What stays the same from run to run. Its clock is zero when its first counted day opens.

    Attributes
    ----------
    intervals
        For each of its own intervals, that of the horizon.
    counted
        Its intervals without the margins.
    tally_rows
        For each of its own intervals and then for NONE, the horizon's if it counts, or else NONE.
    """

    def __init__(self, problem: Problem, days: Sequence[int], review_minutes: float) -> None:
        horizon = problem.horizon
        self.days, self.review_minutes = tuple(days), review_minutes
        self.interval_minutes, self.day_minutes = horizon.interval_minutes, horizon.day_minutes
        self.network = network_of(problem, days)
        self.board = new_switchboard(self.network)
        self.parts = _parts(problem, days)
        check_limit(
            len(days) * self.day_minutes / review_minutes * len(problem.activity_class),
            MAX_REVIEW_CELLS,
            "reviews times activities in one simulated day",
            "Review the routing less often.",
        )
        per_day = horizon.intervals_per_day
        spans = [
            np.arange(*(round((at - part.opening) / self.interval_minutes) for at in part[2:]))
            + part.day * per_day
            for part in self.parts
        ]
        self.intervals = np.concatenate(spans)
        self._part_of_interval = np.repeat(np.arange(len(spans)), [len(span) for span in spans])
        first = round(-self.parts[0].start / self.interval_minutes)
        self.counted = slice(first, first + len(self.network.forecast))
        self._is_open = horizon.is_open[self.intervals]
        self.tally_rows = np.full(len(self.intervals) + 1, NONE)
        self.tally_rows[self.counted] = np.where(self._is_open, self.intervals, NONE)[self.counted]
        self.skills = np.zeros((problem.pool_count, problem.class_count), np.int64)
        self.skills[problem.activity_pool, problem.activity_class] = 1
        self._handle_minutes = problem.handle_minutes[self.intervals]
        self.patience_minutes = problem.patience_minutes[self.intervals]
        self._marks: dict[tuple[int, ...], Records] = {}
        self._edges: dict[tuple[int, ...], Floats] = {}

    def call_step_edges(self, days: Sequence[DayBatch]) -> Floats:
        """Return the edges of the steps of the rates, given the days of each part."""
        steps = tuple(day.calls_per_minute.shape[1] for day in days)
        if steps not in self._edges:
            self._edges[steps] = np.append(self._step_starts(steps), self.parts[-1].end)
        return self._edges[steps]

    def attendance(self, days: Sequence[DayBatch]) -> Attendance:
        """Return the agents who came, given the days of each part."""
        steps = tuple(day.agents.shape[1] for day in days)
        if steps not in self._marks:
            self._marks[steps] = self._lay_out_marks(steps)
        agents = np.concatenate([day.agents for day in days], axis=1)
        speed = np.stack([day.speed for day in days], axis=1).take(self.network.activity_pool, 2)
        return Attendance(
            self._marks[steps],
            agents,
            agents.transpose(0, 2, 1).copy().max(axis=2),
            self._handle_minutes / speed.take(self._part_of_interval, axis=1),
        )

    def _step_starts(self, steps: tuple[int, ...]) -> Floats:
        """Return the starts of each day's equal steps. Those outside its part have no length."""
        starts = [
            (part.opening + np.arange(count) * (self.day_minutes / count)).clip(
                part.start, part.end
            )
            for part, count in zip(self.parts, steps, strict=True)
        ]
        return np.concatenate(starts)

    def _lay_out_marks(self, steps: tuple[int, ...]) -> Records:
        start, end = self.parts[0].start, self.parts[-1].end
        interval_starts = _rounded(start + np.arange(len(self.intervals)) * self.interval_minutes)
        step_starts = _rounded(self._step_starts(steps))
        period = self.review_minutes
        periodic = np.arange(math.ceil(start / period), math.ceil(end / period)) * period
        reviews = _rounded(np.concatenate([[start], periodic, [end]]))
        minutes = np.unique(np.concatenate([interval_starts, step_starts, reviews]))
        marks = np.zeros(len(minutes) + 1, MARK)
        marks["minute"] = np.append(minutes, np.inf)
        # After closing, the last interval and its agents carry on until the queue is gone.
        lookup = np.minimum(marks["minute"], minutes[-2])
        marks["interval"] = np.searchsorted(interval_starts, lookup, side="right") - 1
        step = np.searchsorted(step_starts, lookup, side="right") - 1
        # Agents also stay through the hour that the clocks skip, for the callers still waiting.
        marks["step"] = np.maximum.accumulate(np.where(self._is_open[marks["interval"]], step, 0))
        marks["network_interval"][:-1] = self.network.interval_at(minutes)
        marks["is_review"] = np.isin(marks["minute"], reviews)
        return marks


def _rounded(minutes: ArrayLike) -> Floats:
    """Make times on different grids equal where only rounding keeps them apart."""
    return np.asarray(minutes, dtype=float).round(_DECIMALS)


def group_days(horizon: Horizon, days: Sequence[int]) -> list[list[int]]:
    """Group planned days into stretches."""
    groups: list[list[int]] = []
    for day in days:
        if groups and _runs_on(horizon, groups[-1][-1], day):
            groups[-1].append(day)
        else:
            groups.append([day])
    return groups


def _runs_on(horizon: Horizon, day: int, following: int) -> bool:
    same_week = horizon.planned_days[day].week == horizon.planned_days[following].week
    return same_week and horizon.adjoining_day(day) == following


def _closing_minute(horizon: Horizon, day: int) -> float:
    """Return the minutes from the start of a day's first interval to its own close."""
    return horizon.day_minutes * (horizon.own_intervals(day).stop / horizon.intervals_per_day)


def _parts(problem: Problem, days: Sequence[int]) -> list[DayPart]:
    horizon = problem.horizon
    length, interval = horizon.day_minutes, horizon.interval_minutes
    parts = [DayPart(day, n * length, n * length, (n + 1) * length) for n, day in enumerate(days)]
    at_once = np.array([item.concurrency * (not item.deferred) for item in problem.centre.classes])
    in_service = problem.handle_minutes * at_once[problem.activity_class]
    call_minutes = float(in_service.max() + problem.patience_minutes.max())
    redials = [item.redial for item in problem.centre.classes if item.redial]
    call_minutes += max((r.after_minutes / (1 - r.share) for r in redials), default=0.0)
    margin = min(math.ceil(_MARGIN_IN_CALL_LENGTHS * call_minutes / interval) * interval, length)
    end = parts[-1].end - length + _closing_minute(horizon, days[-1])
    parts[-1] = parts[-1]._replace(end=end)
    if (before := horizon.adjoining_day(days[0], -1)) is not None:
        parts.insert(0, DayPart(before, -length, -margin, 0.0))
    if (after := horizon.adjoining_day(days[-1])) is not None:
        parts.append(DayPart(after, end, end, end + min(margin, _closing_minute(horizon, after))))
    return parts
