"""Where the minutes of a duty fall among the steps of the horizon."""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from fluidstaff import Horizon
from fluidstaff.kit import MINUTES_PER_DAY, Ints
from fluidstaff_shifts.duties import Duty

_CLOSED = -1
# Closed days after the last date, into which duties run instead of wrapping round.
_SPARE_DAYS = 3


class Timeline:
    """The longest equal steps within which no agent comes or goes.

    Without dates the week repeats, as does a typical day: Sunday's night shift covers Monday
    morning.
    """

    def __init__(self, horizon: Horizon, duties: Sequence[Duty]) -> None:
        open_minutes = round(horizon.day_minutes)
        edges = {edge % MINUTES_PER_DAY for duty in duties for edge in _edges(duty)}
        self.step_minutes = gcd(
            round(horizon.interval_minutes), *(edge for edge in edges if edge < open_minutes)
        )
        self.steps_per_day = open_minutes // self.step_minutes
        self.steps_per_interval = self.steps_per_day // horizon.intervals_per_day
        self.steps = self.steps_per_day * horizon.day_count
        self._openings = [day.midnight for day in horizon.planned_days]
        length = horizon.cycle_minutes or self._openings[-1] + (1 + _SPARE_DAYS) * MINUTES_PER_DAY
        self._step_of_minute = np.full(length, _CLOSED)
        self.is_open = np.repeat(horizon.is_open, self.steps_per_interval)
        steps = np.where(self.is_open, np.arange(self.steps), _CLOSED)
        steps = np.repeat(steps, self.step_minutes).reshape(-1, open_minutes)
        for opening, day_steps in zip(self._openings, steps, strict=True):
            self._step_of_minute[opening : opening + open_minutes] = day_steps

    def covered(self, day: int, start: int, end: int) -> Ints:
        """Return the steps that a stretch covers, leaving out the times that are not planned."""
        minutes = self._openings[day] + np.arange(start, end)
        steps = self._step_of_minute.take(minutes, mode="wrap")
        return np.unique(steps[steps != _CLOSED])

    def on_site(self, duty: Duty) -> Ints:
        """Return the steps in which a duty takes a seat."""
        return np.concatenate([self.covered(duty.day, *part) for part in duty.parts])

    def on_phones(self, duty: Duty) -> Ints:
        """Return the steps on site but for fixed breaks; the others are decisions of their own."""
        steps = self.on_site(duty)
        for window in duty.breaks:
            if window.is_fixed:
                away = self.covered(duty.day, window.earliest, window.earliest + window.minutes)
                steps = np.setdiff1d(steps, away)
        return steps


def _edges(duty: Duty) -> Iterator[int]:
    for part in duty.parts:
        yield from part
    for window in duty.breaks:
        for start in window.starts:
            yield from (start, start + window.minutes)
