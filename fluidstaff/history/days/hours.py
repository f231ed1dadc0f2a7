"""The opening hours and weekdays that a history shows."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.outliers import known_mean
from fluidstaff.history.record import History
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.planned_day import format_hours
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.support.units import MINUTES_PER_DAY, format_clock

# Stray calls come at all hours. A time this far below the peak is open only if calls come then
# on most days, as they do on a quiet night.
_OPEN_SHARE_OF_PEAK = 0.015
_MOST_DAYS = 0.6
_SHORTEST_CLOSURE_MINUTES = 120
_DAYS_FOR_A_WEEKDAY = 3
# Likewise for a weekday, against the busiest.
_OPEN_SHARE_OF_BUSIEST, _MOST_STRAYS_A_DAY = 0.1, 10
_FEWEST_CALLS_A_DAY, _FEWEST_ANSWERS_A_DAY = 30, 5
# A weekday has shorter hours if it lacks nearly all of at least so many calls.
_CALLS_SURE_TO_BE_SEEN, _STRAY_SHARE = 12, 0.15


def observed_horizon(history: History, *, by_weekday: bool = False) -> Horizon:
    """Return the hours in which calls come.

    It has weekdays, each with its own hours, if each has enough days, if some that were recorded
    are closed, or if `by_weekday` asks for them.
    """
    longest = max(history.row_minutes)
    fits_a_day = longest > 0 and MINUTES_PER_DAY % longest == 0
    interval = longest if fits_a_day and 30 % longest else 30
    # Callers ring, and give up, after closing too; answers show when agents were there.
    rows = history.to_frame()
    has_answers = rows["answered"].sum() > 0
    if has_answers:
        answers = rows.assign(calls=rows["answered"].fillna(rows["calls"]))
        history = History(answers, options=history.options)
    opening, closing = _opening_hours(history, interval)
    horizon = Horizon(format_clock(opening), format_clock(closing, is_end=True), interval)

    days = history.count_calls(horizon)
    weekdays = _open_weekdays(days, _FEWEST_ANSWERS_A_DAY if has_answers else _FEWEST_CALLS_A_DAY)
    counts = np.bincount(days.weekdays, minlength=7)
    has_enough = bool(weekdays) and np.median(counts[weekdays]) >= _DAYS_FOR_A_WEEKDAY
    if not weekdays or not (has_enough or by_weekday or np.delete(counts, weekdays).any()):
        return horizon
    days = days.only(np.isin(days.weekdays, weekdays))
    hours = {WEEKDAYS[day]: _own_hours(days, day, horizon) for day in weekdays}
    usual = Counter(hours.values()).most_common(1)[0][0]
    return replace(
        horizon,
        open=format_clock(usual[0]),
        close=format_clock(usual[1], is_end=True),
        days=list(hours),
        hours={day: format_hours(*own) for day, own in hours.items() if own != usual},
    )


def _is_open(calls: Floats, interval: float, peak: float) -> Bools:
    """Mark the open intervals, from calls by day and interval."""
    is_known, has_calls = ~np.isnan(calls), calls > 0
    if interval < 60:  # judged by the hour, since a quiet half hour often has no call
        has_calls = has_calls | np.roll(has_calls, 1, axis=1) | np.roll(has_calls, -1, axis=1)
        has_calls &= (calls > 0).mean(axis=0) >= _MOST_DAYS / 3
    is_regular = has_calls.sum(axis=0) > _MOST_DAYS * np.maximum(is_known.sum(axis=0), 1)
    is_regular &= np.nansum(calls, axis=0) >= _DAYS_FOR_A_WEEKDAY
    is_regular &= is_known.sum(axis=0) >= len(calls) / 2
    return np.asarray(is_regular | (known_mean(calls) > _OPEN_SHARE_OF_PEAK * peak))


def _all_classes(days: RecordedDays) -> Floats:
    return np.where(np.isnan(days.calls).all(axis=2), np.nan, np.nansum(days.calls, axis=2))


def _opening_hours(history: History, interval: float) -> tuple[float, float]:
    days = history.count_calls(Horizon("00:00", "24:00", interval))
    calls = _all_classes(days)
    profile = known_mean(calls)
    is_open = _is_open(calls, interval, profile.max())
    if min(history.row_minutes) > 0:
        # A last row of five minutes does not make its whole half hour an open one.
        minutes = history.count_calls(Horizon("00:00", "24:00", 5)) if interval % 5 == 0 else days
        covered = (~np.isnan(minutes.calls)).any(axis=(0, 2)).reshape(len(is_open), -1).mean(axis=1)
        if (is_open & (covered >= 0.5)).any():
            is_open &= covered >= 0.5
    if _hours(is_open, interval) != (0, MINUTES_PER_DAY):
        # While a centre is closed, strays can make a lone interval look regular by chance.
        spell = np.cumsum(~is_open)
        spell[spell == spell[-1]] = 0  # one spell may span midnight
        is_open &= np.isin(spell, spell[is_open & (profile > _OPEN_SHARE_OF_PEAK * profile.max())])
    return _hours(is_open, interval)


def _open_weekdays(days: RecordedDays, enough_calls: float) -> list[int]:
    if not days.dates:
        return []
    calls = np.nansum(days.calls, axis=(1, 2))
    span = days.dates[0].weekday() + np.arange((days.dates[-1] - days.dates[0]).days + 1)
    weeks = np.maximum(np.bincount(span % 7, minlength=7), 1)
    usual = np.bincount(days.weekdays, calls, 7) / weeks
    is_regular = np.bincount(days.weekdays, calls >= enough_calls, 7) > _MOST_DAYS * weeks
    strays = min(_MOST_STRAYS_A_DAY, usual.max() / 3)
    is_busy = usual > max(_OPEN_SHARE_OF_BUSIEST * usual.max(), strays)
    return list(map(int, np.flatnonzero(is_busy | is_regular)))


def _own_hours(days: RecordedDays, weekday: int, horizon: Horizon) -> tuple[float, float]:
    """Trim each end of the day at which a weekday clearly has no calls, though others do."""
    calls, interval = _all_classes(days), horizon.interval_minutes
    own, profile = calls[days.weekdays == weekday], known_mean(calls)
    seen = np.nansum(own, axis=0)
    open_at = np.flatnonzero(_is_open(own, interval, known_mean(own).max()))
    first, end = 0, len(profile)
    if len(open_at) and (len(own) > 1 or weekday >= 5):
        # One stray call among a few days does not open the day.
        weights = np.cumsum(seen) / seen.sum()
        core = slice(np.searchsorted(weights, 0.05), np.searchsorted(weights, 0.95) + 1)
        expected = profile * seen[core].sum() / profile[core].sum()
        start, stop = _unbroken(open_at, core, interval)
        if _lacks_calls(seen[:start], expected[:start]):
            first = start
        if _lacks_calls(seen[stop:], expected[stop:]):
            end = stop
    if horizon.open_minute + first * interval >= MINUTES_PER_DAY:
        first = 0
    return horizon.open_minute + first * interval, horizon.open_minute + end * interval


def _unbroken(open_at: Ints, core: slice, interval: float) -> tuple[int, int]:
    """Return the span of the open intervals that no closure parts from the core of the day."""
    breaks = np.flatnonzero((np.diff(open_at) - 1) * interval >= _SHORTEST_CLOSURE_MINUTES / 2)
    runs = np.split(open_at, breaks + 1)
    kept = [run for run in runs if run[-1] >= core.start and run[0] < core.stop] or runs
    return int(kept[0][0]), int(kept[-1][-1]) + 1


def _lacks_calls(seen: Floats, expected: Floats) -> bool:
    due = expected.sum()
    return bool(due >= _CALLS_SURE_TO_BE_SEEN and seen.sum() < _STRAY_SHARE * due)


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
