"""Means and ratios with 95% intervals, from running sums whose size does not grow with the runs."""

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.measures import Estimates
from fluidstaff.support.arrays import Floats

_PRODUCTS = "i...,i...->..."


class Ratio:
    """Estimates, cell by cell, the mean of one total over the mean of another.

    Runs are independent, and the interval comes from the delta method. A plain mean is a ratio
    to one.
    """

    def __init__(self) -> None:
        self._runs = 0
        self._sums: Floats = np.zeros(())

    def add(self, top: Floats, bottom: Floats | float = 1.0) -> None:
        """Add runs, which lie along the first axis."""
        runs, sums = len(top), np.empty((5, *top.shape[1:]))
        sums[0], sums[2] = np.einsum("i...->...", top), np.einsum(_PRODUCTS, top, top)
        if isinstance(bottom, np.ndarray):
            sums[1], sums[3] = np.einsum("i...->...", bottom), np.einsum(_PRODUCTS, top, bottom)
            sums[4] = np.einsum(_PRODUCTS, bottom, bottom)
        else:
            sums[1], sums[3], sums[4] = runs * bottom, sums[0] * bottom, runs * bottom**2
        self._sums = self._sums + sums
        self._runs += runs

    def add_cumulative_shares(self, counts: Floats) -> None:
        """Add counts by (runs, rows, bins), for the share of each row that lies up to each bin."""
        sums = np.zeros((5, *counts.shape[1:]))
        _sum_cumulative(np.ascontiguousarray(counts), sums)
        self._sums = self._sums + sums
        self._runs += len(counts)

    def estimates(self) -> Estimates:
        """Return the ratios: NaN where the bottom is zero, as is the error of a single run."""
        top, bottom, top_squared, product, bottom_squared = self._sums
        runs = self._runs
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(bottom > 0, top / bottom, np.nan)
            residual = np.maximum(top_squared - 2 * ratio * product + ratio**2 * bottom_squared, 0)
            deviation = np.sqrt(residual / (runs - 1)) / (bottom / runs)
        return Estimates(ratio, deviation * Estimate.from_moments(0, 1, runs).half_width)


@kernel(_nrt=False, short_loops=True)
def _sum_cumulative(counts: Floats, sums: Floats) -> None:
    """Fill in the sums of `Ratio.add`. NumPy would take a tenth as long as the simulation."""
    runs, rows, bins = counts.shape
    for row in range(rows):
        for run in range(runs):
            top = bottom = 0.0
            for index in range(bins):
                bottom += counts[run, row, index]
            for index in range(bins):
                top += counts[run, row, index]
                sums[0, row, index] += top
                sums[1, row, index] += bottom
                sums[2, row, index] += top * top
                sums[3, row, index] += top * bottom
                sums[4, row, index] += bottom * bottom
