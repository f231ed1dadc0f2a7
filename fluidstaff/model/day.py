"""One simulated day, as the demand model and the extensions make it."""

from dataclasses import dataclass

import numpy as np

from fluidstaff.support.arrays import Floats, Ints, freeze
from fluidstaff.support.errors import ContractError


@dataclass(frozen=True, eq=False)
class Day:
    """The arrivals to expect and the agents who came.

    Attributes
    ----------
    index
        Which of the horizon's planned days it is.
    calls_per_minute
        Shape (steps, classes), in equal steps from open to close.
    recorded
        Whether rate × step length is a count to replay. Otherwise arrivals are Poisson.
    agents
        Shape (steps, pools), whole people present, in equal steps of its own.
    speed
        Shape (pools,): divides handle times.
    busyness
        Between 0 and 1: the share of possible days that are quieter.
    """

    index: int
    calls_per_minute: Floats
    recorded: bool
    agents: Ints
    speed: Floats
    busyness: float

    def __post_init__(self) -> None:
        agents = np.asarray(self.agents)
        if agents.dtype.kind != "i" and not (agents % 1 == 0).all():
            raise ContractError("Day.agents must be whole people.")
        freeze(self, np.float64, "calls_per_minute", "speed")
        freeze(self, np.int64, "agents")
        for name in ("calls_per_minute", "agents"):
            values = getattr(self, name)
            if values.ndim != 2 or not values.size or not 0 <= values.min() <= values.max() < 1e12:
                raise ContractError(f"Day.{name} must be a table of finite numbers, zero or more.")
        if self.speed.shape != self.agents.shape[1:] or not (self.speed > 0).all():
            raise ContractError("Day.speed must be above zero for each pool.")
