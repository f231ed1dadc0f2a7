"""Turning the tallies of many runs into a result."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fluidstaff.model.centre import SERVICE_LEVEL_WORDING
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.measures import (
    SERVICE_MEASURES,
    Estimates,
    Intervals,
    Service,
    ServiceTable,
    Spread,
    Workload,
)
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.channels.statistics import ChannelStatistics
from fluidstaff.simulation.moments import Ratio
from fluidstaff.simulation.tally import WAIT_BIN_TOPS_SECONDS, Tally
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.recycling import recycled_empty

WAIT_PERCENTILES = (50, 80, 90, 95, 99)
_ALL = -1


class Statistics:
    """Running statistics. Each array has one more interval and class, for the total."""

    def __init__(self, problem: Problem, staffing: Staffing, runs: int) -> None:
        self._problem, self._staffing = problem, staffing
        self._ratios: dict[str, Ratio] = defaultdict(Ratio)
        self._days = np.empty((3, runs, problem.horizon.day_count))
        self._runs = 0
        self._channels = ChannelStatistics(problem) if problem.has_channels else None
        self._in_total = np.flatnonzero(problem.is_in_total) if problem.backlogs else slice(_ALL)

    def add(self, tallies: Sequence[Tally]) -> None:
        """Add the next runs."""
        problem, ratios = self._problem, self._ratios
        stacked = Tally.stacked(tallies)
        runs = _with_totals(stacked, self._in_total)
        offered, answered, abandoned = runs.offered, runs.answered, runs.abandoned
        in_time, answer_minutes = runs.answered_in_time, runs.answer_minutes
        base = runs.service_level_base(problem.centre.service_level_definition)
        penalties = _with_class_total(abandoned[..., :_ALL], problem.penalty)
        holding = _with_class_total(runs.wait_minutes[..., :_ALL], problem.waiting_cost_per_minute)
        cost = penalties + holding
        ratios["abandonment"].add(penalties[:, _ALL, _ALL])
        ratios["holding"].add(holding[:, _ALL, _ALL])
        came, started = offered, answered
        if self._channels and stacked.channels:
            self._channels.add(stacked.channels)
            counted = _with_totals(self._channels.with_leftovers(stacked), self._in_total)
            came, started = counted.offered, counted.answered
        ratios["offered"].add(came)
        ratios["answered"].add(started)
        ratios["abandoned"].add(abandoned)
        ratios["abandonment_rate"].add(abandoned, offered)
        ratios["service_level"].add(in_time, base)
        ratios["answer_seconds"].add(60 * answer_minutes, answered)
        ratios["cost"].add(cost)

        present = runs.present_minutes
        ratios["occupancy"].add(runs.busy_minutes, present)
        ratios["agents"].add(present, problem.horizon.interval_minutes)
        ratios["agent_hours"].add(present[:, _ALL], 60)
        ratios["answered_by_pool"].add(runs.answered_by_pool)
        ratios["share_answered_by"].add_cumulative_shares(runs.waits)
        self._add_days(
            np.array([each[:, :_ALL, _ALL] for each in (cost, in_time, base, abandoned, offered)])
        )

    def _add_days(self, by_interval: Floats) -> None:
        measures, runs, _ = by_interval.shape
        by_day = by_interval.reshape(measures, runs, self._problem.horizon.day_count, -1)
        cost, in_time, base, abandoned, offered = by_day.sum(axis=3)
        with np.errstate(invalid="ignore"):
            self._days[:, self._runs : self._runs + runs] = (
                cost,
                in_time / base,
                abandoned / offered,
            )
        self._runs += runs

    def result(self, policy: str, seed: int) -> SimulationResult:
        """Return what the runs show."""
        centre = self._problem.centre
        found = {name: ratio.estimates() for name, ratio in self._ratios.items()}
        wages = self._problem.wages_by_day(self._staffing)
        spread = Spread(self._days[0] + wages, self._days[1], self._days[2])
        result = SimulationResult(
            policy=policy,
            days=self._runs,
            seed=seed,
            personnel=self._staffing.personnel_cost,
            abandonment=found["abandonment"].at(),
            holding=found["holding"].at(),
            total=Estimate.from_samples(spread.cost.sum(axis=1)),
            service_level_definition=SERVICE_LEVEL_WORDING[centre.service_level_definition],
            threshold_seconds=dict(zip(centre.class_names, centre.threshold_seconds, strict=True)),
            overall=_service(found, _ALL),
            classes={name: _service(found, index) for index, name in enumerate(centre.class_names)},
            pools={
                name: Workload(
                    found["occupancy"].at(_ALL, index),
                    found["agent_hours"].at(index),
                    found["answered_by_pool"].at(index),
                )
                for index, name in enumerate(centre.pool_names)
            },
            intervals=self._intervals(found),
            spread=spread,
        )
        return self._channels.added_to(result) if self._channels else result

    def _intervals(self, found: dict[str, Estimates]) -> Intervals:
        def part(name: str, columns: int | slice) -> Estimates:
            whole = found[name]
            return Estimates(whole.mean[:_ALL, columns], whole.half_width[:_ALL, columns])

        horizon = self._problem.horizon
        spans = map(horizon.span_row, range(horizon.intervals))
        day, date, start, end = zip(*(span.values() for span in spans), strict=True)
        return Intervals(
            day=day,
            date=date,
            start=start,
            end=end,
            overall=ServiceTable(*(part(name, _ALL) for name in SERVICE_MEASURES)),
            classes=ServiceTable(*(part(name, slice(_ALL)) for name in SERVICE_MEASURES)),
            agents=part("agents", slice(None)),
            occupancy=part("occupancy", slice(None)),
        )


def _with_totals(runs: Tally, in_total: Ints | slice) -> Tally:
    """Return a stacked tally with one more interval, and one more class for the total of some.

    Each count lies in memory of its own, class by class, which makes NumPy's loops long.
    """
    count, intervals, classes, kinds = runs.calls.shape
    calls = recycled_empty((kinds, classes + 1, count, intervals + 1))
    calls[:, :_ALL, :, :_ALL] = runs.calls.transpose(3, 2, 0, 1)
    calls[:, :_ALL, :, _ALL] = runs.calls.sum(axis=1).transpose(2, 1, 0)
    calls[:, in_total].sum(axis=1, out=calls[:, _ALL])
    time = recycled_empty((*runs.time.shape[:1:-1], count, intervals + 1))
    time[..., :_ALL] = runs.time.transpose(3, 2, 0, 1)
    time[..., _ALL] = time[..., :_ALL].sum(axis=3)
    all_waits = runs.waits[:, in_total] if isinstance(in_total, np.ndarray) else runs.waits
    waits = np.concatenate([runs.waits, all_waits.sum(axis=1, keepdims=True)], axis=1)
    by_run = (2, 3, 1, 0)
    return Tally(calls.transpose(by_run), time.transpose(by_run), runs.answered_by_pool, waits)


def _with_class_total(counts: Floats, cost_by_class: Floats) -> Floats:
    """Return the cost of counts by (runs, intervals, classes), with one more class for all."""
    cost = counts.transpose(2, 0, 1) * cost_by_class[:, None, None]
    return np.concatenate([cost, cost.sum(axis=0, keepdims=True)]).transpose(1, 2, 0)


def _service(found: dict[str, Estimates], call_class: int) -> Service:
    shares = found["share_answered_by"]
    return Service(
        **{name: found[name].at(_ALL, call_class) for name in SERVICE_MEASURES},
        wait_seconds={
            rank: _percentile(shares.mean[call_class], shares.half_width[call_class], rank / 100)
            for rank in WAIT_PERCENTILES
        },
    )


def _percentile(shares: Floats, half_widths: Floats, share: float) -> Estimate:
    """Invert the distribution of waits, and its interval at that point (Woodruff's method)."""
    if math.isnan(shares[0]):
        return Estimate(math.nan, math.nan)

    def wait_at(wanted: float) -> float:
        above = int(np.searchsorted(shares, min(wanted, shares[-1])))
        near = slice(max(above - 1, 0), above + 1)
        return float(np.interp(wanted, shares[near], WAIT_BIN_TOPS_SECONDS[near]))

    error = float(np.interp(wait_at(share), WAIT_BIN_TOPS_SECONDS, half_widths))
    if math.isnan(error):
        return Estimate(wait_at(share), math.nan)
    return Estimate(wait_at(share), (wait_at(share + error) - wait_at(share - error)) / 2)
