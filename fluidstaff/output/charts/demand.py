"""Demand, with its uncertainty, against the agents at work."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.model.horizon import Horizon
from fluidstaff.output.charts.canvas import BLUE, INK, Drawing, Width, add_legend
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.output.views.load import OfferedLoad


def draw_demand(horizon: Horizon, load: OfferedLoad, days: Sequence[int], width: Width) -> Drawing:
    """Draw the work that calls bring, as a line in a band, under the staircase of agents."""
    time_axis = TimeAxis(horizon, days, width, "Agents")
    for panel in time_axis:
        times, quiet = panel.curve(load.quiet)
        busy = panel.curve(load.busy)[1]
        band = panel.axes.fill_between(times, quiet, busy, color=BLUE, alpha=0.18, linewidth=0)
        (mean,) = panel.axes.plot(*panel.curve(load.mean), color=BLUE, linewidth=1.6)
        (agents,) = panel.axes.plot(*panel.steps(load.capacity), color=INK, linewidth=1.3)
    time_axis.scale(0, 1.06 * float(np.max(load)))
    key = [(agents, "At work"), (mean, "Workload, on average"), (band, "Workload, on 8 days in 10")]
    add_legend(time_axis.chart, width, key[:2] if np.allclose(load.busy, load.quiet) else key)
    return time_axis.chart
