"""Taking the calls out of the intervals in which the centre is closed, whatever the model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.demand.scenarios import check_scenario_count
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand
from fluidstaff.support.arrays import Bools, Floats


def within_hours(demand: Demand, centre: Centre) -> Demand:
    """Return the demand with no calls while the centre is closed."""
    horizon = centre.horizon
    if horizon.is_open.all():
        return demand
    is_open = horizon.is_open.reshape(horizon.day_count, -1)
    days = []
    for index, own in enumerate(is_open):
        possible = demand.on(index)
        count, steps, _ = possible.calls_per_minute.shape
        check_scenario_count(centre, count * _steps_needed(steps, own))
        days.append(replace(possible, calls_per_minute=_masked(possible.calls_per_minute, own)))
    draw_day = demand.draw_day and _DrawWithinHours(demand.draw_day, is_open)
    return replace(demand, days=days, draw_day=draw_day)


def _steps_needed(steps: int, is_open: Bools) -> int:
    """Return the fewest equal steps with an edge wherever the rate changes or the centre closes."""
    changes = np.flatnonzero(np.diff(is_open)) + 1
    return math.lcm(steps, len(is_open) // math.gcd(len(is_open), *changes.tolist()))


def _masked(rates: Floats, is_open: Bools) -> Floats:
    """Set rates, shape (…, steps, classes), to zero in a day's closed intervals."""
    steps = _steps_needed(rates.shape[-2], is_open)
    kept = is_open[np.arange(steps) * len(is_open) // steps]
    return np.where(kept[:, None], np.repeat(rates, steps // rates.shape[-2], axis=-2), 0.0)


@dataclass(frozen=True, eq=False)
class _DrawWithinHours:
    draw_day: Callable[[int, np.random.Generator], Floats]
    is_open: Bools

    def __call__(self, day_index: int, rng: np.random.Generator) -> Floats:
        rates = np.asarray(self.draw_day(day_index, rng), dtype=float)
        # A wrong shape goes through to the simulator, which names the model at fault.
        return _masked(rates, self.is_open[day_index]) if rates.ndim == 2 and rates.size else rates
