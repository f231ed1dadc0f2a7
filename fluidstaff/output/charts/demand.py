"""What the calls need, against the agents that there are."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.model.horizon import Horizon
from fluidstaff.output.charts.canvas import BLUE, INK, RED, RULE, SKY, Drawing, Width, add_legend
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.output.views.load import OfferedLoad
from fluidstaff.support.arrays import Floats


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


def draw_cover(
    horizon: Horizon, required: Floats, scheduled: Floats, days: Sequence[int], width: Width
) -> Drawing:
    """Draw the agents required as a staircase, and shade where the schedule is over or under."""
    time_axis = TimeAxis(horizon, days, width, "Agents")
    for panel in time_axis:
        (times, needs), (_, has) = panel.steps(required), panel.steps(scheduled)
        both = np.minimum(needs, has)
        covered = panel.axes.fill_between(times, 0, both, color=RULE, linewidth=0)
        over = panel.axes.fill_between(times, both, has, color=SKY, linewidth=0)
        under = panel.axes.fill_between(times, both, needs, color=RED, linewidth=0)
        (line,) = panel.axes.plot(times, needs, color=INK, linewidth=0.9)
    time_axis.scale(0, 1.06 * float(np.max([required, scheduled])))
    key = [(line, "Required"), (covered, "Scheduled"), (over, "Over"), (under, "Under")]
    add_legend(time_axis.chart, width, key)
    return time_axis.chart
