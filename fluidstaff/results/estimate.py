"""A figure that comes from sampling, with its error."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    """A mean and the half-width of its 95% confidence interval. NaN stands for unknown."""

    mean: float
    half_width: float

    @classmethod
    def from_moments(cls, mean: float, variance: float, count: int) -> "Estimate":
        """Estimate a mean from the sample variance of `count` independent values."""
        if count < 2:
            return cls(float(mean), math.nan)
        error = math.sqrt(max(variance, 0.0) / count)
        return cls(float(mean), float(stdtrit(count - 1, 0.975)) * error)

    @classmethod
    def from_samples(cls, samples: ArrayLike) -> "Estimate":
        """Estimate the mean of independent values."""
        values = np.asarray(samples, dtype=float)
        if values.size < 2:
            return cls(float(values.sum()) if values.size else math.nan, math.nan)
        return cls.from_moments(float(values.mean()), float(values.var(ddof=1)), values.size)

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        return self.mean + self.half_width

    def to_dict(self) -> dict[str, float | None]:
        """Return the estimate as JSON has it, with null for an unknown."""
        return {"mean": finite_or_none(self.mean), "half_width": finite_or_none(self.half_width)}


def finite_or_none(value: float | None) -> float | None:
    """Return a number that JSON can hold, or None."""
    return float(value) if value is not None and math.isfinite(value) else None
