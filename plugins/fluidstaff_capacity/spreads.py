"""Quantities that vary from day to day: listed values, or a distribution by its mean and spread."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fluidstaff import InputError
from fluidstaff.kit import Amount, Floats, Options, Share, one_or_many

_SLOWEST = 1e-3
Factor = Annotated[Amount, Field(ge=0.01, le=100)]


class DailyFactor(Options):
    """Either `values`, equally likely unless they have `weights`, or a `mean` and an `sd`."""

    values: tuple[float, ...] = ()
    weights: tuple[Amount, ...] = ()
    mean: float | None = None
    sd: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _listed(cls, given: object) -> object:
        return given if isinstance(given, dict | DailyFactor) else {"values": given}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (bool(self.values), self.mean is None, self.sd is None) not in (
            (True, True, True),
            (False, False, False),
        ):
            raise InputError(
                "give a number, equally likely values like [0.8, 1.0], "
                "{ values = [0.8, 1.0], weights = [1, 4] } or { mean = 0.9, sd = 0.05 }."
            )
        if self.weights and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise InputError("give one weight for each value, and not all of them zero.")
        return self

    @property
    def expected(self) -> float:
        """The mean."""
        if self.mean is not None:
            return self.mean
        return float(np.average(self.values, weights=self.weights or None))

    @property
    def varies(self) -> bool:
        """Whether one day can differ from another."""
        return bool(self.sd) or len(set(self.values)) > 1

    @property
    def chance_up_to(self) -> Floats:
        """For listed values in rising order, the chance of each or a lower one."""
        weights = np.array(self.weights or np.ones(len(self.values)))
        cumulative = weights[np.argsort(self.values)].cumsum()
        return np.asarray(cumulative / cumulative[-1])

    def quantile(self, levels: Floats) -> Floats:
        """Return the value below which each share of days falls."""
        if not self.varies:
            return np.full(len(levels), self.expected)
        if self.sd:
            return self._continuous(levels, self.expected, self.sd)
        return np.sort(self.values)[np.searchsorted(self.chance_up_to[:-1], levels, side="right")]

    def _continuous(self, levels: Floats, mean: float, sd: float) -> Floats:
        """Use a gamma distribution, which stays above zero."""
        from scipy.special import gammaincinv

        shape = (mean / max(sd, 1e-6)) ** 2
        return np.asarray(np.maximum(gammaincinv(shape, levels) / shape, _SLOWEST) * mean)


class Speed(DailyFactor):
    """How fast agents work: 1.1 handles 10% more calls an hour."""

    values: Annotated[tuple[Factor, ...], BeforeValidator(one_or_many)] = ()
    mean: Factor | None = None

    @model_validator(mode="after")
    def _moderate(self) -> Self:
        if self.sd and self.sd > self.expected / 2:
            raise InputError(f"found sd = {self.sd:g}. Give at most half of the mean.")
        return self


class Availability(DailyFactor):
    """The share of the scheduled agents who come."""

    values: Annotated[tuple[Share, ...], BeforeValidator(one_or_many)] = ()
    mean: Share | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        widest = (self.expected * (1 - self.expected)) ** 0.5 if self.sd else 1.0
        if self.sd and self.sd >= widest:
            raise InputError(
                f"found sd = {self.sd:g}, but a share with the mean {self.expected:g} cannot vary "
                f"by {widest:.3g} or more. Lower the sd or the mean."
            )
        return self

    def _continuous(self, levels: Floats, mean: float, sd: float) -> Floats:
        """Use a beta distribution, which stays between 0 and 1."""
        from scipy.special import betaincinv

        size = mean * (1 - mean) / max(sd, 1e-6 * min(mean, 1 - mean)) ** 2 - 1
        return np.asarray(betaincinv(mean * size, (1 - mean) * size, levels))
