"""The [capacity] table, and what it does to a problem and to a simulated day."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from fluidstaff import Centre, Horizon, InputError
from fluidstaff.kit import (
    Count,
    Day,
    DayBatch,
    Extension,
    Findings,
    Floats,
    Problem,
    Staffing,
    located,
    suggest,
)
from fluidstaff_capacity.attendance import draw_attendance
from fluidstaff_capacity.options import PoolCapacity
from fluidstaff_capacity.scenarios import with_turnout
from fluidstaff_capacity.shrinkage import shrinkage_by_interval
from fluidstaff_capacity.spreads import DailyFactor
from fluidstaff_capacity.turnout import Turnout

_POOL_KEYS = tuple(PoolCapacity.model_fields)
_SLOWEST_USUAL, _FASTEST_USUAL = 0.5, 2.0
# Every batch of days asks again.
_turnouts: WeakKeyDictionary[Problem, tuple[object, Turnout]] = WeakKeyDictionary()


class Capacity(PoolCapacity, Extension):
    """Allow for shrinkage, absence and uncertain speed: scheduled agents are not present agents.

    Its own keys hold for every pool, and a table named after a pool overrides them one by one.

    Attributes
    ----------
    samples
        The scenarios an interval should have at least, where outcomes are sampled.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, PoolCapacity] = Field(init=False)

    samples: Annotated[Count, Field(ge=1, le=10**9)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _only_tables_of_pools(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            is_table = isinstance(value, dict | PoolCapacity)
            is_spread = isinstance(value, dict) and value.keys() & DailyFactor.model_fields
            if key not in cls.model_fields and (is_spread or not is_table):
                raise InputError(f'unknown key "{key}". {suggest(key, cls.model_fields)}')
        return given

    def adjust_problem(self, problem: Problem) -> Problem:
        """Fill in each scenario's availability, and take unpaid absence off the wages."""
        turnout = self._turnout(problem.centre)
        paid, decisions = np.array([pool.share_paid for pool in turnout.pools]), problem.decisions
        return replace(
            problem,
            scenarios=with_turnout(problem, turnout, self.samples),
            hourly_cost=problem.hourly_cost * paid,
            decisions=replace(decisions, cost=decisions.cost * paid[decisions.pool]),
            warnings=(*problem.warnings, *_idle_settings(turnout), *self._unlikely_speeds()),
        )

    def adjust_day(self, problem: Problem, day: Day, rng: np.random.Generator) -> Day:
        """Draw who comes, who is off the phones, and how fast they work."""
        alone = DayBatch.of([day])
        return self.adjust_day_batch(problem, alone, lambda *shape: rng.random((1, *shape)))[0]

    def adjust_day_batch(
        self, problem: Problem, days: DayBatch, random: Callable[..., Floats]
    ) -> DayBatch:
        """Do so for many runs at once."""
        owner, turnout = _turnouts.get(problem, (None, None))
        if owner is not self or turnout is None:
            turnout = self._turnout(problem.centre)
            _turnouts[problem] = self, turnout
        return draw_attendance(problem, turnout, days, random)

    def describe(self, problem: Problem, staffing: Staffing) -> Findings | None:
        """Return the hours that each pool is scheduled, present and on the phones, on average."""
        turnout, horizon = self._turnout(problem.centre), problem.horizon
        scheduled = staffing.mean_agents(horizon.intervals) * horizon.open_minutes[:, None] / 60
        present = scheduled * [pool.share_present for pool in turnout.pools]
        working = present * (1 - turnout.shrinkage.reshape(horizon.intervals, -1))
        hours = {"scheduled_hours": scheduled, "present_hours": present, "working_hours": working}
        rows = [
            {"pool": name} | {key: round(float(by[:, k].sum()), 2) for key, by in hours.items()}
            for k, name in enumerate(problem.centre.pool_names)
        ]
        summary = (
            f"Of {scheduled.sum():,.0f} scheduled hours, expect {working.sum():,.0f} on the "
            f"phones: {(scheduled - present).sum():,.0f} go to absence and "
            f"{(present - working).sum():,.0f} to shrinkage."
        )
        return Findings({"capacity": rows}, [summary] if working.sum() < scheduled.sum() else [])

    def _unlikely_speeds(self) -> list[str]:
        """Warn of a mean speed so far from 1 that it was probably meant as a change."""
        own = {f"capacity.{name}": table for name, table in self.__pydantic_extra__.items()}
        speeds = {place: t.speed.expected for place, t in {"capacity": self, **own}.items()}
        return [
            f"{place}.speed multiplies the calls that an agent handles in an hour by {speed:g}. "
            "Write 1.1 for 10% faster, or 0.9 for 10% slower."
            for place, speed in speeds.items()
            if not _SLOWEST_USUAL <= speed <= _FASTEST_USUAL
        ]

    def _turnout(self, centre: Centre) -> Turnout:
        common = PoolCapacity.model_construct(**{k: getattr(self, k) for k in _POOL_KEYS})
        pools, places = [common] * len(centre.pools), ["capacity"] * len(centre.pools)
        for name, own in self.__pydantic_extra__.items():
            merged = common.model_copy(update={k: getattr(own, k) for k in own.model_fields_set})
            with located("capacity"):
                for number in centre.pools_named(name):
                    pools[number] = merged
                    if "shrinkage" in own.model_fields_set:
                        places[number] = f"capacity.{name}"
        return _turnout_of(tuple(pools), tuple(places), centre.horizon)


def _turnout_of(
    pools: tuple[PoolCapacity, ...], places: tuple[str, ...], horizon: Horizon
) -> Turnout:
    shrinkage = []
    for pool, place in zip(pools, places, strict=True):
        with located(f"{place}.shrinkage"):
            shrinkage.append(shrinkage_by_interval(pool.shrinkage, horizon))
    return Turnout(pools, np.stack(shrinkage, axis=-1))


def _idle_settings(turnout: Turnout) -> list[str]:
    if turnout.follows_demand or not any(pool.busy_correlation for pool in turnout.pools):
        return []
    return [
        "capacity: busy_correlation has no effect, since it acts on an availability that varies. "
        "Give one, like availability = { mean = 0.9, sd = 0.05 }."
    ]
