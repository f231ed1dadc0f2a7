"""Service through the day."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist

from fluidstaff.model.centre import Centre
from fluidstaff.output.charts.canvas import BLUE, INK, LINE_COLOURS, Drawing, Width, add_legend
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.results.plan import FluidCost
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.arrays import Floats

# Dashes tell the classes apart where colour does not, as on a grey printout.
_DASHES = ((), (4, 1.2), (1.2, 1), (5, 1, 1.2, 1))
_MOST_DAYS_BY_CLASS = 2


def draw_service(
    centre: Centre, simulated: SimulationResult, days: Sequence[int], width: Width
) -> Drawing:
    """Draw the service level of each interval, by class, with any targets."""
    intervals = simulated.intervals
    by_class = intervals.classes.service_level.mean
    time_axis = TimeAxis(centre.horizon, days, width, "Calls answered in time")
    key = _draw_classes(time_axis, centre, by_class, intervals.overall.service_level.mean)
    targets = [centre.target, *(call_class.target for call_class in centre.classes)]
    goals = sorted({target.answered for target in targets if target and target.answered})
    for goal in goals:
        for panel in time_axis:
            level = np.full(centre.horizon.day_count, goal)
            (line,) = panel.axes.plot(*panel.steps(level), color=INK, linewidth=0.8, dashes=(2, 2))
    if goals:
        key.append((line, f"Target: {', '.join(f'{100 * goal:g}%' for goal in goals)}"))
    lowest = min([1.0, *by_class[np.isfinite(by_class)], *goals])
    time_axis.scale(max(0, math.floor((lowest - 0.02) * 10) / 10), 1.004, shares=True)
    add_legend(time_axis.chart, width, key)
    return time_axis.chart


def draw_fluid_losses(
    centre: Centre, fluid: FluidCost, days: Sequence[int], width: Width
) -> Drawing:
    """Draw the share of each interval's calls that the fluid model loses, by class."""
    by_class = _share(fluid.lost_calls, fluid.offered_calls)
    overall = _share(fluid.lost_calls.sum(axis=1), fluid.offered_calls.sum(axis=1))
    time_axis = TimeAxis(centre.horizon, days, width, "Calls lost, without queueing")
    key = _draw_classes(time_axis, centre, by_class, overall)
    time_axis.scale(0, 1.08 * max([0.01, *by_class[np.isfinite(by_class)]]), shares=True)
    add_legend(time_axis.chart, width, key)
    return time_axis.chart


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0))


def _draw_classes(
    time_axis: TimeAxis, centre: Centre, by_class: Floats, overall: Floats
) -> list[tuple[Artist, str]]:
    """Draw a line for each class; where they would tangle, their range and their total."""
    key: dict[str, Artist] = {}
    classes, days = len(centre.classes), centre.horizon.day_count
    is_crowded = classes > len(_DASHES) or (classes > 1 and days > _MOST_DAYS_BY_CLASS)
    for panel in time_axis:
        axes = panel.axes
        if is_crowded:
            times, lowest = panel.curve(np.fmin.reduce(by_class, axis=1))
            highest = panel.curve(np.fmax.reduce(by_class, axis=1))[1]
            (key["All calls"],) = axes.plot(*panel.curve(overall), color=BLUE, linewidth=1.6)
            key["From the worst queue to the best"] = axes.fill_between(
                times, lowest, highest, color=BLUE, alpha=0.18, linewidth=0
            )
            continue
        for name, shares, colour, dashes in zip(
            centre.class_names, by_class.T, LINE_COLOURS, _DASHES, strict=False
        ):
            (key[name],) = axes.plot(*panel.curve(shares), color=colour, lw=1.5, dashes=dashes)
    return [(handle, name) for name, handle in key.items()]
