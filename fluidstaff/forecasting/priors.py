"""The scale of a history's noise and of its calendar effects, by empirical Bayes."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from fluidstaff.forecasting.cleaning import CleanHistory
from fluidstaff.forecasting.effects import CalendarEffects
from fluidstaff.history.days.outliers import known_mean
from fluidstaff.support.arrays import Floats, Ints

_USUAL_NOISE, _LEAST_NOISE = 0.1, 0.015
_RECENT_DAYS, _DAYS_TO_SEE_A_MONTH_TWICE = 365, 56
# Taking this share of the day before from each day leaves nearly independent errors.
_AUTOCORRELATION = 0.5
_EM_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Priors:
    """Standard deviations on the log scale, by class.

    Attributes
    ----------
    noise
        Shape (classes,): of a day's rate about its level, without the Poisson noise.
    weekdays
        Shape (classes, 7).
    weekday_means
        The same shape. They are zero, except that a new class borrows the weekdays that it has
        yet to see.
    regressors
        Shape (classes, regressors).
    """

    noise: Floats
    weekdays: Floats
    weekday_means: Floats
    regressors: Floats


def estimate_priors(history: CleanHistory, effects: CalendarEffects, weekdays: Ints) -> Priors:
    """Estimate the scales from a rough fit: weekday effects about a moving level."""
    past, classes = history.totals.shape
    ordinary = (history.recorded_share > 0) & ~effects.special[:past]
    logs = np.log((history.totals + 0.5) / np.where(ordinary, history.recorded_share, np.nan))
    by_weekday = np.zeros((7, classes))
    level = known_mean(logs)
    # Weekdays are measured against their own week, which a shift of level hardly disturbs.
    for window_days in (7, 7, 29):
        by_weekday = np.array([known_mean((logs - level)[weekdays == day]) for day in range(7)])
        level = _moving_mean(logs - by_weekday[weekdays], window_days)
    poisson = np.exp(-level - by_weekday[weekdays])
    residuals = logs - level - by_weekday[weekdays]

    noise = _noise(residuals[-_RECENT_DAYS:], poisson[-_RECENT_DAYS:])
    deviations = np.zeros((classes, len(effects.regressors)))
    for column, regressor in enumerate(effects.regressors):
        deviations[:, column] = regressor.deviation
    estimated = [k for k, each in enumerate(effects.regressors) if each.family]
    if estimated and past >= _DAYS_TO_SEE_A_MONTH_TWICE:
        columns = np.transpose([effects.regressors[k].values[:past] for k in estimated])
        families = np.array([effects.regressors[k].family for k in estimated])
        largest = np.maximum(4 * np.sqrt(noise**2 + poisson), 0.4)
        deviations[:, estimated] = _family_deviations(
            columns.astype(float),
            residuals.clip(-largest, largest),
            noise**2 + poisson,
            deviations[0, estimated],
            np.equal.outer(families, families).astype(float),
        )
    from_middle = np.abs(by_weekday - np.median(by_weekday, axis=0))
    is_seen = np.array([ordinary[weekdays == day].any(axis=0) for day in range(7)])
    of_others = by_weekday[:, is_seen.sum(axis=0) == is_seen.sum(axis=0).max()].mean(axis=1)
    beside_own = of_others[:, None] - known_mean(np.where(is_seen, of_others[:, None], np.nan))
    weekday_means = np.where(is_seen, 0, beside_own)
    return Priors(noise, np.maximum(1.5 * from_middle, 0.1).T, weekday_means.T, deviations)


def _moving_mean(values: Floats, days: int) -> Floats:
    sums, counts = (
        uniform_filter1d(each, days, axis=0, mode="constant")
        for each in (np.nan_to_num(values), 1.0 - np.isnan(values))
    )
    return np.asarray(np.where(counts > 1e-6, sums / counts.clip(1e-6), known_mean(values)))


def _noise(residuals: Floats, poisson: Floats) -> Floats:
    """Return the deviation beyond Poisson noise, from day-to-day changes with the wildest cut."""
    squares = np.diff(residuals, axis=0) ** 2 / 2
    chance = (poisson[1:] + poisson[:-1]) / 2
    days = (~np.isnan(residuals)).sum(axis=0)
    # Each weekday's mean was fitted to these days, so one week of them shows no noise.
    known = ~np.isnan(squares) & (days > 7)
    squares = np.nan_to_num(squares) * days / np.maximum(days - 7, days / 3).clip(1)
    variance = np.full(residuals.shape[1], _USUAL_NOISE**2)
    for _ in range(6):
        weights = known / (variance + chance) ** 2
        excess = np.minimum(squares, 6 * (variance + chance)) - chance
        usual_weight = 2 / np.maximum(variance, _USUAL_NOISE**2) ** 2
        total = (weights * excess).sum(axis=0) + usual_weight * _USUAL_NOISE**2
        variance = np.maximum(total / (weights.sum(axis=0) + usual_weight), _LEAST_NOISE**2)
    return np.asarray(np.sqrt(variance))


def _family_deviations(
    columns: Floats, residuals: Floats, variances: Floats, start: Floats, same_family: Floats
) -> Floats:
    """Fit each family's prior by expectation-maximization, with `start` as one more member."""
    columns = columns - columns.mean(axis=0)
    columns = columns[1:] - _AUTOCORRELATION * columns[:-1]
    changes = residuals[1:] - _AUTOCORRELATION * np.nan_to_num(residuals[:-1])
    weighted = columns.T * (~np.isnan(changes) / variances[1:]).T[:, None, :]
    information, score = weighted @ columns, weighted @ np.nan_to_num(changes).T[:, :, None]
    prior = np.tile(start**2, (residuals.shape[1], 1))
    for _ in range(_EM_ROUNDS):
        covariance = np.linalg.inv(information + np.eye(len(start)) / prior[:, None, :])
        squares = (covariance @ score)[:, :, 0] ** 2 + np.diagonal(covariance, axis1=1, axis2=2)
        prior = (squares @ same_family + start**2) / (same_family.sum(axis=0) + 1)
    return np.asarray(np.sqrt(prior))
