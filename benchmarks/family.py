"""A family of synthetic multi-skill centres of any size, for benchmarks and tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Pool, SolveSettings
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.arrays import Floats

ONE_PERIOD = Horizon("08:00", "16:00", interval_minutes=480)


@dataclass(frozen=True, eq=False)
class GivenDays:
    """A demand model of equally likely days, by (planned days, days, steps, classes)."""

    calls_per_minute: Sequence[Floats]

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Return the days as they are."""
        return Demand([PossibleDays(rates) for rates in self.calls_per_minute], summary="synthetic")


def family_centre(
    classes: int = 5,
    pools: int = 12,
    days: int = 2000,
    *,
    seed: int = 0,
    scale: float = 1.0,
    horizon: Horizon = ONE_PERIOD,
    whole_agents: bool = True,
) -> Centre:
    """Return a centre with a specialist pool for each class, and others with 2 to 4 skills.

    Calls take 3 to 8 minutes, cost 6 to 15 when lost, and have 2 minutes of patience. A specialist
    is paid 20 an hour. Each extra skill makes a pool 3% slower and 5% dearer, and pools differ in
    speed by up to 10%. Mean rates are 3 to 20 calls a minute, times two lognormal factors drawn for
    each day: one common (σ 0.2), and one for each class and interval (σ 0.25).

    Parameters
    ----------
    days
        Possible days for each planned day. There is a scenario for each in each interval.
    seed
        Fixes the centre. Its classes and pools are the same whatever the days, scale and horizon.
    scale
        Multiplies every rate.
    horizon
        With several intervals, rates rise to a midday peak of about twice the quiet hours'.
    """
    rng = np.random.default_rng(seed)
    names = [f"class{number + 1}" for number in range(classes)]
    call_classes = [
        CallClass(name, rng.uniform(3, 8), patience_minutes=2.0, penalty=rng.uniform(6, 15))
        for name in names
    ]
    agent_pools = []
    for number in range(pools):
        count = 1 if number < classes else min(int(rng.integers(2, 5)), classes)
        skills = [number] if number < classes else sorted(rng.choice(classes, count, replace=False))
        agent_pools.append(
            Pool(
                f"pool{number + 1}",
                [names[skill] for skill in skills],
                hourly_cost=20 * (1 + 0.05 * (count - 1)),
                handle_factor=(1 + 0.03 * (count - 1)) * rng.uniform(0.9, 1.1),
            )
        )
    steps = horizon.intervals_per_day
    shape = 1 + np.sin(np.pi * (np.arange(steps) + 0.5) / steps) ** 2
    mean = scale * np.outer(shape / shape.mean(), rng.uniform(3, 20, classes))
    rates = [
        mean * rng.lognormal(0, 0.2, (days, 1, 1)) * rng.lognormal(0, 0.25, (days, steps, classes))
        for _ in horizon.day_names
    ]
    return Centre(
        horizon,
        call_classes,
        agent_pools,
        GivenDays(rates),
        name=f"Synthetic centre, {classes} classes and {pools} pools",
        solve_settings=SolveSettings(whole_agents=whole_agents),
    )
