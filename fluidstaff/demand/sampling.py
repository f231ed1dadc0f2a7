"""Demand that is a function of normal draws, sampled by randomized quasi-Monte Carlo."""

import math
from dataclasses import dataclass
from typing import Annotated, Protocol

import numpy as np
from pydantic import Field
from scipy import special

from fluidstaff.demand.scenarios import check_scenario_count
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.support.arrays import Floats
from fluidstaff.support.options import Count

Samples = Annotated[Count, Field(ge=16)]

_BATCHES = 8
_SCENARIOS_AIMED_FOR = 32_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 128, 8192


class RandomDays(Protocol):
    """Turns independent standard normal draws into days."""

    @property
    def steps(self) -> int:
        """Equal steps in a day."""

    @property
    def draws_per_day(self) -> int:
        """How many draws make a day. The first should matter most."""

    def rates(self, day_index: int, normals: Floats) -> Floats:
        """Turn (days, draws) into calls a minute, shape (days, steps, classes)."""


def sampled_demand(
    model: RandomDays, centre: Centre, samples: int | None, rng: np.random.Generator, summary: str
) -> Demand:
    """Sample days in independent batches, whose spread tells the sampling error."""
    horizon = centre.horizon
    pieces = horizon.day_count * max(model.steps, horizon.intervals_per_day)
    samples = samples or min(max(_SCENARIOS_AIMED_FOR // pieces, _FEWEST_SAMPLES), _MOST_SAMPLES)
    # Sobol' points are balanced only in powers of two.
    per_batch = 2 ** math.ceil(math.log2(samples / _BATCHES))
    check_scenario_count(centre, pieces * per_batch * _BATCHES)
    days = []
    for day_index in range(horizon.day_count):
        normals = [_normals(per_batch, model.draws_per_day, rng) for _ in range(_BATCHES)]
        rates = np.concatenate([model.rates(day_index, batch) for batch in normals])
        days.append(PossibleDays(rates, batch=np.repeat(np.arange(_BATCHES), per_batch)))
    summary = f"{summary}; {per_batch * _BATCHES:,} sampled days"
    return Demand(days, draw_day=_FreshDay(model), summary=summary)


def _normals(days: int, draws: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc  # Slow to import, and most plans never get here.

    engine = qmc.Sobol if draws <= qmc.Sobol.MAXDIM else qmc.LatinHypercube
    uniforms = engine(draws, rng=rng).random(days)
    return np.asarray(special.ndtri(uniforms.clip(1e-12, 1 - 1e-12)))


@dataclass(frozen=True)
class _FreshDay:
    model: RandomDays

    def __call__(self, day_index: int, rng: np.random.Generator) -> Floats:
        normals = rng.standard_normal((1, self.model.draws_per_day))
        return np.asarray(self.model.rates(day_index, normals)[0])
