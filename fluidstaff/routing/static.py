"""Policies that need no knowledge of the day: longest wait first, and fixed priorities."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from fluidstaff.model.policy import Network, Rules, Timetable
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_unique
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Count, Options


class Fifo(Options):
    """The longest wait is answered first, and an arriving call tries specialists first."""

    review_minutes: ClassVar[None] = None
    depends_on_the_interval_alone: ClassVar[bool] = True

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the rules, which never change. Deferred work comes after live calls."""
        network = timetable.network
        return Rules(_last_places(network)) if network.deadline_minutes else Rules()


class Priority(Options):
    """Classes are answered by penalty × service rate, or as a phone switch is set up.

    Attributes
    ----------
    order
        Classes, most urgent first. Those left out come last, by longest wait, and deferred work
        after them.
    order_in_pool
        By pool, an order of its own.
    overflow
        By class, the pools that an arriving call tries in turn. Those left out come last.
    reserves
        By pool and then class: the pool takes such a call only while more agents than this are
        idle (trunk reservation).
    """

    review_minutes: ClassVar[None] = None
    depends_on_the_interval_alone: ClassVar[bool] = True
    order: tuple[str, ...] = ()
    order_in_pool: Mapping[str, tuple[str, ...]] = Field(default_factory=dict)
    overflow: Mapping[str, tuple[str, ...]] = Field(default_factory=dict)
    reserves: Mapping[str, Mapping[str, Annotated[Count, Field(ge=0, le=10**6)]]] = Field(
        default_factory=dict
    )

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the rules. Priorities that are not given follow each interval's handle times."""
        network = timetable.network
        last = _last_places(network)
        if self.order:
            rank = _ranks("routing.order", self.order, network.classes, "a class")
            pairs = zip(network.activities, last, strict=True)
            priority = np.array([rank.get(name, place) for (name, _), place in pairs])
        else:
            loss_cost = network.loss_cost[:, network.activity_class]
            priority = (loss_cost / network.handle_minutes)[network.interval_at(timetable.minute)]
            if network.deadline_minutes:
                priority = np.where(last < 0, last, priority)
        for pool, order in self.order_in_pool.items():
            _check_name("routing.order_in_pool", pool, network.pools, "a pool")
            place = f"routing.order_in_pool.{pool}"
            rank = _ranks(place, order, network.skills_of(pool), "one of its skills")
            for skill in network.skills_of(pool):
                activity = network.activities.index((skill, pool))
                priority[..., activity] = rank.get(skill, last[activity])
        if not self.overflow and not self.reserves:
            return Rules(priority)
        return Rules(priority, preference=self._preference(network), reserve=self._reserve(network))

    def _preference(self, network: Network) -> Floats:
        ranks = {}
        for name, pools in self.overflow.items():
            _check_name("routing.overflow", name, network.classes, "a class")
            able = network.pools_for(name)
            ranks[name] = _ranks(f"routing.overflow.{name}", pools, able, "a pool with that skill")
        return np.array([ranks.get(name, {}).get(pool, 0.0) for name, pool in network.activities])

    def _reserve(self, network: Network) -> Floats:
        for pool, by_class in self.reserves.items():
            _check_name("routing.reserves", pool, network.pools, "a pool")
            for name in by_class:
                skills = network.skills_of(pool)
                _check_name(f"routing.reserves.{pool}", name, skills, "one of its skills")
        reserves = [self.reserves.get(pool, {}).get(name, 0) for name, pool in network.activities]
        return np.array(reserves, dtype=float)


def _last_places(network: Network) -> Floats:
    """Return by activity the priority of a class that has no rank."""
    return -np.array([name in network.deadline_minutes for name, _ in network.activities], float)


def _ranks(place: str, order: Sequence[str], known: Collection[str], kind: str) -> dict[str, float]:
    """Return a number for each name, the highest for the first and 1 for the last."""
    check_unique(place, order)
    for name in order:
        _check_name(place, name, known, kind)
    return {name: float(len(order) - position) for position, name in enumerate(order)}


def _check_name(place: str, name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise InputError(f'{place}: "{name}" is not {kind}. {suggest(name, known)}')
