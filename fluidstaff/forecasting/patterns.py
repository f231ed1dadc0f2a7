"""How a day's calls are shared among its steps, for each kind of day and each class.

A pattern is built up from the general to the particular: all calls, the kind of day, the class,
both, and last what has changed lately. Each step keeps only as much of a difference as is not
noise, so that a tiny queue borrows the pattern of the others and a large one keeps its own.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fluidstaff.forecasting.cleaning import CleanHistory
from fluidstaff.forecasting.effects import HOLIDAY_KIND
from fluidstaff.support.arrays import Bools, Floats, Ints


class Memory(NamedTuple):
    """The ages in days at which a day counts half: for the pattern, and for its recent change."""

    lasting: float
    recent: float


MEMORIES = (Memory(365, 28), Memory(70, 10), Memory(14, 4))
_KINDS = HOLIDAY_KIND + 1
_SMOOTHING_MINUTES = 60
_KIND_AXIS, _STEP_AXIS, _CLASS_AXIS = 1, 2, 3
# Where so many calls were due at a time of day and none came, the line is closed then.
_CALLS_SURE_TO_BE_SEEN = 12


class _Sums(NamedTuple):
    """Weighted sums over days, shape (origins, kinds, steps, classes)."""

    calls: Floats
    volume: Floats
    """The days' whole volumes, where the step is known."""
    noise: Floats
    """The variance of `calls` for each call expected."""


class Patterns:
    """Estimates patterns from the days before any origins."""

    def __init__(self, history: CleanHistory, kinds: Ints, step_minutes: float) -> None:
        volumes = history.totals / history.recorded_share.clip(1e-9)
        self._calls = np.nan_to_num(history.calls)
        self._volumes = ~np.isnan(history.calls) * volumes[:, None, :]
        # A day of many times the usual calls is not many days' evidence.
        self._day_weights = 1 / np.maximum(np.nan_to_num(history.share_of_usual) / 1.5, 1)
        self._kinds = kinds[: len(volumes)]
        self._smoothing = _SMOOTHING_MINUTES / step_minutes
        self._dispersion = self._estimate_dispersion()

    def before(self, origins: Ints, memory: Memory) -> Floats:
        """Return shares of the day, shape (origins, kinds, steps, classes)."""
        ages = origins[:, None] - np.arange(len(self._calls))
        lasting = self._sums((ages > 0) * 0.5 ** (ages.clip(0) / memory.lasting))
        pattern = np.ones_like(lasting.calls) / lasting.calls.shape[_STEP_AXIS]
        for pooled in ((_KIND_AXIS, _CLASS_AXIS), (_CLASS_AXIS,), (_KIND_AXIS,), ()):
            pattern = self._adjusted(pattern, lasting, pooled)
        pattern = np.where(self._is_closed(lasting), 0, pattern)
        recent = self._sums((ages > 0) * 0.5 ** (ages.clip(0) / memory.recent))
        return self._adjusted(pattern, recent, (_KIND_AXIS,))

    def _is_closed(self, sums: _Sums) -> Bools:
        """Mark the steps that a kind of day never records, or at which no call ever comes."""
        calls, volume = (each.sum(axis=_KIND_AXIS, keepdims=True) for each in sums[:2])
        due = self._smoothed(sums.volume * calls)
        lacks_calls = (sums.calls == 0) & (due >= _CALLS_SURE_TO_BE_SEEN * volume + 1e-9)
        is_seen = sums.volume.any(axis=_STEP_AXIS, keepdims=True)
        of_anyone = calls.sum(axis=_CLASS_AXIS, keepdims=True)
        is_busy = of_anyone.mean(axis=_STEP_AXIS, keepdims=True) > _CALLS_SURE_TO_BE_SEEN
        never = (of_anyone == 0) & is_busy
        return np.asarray(never | (is_seen & (lacks_calls | (sums.volume == 0))))

    def _sums(self, weights: Floats) -> _Sums:
        weights = weights * self._day_weights
        calls, volume = np.zeros((2, len(weights), _KINDS, *self._calls.shape[1:]))
        noise = np.ones_like(calls)
        for kind in np.unique(self._kinds):
            days = np.flatnonzero((self._kinds == kind) & (weights.max(axis=0) > 1e-4))
            own = weights[:, days]
            calls[:, kind] = np.tensordot(own, self._calls[days], 1)
            volume[:, kind] = np.tensordot(own, self._volumes[days], 1)
            mean_weight = (own**2).sum(axis=1) / own.sum(axis=1).clip(1e-12)
            noise[:, kind] = mean_weight[:, None, None] * self._dispersion
        return _Sums(calls, volume, noise)

    def _adjusted(self, pattern: Floats, sums: _Sums, pooled: tuple[int, ...]) -> Floats:
        """Correct a pattern by what the sums show, first smoothly and then step by step."""
        calls = sums.calls.sum(axis=pooled, keepdims=True)
        due = sums.volume * pattern
        expected = due.sum(axis=pooled, keepdims=True)
        variance = (due * sums.noise).sum(axis=pooled, keepdims=True)
        # A Gaussian window averages about 3.5 steps for each step of its width.
        window = max(2 * np.sqrt(np.pi) * self._smoothing, 1)
        smooth = _shrunk_ratio(
            self._smoothed(calls), self._smoothed(expected), self._smoothed(variance) / window
        )
        pattern = pattern * smooth * _shrunk_ratio(calls, expected * smooth, variance * smooth)
        return np.asarray(pattern / pattern.sum(axis=_STEP_AXIS, keepdims=True).clip(1e-300))

    def _smoothed(self, values: Floats) -> Floats:
        return np.asarray(gaussian_filter1d(values, self._smoothing, axis=_STEP_AXIS, truncate=3))

    def _estimate_dispersion(self) -> Floats:
        """Return, by class, how many times the Poisson variance the steps show within a day."""
        calls, volumes = self._calls[-91:], self._volumes[-91:]
        both = volumes[7:] + volumes[:-7]
        pair = (calls[7:] + calls[:-7]) * (volumes[7:] * volumes[:-7] > 0)
        later = volumes[7:] / both.clip(1e-9)
        squares = ((calls[7:] - pair * later) ** 2 * (pair > 0)).sum(axis=1)
        due = (pair * later * (1 - later)).sum(axis=1)
        return np.asarray(np.maximum((squares.sum(axis=0) + 1) / (due.sum(axis=0) + 1), 1))


def _shrunk_ratio(calls: Floats, expected: Floats, variance: Floats) -> Floats:
    """Return calls over expected, drawn towards 1 by the share of their spread that is noise."""
    excess = ((calls - expected) ** 2 - variance).sum(axis=_STEP_AXIS, keepdims=True)
    spread = excess.clip(0) / (expected**2).sum(axis=_STEP_AXIS, keepdims=True).clip(1e-12)
    # A step many deviations out is believed, even where the others all agree.
    spread = np.maximum(spread * expected**2, (calls - expected) ** 2 - 12 * variance)
    kept = spread / (spread + variance).clip(1e-300)
    return np.asarray(1 + kept * (calls / expected.clip(1e-12) - 1))
