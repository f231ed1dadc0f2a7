"""A demand model: steady calls, and a chance that a campaign lifts them all day."""

import numpy as np

from fluidstaff import Centre, hookimpl
from fluidstaff.kit import Amount, Demand, Options, PossibleDays, Share


class Campaign(Options):
    """Steady demand that a campaign may lift."""

    calls_per_minute: Amount
    chance: Share
    lift: Amount = 2.0

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        usual = np.full((1, len(centre.classes)), self.calls_per_minute)
        days = np.array([usual, usual * self.lift])
        return Demand(PossibleDays(days, weights=np.array([1 - self.chance, self.chance])))


@hookimpl
def fluidstaff_demand_models() -> dict[str, type]:
    return {"campaign": Campaign}
