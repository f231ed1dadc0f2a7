"""The rest of a day, given its counts so far: an ensemble Kalman update (Evensen, 1994).

Each possible day moves by a share of how far its own morning was from the real one. The share
comes from how the days vary: an error of the whole day carries on, a wave fades, and noise says
nothing of the afternoon. That is why the morning's plain ratio overreacts.
"""

from dataclasses import dataclass

import numpy as np

from fluidstaff.forecasting.uncertainty import measure_errors
from fluidstaff.support.arrays import Floats

# The counts are summed in blocks that begin so many steps ago, as the latest tell the most.
_BLOCK_EDGES = (1, 3, 7, 15)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The possible days of one date, in calls, shape (days, steps, classes).

    `are_counts` says whether they hold Poisson noise already.
    """

    calls: Floats
    probabilities: Floats
    are_counts: bool

    @property
    def mean(self) -> Floats:
        """Shape (steps, classes)."""
        return np.tensordot(self.probabilities, self.calls, 1)


def updated_calls(days: Ensemble, so_far: Floats, rng: np.random.Generator) -> Floats:
    """Return the possible days given the counts of the first steps, in which NaN is unknown."""
    mean, done = days.mean, len(so_far)
    block_of = np.searchsorted(_BLOCK_EDGES, np.arange(done)[::-1], side="right")
    in_block = np.zeros((len(_BLOCK_EDGES) + 1, *mean.shape))
    in_block[block_of, np.arange(done)] = ~np.isnan(so_far) & (mean[:done] > 0)
    due = (in_block * mean).sum(axis=1).clip(1e-9)
    shares = in_block * mean / due[:, None, :]

    with_blocks = _covariance_with(shares, days)
    among_blocks = np.einsum("bsc,sck->bck", shares, with_blocks).reshape(due.size, due.size)
    among_blocks += np.diag(1 / due.ravel())
    own = np.einsum("bsc,dsc->dbc", in_block, days.calls)
    if not days.are_counts:
        noise = rng.poisson(own) - own
        own = own + noise - np.tensordot(days.probabilities, noise, 1)
    seen = (in_block[:, :done] * np.nan_to_num(so_far)).sum(axis=1)
    surprise = ((seen - own) / due).reshape(len(own), -1)
    shifts = np.moveaxis(with_blocks @ np.linalg.solve(among_blocks, surprise.T), 2, 0)

    calls = (days.calls + mean * shifts).clip(0)
    calls[:, :done] = np.where(np.isnan(so_far), calls[:, :done], so_far)
    return np.asarray(calls)


def _covariance_with(shares: Floats, days: Ensemble) -> Floats:
    """Return how relative errors go with the blocks': (steps, classes, blocks × classes)."""
    mean, (_, steps, classes) = days.mean, shares.shape
    weights = days.probabilities / (days.probabilities**2).sum()
    expected = np.broadcast_to(mean, days.calls.shape)
    errors = measure_errors(days.calls, expected, weights, are_counts=days.are_counts)
    by_lag = errors.wave_by_lag(steps)
    own_step = np.maximum(errors.step_variance, errors.variance_by_step - errors.wave_variance)

    due = mean.sum(axis=0).clip(1e-9)
    pattern = mean / due
    of_totals = days.probabilities @ (days.calls.sum(axis=1) / due - 1) ** 2 - days.are_counts / due
    within = (pattern * (by_lag @ pattern * errors.wave_variance + pattern * own_step)).sum(axis=0)
    day, wave = (
        correlation * np.sqrt(np.outer(variance, variance))
        for correlation, variance in (
            (errors.day_correlation, (of_totals - within).clip(0)),
            (errors.wave_correlation, errors.wave_variance),
        )
    )
    covariance = np.einsum("ck,bsk->scbk", wave, by_lag @ shares)
    covariance += np.einsum("ck,bk->cbk", day, shares.sum(axis=1))
    covariance += np.einsum("ck,bsk->scbk", np.eye(classes), shares * own_step)
    return np.asarray(covariance.reshape(steps, classes, -1))
