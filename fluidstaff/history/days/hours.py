"""The opening hours and weekdays that a history shows."""

from dataclasses import replace

import numpy as np

from fluidstaff.history.days.outliers import known_mean
from fluidstaff.history.record import History
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.support.arrays import Bools
from fluidstaff.support.units import MINUTES_PER_DAY, format_clock

# Stray calls come at all hours; an interval this far below the peak is not an open one.
_OPEN_SHARE_OF_PEAK = 0.015
_SHORTEST_CLOSURE_MINUTES = 120
_DAYS_FOR_A_WEEKDAY = 3


def observed_horizon(history: History) -> Horizon:
    """Return the hours in which calls come, with weekdays if each has enough days of its own."""
    longest = max(history.row_minutes)
    fits_a_day = longest > 0 and MINUTES_PER_DAY % longest == 0
    interval = longest if fits_a_day and 30 % longest else 30
    opening, closing = _hours(_open_intervals(history, interval), interval)
    horizon = Horizon(format_clock(opening), format_clock(closing, is_end=True), interval)

    days = history.count_calls(horizon)
    with_calls = np.nansum(days.calls, axis=(1, 2)) > 0
    counts = np.bincount(days.weekdays[with_calls], minlength=7)
    if not counts.any() or np.median(counts[counts > 0]) < _DAYS_FOR_A_WEEKDAY:
        return horizon
    return replace(horizon, days=[WEEKDAYS[day] for day in np.flatnonzero(counts)])


def _open_intervals(history: History, interval: float) -> Bools:
    # Callers ring, and give up, after closing too; answers show when agents were there.
    rows = history.to_frame()
    if rows["answered"].sum() > 0:
        history = History(rows.assign(calls=rows["answered"].fillna(rows["calls"])))
    days = history.count_calls(Horizon("00:00", "24:00", interval))
    usual = known_mean(days.calls).sum(axis=1)
    is_open = usual > _OPEN_SHARE_OF_PEAK * usual.max()
    if min(history.row_minutes) > 0:
        # A last row of five minutes does not make its whole half hour an open one.
        minutes = history.count_calls(Horizon("00:00", "24:00", 5)) if interval % 5 == 0 else days
        covered = (~np.isnan(minutes.calls)).any(axis=(0, 2)).reshape(len(usual), -1).mean(axis=1)
        if (is_open & (covered >= 0.5)).any():
            is_open &= covered >= 0.5
    return np.asarray(is_open)


def _hours(is_open: Bools, interval: float) -> tuple[float, float]:
    """Take the longest quiet spell, which may span midnight, as the time closed."""
    starts = np.flatnonzero(is_open) * interval
    if not len(starts):
        return 0, MINUTES_PER_DAY
    closures = np.diff(starts, append=starts[0] + MINUTES_PER_DAY) - interval
    last = len(closures) - 1 - int(np.argmax(closures[::-1]))
    if closures[last] < _SHORTEST_CLOSURE_MINUTES:
        return 0, MINUTES_PER_DAY
    return float(starts[(last + 1) % len(starts)]), float(starts[last] + interval)
