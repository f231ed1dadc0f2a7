"""Handle time and patience, estimated from tidy rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluidstaff.support.arrays import Floats

_SAMPLE_SIZE = 1000
_FEWEST_FOR_A_SAMPLE = 10


@dataclass(frozen=True)
class ClassSummary:
    """One class over the whole history. None stands for what the files do not tell."""

    calls: float
    abandoned: float | None
    handle_seconds: float | None
    patience_seconds: float | None


def mean_handle_seconds(rows: pd.DataFrame) -> float | None:
    """Return the mean over handled calls, or None if no row has a handle time."""
    handled = rows["answered"].fillna(rows["calls"]).to_numpy(float)
    seconds = rows["handle_seconds"].to_numpy(float)
    known = (seconds > 0) & (handled > 0)
    return float(np.average(seconds[known], weights=handled[known])) if known.any() else None


def mean_patience_seconds(rows: pd.DataFrame) -> float | None:
    """Return all waiting over the number who gave up, or None if nobody did.

    An answered call shows only that its caller would wait at least so long. This ratio is
    the maximum-likelihood mean of an exponential patience under that censoring.
    """
    calls, abandoned, wait = _waits(rows)
    return float(calls @ wait / abandoned.sum()) if abandoned.sum() > 0 else None


def handle_sample_seconds(rows: pd.DataFrame) -> Floats:
    """Return equally likely handle times with the recorded mean; none without single calls."""
    seconds = rows["handle_seconds"].to_numpy(float)[_single_calls(rows)]
    seconds = np.sort(seconds[seconds > 0])
    if len(seconds) < _FEWEST_FOR_A_SAMPLE:
        return seconds[:0]
    if len(seconds) <= _SAMPLE_SIZE:
        return seconds
    cuts = np.linspace(0, len(seconds), _SAMPLE_SIZE + 1)
    running = np.interp(cuts, np.arange(len(seconds) + 1), np.append(0, np.cumsum(seconds)))
    return np.asarray(np.diff(running) / np.diff(cuts))


def patience_sample_seconds(rows: pd.DataFrame) -> Floats:
    """Return equally likely patiences by Kaplan and Meier's estimate.

    Past the point where too few callers were still waiting, the tail is exponential.
    """
    _, abandoned, wait = _waits(rows[_single_calls(rows)])
    if abandoned.sum() < _FEWEST_FOR_A_SAMPLE:
        return np.zeros(0)
    times, position, leaving = np.unique(wait, return_inverse=True, return_counts=True)
    waiting = np.cumsum(leaving[::-1])[::-1]
    surviving = np.cumprod(1 - np.bincount(position, abandoned) / waiting)
    last = np.flatnonzero(waiting >= _FEWEST_FOR_A_SAMPLE)[-1]
    levels = 1 - (np.arange(_SAMPLE_SIZE) + 0.5) / _SAMPLE_SIZE
    reached = np.searchsorted(-surviving[: last + 1], -levels)
    beyond = np.log(np.maximum(surviving[last] / levels, 1)) * wait.sum() / abandoned.sum()
    return np.asarray(times[np.minimum(reached, last)] + beyond)


def _single_calls(rows: pd.DataFrame) -> pd.Series:
    return (rows["minutes"] == 0) & (rows["calls"] == 1)


def _waits(rows: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Return calls, abandonments and mean wait for the rows that queued, to a known end.

    Those who hung up before queueing say nothing about patience. Those whom a time-out or an
    overflow took away had not given up, so their waits count as those of answered calls do.
    """
    calls, answered, abandoned, wait = (
        rows[name].to_numpy(float) for name in ("calls", "answered", "abandoned", "wait_seconds")
    )
    known = (wait > 0) & (calls > 0) & ~np.isnan(answered + abandoned)
    return calls[known], abandoned[known], wait[known]
