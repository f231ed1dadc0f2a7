"""Freak intervals: bursts of calls, as after an outage, that no other day comes near."""

import numpy as np

from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.outliers import MAD_TO_DEVIATION, comparable_days
from fluidstaff.history.log import some
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.wording import counted

_LEAST_MULTIPLE = 3
_DEVIATIONS = 7
# A burst that other days come this close to, at the same time of day, is a pattern.
_CLOSE_SHARE = 2 / 3
_RARE_SHARE_OF_DAYS = 0.01


def freak_intervals(days: RecordedDays) -> Bools:
    """Mark the freak intervals, with shape (days, steps).

    An interval is a freak if one class, or all together, has three times the calls that are
    usual for that weekday and time, and seven robust standard deviations more. The usual is
    scaled up on a day that is busy throughout, and a burst that recurs is no freak.
    """
    series = [days.calls.sum(axis=2)]
    if days.calls.shape[2] > 1:
        series += list(np.moveaxis(days.calls, 2, 0))
    return np.asarray(np.any([_freaks(calls, days) for calls in series], axis=0))


def without_intervals(days: RecordedDays, marked: Bools) -> RecordedDays:
    """Return the days with the marked intervals unknown, for every class."""
    return RecordedDays(days.dates, np.where(marked[:, :, None], np.nan, days.calls))


def describe_freaks(days: RecordedDays, freaks: Bools, horizon: Horizon) -> str:
    """Return such as "1 freak interval: 2026-02-03 13:00-13:30 (406 calls, usually 60)"."""
    calls = np.nansum(days.calls, axis=2)
    usual = _usual(days.calls.sum(axis=2), days)
    runs = np.argwhere(np.diff(freaks, prepend=False, append=False, axis=1)).reshape(-1, 4)
    largest_first = sorted(runs.tolist(), key=lambda run: -calls[run[0], run[1] : run[3]].max())
    listed = [
        f"{days.dates[day]} {horizon.span(first)[1]}-{horizon.span(end - 1)[2]} "
        f"({counted(calls[day, first:end].sum(), 'call')}, "
        f"usually {np.nansum(usual[day, first:end]):,.0f})"
        for day, first, _, end in largest_first
    ]
    return f"{counted(freaks.sum(), 'freak interval')}: {some(listed)}"


def _usual(calls: Floats, days: RecordedDays) -> Floats:
    """Return each interval's median over comparable days; NaN where there are too few."""
    usual = np.full(calls.shape, np.nan)
    for alike, judged in comparable_days(days):
        usual[judged] = _known_median(calls[alike], fewest=3)
    return usual


def _known_median(values: Floats, fewest: int = 1) -> Floats:
    """Return each column's median without NaN, many times faster than `np.nanmedian`."""
    known, ordered = (~np.isnan(values)).sum(axis=0), np.sort(values, axis=0)
    middle = np.take_along_axis(ordered, np.array([(known - 1) // 2, known // 2]), axis=0)
    return np.where(known >= fewest, middle.mean(axis=0), np.nan)


def _freaks(calls: Floats, days: RecordedDays) -> Bools:
    usual = _usual(calls, days)
    ratios = calls / np.where(usual >= 1, usual, np.nan)
    expected = usual * np.fmax(_known_median(ratios.T), 1)[:, None]
    # Anscombe's transform gives a Poisson count a standard deviation of about one.
    excess = 2 * (np.sqrt(calls + 3 / 8) - np.sqrt(expected + 3 / 8))
    typical = np.abs(excess[(expected >= 1) & ~np.isnan(excess)])
    deviation = max(1.0, MAD_TO_DEVIATION * float(np.median(typical))) if len(typical) else 1.0
    freaks = (calls >= _LEAST_MULTIPLE * expected) & (excess > _DEVIATIONS * deviation)
    for day, step in np.argwhere(freaks):
        days_as_busy = np.count_nonzero(calls[:, step] >= _CLOSE_SHARE * calls[day, step])
        freaks[day, step] = days_as_busy <= max(1, _RARE_SHARE_OF_DAYS * len(calls))
    return np.asarray(freaks)
