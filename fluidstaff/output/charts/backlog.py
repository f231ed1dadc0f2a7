"""The backlog of deferred work through the horizon."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist

from fluidstaff.model.backlog import Backlog
from fluidstaff.output.charts.canvas import BLUE, INK, Drawing, Width, add_legend
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.support.arrays import Floats


def draw_backlog(
    backlog: Backlog, mean: Floats, high: Floats, days: Sequence[int], width: Width
) -> Drawing:
    """Draw the items waiting at each interval's end: on average, and at a bad time."""
    horizon = backlog.horizon
    time_axis = TimeAxis(horizon, days, width, "Items waiting")
    key: dict[str, Artist] = {}
    for panel in time_axis:
        own, first = horizon.own_intervals(panel.day), panel.day * horizon.intervals_per_day
        times = panel.opening + np.arange(own.start, own.stop + 1) * horizon.interval_minutes
        usual, bad = (
            np.append(0.0, values)[first + own.start : first + own.stop + 1]
            for values in (mean, high)
        )
        for values in (usual, bad):
            values[0] += backlog.at_opening[panel.day]
        (key["On average"],) = panel.axes.plot(times, usual, color=BLUE, linewidth=1.6)
        key["Up to the worst time in 10"] = panel.axes.fill_between(
            times, usual, np.maximum(usual, bad), color=BLUE, alpha=0.18, linewidth=0
        )
        if panel.day == horizon.day_count - 1:
            (key["Allowed at the end, on average"],) = panel.axes.plot(
                times[-1:], [backlog.most_at_end], "D", color=INK, markersize=4, clip_on=False
            )
    top = max(high.max(), mean.max(), backlog.most_at_end, backlog.at_opening[0])
    time_axis.scale(0, 1.05 * (top + backlog.at_opening[1:].max(initial=0)))
    add_legend(time_axis.chart, width, [(handle, name) for name, handle in key.items()])
    return time_axis.chart
