"""What a simulation found: cost and service, each with its sampling error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidstaff.model.arrays import Floats
from fluidstaff.model.display import Displayable
from fluidstaff.model.estimate import Estimate, finite_or_none
from fluidstaff.model.simulated_rows import flatten, interval_dict, rows_by

if TYPE_CHECKING:
    import pandas as pd

    from fluidstaff.model.centre import Centre
    from fluidstaff.model.problem import Problem
    from fluidstaff.model.staffing import Staffing


@dataclass(frozen=True, eq=False)
class Estimates:
    """An array of means with the half widths of their 95% intervals. NaN where undefined."""

    mean: Floats
    half_width: Floats

    def at(self, *index: int) -> Estimate:
        """Return one entry."""
        return Estimate(float(self.mean[index]), float(self.half_width[index]))


@dataclass(frozen=True)
class Service:
    """What the callers of one class, or of all, met over the horizon.

    Attributes
    ----------
    offered, answered, abandoned
        Calls. A redial is another offered call.
    abandonment_rate
        Abandoned over offered.
    service_level
        A share from 0 to 1, by the result's ``service_level_definition``.
    answer_seconds
        Mean wait of answered calls: the speed of answer.
    cost
        Penalties and holding cost.
    wait_seconds
        Percentiles of the wait of answered calls, keyed 50, 80, 90, 95 and 99.
    """

    offered: Estimate
    answered: Estimate
    abandoned: Estimate
    abandonment_rate: Estimate
    service_level: Estimate
    answer_seconds: Estimate
    cost: Estimate
    wait_seconds: Mapping[int, Estimate]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {name: getattr(self, name).to_dict() for name in SERVICE_MEASURES} | {
            "wait_seconds": {f"p{rank}": wait.to_dict() for rank, wait in self.wait_seconds.items()}
        }


@dataclass(frozen=True, eq=False)
class ServiceTable:
    """The measures of `Service` by interval of arrival, as arrays."""

    offered: Estimates
    answered: Estimates
    abandoned: Estimates
    abandonment_rate: Estimates
    service_level: Estimates
    answer_seconds: Estimates
    cost: Estimates


SERVICE_MEASURES = tuple(measure.name for measure in fields(ServiceTable))


@dataclass(frozen=True)
class Workload:
    """What the agents of one pool did over the horizon.

    Attributes
    ----------
    occupancy
        Time on calls over time at work, within opening hours.
    agent_hours
        Time at work, with that spent finishing a call after the end of a shift.
    answered
        Calls completed.
    """

    occupancy: Estimate
    agent_hours: Estimate
    answered: Estimate

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {item.name: getattr(self, item.name).to_dict() for item in fields(self)}


@dataclass(frozen=True, eq=False)
class Intervals:
    """Statistics for each interval of the horizon, planned day after planned day.

    Attributes
    ----------
    day, start, end
        The planned day's name and the clock times of each interval.
    overall
        All classes together, shape (intervals,).
    classes
        Shape (intervals, classes).
    agents, occupancy
        Mean number of agents at work and their occupancy, shape (intervals, pools).
    """

    day: tuple[str | None, ...]
    start: tuple[str, ...]
    end: tuple[str, ...]
    overall: ServiceTable
    classes: ServiceTable
    agents: Estimates
    occupancy: Estimates


@dataclass(frozen=True, eq=False)
class Spread:
    """How simulated days differ. Each array has shape (runs, planned days).

    Attributes
    ----------
    cost
        Each day's wages, penalties and holding cost. A row sums to the cost of its run.
    service_level, abandonment_rate
        Over all of each day's calls; NaN on a day without calls.
    """

    cost: Floats
    service_level: Floats
    abandonment_rate: Floats

    def percentile(self, measure: str, rank: float) -> float:
        """Return a percentile (0 to 100), over single days, of one of the attributes."""
        values = getattr(self, measure)
        values = values[np.isfinite(values)]
        return float(np.percentile(values, rank)) if values.size else math.nan

    def to_dict(self) -> dict[str, Any]:
        """Return the extremes and percentiles of each measure, for JSON."""
        ranks = {"min": 0, "p5": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95, "max": 100}
        return {
            item.name: {
                key: finite_or_none(self.percentile(item.name, rank)) for key, rank in ranks.items()
            }
            for item in fields(self)
        }


@dataclass(frozen=True, eq=False, repr=False)
class SimulationResult(Displayable):
    """A staffing simulated under one routing policy. Costs are for the whole horizon.

    Attributes
    ----------
    policy, seed
        The policy's name, and the seed that repeats the simulation.
    days
        Runs made. A run is every planned day of the horizon once.
    personnel, abandonment, holding, total
        The cost and its parts.
    service_level_definition
        In words, such as "answered within the threshold ÷ offered".
    threshold_seconds
        Each class's threshold for the service level.
    overall, classes, pools, intervals
        Service for all calls and by class, workload by pool, and both by interval.
    spread
        Cost and service of each simulated day.
    calls
        A row per call, if a log was asked for.
    """

    policy: str
    days: int
    seed: int
    personnel: float
    abandonment: Estimate
    holding: Estimate
    total: Estimate
    service_level_definition: str
    threshold_seconds: Mapping[str, float]
    overall: Service
    classes: Mapping[str, Service]
    pools: Mapping[str, Workload]
    intervals: Intervals
    spread: Spread
    calls: pd.DataFrame | None = field(default=None)

    def __repr__(self) -> str:
        error = f"± {self.total.half_width:,.0f} over {self.days} days"
        spread = error if self.days > 1 else "on one day"
        return f"<SimulationResult {self.policy}: {self.total.mean:,.0f} {spread}>"

    @property
    def run_costs(self) -> Floats:
        """Total cost of each run, shape (runs,)."""
        costs: Floats = self.spread.cost.sum(axis=1)
        return costs

    def cost_above(self, other: SimulationResult) -> Estimate:
        """Return this total minus another's, with a paired interval.

        The interval is narrow when both met the same calls: same classes, demand and seed.
        Policies, staffings and pools may differ. Only the runs common to both count.
        """
        runs = min(self.days, other.days)
        return Estimate.from_samples(self.run_costs[:runs] - other.run_costs[:runs])

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON. An estimate is ``{"mean", "half_width"}``."""
        return {
            "policy": self.policy,
            "days": self.days,
            "seed": self.seed,
            "personnel": self.personnel,
            "abandonment": self.abandonment.to_dict(),
            "holding": self.holding.to_dict(),
            "total": self.total.to_dict(),
            "service_level_definition": self.service_level_definition,
            "threshold_seconds": dict(self.threshold_seconds),
            "overall": self.overall.to_dict(),
            "classes": {name: service.to_dict() for name, service in self.classes.items()},
            "pools": {name: workload.to_dict() for name, workload in self.pools.items()},
            "spread": self.spread.to_dict(),
            "intervals": [interval_dict(self, row) for row in range(len(self.intervals.start))],
        }

    def to_frame(self, by: str = "class") -> pd.DataFrame:
        """Return a tidy table, in which each measure has a ``_half_width`` column beside it.

        Parameters
        ----------
        by
            What a row is: "class", "pool", "interval", "class_interval" or "pool_interval".
        """
        import pandas as pd

        return pd.DataFrame([flatten(row) for row in rows_by(self, by)])


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Displayable):
    """One staffing under one or more policies, which all met the same calls.

    ``simulation["lp"]`` gives a policy's result.

    Attributes
    ----------
    problem, staffing
        What was simulated.
    results
        In the order in which the policies were given.
    seconds
        Time taken.
    """

    problem: Problem
    staffing: Staffing
    results: tuple[SimulationResult, ...]
    seconds: float

    def __repr__(self) -> str:
        return f"<Simulation {list(self.ranked)}>"

    def __getitem__(self, policy: str) -> SimulationResult:
        return {result.policy: result for result in self.results}[policy]

    def __iter__(self) -> Iterator[SimulationResult]:
        return iter(self.results)

    @property
    def centre(self) -> Centre:
        """The centre."""
        return self.problem.centre

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the planner should know about the centre and the staffing."""
        return self.problem.warnings

    @property
    def ranked(self) -> tuple[SimulationResult, ...]:
        """The results, cheapest first."""
        return tuple(sorted(self.results, key=lambda result: result.total.mean))

    @property
    def best(self) -> SimulationResult:
        """The cheapest result."""
        return self.ranked[0]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "name": self.centre.name,
            "seconds": {"simulate": self.seconds},
            "results": [result.to_dict() | self._standing(result) for result in self.results],
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a row per policy, cheapest first."""
        import pandas as pd

        rows = (
            {"policy": result.policy, "total": result.total.to_dict()}
            | self._standing(result)
            | result.overall.to_dict()
            for result in self.ranked
        )
        return pd.DataFrame([flatten(row) for row in rows])

    def _standing(self, result: SimulationResult) -> dict[str, Any]:
        return {
            "rank": self.ranked.index(result) + 1,
            "above_best": result.cost_above(self.best).to_dict(),
        }
