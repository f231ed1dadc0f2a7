"""Demand that wanders around a mean curve (Harrison and Zeevi, 2005, section 5.2)."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from fluidstaff.demand.curves import Curve, CurveShape, check_classes, mean_by_step
from fluidstaff.demand.growth import WithGrowth
from fluidstaff.demand.sampling import Samples, sampled_demand
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand
from fluidstaff.support.arrays import Floats
from fluidstaff.support.options import Count, Share, Variation
from fluidstaff.support.size_limits import MAX_INTERVALS


class AutoregressiveDemand(WithGrowth):
    """Rates that wander around a mean curve, correlated over time and between classes."""

    calls_per_minute: dict[str, Curve]
    cv: Variation
    shape: CurveShape = "linear"
    time_correlation: Share = 0.5
    class_correlation: Share = 0.5
    steps: Annotated[Count, Field(ge=1, le=MAX_INTERVALS)] | None = None
    samples: Samples | None = None

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Sample days of the stationary process, with negative rates cut to zero."""
        check_classes("demand.calls_per_minute", self.calls_per_minute, centre)
        steps = self.steps or centre.horizon.intervals_per_day
        process = _Process(
            mean_by_step(self.calls_per_minute, self.shape, steps, centre),
            self.cv,
            self.time_correlation,
            self.class_correlation,
        )
        summary = f"autoregressive rates that vary by {self.cv:.0%}"
        return self._grown(sampled_demand(process, centre, self.samples, rng, summary), centre)


@dataclass(frozen=True)
class _Process:
    mean_calls_per_minute: Floats
    cv: float
    time_correlation: float
    class_correlation: float

    @property
    def steps(self) -> int:
        return len(self.mean_calls_per_minute)

    @property
    def draws_per_day(self) -> int:
        return self.mean_calls_per_minute.size

    def rates(self, day_index: int, normals: Floats) -> Floats:
        shocks = self._correlate_classes(normals.reshape(-1, *self.mean_calls_per_minute.shape))
        process = shocks.copy()
        kept, fresh = self.time_correlation, math.sqrt(1 - self.time_correlation**2)
        for step in range(1, self.steps):
            process[:, step] = kept * process[:, step - 1] + fresh * shocks[:, step]
        if len(process) > 1:
            process = _in_order_of(process, shocks)
        return self.mean_calls_per_minute * np.maximum(1 + self.cv * process, 0)

    def _correlate_classes(self, normals: Floats) -> Floats:
        """Apply the symmetric square root of the matrix with equal correlations."""
        common = normals.mean(axis=2, keepdims=True)
        common_scale = math.sqrt(1 + (normals.shape[2] - 1) * self.class_correlation)
        own_scale = math.sqrt(1 - self.class_correlation)
        return np.asarray(common_scale * common + own_scale * (normals - common))


def _in_order_of(process: Floats, shocks: Floats) -> Floats:
    """Deal each step's shocks out to the days in the order of the process's busyness.

    A step's shocks have the distribution of the process, which is all that the LP sees, but they
    are spread far more evenly than the sums that the recursion makes of them.
    """
    rank = process.sum(axis=2).argsort(axis=0).argsort(axis=0)
    rows = np.take_along_axis(shocks.sum(axis=2).argsort(axis=0), rank, axis=0)
    return np.take_along_axis(shocks, rows[:, :, None], axis=0)
