"""The ``growth`` option, which every built-in demand model has."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Number, Options
from fluidstaff.support.percentages import factor_warnings


def _above_zero(growth: float) -> float:
    if growth <= 0:
        raise InputError(
            f"found {growth:g}. Give a factor above zero: 1 for no change, 0.9 for 10% fewer calls."
        )
    return growth


_Growth = Annotated[Number, Field(le=1000), AfterValidator(_above_zero)]


class WithGrowth(Options):
    """Base for a model whose calls can be multiplied: all alike, or class by class."""

    growth: _Growth | dict[str, _Growth] = 1.0

    def _growth_factors(self, centre: Centre) -> Floats:
        if not isinstance(self.growth, dict):
            return np.full(len(centre.classes), self.growth)
        for name in self.growth.keys() - set(centre.class_names):
            raise InputError(
                f'demand.growth: "{name}" is not a class. {suggest(name, centre.class_names)}'
            )
        return np.array([self.growth.get(name, 1.0) for name in centre.class_names])

    def _stated_growth(self) -> list[tuple[str, str, float]]:
        """Return each factor other than 1, after its key and the calls that it multiplies."""
        if isinstance(self.growth, dict):
            stated = [(f"demand.growth.{c}", f"{c} calls", by) for c, by in self.growth.items()]
        else:
            stated = [("demand.growth", "calls", self.growth)]
        return [(place, calls, factor) for place, calls, factor in stated if factor != 1]

    def _grown(self, demand: Demand, centre: Centre) -> Demand:
        """Return a finished demand with its growth."""
        factors, stated = self._growth_factors(centre), self._stated_growth()
        if not stated:
            return demand
        days = map(demand.on, range(centre.horizon.day_count))
        doubts = [w for at, calls, by in stated for w in factor_warnings(at, by, f"the {calls}")]
        return replace(
            demand,
            days=[replace(day, calls_per_minute=day.calls_per_minute * factors) for day in days],
            draw_day=_GrownDay(demand.draw_day, factors) if demand.draw_day else None,
            summary=", ".join([demand.summary, *(f"{calls} × {by:g}" for _, calls, by in stated)]),
            warnings=(*demand.warnings, *doubts),
        )


@dataclass(frozen=True, eq=False)
class _GrownDay:
    draw_day: Callable[[int, np.random.Generator], Floats]
    factors: Floats

    def __call__(self, day_index: int, rng: np.random.Generator) -> Floats:
        return self.draw_day(day_index, rng) * self.factors
