"""A demand model: on one day in ten, an outage doubles every class's calls after midday."""

import numpy as np

from fluidstaff import hookimpl
from fluidstaff.kit import Demand, PossibleDays


class Outage:
    """Steady calls, doubled from midday when there is an outage."""

    def __init__(self, calls_per_minute: float, chance: float = 0.1):
        self.calls_per_minute, self.chance = calls_per_minute, chance

    def demand(self, centre, rng):
        halves = np.array([[1, 1], [1, 2]])  # Two possible days, each in two steps.
        rates = halves[:, :, None] * np.full(len(centre.classes), self.calls_per_minute)
        return Demand(PossibleDays(rates, weights=[1 - self.chance, self.chance]))


@hookimpl
def fluidstaff_demand_models():
    return {"outage": Outage}
