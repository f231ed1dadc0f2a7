"""Incomplete gamma functions, scaled so that they neither overflow nor vanish.

The states of a queue with agents to spare sum to an upper one, and those with calls waiting to a
lower one. SciPy's are used near the mode, and continued fractions in the tails, where they
converge quickly and SciPy's underflow.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from fluidstaff.support.arrays import Floats

_TAIL_DEVIATIONS = 4.0
_DEPTH = 24
_STIRLING_FROM = 100.0


def log_lower(shape: Floats, at: Floats) -> Floats:
    """Return the log of Σ_j at^j / ((shape + 1) … (shape + j)), for arrays of one shape."""
    result = np.empty(shape.shape)
    tail = at <= np.maximum(shape - _TAIL_DEVIATIONS * np.sqrt(shape), 0.1)
    if tail.any():
        a, z = shape[tail], at[tail]
        rest = a + 2 * _DEPTH + 1
        for k in range(_DEPTH, 0, -1):
            rest = a + (2 * k - 1) + k * z / (a + 2 * k - (a + k) * z / rest)
        result[tail] = -np.log1p(-z / rest)
    a, z = shape[~tail], at[~tail]
    result[~tail] = np.log(gammainc(a, z)) - _log_poisson(a, z)
    return result


def log_upper(shape: Floats, at: Floats) -> Floats:
    """Return the log of Γ(shape, at) · shape · e^at / at^shape, for positive arrays.

    For a whole shape n that is Σ_(j=1…n) n (n − 1) … (n − j + 1) / at^j.
    """
    result = np.empty(shape.shape)
    tail = at >= shape + _TAIL_DEVIATIONS * (np.sqrt(shape) + 2)
    if tail.any():
        a, excess = shape[tail], (at - shape)[tail]
        rest = excess + 2 * _DEPTH + 1
        for k in range(_DEPTH, 0, -1):
            rest = excess + (2 * k - 1) + k * (a - k) / rest
        result[tail] = np.log(a / rest)
    a, z = shape[~tail], at[~tail]
    result[~tail] = np.log(gammaincc(a, z)) - _log_poisson(a, z)
    return result


def _log_poisson(count: Floats, mean: Floats) -> Floats:
    """Return the log of a Poisson probability, without cancellation for large counts."""
    direct = count * np.log(mean) - mean - gammaln(count + 1)
    large = np.maximum(count, _STIRLING_FROM)
    excess = np.maximum((mean - large) / large, -1 + 1e-15)
    remainder = (1 / 12 - 1 / (360 * large**2)) / large
    stirling = large * (np.log1p(excess) - excess) - 0.5 * np.log(2 * np.pi * large) - remainder
    return np.asarray(np.where((count < _STIRLING_FROM) | (mean < count / 2), direct, stirling))
