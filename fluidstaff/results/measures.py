"""The measures of service and workload that a simulation reports, each with its sampling error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fluidstaff.results.estimate import Estimate, finite_or_none
from fluidstaff.support.arrays import Floats

FEWEST_DAYS_FOR_A_BAD_ONE = 20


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

    Deferred work is left out of the figures for all, unless there is nothing else.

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
    mean_concurrency
        For chat: the chats that an agent holds, while holding any.
    backlog_at_end
        For deferred work: the items that nobody has started by the last close. With those
        `answered` they make up those `offered`, which include the opening backlog.
    oldest_seconds
        For deferred work: the longest wait of any item in a run, as its deadline counts time.
    """

    offered: Estimate
    answered: Estimate
    abandoned: Estimate
    abandonment_rate: Estimate
    service_level: Estimate
    answer_seconds: Estimate
    cost: Estimate
    wait_seconds: Mapping[int, Estimate]
    mean_concurrency: Estimate | None = None
    backlog_at_end: Estimate | None = None
    oldest_seconds: Estimate | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        names = (*SERVICE_MEASURES, "mean_concurrency", "backlog_at_end", "oldest_seconds")
        return {name: own.to_dict() for name in names if (own := getattr(self, name))} | {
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
        The planned day's weekday and the clock times of each interval.
    overall
        All classes together, shape (intervals,).
    classes
        Shape (intervals, classes).
    agents, occupancy
        Mean number of agents at work and their occupancy, shape (intervals, pools).
    date
        The planned day's date, such as "2026-12-14", or None in a horizon without dates.
    backlog, high_backlog
        Where there is deferred work, the items waiting at the end of each interval, shape
        (intervals, classes): their mean, and the number that one run in ten exceeds.
    """

    day: tuple[str | None, ...]
    start: tuple[str, ...]
    end: tuple[str, ...]
    overall: ServiceTable
    classes: ServiceTable
    agents: Estimates
    occupancy: Estimates
    date: tuple[str | None, ...] = ()
    backlog: Estimates | None = None
    high_backlog: Floats | None = None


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

    @property
    def only_service_varies(self) -> bool:
        """Whether the days are told apart by their service level alone."""
        levels, is_fixed = self.service_level, np.allclose(self.cost, self.cost[0])
        is_known = np.isfinite(levels)
        return bool(is_fixed and is_known.any(axis=0).all() and np.ptp(levels[is_known]) > 0)

    @property
    def shows_bad_days(self) -> bool:
        """Whether there are enough days to speak of the worst one in 20."""
        return self.cost.size >= FEWEST_DAYS_FOR_A_BAD_ONE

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
