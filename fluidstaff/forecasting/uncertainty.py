"""How wrong a forecast may be: the errors of its trials, and days and bands drawn from them.

Every variance here is that of the logarithm of a rate. The Poisson noise of the counts is taken
out when errors are measured, since the simulator and the bands add it again.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from fluidstaff.support.arrays import Floats

_BAND_EDGE = float(ndtri(0.9))
_LARGEST_DEVIATIONS = 3.0
_PERSISTENCES = np.array([0.3, 0.5, 0.65, 0.8, 0.88, 0.94])
_MOST_LAGS = 16


@dataclass(frozen=True, eq=False)
class ErrorStructure:
    """How errors hang together: one for the whole day, a wave through it, and one for each step.

    Attributes
    ----------
    day_correlation, wave_correlation
        Shape (classes, classes).
    wave_variance, step_variance
        Shape (classes,).
    persistence
        The wave's correlation from one step to the next.
    variance_by_step
        Shape (steps, classes): of a step's share of its day.
    """

    day_correlation: Floats
    wave_correlation: Floats
    wave_variance: Floats
    step_variance: Floats
    persistence: float
    variance_by_step: Floats

    def wave_by_lag(self, steps: int) -> Floats:
        """Return the wave's correlation between any two steps."""
        return np.asarray(self.persistence ** np.abs(np.subtract.outer(*[np.arange(steps)] * 2)))


def measure_errors(
    calls: Floats, expected: Floats, weights: Floats, *, are_counts: bool = True
) -> ErrorStructure:
    """Fit the structure to days of shape (days, steps, classes), each of some weight."""
    expected = np.where(np.isnan(calls), 0, expected)
    calls = np.nan_to_num(calls)
    totals, due = calls.sum(axis=1), expected.sum(axis=1)
    day_errors = np.log((totals + 0.5) / (due + 0.5))
    day_noise = are_counts / (due + 0.5)

    expected = expected * (totals / due.clip(1e-12))[:, None, :]
    noise = are_counts * (1 - expected / totals[:, None, :].clip(1e-12)) / expected.clip(1e-9)
    errors = (calls - expected) / expected.clip(1e-9)
    variance = np.full(calls.shape[1:], 0.1**2)
    for _ in range(4):
        precision = weights[:, None, None] * (expected > 1e-9) / (variance + noise) ** 2
        # Small counts are skewed, so one call more is never cut.
        limit = _LARGEST_DEVIATIONS * np.sqrt(variance + noise) + 2 * noise
        cut = errors.clip(-limit, limit)
        variance = _variance_by_step((precision * (cut**2 - noise)).sum(0), precision.sum(0))
    precision = np.sqrt(precision)
    wave, step, persistence = _fit_variogram(cut, noise, precision)
    day_precision = np.sqrt(weights)[:, None] * (due > 0) / (0.1**2 + day_noise)
    classes = calls.shape[2]
    return ErrorStructure(
        day_correlation=_correlation(day_errors.clip(-1, 1), day_noise, day_precision),
        wave_correlation=_correlation(*(x.reshape(-1, classes) for x in (cut, noise, precision))),
        wave_variance=wave,
        step_variance=step,
        persistence=persistence,
        variance_by_step=np.log1p(variance),
    )


def _variance_by_step(excess: Floats, precision: Floats) -> Floats:
    """Smooth each step's variance with its neighbours', and draw it towards the whole day's."""
    whole_day = (excess.sum(axis=0) / (precision.sum(axis=0) + 1 / 0.1**4)).clip(1e-6, 1)
    excess, precision = (gaussian_filter1d(each, 1.0, axis=0) for each in (excess, precision))
    prior = 2 / whole_day**2
    return np.asarray(((excess + prior * whole_day) / (precision + prior)).clip(1e-6, 1))


def _fit_variogram(
    errors: Floats, noise: Floats, precision: Floats
) -> tuple[Floats, Floats, float]:
    """Fit ``step + wave × (1 − persistence ** lag)`` to half the squared change over each lag."""
    lags = np.arange(1, min(_MOST_LAGS, max(errors.shape[1] // 2, 1)) + 1)
    halves = np.zeros((len(lags), errors.shape[2]))
    for lag in lags:
        weights = precision[:, lag:] * precision[:, :-lag]
        excess = (errors[:, lag:] - errors[:, :-lag]) ** 2 - noise[:, lag:] - noise[:, :-lag]
        halves[lag - 1] = (weights * excess).sum((0, 1)) / (2 * weights.sum((0, 1))).clip(1e-12)
    rises = 1 - _PERSISTENCES[:, None] ** lags
    centred = rises - rises.mean(axis=1, keepdims=True)
    wave = (centred @ halves / (centred**2).sum(axis=1, keepdims=True).clip(1e-12)).clip(0)
    wave = np.minimum(wave, halves.mean(axis=0).clip(0) / rises.mean(axis=1, keepdims=True))
    step = (halves.mean(axis=0) - wave * rises.mean(axis=1, keepdims=True)).clip(0)
    misfit = (step[:, None] + rises[:, :, None] * wave[:, None] - halves) ** 2
    best = int(np.argmin(misfit.sum(axis=1) @ (precision**2).sum(axis=(0, 1))))
    return wave[best], step[best], float(_PERSISTENCES[best])


def _correlation(errors: Floats, noise: Floats, precision: Floats) -> Floats:
    """Return the classes' correlation beyond their noise, drawn towards its mean where unsure."""
    classes = errors.shape[1]
    weighted, weights = errors * precision, (precision.T @ precision).clip(1e-12)
    covariance = weighted.T @ weighted / weights
    own = (np.diag(covariance) - (precision**2 * noise).sum(axis=0) / np.diag(weights)).clip(1e-6)
    scale, apart = np.sqrt(np.outer(own, own)), 1 - np.eye(classes)
    sureness = apart * (scale * weights) ** 2 / ((weighted**2).T @ weighted**2).clip(1e-12)
    found = (covariance / scale).clip(-1, 1)
    usual = ((sureness * found).sum() + 4 * 0.5) / (sureness.sum() + 4)
    correlation = apart * (sureness * found + 16 * usual) / (sureness + 16) + np.eye(classes)
    root = _root(correlation)
    return np.asarray(root @ root.T)


def _root(correlation: Floats) -> Floats:
    """Return a square root with rows of length 1, and the most important column first."""
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(1e-9)))[:, ::-1]
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def calibration(calls: Floats, expected: Floats, variance: Floats, weights: Floats) -> Floats:
    """Return, by class, the factor on `variance` with which an 80% band holds 80% of the trials.

    All arguments have the shape (trials, classes), and a weight of 1 is worth one day. With few
    days, or a queue so small that the noise hides its errors, the factor stays near 1.
    """
    noise = 1 / (expected + 0.5)
    needed = ((np.log((calls + 0.5) / (expected + 0.5)) / _BAND_EDGE) ** 2 - noise) / variance
    weights = weights * (variance / (variance + noise)) ** 2
    days = weights.sum(axis=0)
    if not len(calls):
        return np.ones(len(days))
    found = np.quantile(needed, 0.8, axis=0, weights=weights + 1e-12, method="inverted_cdf")
    return np.asarray((found.clip(0.1, 25) * days + 3) / (days + 3))


def possible_factors(
    errors: ErrorStructure, day_variance: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Return equally likely factors on a day's rates, shape (count, steps, classes).

    Each step's factors are evenly spaced quantiles of a lognormal with mean 1. Draws with the
    errors' correlation only decide which day gets which (Iman and Conover, 1982).
    """
    steps, classes = errors.variance_by_step.shape
    scores = ndtri((np.arange(count) + 0.5) / count)
    scores /= scores.std()
    whole_day = rng.permuted(np.tile(scores, (classes, 1)), axis=1).T
    draws = (whole_day @ _root(errors.day_correlation).T * np.sqrt(day_variance))[:, None, :]
    wave = _root(errors.wave_by_lag(steps)) @ rng.standard_normal((count, steps, classes))
    draws = draws + wave @ _root(errors.wave_correlation).T * np.sqrt(errors.wave_variance)
    draws += rng.standard_normal(draws.shape) * np.sqrt(errors.step_variance)
    ranks = draws.argsort(axis=0).argsort(axis=0)
    factors = np.exp(scores[ranks] * np.sqrt(day_variance + errors.variance_by_step))
    return np.asarray(factors / factors.mean(axis=0))


def count_quantile(share: Floats | float, calls: Floats, variance: Floats) -> Floats:
    """Return a quantile of the count: Poisson about an uncertain rate, as a negative binomial."""
    from scipy.stats import nbinom  # Slow to import, and a plan needs no bands.

    size = 1 / np.expm1(variance.clip(1e-7))
    return np.asarray(np.where(calls > 1e-6, nbinom.ppf(share, size, size / (size + calls)), 0))
