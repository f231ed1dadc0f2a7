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

from fluidstaff.model.day import Day
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.routing.policies import network_of
from fluidstaff.routing.switchboard import NONE, Records, new_switchboard
from fluidstaff.simulation.state import MARK, MarkTable
from fluidstaff.support.arrays import Floats, Ints, read_only
from fluidstaff.support.size_limits import MAX_REVIEW_CELLS, check_limit

_MARGIN_IN_CALL_LENGTHS = 8
_DECIMALS = 9


class DayPart(NamedTuple):
    """Some of a planned day, which opens at `opening` on the stretch's clock."""

    day: int
    opening: float
    start: float
    end: float


class _MarkGrid(NamedTuple):
    marks: Records
    step: Ints
    """Each mark's row among the parts' staffing steps."""
    reviews: Ints
    """The marks that are always reviews."""
    other_steps: Ints
    """The marks that are reviews only if the staffing changes."""


class Attendance(NamedTuple):
    """A stretch's marks and reviews, for the agents who came."""

    timeline: MarkTable
    reviews: Ints
    """The marks that are reviews."""
    review_minute: Floats
    present_at_reviews: Ints
    peak_agents: list[int]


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
        self._patience_minutes = problem.patience_minutes[self.intervals]
        self._grids: dict[tuple[int, ...], _MarkGrid] = {}
        self._edges: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
        self._last: tuple[Sequence[Day], Attendance] | None = None

    def call_steps(self, days: Sequence[Day]) -> tuple[Floats, Floats]:
        """Return the edges of the steps of the days' rates, and their lengths as a column."""
        steps = tuple([len(day.calls_per_minute) for day in days])
        if steps not in self._edges:
            edges = np.append(self._step_starts(steps), self.parts[-1].end)
            self._edges[steps] = edges, np.diff(edges)[:, None]
        return self._edges[steps]

    def attendance(self, days: Sequence[Day]) -> Attendance:
        """Return the marks and reviews, given a `Day` for each part."""
        # Unless an extension changes them, every run has the very same agents.
        if (last := self._last) is None or not all(
            day.agents is before.agents and day.speed is before.speed
            for day, before in zip(days, last[0], strict=True)
        ):
            last = self._last = days, self._attendance(days)
        return last[1]

    def _attendance(self, days: Sequence[Day]) -> Attendance:
        steps = tuple([len(day.agents) for day in days])
        if steps not in self._grids:
            self._grids[steps] = self._grid(steps)
        grid, agents = self._grids[steps], np.concatenate([day.agents for day in days])
        present, reviews = agents.take(grid.step, axis=0), grid.reviews
        if len(others := grid.other_steps):
            has_changed = (present.take(others, 0) != present.take(others - 1, 0)).any(axis=1)
            reviews = np.sort(np.concatenate([reviews, others[has_changed]]))
        review = np.full(len(present), NONE)
        review[reviews] = np.arange(len(reviews))
        speed = np.array([day.speed for day in days]).take(self.network.activity_pool, axis=1)
        handle_minutes = self._handle_minutes / speed.take(self._part_of_interval, axis=0)
        return Attendance(
            MarkTable(grid.marks, review, present, handle_minutes, self._patience_minutes),
            reviews,
            read_only(grid.marks["minute"].take(reviews)),
            read_only(present.take(reviews, axis=0), np.int64),
            agents.T.copy().max(axis=1).tolist(),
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

    def _grid(self, steps: tuple[int, ...]) -> _MarkGrid:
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
        step = np.maximum.accumulate(np.where(self._is_open[marks["interval"]], step, 0))
        is_review = np.isin(marks["minute"], reviews)
        is_step = np.diff(step, prepend=step[0]) > 0
        return _MarkGrid(marks, step, is_review.nonzero()[0], (is_step & ~is_review).nonzero()[0])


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
