"""Demand, with its uncertainty, against the agents at work."""

from typing import NamedTuple

import numpy as np

from fluidstaff.model.demand import PossibleDays
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.charts.canvas import BLUE, INK, Chart, Width, add_legend
from fluidstaff.output.charts.timeline import Timeline
from fluidstaff.support.arrays import Floats

_BAND = (0.1, 0.9)


class Workload(NamedTuple):
    """Work arriving, in agents kept busy, and the agents expected at work. Shape (intervals,)."""

    quiet: Floats
    mean: Floats
    busy: Floats
    capacity: Floats


def workload(problem: Problem, staffing: Staffing) -> Workload:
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
    return Workload(quiet, mean, busy, capacity)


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


def draw_demand(problem: Problem, staffing: Staffing, width: Width) -> Chart:
    """Draw the work that calls bring, as a line in a band, under the staircase of agents."""
    load = workload(problem, staffing)
    timeline = Timeline(problem.horizon, width, "Agents")
    for panel in timeline:
        times, quiet = panel.curve(load.quiet)
        busy = panel.curve(load.busy)[1]
        band = panel.axes.fill_between(times, quiet, busy, color=BLUE, alpha=0.18, linewidth=0)
        (mean,) = panel.axes.plot(*panel.curve(load.mean), color=BLUE, linewidth=1.6)
        (agents,) = panel.axes.plot(*panel.steps(load.capacity), color=INK, linewidth=1.3)
    timeline.scale(0, 1.06 * float(np.max(load)))
    key = [(agents, "At work"), (mean, "Needed, on average"), (band, "Needed, on 8 days in 10")]
    add_legend(timeline.chart, width, key[:2] if np.allclose(load.busy, load.quiet) else key)
    return timeline.chart
