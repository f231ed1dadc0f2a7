"""What an optimizer chooses: whole numbers of agents, their cost, their cover and their limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import sparse

from fluidstaff.model.team import TourTeam
from fluidstaff.model.tours import TourType
from fluidstaff.support.arrays import Floats, Ints, freeze
from fluidstaff.support.errors import ContractError

_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Limits:
    """Linear limits on the decisions: ``lower <= matrix @ counts <= upper``.

    Attributes
    ----------
    names
        Each row in the planner's words, for messages such as "these limits contradict".
    matrix
        Sparse, shape (limits, decisions).
    lower, upper
        Shape (limits,); infinite where there is none.
    """

    names: Sequence[str]
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "matrix", sparse.csr_array(self.matrix, dtype=np.float64))
        freeze(self, np.float64, "lower", "upper")
        if not len(self.names) == self.matrix.shape[0] == len(self.lower) == len(self.upper):
            raise ContractError("Limits need a name, a lower and an upper value for each row.")

    @classmethod
    def none(cls, decisions: int) -> "Limits":
        """Return no limits on so many decisions."""
        return cls((), sparse.csr_array((0, decisions)), np.empty(0), np.empty(0))

    def __add__(self, other: "Limits") -> "Limits":
        return Limits(
            (*self.names, *other.names),
            sparse.vstack([self.matrix, other.matrix]),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
        )


@dataclass(frozen=True, eq=False)
class Decisions:
    """The counts to choose: agents of a pool in a period by default, or on a shift.

    Attributes
    ----------
    labels
        A unique name for each, by which a saved plan finds it again.
    pool
        Shape (decisions,): whose agents it counts.
    cost
        Shape (decisions,): the wages of one.
    coverage
        Sparse, shape (steps × pools, decisions): the agents that one puts on the phones, in row
        ``step * pools + pool``. Steps are the horizon's intervals, or equal parts of them.
        An entry may be negative, as for a break, if the limits keep the sum from being so.
    lower, upper
        Shape (decisions,): bounds on each count. The upper may be infinite.
    tour_types
        Optional: the same decisions person by person, so that a search can move whole people.
    kept_by_tours
        The names of the limits that such a search need not watch.
    team
        Optional: the named people who work the decisions, in place of `tour_types`.
    """

    labels: Sequence[str]
    pool: Ints
    cost: Floats
    coverage: sparse.csr_array
    lower: Floats
    upper: Floats
    limits: Limits
    tour_types: Sequence[TourType] = ()
    kept_by_tours: frozenset[str] = frozenset()
    team: TourTeam | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", tuple(self.labels))
        object.__setattr__(self, "coverage", sparse.csr_array(self.coverage, dtype=np.float64))
        freeze(self, np.int64, "pool")
        freeze(self, np.float64, "cost", "lower", "upper")
        sizes = {len(self.pool), len(self.cost), len(self.lower), len(self.upper)}
        sizes |= {self.coverage.shape[1], self.limits.matrix.shape[1], len(set(self.labels))}
        if sizes != {len(self)}:
            raise ContractError(
                "Decisions need a unique label, a pool, a cost, bounds and a column of coverage "
                "and of limits for each."
            )
        if not np.isfinite(self.cost).all():
            raise ContractError("Decisions.cost must be finite.")

    def __len__(self) -> int:
        return len(self.labels)

    def broken_limits(self, counts: Floats) -> list[str]:
        """Return the names of the bounds and limits that `counts` does not keep."""
        limits = self.limits
        outside = (counts < self.lower - _TOLERANCE) | (counts > self.upper + _TOLERANCE)
        values = limits.matrix @ counts
        slack = _TOLERANCE * np.maximum(1, np.abs(values))
        broken = (values < limits.lower - slack) | (values > limits.upper + slack)
        bounds = [f"the bounds on {label}" for label in compress(self.labels, outside)]
        return [*bounds, *compress(limits.names, broken)]
