"""Deferred work in numbers: what comes, when it is due, and how much may be left.

A *position* is a time in open minutes since the horizon first opened.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.horizon import Horizon
from fluidstaff.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Backlog:
    """One deferred class.

    Attributes
    ----------
    arriving
        Shape (intervals,): the items expected while the centre is open.
    at_opening
        Shape (days,): those that each opening adds, having come while it was closed.
    is_first_given
        Whether the first of those is the planner's own count, whose deadlines start at opening.
    closed_minutes
        Shape (days + 1,): the time closed before each planned day, and after the last.
    clock_hours
        Whether the deadline runs while the centre is closed.
    most_at_end
        The items that may be waiting at the last close, on average.
    """

    horizon: Horizon
    call_class: int
    arriving: Floats
    at_opening: Floats
    is_first_given: bool
    closed_minutes: Floats
    deadline_minutes: float
    clock_hours: bool
    most_at_end: float

    @property
    def edges(self) -> Floats:
        """Shape (intervals + 1,): the positions between the intervals."""
        return np.append(0.0, self.horizon.open_minutes.cumsum())

    @property
    def opening_intervals(self) -> Ints:
        """Shape (days,): each day's first open interval."""
        days, length = self.horizon.day_count, self.horizon.intervals_per_day
        return np.asarray(
            self.horizon.is_open.reshape(days, -1).argmax(1) + length * np.arange(days)
        )

    @property
    def joining(self) -> Floats:
        """Shape (intervals,): all items expected, each in the first interval that can start it."""
        at_opening = np.bincount(self.opening_intervals, self.at_opening, len(self.arriving))
        return np.asarray(self.arriving + at_opening)

    @property
    def minutes_lost_while_closed(self) -> Floats:
        """Shape (days + 1,): the part of `closed_minutes` in which items age."""
        minutes = self.closed_minutes * self.clock_hours
        minutes[0] *= not self.is_first_given
        return minutes

    def due(self, position: ArrayLike, day: ArrayLike, age_minutes: ArrayLike = 0.0) -> Floats:
        """Return the last position at which items can be started in time.

        It is infinite for those that can wait until the centre opens again after the horizon.
        """
        days = self.edges[:: self.horizon.intervals_per_day]
        lost = self.minutes_lost_while_closed.cumsum()
        on_clock = position + lost[np.asarray(day)] - age_minutes + self.deadline_minutes
        opens_and_closes = np.repeat(days, 2)[1:-1]
        due = np.interp(on_clock, opens_and_closes + lost[:-1].repeat(2), opens_and_closes)
        return np.where(on_clock < days[-1] + lost[-1], due, np.inf)
