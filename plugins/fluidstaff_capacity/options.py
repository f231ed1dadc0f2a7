"""What a [capacity] table can say of a pool."""

from typing import Annotated

from pydantic import BeforeValidator, Discriminator, Field, Tag

from fluidstaff.kit import Options, Share, one_or_many
from fluidstaff_capacity.shrinkage import TimeOff
from fluidstaff_capacity.spreads import Availability, Speed


def _kind_of_shrinkage(given: list[object]) -> str:
    return "times" if any(isinstance(item, dict | TimeOff) for item in given) else "steps"


Shrinkage = Annotated[
    Annotated[tuple[Share, ...], Tag("steps")] | Annotated[tuple[TimeOff, ...], Tag("times")],
    Discriminator(_kind_of_shrinkage),
    BeforeValidator(one_or_many),
]


class PoolCapacity(Options):
    """Why a pool brings less to the phones than is scheduled.

    Attributes
    ----------
    shrinkage
        The share of those present who are off the phones: one, equal steps from open to close,
        or shares between times of day, which add up.
    absence
        Each agent's own chance of missing a day.
    availability
        The share of the pool that is not absent in common on a day.
    speed
        The pool's working speed on a day.
    group
        Pools of one group have their good and bad days together.
    busy_correlation
        How strongly busy days are short-staffed: the correlation of a Gaussian copula.
    absence_pay
        The share of their wage that absent agents get.
    """

    shrinkage: Shrinkage = ()
    absence: Share = 0.0
    availability: Availability = Field(default_factory=lambda: Availability(values=(1.0,)))
    speed: Speed = Field(default_factory=lambda: Speed(values=(1.0,)))
    group: str = ""
    busy_correlation: Annotated[float, Field(ge=-1, le=1, strict=True)] = 0.0
    absence_pay: Share = 1.0

    @property
    def share_present(self) -> float:
        """The mean share of the scheduled agents who come."""
        return self.availability.expected * (1 - self.absence)

    @property
    def share_paid(self) -> float:
        """The mean share of the scheduled wages that is paid."""
        return 1 - (1 - self.absence_pay) * (1 - self.share_present)
