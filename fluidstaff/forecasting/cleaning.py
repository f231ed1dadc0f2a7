"""History made fit to learn from: outages blanked, and each day's volume allowing for its gaps."""

from dataclasses import dataclass

import numpy as np

from fluidstaff.history.days.outliers import known_mean
from fluidstaff.support.arrays import Bools, Floats, Ints

# A stretch that has under this share of its usual calls, of which there are so many, was shut.
_SHUT_SHARE, _CALLS_SURE_TO_BE_SEEN = 0.1, 15
_LONGEST_OUTAGE_DAYS = 10
_LEAST_RECORDED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class CleanHistory:
    """Counts on consecutive days.

    Attributes
    ----------
    calls
        Shape (days, steps, classes). NaN is unknown.
    recorded_share
        Shape (days, classes): the share of a usual day's calls that falls in the known steps.
        Zero where too little is known.
    share_of_usual
        Shape (days,): all calls over the usual for that weekday at that time of year, or NaN.
    outages
        Shape (days,): where a day or part of one was blanked.
    """

    calls: Floats
    recorded_share: Floats
    share_of_usual: Floats
    outages: Bools

    @property
    def totals(self) -> Floats:
        """Shape (days, classes): the calls in the known steps."""
        return np.asarray(np.nansum(self.calls, axis=1))

    @property
    def was_shut(self) -> Bools:
        """Shape (days,): where there is no count, or next to no calls."""
        return np.asarray(~(self.share_of_usual >= _SHUT_SHARE))


def clean(calls: Floats, weekdays: Ints, holidays: Bools) -> CleanHistory:
    """Blank the times at which calls could not come, which say nothing of demand."""
    calls = _without_time_before_launch(calls)
    volumes = _volumes(calls, _recorded_share(calls, weekdays))
    usual = _usual_for_the_weekday(volumes)
    shut = (volumes < _SHUT_SHARE * usual) & (usual >= _CALLS_SURE_TO_BE_SEEN)
    shut &= ~_lasts_to_the_end(shut | ~(usual >= _CALLS_SURE_TO_BE_SEEN) | np.isnan(volumes))
    comparable = np.where(np.isnan(volumes), 0, usual).sum(axis=1)
    share_of_usual = np.nansum(volumes, axis=1) / np.where(comparable > 0, comparable, np.nan)

    silent = _silent_steps(calls) & ~holidays[:, None]
    calls = np.where(shut[:, None, :] | silent[:, :, None], np.nan, calls)
    outages = (shut.any(axis=1) | silent.any(axis=1)) & ~holidays
    recorded_share = _recorded_share(calls, weekdays)
    calls = np.where(recorded_share[:, None, :] > 0, calls, np.nan)
    return CleanHistory(calls, recorded_share, share_of_usual, outages)


def _without_time_before_launch(calls: Floats) -> Floats:
    """Blank the zeros that an export writes for a queue that did not exist yet."""
    calls = calls.copy()
    for index, totals in enumerate(np.nansum(calls, axis=1).T):
        first = int(np.argmax(totals > 0))
        if first >= 7 and first * totals[first : first + 28].mean() >= _CALLS_SURE_TO_BE_SEEN:
            calls[:first, :, index] = np.nan
    return calls


def _recorded_share(calls: Floats, weekdays: Ints) -> Floats:
    share = np.zeros((len(calls), calls.shape[2]))
    for weekday in range(7):
        alike = calls[weekdays == weekday]
        known = ~np.isnan(alike)
        usual = known_mean(alike) + 1e-9 * known.any(axis=0)
        share[weekdays == weekday] = (known * usual).sum(axis=1) / usual.sum(axis=0).clip(1e-12)
    return np.where(share >= _LEAST_RECORDED_SHARE, share, 0)


def _volumes(calls: Floats, recorded_share: Floats) -> Floats:
    totals = np.nansum(calls, axis=1)
    return np.asarray(totals / np.where(recorded_share > 0, recorded_share, np.nan))


def _usual_for_the_weekday(values: Floats, weeks: int = 3) -> Floats:
    """Return the lower median of the known values on the same weekday, so many weeks each way."""
    padded = np.pad(values, ((7 * weeks, 7 * weeks), (0, 0)), constant_values=np.nan)
    nearby = np.stack([padded[7 * week :][: len(values)] for week in range(2 * weeks + 1)], axis=2)
    middle = ((~np.isnan(nearby)).sum(axis=2, keepdims=True) - 1).clip(0) // 2
    return np.take_along_axis(np.sort(nearby, axis=2), middle, axis=2)[:, :, 0]


def _lasts_to_the_end(quiet: Bools) -> Bools:
    """Mark a last run of quiet days that is too long for an outage: the queue has closed."""
    last_run = np.logical_and.accumulate(quiet[::-1])[::-1]
    return np.asarray(last_run & (last_run.sum(axis=0) > _LONGEST_OUTAGE_DAYS))


def _silent_steps(calls: Floats) -> Bools:
    """Mark runs of steps in which next to no calls came, of any class, where many usually do."""
    totals = np.where(np.isnan(calls).all(axis=2), np.nan, np.nansum(calls, axis=2))
    usual = _usual_for_the_weekday(totals)
    low = totals <= _SHUT_SHARE * usual
    starts = low & ~np.pad(low, ((0, 0), (1, 0)))[:, :-1]
    run = np.cumsum(starts).reshape(low.shape) * low
    missed = np.bincount(run.ravel(), np.where(low, usual - totals, 0).ravel())
    return np.asarray(low & (missed[run] >= _CALLS_SURE_TO_BE_SEEN))
