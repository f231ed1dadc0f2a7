"""Simulated days, as the demand model and the extensions make them."""

from collections.abc import Sequence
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
        _freeze_and_check(self, axes=2)


@dataclass(frozen=True, eq=False)
class DayBatch:
    """One planned day in each of many runs: a `Day` whose arrays have a first axis of runs.

    Attributes
    ----------
    index, recorded
        The same for all.
    calls_per_minute
        Shape (runs, steps, classes).
    agents
        Shape (runs, steps, pools).
    speed
        Shape (runs, pools).
    busyness
        Shape (runs,).
    """

    index: int
    calls_per_minute: Floats
    recorded: bool
    agents: Ints
    speed: Floats
    busyness: Floats

    def __post_init__(self) -> None:
        _freeze_and_check(self, axes=3)
        if len({len(self.calls_per_minute), len(self.agents), len(self.busyness)}) > 1:
            raise ContractError("The arrays of a DayBatch must have the same number of runs.")

    def __getitem__(self, run: int) -> Day:
        """Return the day of one run."""
        # Checking its arrays again would take longer than simulating a small day.
        day = object.__new__(Day)
        own = {name: getattr(self, name)[run] for name in ("calls_per_minute", "agents", "speed")}
        vars(day).update(vars(self), **own, busyness=float(self.busyness[run]))
        return day

    @classmethod
    def of(cls, days: Sequence[Day]) -> "DayBatch":
        """Return days that have the same steps as one batch."""
        return cls(
            days[0].index,
            np.array([day.calls_per_minute for day in days]),
            days[0].recorded,
            np.array([day.agents for day in days]),
            np.array([day.speed for day in days]),
            np.array([day.busyness for day in days]),
        )


def _freeze_and_check(day: Day | DayBatch, axes: int) -> None:
    kind, agents = type(day).__name__, np.asarray(day.agents)
    if agents.dtype.kind != "i" and not (agents % 1 == 0).all():
        raise ContractError(f"{kind}.agents must be whole people.")
    freeze(day, np.float64, "calls_per_minute", "speed")
    freeze(day, np.int64, "agents")
    for name in ("calls_per_minute", "agents"):
        values = getattr(day, name)
        if values.ndim != axes or not values.size or not 0 <= values.min() <= values.max() < 1e12:
            raise ContractError(f"{kind}.{name} must be a table of finite numbers, zero or more.")
    *runs, _, pools = day.agents.shape
    if day.speed.shape != (*runs, pools) or not day.speed.min() > 0:
        raise ContractError(f"{kind}.speed must be above zero for each pool.")
