"""What a demand model says: the days that may come, and what it knows of each class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import overload

import numpy as np

from fluidstaff.support.arrays import Floats, Ints, freeze
from fluidstaff.support.errors import ContractError


@dataclass(frozen=True, eq=False)
class PossibleDays:
    """The ways in which one planned day may turn out.

    Attributes
    ----------
    calls_per_minute
        Shape (days, steps, classes), in any number of equal steps from open to close.
        NaN marks a step that was not recorded.
    weights
        Shape (days,), each day's relative chance. None means equally likely.
    recorded
        Whether rate × step length is a recorded count, which the simulator replays as it is.
        Otherwise it draws Poisson arrivals at the rate.
    batch
        Shape (days,), for days that are a random sample: the independent, equally large batch
        (0, 1, …) of each. The spread between batches gives the sampling error.
    """

    calls_per_minute: Floats
    weights: Floats | None = None
    recorded: bool = False
    batch: Ints | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "calls_per_minute", "weights")
        freeze(self, np.int64, "batch")
        rates = self.calls_per_minute
        if rates.ndim != 3 or not rates.size:
            raise ContractError(
                f"calls_per_minute has the shape {rates.shape}. Give (days, steps, classes)."
            )
        if (rates < 0).any() or (rates > 1e9).any():
            raise ContractError("calls_per_minute has a negative or huge rate. Give 0 to 1e9.")
        for name in ("weights", "batch"):
            values = getattr(self, name)
            if values is not None and (values.shape != rates.shape[:1] or not (values >= 0).all()):
                raise ContractError(f"{name} must hold a number, zero or more, for each day.")
        if self.weights is not None and not 0 < self.weights.sum() < np.inf:
            raise ContractError("weights must be finite, and not all zero.")

    @cached_property
    def probabilities(self) -> Floats:
        """Shape (days,), summing to one."""
        weights = np.ones(len(self.calls_per_minute)) if self.weights is None else self.weights
        return weights / float(weights.sum())

    @cached_property
    def mean_calls_per_minute(self) -> Floats:
        """Shape (steps, classes), over the days on which each was recorded."""
        chance = self.probabilities[:, None, None] * ~np.isnan(self.calls_per_minute)
        total = (chance * np.nan_to_num(self.calls_per_minute)).sum(axis=0)
        return np.asarray(total / np.maximum(chance.sum(axis=0), 1e-300))

    @cached_property
    def volumes(self) -> Floats:
        """Shape (days,), each day's mean calls a minute, with the usual rate in its gaps."""
        rates = self.calls_per_minute
        filled = np.where(np.isnan(rates), self.mean_calls_per_minute, rates)
        return np.asarray(filled.sum(axis=2).mean(axis=1))

    def busyness(self, volumes: Floats | float) -> Floats:
        """Return the chances that a day is quieter than, and no busier than, each volume."""
        _, ordered, chance_below = self._by_volume
        quieter = ordered.searchsorted(volumes * (1 - 1e-9), side="left")
        no_busier = ordered.searchsorted(volumes * (1 + 1e-9), side="right")
        return np.asarray(chance_below.take([quieter, no_busier]))

    @overload
    def day_at(self, quantile: float) -> int: ...
    @overload
    def day_at(self, quantile: Floats) -> Ints: ...
    def day_at(self, quantile: float | Floats) -> int | Ints:
        """Return the day that this share of days, by chance, is quieter than."""
        order, _, chance_below = self._by_volume
        chance = np.minimum(quantile, 1 - 1e-12) * chance_below[-1]
        days = order[chance_below.searchsorted(chance, side="right") - 1]
        return days if isinstance(days, np.ndarray) else int(days)

    @cached_property
    def _by_volume(self) -> tuple[Ints, Floats, Floats]:
        order = np.argsort(self.volumes, kind="stable")
        chance_below = np.append(0.0, np.cumsum(self.probabilities[order])).clip(0, 1)
        return order, self.volumes[order], chance_below


@dataclass(frozen=True)
class ClassEstimates:
    """What a demand model knows of a class, used where the centre leaves it out.

    Attributes
    ----------
    handle_minutes, patience_minutes
        Means, or None where unknown. Handle time may be given for each interval of the day.
    handle_sample_minutes, patience_sample_minutes
        Equally likely durations, for the "empirical" distributions.
    arrivals_through_the_week
        For deferred work: the usual count in each of some equal steps of a week, from Monday's
        midnight on. It tells how much comes while the centre is closed.
    """

    handle_minutes: float | Sequence[float] | None = None
    patience_minutes: float | None = None
    handle_sample_minutes: Sequence[float] = ()
    patience_sample_minutes: Sequence[float] = ()
    arrivals_through_the_week: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Demand:
    """A demand model's answer for one centre.

    Attributes
    ----------
    days
        One `PossibleDays` for each of `horizon.day_names`, or a single one for them all.
    estimates
        By class name, the handle time and patience that the model can tell.
    draw_day
        Optional, for models with endlessly many days: ``draw_day(day_index, rng)`` returns fresh
        calls a minute, shape (steps, classes). Without it the simulator picks among `days`.
        It must pickle to run on a cluster.
    summary
        A line that says what the demand rests on.
    warnings
        What the planner should know about the data.
    """

    days: Sequence[PossibleDays] | PossibleDays
    estimates: Mapping[str, ClassEstimates] = field(default_factory=dict)
    draw_day: Callable[[int, np.random.Generator], Floats] | None = None
    summary: str = ""
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.warnings, str):
            object.__setattr__(self, "warnings", (self.warnings,))

    def on(self, day_index: int) -> PossibleDays:
        """Return the possible days of one planned day."""
        return self.days if isinstance(self.days, PossibleDays) else self.days[day_index]
