"""What an optimizer returns."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fluidstaff.support.arrays import Floats, freeze


class Status(StrEnum):
    """How far the optimum of the problem is proven."""

    OPTIMAL = "optimal"
    """Proven to be within the gap that was asked for."""
    TIME_LIMIT = "time_limit"
    """The best found when time ran out; not proven."""
    HEURISTIC = "heuristic"
    """From a method that proves nothing."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Counts of the decisions, and what is proven about them.

    Attributes
    ----------
    counts
        Shape (decisions,).
    lower_bound
        No counts cost less than this. None where nothing is proven.
    """

    counts: Floats
    status: Status = Status.HEURISTIC
    lower_bound: float | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "counts")
        object.__setattr__(self, "status", Status(self.status))
