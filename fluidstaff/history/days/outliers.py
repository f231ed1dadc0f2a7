"""Days far busier or quieter than others of their weekday."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.support.arrays import Bools, Floats

_DEVIATIONS = 3.5
_SMALLEST_CHANGE = 0.2
MAD_TO_DEVIATION = 1.4826


def known_mean(calls: Floats) -> Floats:
    """Return the mean over days, leaving out NaN; zero where no day is known."""
    return np.asarray(np.nansum(calls, axis=0) / np.maximum((~np.isnan(calls)).sum(axis=0), 1))


def outlying_days(days: RecordedDays) -> dict[dt.date, float]:
    """Return each outlying date with its calls as a multiple of the usual.

    A day is outlying if it is at least 20% and 3.5 robust standard deviations from the median
    of its weekday. Monday to Friday are taken together where there are too few of each.
    """
    multiples, usual_calls = np.full((2, len(days.dates)), np.nan)
    for alike, judged in comparable_days(days):
        calls = days.calls[alike]
        expected = (known_mean(calls) * ~np.isnan(calls)).sum(axis=(1, 2))
        ratios = np.nansum(calls, axis=(1, 2)) / np.maximum(expected, 1e-9)
        if (middle := np.median(ratios)) > 0:
            multiples[judged] = (ratios / middle)[judged[alike]]
            usual_calls[judged] = (expected * middle)[judged[alike]]
    rated = np.flatnonzero(usual_calls > 0)
    if len(rated) < 4:
        return {}
    logs = np.abs(np.log(np.maximum(multiples[rated], 1e-9)))
    # Each group's median day is at zero by construction, and says nothing of the spread.
    spread = MAD_TO_DEVIATION * np.median(logs[logs > 1e-12]) if (logs > 1e-12).sum() > 2 else 0
    # No less than Poisson noise gives, in the day and in the median of a few days.
    deviation = np.maximum(spread, np.sqrt(1.5 / usual_calls[rated]))
    odd = rated[(logs > _DEVIATIONS * deviation) & (logs > np.log1p(_SMALLEST_CHANGE))]
    return {days.dates[day]: float(multiples[day]) for day in odd}


def describe_outliers(outliers: Mapping[dt.date, float]) -> list[str]:
    """Return phrases such as "2026-04-03 (Fri, -45%)"."""
    return [f"{date} ({date:%a}, {multiple - 1:+.0%})" for date, multiple in outliers.items()]


def comparable_days(days: RecordedDays) -> list[tuple[Bools, Bools]]:
    """Pair each set of comparable days with the days that are judged against it."""
    weekdays = days.weekdays
    enough = np.bincount(weekdays, minlength=7)[weekdays] >= 3
    groups = [(weekdays == weekday,) * 2 for weekday in np.unique(weekdays[enough])]
    working = weekdays < 5
    if working.sum() >= 4:
        groups.append((working, working & ~enough))
    return groups
