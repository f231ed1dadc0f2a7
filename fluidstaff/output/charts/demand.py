"""Demand, with its uncertainty, against the agents at work."""

from typing import NamedTuple

import numpy as np

from fluidstaff.model.arrays import Floats
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.charts.canvas import BLUE, INK, Chart, Width, add_legend
from fluidstaff.output.charts.timeline import Timeline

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
    starts = np.searchsorted(scenarios.interval, np.arange(1, horizon.intervals))
    bands = [
        np.quantile(values, _BAND, weights=weights, method="inverted_cdf")
        if weights.any()
        else np.zeros(2)
        for values, weights in zip(
            np.split(work, starts), np.split(scenarios.weight, starts), strict=True
        )
    ]
    both = np.column_stack([work, problem.working_agents(scheduled).sum(axis=1)])
    mean, capacity = scenarios.sum_by_interval(both, horizon.intervals).T / horizon.interval_minutes
    quiet, busy = np.transpose(bands)
    return Workload(quiet, mean, busy, capacity)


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
    add_legend(timeline.chart, width, key if (load.busy > load.quiet).any() else key[:2])
    return timeline.chart
