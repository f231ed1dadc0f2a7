"""Scenarios: the stretches of possible days over which cost is averaged."""

from dataclasses import dataclass, fields

import numpy as np

from fluidstaff.support.arrays import Floats, Ints, freeze
from fluidstaff.support.errors import ContractError


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each scenario is one interval, or part of one, of one possible day.

    Attributes
    ----------
    interval
        Shape (scenarios,), in rising order: its interval of the horizon.
    weight
        Shape (scenarios,): probability × minutes. An interval's weights add up to its length.
    calls_per_minute
        Shape (scenarios, classes).
    availability
        Shape (scenarios, pools): the capacity that one scheduled agent brings, 1 by default.
    busyness
        Shape (scenarios,), between 0 and 1: the share of possible days that are quieter than its.
    batch
        Shape (scenarios,): its independent batch where scenarios are sampled, else zero.
    """

    interval: Ints
    weight: Floats
    calls_per_minute: Floats
    availability: Floats
    busyness: Floats
    batch: Ints

    def __post_init__(self) -> None:
        freeze(self, np.int64, "interval", "batch")
        freeze(self, np.float64, "weight", "calls_per_minute", "availability", "busyness")
        for field in fields(self):
            values = getattr(self, field.name)
            if len(values) != len(self) or not (np.isfinite(values) & (values >= 0)).all():
                raise ContractError(
                    f"Scenarios.{field.name} must have a row for each of the {len(self)} "
                    "scenarios, of finite numbers that are zero or more."
                )
        if (np.diff(self.interval) < 0).any():
            raise ContractError("Scenarios must be in the order of their intervals.")

    def __len__(self) -> int:
        return len(self.interval)

    def take(self, rows: Ints) -> "Scenarios":
        """Return the given rows, which may repeat, with their weights as they are."""
        return Scenarios(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def sum_by_interval(self, per_minute: Floats, intervals: int) -> Floats:
        """Turn rates, shape (scenarios, …), into expected totals, shape (intervals, …)."""
        weighted = (per_minute.T * self.weight).T
        totals = np.zeros((intervals, *per_minute.shape[1:]))
        present, first_rows = np.unique(self.interval, return_index=True)
        totals[present] = np.add.reduceat(weighted, first_rows)
        return totals
