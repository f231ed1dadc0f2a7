"""Each day's calls, by dynamic Poisson regression (West, Harrison and Migon, 1985).

The logarithm of a day's rate is a level with a damped trend, a passing deviation, a weekday's
effect and the calendar's. Several models, which differ in how fast these move, are filtered side
by side. A filter has only seen earlier days, so its states are forecasts from every origin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluidstaff.forecasting.cleaning import CleanHistory
from fluidstaff.forecasting.effects import EFFECTS, SEASON, CalendarEffects
from fluidstaff.forecasting.priors import estimate_priors
from fluidstaff.support.arrays import Floats, Ints

TRIAL_LEAD_DAYS = 14
USUAL, TREND = "usual", "trend"


class _Dynamics(NamedTuple):
    """Variances as multiples of the history's noise; those of drift are for one day."""

    name: str
    own_noise: float
    deviation: float
    persistence: float
    level_drift: float
    trend_drift: float
    weekday_drift: float


_DYNAMICS = (
    _Dynamics("steady level", 0.7, 0.6, 0.6, 0.003, 0, 0.0002),
    _Dynamics("passing swings", 0.6, 2.0, 0.88, 0.005, 0, 0.001),
    _Dynamics("trend", 0.7, 0.6, 0.6, 0.02, 2e-4, 0.002),
    _Dynamics("moving level", 0.5, 1.0, 0.7, 0.2, 0, 0.02),
)
_LEVEL, _SLOPE, _DEVIATION, _WEEKDAYS, _CALENDAR = 0, 1, 2, slice(3, 10), 10
_DAMPING = 0.97
_SPECIAL_DAY_VARIANCE = 0.1**2
# In standard deviations: a larger error counts as this large (Huber), unless it is the third
# large one running on the same side, which is taken for a shift of the level or weekday.
_LARGE_ERROR, DAYS_FOR_A_SHIFT = 2.0, 3
_TRIAL_DAYS, _FIRST_ORIGIN = 364, 7
_HALF_LIFE_OF_ERRORS_DAYS = 120
_MOST_DECISIVE = 25


@dataclass(frozen=True, eq=False)
class Volumes:
    """Forecasts of daily calls: from the end of the history, and from origins within it.

    Attributes
    ----------
    logs
        By effect, shape (days ahead, classes). They add up to the log of the median rate.
    variance
        Shape (days ahead, classes): of that log, were the day an ordinary one.
    special_variance
        The same shape: what holidays and events add to that.
    origins
        Each is the first day that a trial forecast had not seen.
    trials
        Shape (origins, leads, classes): the median rate of day ``origin + lead``.
    weights
        By model, shape (classes,): its share in the forecast.
    """

    logs: dict[str, Floats]
    variance: Floats
    special_variance: Floats
    origins: Ints
    trials: Floats
    weights: dict[str, Floats]


def forecast_volumes(history: CleanHistory, effects: CalendarEffects, weekdays: Ints) -> Volumes:
    """Filter the history, and weigh the models by their errors up to two weeks ahead."""
    past = len(history.calls)
    models = _Filters(history, effects, weekdays)
    origins = np.arange(max(past - _TRIAL_DAYS, _FIRST_ORIGIN), past)
    states = np.zeros((len(origins), *models.mean.shape))
    totals = history.totals
    for day in range(past):
        if len(origins) and day >= origins[0]:
            states[day - origins[0]] = models.mean
        if history.recorded_share[day].any():
            models.observe(day, totals[day], history.recorded_share[day])
        models.advance()

    trials = np.stack([models.predict(states, origins + k, k) for k in range(TRIAL_LEAD_DAYS)], 1)
    weights = _weights(trials, origins, history)
    ahead = np.arange(past, len(weekdays))
    variance, special_variance = models.variances(ahead)
    return Volumes(
        logs={name: (part * weights[-1]).sum(axis=1) for name, part in models.parts(ahead).items()},
        variance=(variance * weights[-1]).sum(axis=1),
        special_variance=(special_variance * weights[-1]).sum(axis=1),
        origins=origins,
        trials=np.exp((trials * weights[:-1, None]).sum(axis=2)),
        weights=dict(zip(models.names, weights[-1], strict=True)),
    )


class _Filters:
    """The states of every model and class, shape (models, classes, states), before a day."""

    def __init__(self, history: CleanHistory, effects: CalendarEffects, weekdays: Ints) -> None:
        past, classes = history.totals.shape
        priors = estimate_priors(history, effects, weekdays[:past])
        self.effect_of = np.array([""] * _CALENDAR + [r.effect for r in effects.regressors])
        self.design = _design(effects, weekdays, classes)
        self.stated, self.special = effects.stated, effects.special
        self.offset = np.sum(list(effects.stated.values()), axis=0)

        seasons = (False, True) if SEASON in self.effect_of else (False,)
        self.names = [d.name + " with a season" * has for has in seasons for d in _DYNAMICS]
        table = np.array([dynamics[1:] for _ in seasons for dynamics in _DYNAMICS])
        own, deviation, self.persistence, level, trend, weekday = table.T[:, :, None]
        noise = priors.noise**2
        self.own_noise = own * noise
        self.drift = np.zeros((len(table), classes, _CALENDAR))
        self.drift[..., _LEVEL], self.drift[..., _SLOPE] = level * noise, trend * noise
        self.drift[..., _DEVIATION] = deviation * noise * (1 - self.persistence**2)
        self.drift[..., _WEEKDAYS] = (weekday * noise)[..., None]

        self.mean = np.zeros((len(table), classes, len(self.effect_of)))
        self.mean[..., _LEVEL] = _first_level(history)
        self.mean[..., _WEEKDAYS] = priors.weekday_means
        for column, regressor in enumerate(effects.regressors, _CALENDAR):
            self.mean[..., column] = regressor.mean
        variance = np.zeros_like(self.mean)
        variance[..., _LEVEL], variance[..., _DEVIATION] = 1, deviation * noise
        variance[..., _SLOPE] = trend * noise / (1 - _DAMPING**2)
        variance[..., _WEEKDAYS] = priors.weekdays**2
        variance[..., _CALENDAR:] = priors.regressors**2
        variance[: len(_DYNAMICS), :, self.effect_of == SEASON] = 0
        self.covariance = variance[..., None] * np.eye(len(self.effect_of))

        self._diagonal = np.einsum("...ii->...i", self.covariance)[..., :_CALENDAR]
        self._transition = np.tile(np.eye(3), (len(table), 1, 1, 1))
        self._transition[..., _LEVEL, _SLOPE] = 1
        self._transition[..., _SLOPE, _SLOPE] = _DAMPING
        self._transition[..., _DEVIATION, _DEVIATION] = self.persistence
        self._squared_scale = np.ones((len(table), classes))
        self._runs = np.zeros((8, len(table), classes))
        self._weekdays = weekdays

    def advance(self) -> None:
        """Move on by a day."""
        self.mean[..., :3, None] = self._transition @ self.mean[..., :3, None]
        self.covariance[..., :3, :] = self._transition @ self.covariance[..., :3, :]
        self.covariance[..., :3] = self.covariance[..., :3] @ self._transition.mT
        self._diagonal += self.drift

    def observe(self, day: int, calls: Floats, recorded_share: Floats) -> None:
        """Learn from a day's calls, through a gamma prior on its rate."""
        row = self.design[day]
        shared = (self.covariance @ row[:, :, None])[..., 0]
        variance = np.vecdot(shared, row) + self.own_noise
        variance += _SPECIAL_DAY_VARIANCE * self.special[day]
        expected = np.exp(np.vecdot(self.mean, row) + self.offset[day]) * recorded_share
        change = np.log((1 + variance * calls) / (1 + variance * expected))
        evidence = variance * (calls + expected) / 2
        learnt = evidence / (1 + evidence)

        squared_error = change**2 / (variance * learnt + 1e-12)
        limit = _LARGE_ERROR**2 * np.maximum(self._squared_scale, 0.5)
        trust = np.sqrt(limit / np.maximum(squared_error, limit))
        gain = shared * (trust / variance)[..., None]
        self.mean += gain * change[..., None]
        self.covariance -= np.einsum("...i,...j->...ij", gain * learnt[..., None], shared)

        capped = np.minimum(squared_error, 2 * limit)
        self._squared_scale += 0.03 * learnt * (capped - self._squared_scale)
        side = np.sign(change) * (squared_error > limit)
        weekday = self._weekdays[day]
        for run, state in ((self._runs[7], _LEVEL), (self._runs[weekday], 3 + weekday)):
            np.copyto(run, side + run * (side * run > 0), where=learnt > 0.2)
            self._diagonal[..., state] += (np.abs(run) >= DAYS_FOR_A_SHIFT) * learnt * change**2

    def _rows(self, days: Ints, leads: Ints | int) -> Floats:
        """Return what multiplies the states for days so far on: (days, models, classes, states)."""
        steps = np.reshape(leads, (-1, 1, 1))
        rows = np.repeat(self.design[days][:, None], len(self.names), axis=1)
        rows[..., _SLOPE] = (1 - _DAMPING**steps) / (1 - _DAMPING)
        rows[..., _DEVIATION] = self.persistence**steps
        return rows

    def predict(self, states: Floats, days: Ints, lead: int) -> Floats:
        """Return log rates, shape (days, models, classes), from the states `lead` days before."""
        logs = np.vecdot(states, self.design[days][:, None]) + self.offset[days][:, None]
        logs += states[..., _SLOPE] * (1 - _DAMPING**lead) / (1 - _DAMPING)
        return np.asarray(logs + states[..., _DEVIATION] * (self.persistence**lead - 1))

    def parts(self, days: Ints) -> dict[str, Floats]:
        """Return what each effect adds to the log rates of the days from now on."""
        terms = self._rows(days, days - days[0]) * self.mean
        trend = terms[..., _SLOPE]
        parts = {USUAL: terms[..., :_CALENDAR].sum(axis=-1) - trend, TREND: trend}
        for effect in EFFECTS:
            parts[effect] = terms[..., self.effect_of == effect].sum(axis=-1)
            if effect in self.stated:
                parts[effect] += self.stated[effect][days][:, None]
        return parts

    def variances(self, days: Ints) -> tuple[Floats, Floats]:
        """Return the variance of ordinary days' log rates, and what the calendar adds to it."""
        rows = self._rows(days, days - days[0])
        drifts = (rows[..., :_CALENDAR] ** 2 * self.drift).sum(axis=-1)
        own = np.cumsum(drifts, axis=0) - drifts + self.own_noise
        ordinary, whole = (
            np.vecdot(each.transpose(1, 2, 0, 3) @ self.covariance, each.transpose(1, 2, 0, 3))
            for each in (rows * np.isin(self.effect_of, ("", SEASON)), rows)
        )
        added = (whole - ordinary).clip(0).transpose(2, 0, 1)
        added += _SPECIAL_DAY_VARIANCE * self.special[days][:, None]
        return ordinary.transpose(2, 0, 1) + own, added


def _design(effects: CalendarEffects, weekdays: Ints, classes: int) -> Floats:
    """Return shape (days, classes, states): how each state enters the day's log rate."""
    design = np.zeros((len(weekdays), classes, _CALENDAR + len(effects.regressors)))
    design[..., [_LEVEL, _DEVIATION]] = 1
    design[..., _WEEKDAYS] = np.eye(7)[weekdays][:, None]
    for column, regressor in enumerate(effects.regressors, _CALENDAR):
        design[..., column] = regressor.values.reshape(len(weekdays), -1)
    return design


def _first_level(history: CleanHistory) -> Floats:
    first_week = np.cumsum(history.recorded_share > 0, axis=0) <= 7
    calls, days = ((x * first_week).sum(axis=0) for x in (history.totals, history.recorded_share))
    return np.asarray(np.log((calls + 0.5) / days.clip(1)))


def _weights(trials: Floats, origins: Ints, history: CleanHistory) -> Floats:
    """Weigh the models at each origin, and at the end, by their errors on the days before it.

    Returns
    -------
    Shape (origins + 1, models, classes).
    """
    count = len(origins)
    totals, shares = (x[origins][:, None] for x in (history.totals, history.recorded_share))
    errors = np.zeros((count, *trials.shape[2:]))
    for lead in range(min(TRIAL_LEAD_DAYS, count)):
        expected = np.exp(trials[: count - lead, lead]) * shares[lead:]
        errors[lead:] += np.abs(expected - totals[lead:])
    ages = np.arange(count + 1)[:, None] - np.arange(count)
    memory = (ages > 0) * 0.5 ** (ages.clip(0) / _HALF_LIFE_OF_ERRORS_DAYS)
    loss = np.tensordot(memory, errors, 1) + 1e-9
    decisiveness = np.minimum(np.tensordot(memory, shares, 1) / 3, _MOST_DECISIVE)
    weights = (loss.min(axis=1, keepdims=True) / loss) ** decisiveness
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
