"""The work that calls bring, and the agents against it."""

from typing import NamedTuple

import numpy as np

from fluidstaff.model.demand import PossibleDays
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.support.arrays import Floats

_BAND = (0.1, 0.9)


class OfferedLoad(NamedTuple):
    """Work arriving, in agents kept busy, and the agents expected at work. Shape (intervals,)."""

    quiet: Floats
    mean: Floats
    busy: Floats
    capacity: Floats


def offered_load(problem: Problem, staffing: Staffing) -> OfferedLoad:
    """Return each interval's mean work, its 10th and 90th percentiles, and its capacity."""
    scenarios, horizon = problem.scenarios, problem.horizon
    scheduled = staffing.mean_agents(horizon.intervals)
    minutes = _class_handle_minutes(problem, scheduled)
    work = (scenarios.calls_per_minute * minutes[scenarios.interval]).sum(axis=1)
    both = np.column_stack([work, problem.working_agents(scheduled).sum(axis=1)])
    mean, capacity = scenarios.sum_by_interval(both, horizon.intervals).T / horizon.interval_minutes
    bands = [
        _band(problem.demand.on(day), own)
        for day, own in enumerate(np.split(minutes, horizon.day_count))
    ]
    quiet, busy = np.concatenate(bands).T * mean
    return OfferedLoad(quiet, mean, busy, capacity)


def _band(days: PossibleDays, handle_minutes: Floats) -> Floats:
    """Return a quiet and a busy day's work over the mean, shape (intervals of one day, 2).

    It is taken from whole days, as scenarios would count a rise within an interval as spread.
    """
    intervals, steps = len(handle_minutes), days.calls_per_minute.shape[1]
    band = np.ones((intervals, 2))
    for interval, minutes in enumerate(handle_minutes):
        first, last = interval * steps // intervals, -(-(interval + 1) * steps // intervals)
        work = (days.calls_per_minute[:, first:last] @ minutes).mean(axis=1)
        work, chance = work[np.isfinite(work)], days.probabilities[np.isfinite(work)]
        if total := float(work @ chance):
            ends = np.quantile(work, _BAND, weights=chance, method="inverted_cdf")
            band[interval] = ends * chance.sum() / total
    return band


def _class_handle_minutes(problem: Problem, scheduled: Floats) -> Floats:
    """Return handle times by (intervals, classes), averaged over the agents who have the skill."""
    agents = scheduled[:, problem.activity_pool] + 1e-9
    of_class = np.eye(problem.class_count)[problem.activity_class]
    return np.asarray((agents * problem.handle_minutes) @ of_class / (agents @ of_class))


def mean_handle_seconds(problem: Problem, staffing: Staffing) -> Floats:
    """Return the AHT that was assumed for each class and then for all, weighted by calls."""
    calls = problem.mean_calls_per_minute + 1e-12
    work = calls * _class_handle_minutes(problem, staffing.mean_agents(len(calls)))
    work /= [each.agent_share for each in problem.centre.classes]  # A chat's is when alone.
    overall = work[:, problem.is_in_total].sum() / calls[:, problem.is_in_total].sum()
    return np.asarray(60 * np.append(work.sum(axis=0) / calls.sum(axis=0), overall))
