"""Days and intervals that the history lacks, and whether they are unknown or quiet."""

import datetime as dt
from collections import Counter
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.tidy.coverage import covered_by
from fluidstaff.support.arrays import Bools, Ints
from fluidstaff.support.size_limits import MAX_SCENARIO_CELLS, check_limit

# An interval this quiet on other days has no calls at all one day in twenty, or oftener.
_QUIET_INTERVAL_CALLS = 3
_QUIET_DAY_CALLS = 6


class Gaps(NamedTuple):
    """Intervals without a count, each as ``time``, ``class`` and ``minutes``.

    ``missing`` are unknown. ``quiet`` were left out by an export that writes no zeros, and
    ``closed`` lie outside that weekday's hours; both had no calls.
    """

    missing: pd.DataFrame
    quiet: pd.DataFrame
    closed: pd.DataFrame


def missing_dates(dates: tuple[dt.date, ...]) -> list[dt.date]:
    """Return the dates absent between the first and last, but for weekdays usually absent."""
    if not dates:
        return []
    recorded = set(dates)
    weeks = (dates[-1] - dates[0]).days / 7
    counts = Counter(date.weekday() for date in dates)
    # Stray calls do not make a weekend day a working one.
    weekdays = {day for day, count in counts.items() if day < 5 or count >= weeks / 2}
    if len(weekdays) >= 3:
        weekdays |= {1, 2, 3}  # nobody's weekend
    between = (dates[0] + dt.timedelta(day) for day in range((dates[-1] - dates[0]).days))
    return [date for date in between if date not in recorded and date.weekday() in weekdays]


def find_gaps(rows: pd.DataFrame, absent_rows: Literal["missing", "zero"] | None) -> Gaps:
    """Sort the intervals that have no count into missing, quiet and closed."""
    counts = rows[rows["minutes"].to_numpy() > 0]
    none = counts[["time", "class", "minutes"]].iloc[:0]
    found = [_gaps(same, absent_rows) for _, same in counts.groupby("minutes")]
    if len(found) > 1:
        found = [Gaps(*(_uncovered(cells, counts) for cells in gaps)) for gaps in found]
    return (
        Gaps(*(pd.concat(kind) for kind in zip(*found, strict=True)))
        if found
        else Gaps(none, none, none)
    )


def _gaps(rows: pd.DataFrame, absent_rows: Literal["missing", "zero"] | None) -> Gaps:
    """Find the gaps among rows of one length, laid out by day, time of day and class."""
    times = rows["time"].to_numpy()
    midnights = times.astype("datetime64[D]")
    days, day = np.unique(midnights, return_inverse=True)
    step = np.timedelta64(round(60 * float(rows["minutes"].iloc[0])), "s")
    clocks = _with_holes_filled(np.unique(times - midnights), step)
    clock = np.searchsorted(clocks, times - midnights)
    classes, call_class = np.unique(rows["class"].cat.codes, return_inverse=True)
    shape = (len(days), len(clocks), len(classes))
    check_limit(
        np.prod(shape, dtype=float),
        MAX_SCENARIO_CELLS // 2,
        "days × intervals × classes",
        "Read fewer days, or check that the right column is the class.",
    )
    calls, written = np.full(shape, np.nan, np.float32), np.zeros(shape, dtype=bool)
    calls[day, clock, call_class], written[day, clock, call_class] = rows["calls"], True

    known = ~np.isnan(calls)
    closed = ~known & _closed(known, pd.DatetimeIndex(days).day_of_week.to_numpy())
    quiet = ~written & ~closed
    if absent_rows is None:
        quiet &= _plausibly_zero(calls, known) & ~(calls == 0).any()
    elif absent_rows == "missing":
        quiet[:] = False
    # Times off the grid, which few days have, are not gaps in the others.
    off_by = (clocks - clocks[np.argmax(known.sum(axis=(0, 2)))]) % step
    on_grid = (off_by == np.timedelta64(0, "s"))[:, None]

    def listed(cells: Bools) -> pd.DataFrame:
        at_day, at_clock, at_class = np.nonzero(cells & on_grid)
        names = pd.Categorical.from_codes(classes[at_class], dtype=rows["class"].dtype)
        minutes = rows["minutes"].iloc[0]
        return pd.DataFrame(
            {"time": days[at_day] + clocks[at_clock], "class": names, "minutes": minutes}
        )

    return Gaps(listed(~known & ~closed & ~quiet), listed(quiet), listed(closed))


def _with_holes_filled(
    clocks: NDArray[np.timedelta64], step: np.timedelta64
) -> NDArray[np.timedelta64]:
    """Add the times of day that no date has, where they lie within an hour of others."""
    short = np.diff(clocks) <= np.timedelta64(1, "h")
    holes = map(np.arange, clocks[:-1][short], clocks[1:][short], repeat(step))
    return np.unique(np.concatenate([clocks, *holes]))


def _closed(known: Bools, weekdays: Ints) -> Bools:
    """Mark what a weekday never has, given two or more such days or a weekend."""
    closed = np.zeros_like(known)
    for weekday in np.unique(weekdays):
        alike = weekdays == weekday
        never = ~known[alike].any(axis=0)
        if alike.sum() == 1:
            # One day cannot tell a gap from short hours, but at a weekend's edges it is hours.
            any_class = ~never.all(axis=1)
            within = (
                np.logical_or.accumulate(any_class)
                & np.logical_or.accumulate(any_class[::-1])[::-1]
            )
            never &= (~within & (weekday >= 5))[:, None]
        closed[alike] = never
    return closed


def _plausibly_zero(calls: NDArray[np.float32], known: Bools) -> Bools:
    usual = np.nansum(calls, axis=0) / np.maximum(known.sum(axis=0), 1)
    usual_day = np.nansum(calls, axis=(0, 1)) / np.maximum(known.any(axis=1).sum(axis=0), 1)
    class_is_there = known.any(axis=1, keepdims=True) | (usual_day <= _QUIET_DAY_CALLS)
    # The mean of counts that are never zero is about half a call too high.
    return np.asarray((usual <= _QUIET_INTERVAL_CALLS + 0.5) & class_is_there)


def _uncovered(cells: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out gaps on which rows of another length fall."""
    if cells.empty:
        return cells
    others = rows[rows["minutes"] != cells["minutes"].iloc[0]]
    return cells[~covered_by(cells, others)]
