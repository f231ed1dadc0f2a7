"""Making better use of recorded days: less noise, the latest level, more days to learn from."""

import numpy as np

from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.outliers import known_mean
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.errors import InputError

_FEWEST_DAYS_FOR_NOISE = 3
_SHORTEST_TREND_DAYS = 14
# All the days borrowed from other weekdays together count as this many of a weekday's own.
_BORROWED_DAYS = 8
# Weekdays are alike if the shares of their calls in by any time of day differ by no more.
_UNLIKE_SHARE = 0.1


def without_noise(days: RecordedDays, *, by_weekday: bool) -> RecordedDays:
    """Shrink counts to rates that, with Poisson noise added again, vary as the counts do.

    A count's variance is its rate's variance plus its mean. The excess over the mean is kept
    at three levels in turn: the whole day, each class's day, and each interval.
    """
    weekdays = days.weekdays
    enough = np.bincount(weekdays, minlength=7)[weekdays] >= _FEWEST_DAYS_FOR_NOISE
    groups = weekdays if by_weekday else np.where(enough, weekdays, -1)
    rates = days.calls.copy()
    for group in np.unique(groups):
        counts = days.calls[groups == group]
        if len(counts) > 1:
            expected = np.where(np.isnan(counts), np.nan, known_mean(counts))
            for summed in ((1, 2), (1,), ()):
                expected = expected * _shrunk_ratios(counts, expected, summed)
            mean = known_mean(expected)
            rates[groups == group] = expected * known_mean(counts) / np.where(mean > 0, mean, 1)
    return RecordedDays(days.dates, rates)


def _shrunk_ratios(counts: Floats, expected: Floats, summed: tuple[int, ...]) -> Floats:
    """Return observed over expected calls, drawn towards 1 by the share that is noise."""
    seen = np.nansum(counts, axis=summed, keepdims=True)
    due = np.nansum(expected, axis=summed, keepdims=True)
    # Deviations from a mean of the same days are smaller than those from the true mean.
    free = 1 - 1 / len(counts)
    surplus = ((seen - due) ** 2 / free - due).sum(axis=(0, 1), keepdims=True)
    squared_cv = np.maximum(surplus, 0) / np.maximum(
        (due**2).sum(axis=(0, 1), keepdims=True), 1e-12
    )
    kept = np.sqrt(squared_cv * due / (1 + squared_cv * due))
    return np.asarray(1 + kept * (seen / np.maximum(due, 1e-12) - 1))


def at_latest_level(days: RecordedDays) -> tuple[RecordedDays, float]:
    """Scale each day by a fitted exponential trend, up to the last date.

    The slope is Theil and Sen's, among days of the same weekday, so odd days hardly move it.

    Returns
    -------
    days, weekly_change
    """
    ages = np.array([(days.dates[-1] - date).days for date in days.dates], dtype=float)
    slopes = [np.zeros(0)]
    for weekday in np.unique(days.weekdays):
        alike = (days.weekdays == weekday) & (np.nansum(days.calls, axis=(1, 2)) > 0)
        calls = days.calls[alike]
        usual = (known_mean(calls) * ~np.isnan(calls)).sum(axis=(1, 2))
        levels = np.log(np.nansum(calls, axis=(1, 2)) / usual)
        earlier, later = np.triu_indices(len(calls), 1)
        slopes.append(
            (levels[later] - levels[earlier]) / (ages[alike][earlier] - ages[alike][later])
        )
    if ages[0] < _SHORTEST_TREND_DAYS or not sum(map(len, slopes)):
        raise InputError(
            f"demand.trend needs more than {_SHORTEST_TREND_DAYS} days of history, with some "
            "weekday recorded twice. Take it out, or give growth instead."
        )
    daily = float(np.median(np.concatenate(slopes)))
    scaled = days.calls * np.exp(daily * ages)[:, None, None]
    return RecordedDays(days.dates, scaled), float(np.expm1(7 * daily))


def shared_with(own: Bools, days: RecordedDays) -> tuple[Floats, Floats]:
    """Lend a weekday the days of other weekdays that have its shape, at its own volume.

    Returns
    -------
    calls, weights
        For all the days. The weekday's own weigh 1, and those of an unlike weekday 0.
    """
    calls, lent = days.calls.copy(), np.zeros(len(own), dtype=bool)
    own_mean = known_mean(days.calls[own])
    for weekday in np.unique(days.weekdays[~own]):
        other = days.weekdays == weekday
        other_mean = known_mean(days.calls[other])
        if _are_alike(own_mean.sum(axis=1), other_mean.sum(axis=1), own.sum(), other.sum()):
            overall = own_mean.sum() / other_mean.sum()
            # One call added to each side keeps a rare class from being scaled by chance.
            calls[other] *= (own_mean.sum(axis=0) + overall) / (other_mean.sum(axis=0) + 1)
            lent |= other
    return calls, own + lent * min(1.0, _BORROWED_DAYS / max(lent.sum(), 1))


def _are_alike(first: Floats, second: Floats, first_days: int, second_days: int) -> bool:
    """Compare two mean days by the largest gap between their cumulative shares of calls."""
    if not (first.sum() > 0 and second.sum() > 0):
        return False
    gap = np.abs(np.cumsum(first) / first.sum() - np.cumsum(second) / second.sum()).max()
    by_chance = np.sqrt(1 / (first.sum() * first_days) + 1 / (second.sum() * second_days))
    return bool(gap <= _UNLIKE_SHARE + by_chance)
