"""How a day turns out for every pool, as one function of independent uniform draws.

The optimizer's scenarios and the simulator's days both come from it, so they cannot drift apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluidstaff import PossibleDays
from fluidstaff.kit import Floats
from fluidstaff_capacity.options import PoolCapacity
from fluidstaff_capacity.spreads import DailyFactor

_EDGE = 1e-12
_KINDS = ("availability", "speed")


@dataclass(frozen=True, eq=False)
class Turnout:
    """The settings of each pool, and its shrinkage by (days, intervals of a day, pools)."""

    pools: Sequence[PoolCapacity]
    shrinkage: Floats

    @cached_property
    def draws(self) -> dict[tuple[str, str | int], list[int]]:
        """The pools that share each draw, by what it settles and for which group or lone pool."""
        draws: dict[tuple[str, str | int], list[int]] = {}
        for kind in _KINDS:
            for number, pool in enumerate(self.pools):
                if getattr(pool, kind).varies:
                    draws.setdefault((kind, pool.group or number), []).append(number)
        return draws

    @cached_property
    def follows_demand(self) -> bool:
        """Whether any pool's availability depends on how busy the day is."""
        return any(pool.busy_correlation and pool.availability.varies for pool in self.pools)

    @cached_property
    def expected(self) -> Floats:
        """Mean availability and speed, shape (2, pools)."""
        return np.array([[getattr(pool, kind).expected for pool in self.pools] for kind in _KINDS])

    @cached_property
    def is_always_available(self) -> bool:
        """Whether availability is 1 in every pool."""
        return bool((self.expected[0] == 1).all())

    @cached_property
    def absence(self) -> Floats | None:
        """By pool, each agent's own chance of staying away; None where nobody does."""
        absence = np.array([pool.absence for pool in self.pools])
        return absence if absence.any() else None

    @cached_property
    def has_shrinkage(self) -> bool:
        """Whether any agents are ever off the phones."""
        return bool(self.shrinkage.any())

    def spreads(self) -> list[list[DailyFactor]]:
        """Return, for each draw, what it settles."""
        return [
            [getattr(self.pools[number], kind) for number in numbers]
            for (kind, _), numbers in self.draws.items()
        ]

    def outcome(self, levels: Floats, busyness: Floats) -> tuple[Floats, Floats]:
        """Return availability and speed, each by (days, pools).

        `levels`, shape (days, draws), and `busyness`, shape (days,), are uniform from 0 to 1.
        """
        outcome = dict(zip(_KINDS, self.expected[:, None].repeat(len(levels), axis=1), strict=True))
        for level, ((kind, _), numbers) in zip(levels.T, self.draws.items(), strict=True):
            for number in numbers:
                pool = self.pools[number]
                correlation = pool.busy_correlation if kind == "availability" else 0.0
                own_level = _lower_when_busy(level, busyness, correlation)
                outcome[kind][:, number] = getattr(pool, kind).quantile(own_level)
        return outcome["availability"], outcome["speed"]


def uniform_busyness(days: PossibleDays, busyness: Floats, levels: Floats) -> Floats:
    """Spread each day's rank over the band of days that are as busy, so that it is uniform.

    With two profiles the ranks are only ¼ and ¾, and a copula on those would lose the extremes.
    """
    edges = np.union1d(days.busyness(days.volumes), [0.0, 1.0])
    band = np.searchsorted(edges[1:-1], busyness, side="right")
    return np.asarray(edges[band] + levels * np.diff(edges)[band])


def _lower_when_busy(levels: Floats, busyness: Floats, correlation: float) -> Floats:
    if not correlation:
        return levels
    from scipy.special import ndtr, ndtri

    own, busy = (ndtri(uniform.clip(_EDGE, 1 - _EDGE)) for uniform in (levels, busyness))
    return np.asarray(ndtr(np.sqrt(1 - correlation**2) * own - correlation * busy))
