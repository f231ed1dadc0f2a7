"""Call history as it was read, so that a misreading shows at a glance."""

import datetime as dt
import math
from typing import TYPE_CHECKING

import numpy as np

from fluidstaff.model.horizon import Horizon
from fluidstaff.output.charts.canvas import AREA_COLOURS, Drawing, Width, add_legend, chart_axes
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.support.arrays import Floats

if TYPE_CHECKING:
    from fluidstaff.history.record import History

_MOST_DATES_AS_BARS = 120


def draw_history_dates(history: "History", width: Width) -> Drawing:
    """Draw each date's calls, queue upon queue."""
    days = history.count_calls(Horizon("00:00", "24:00", 720))
    names, calls = _largest(list(history.classes), np.nansum(days.calls, axis=1))
    first, span = days.dates[0], (days.dates[-1] - days.dates[0]).days + 1
    by_date = np.zeros((span, len(names)))
    by_date[[(date - first).days for date in days.dates]] = calls
    chart, axes = chart_axes(width, x="", y="Calls on each date", inches_high=2.5)
    # Areas, since a bar for each date and queue is slow to draw. Short histories get gaps.
    half = 0.4 if span <= _MOST_DATES_AS_BARS else 0.5
    edges = (np.arange(span)[:, None] + [-half, -half, half, half]).ravel()
    heights = by_date.repeat(4, axis=0) * np.tile([0, 1, 1, 0], span)[:, None]
    areas = axes.stackplot(edges, heights.T, colors=AREA_COLOURS, linewidth=0)
    step = math.ceil(span / width.ticks) if span < 21 else 7 * math.ceil(span / 7 / width.ticks)
    ticks = range(0 if span < 21 else -first.weekday() % 7, span, step)
    dates = [first + dt.timedelta(day) for day in ticks]
    axes.set_xticks(ticks, [f"{d:%b %Y}" if step > 60 else f"{d.day} {d:%b}" for d in dates])
    axes.set_xlim(-0.6, span - 0.4)
    add_legend(chart, width, list(zip(areas, names, strict=True)))
    return chart


def draw_history_day(history: "History", width: Width) -> Drawing:
    """Draw the calls of an average day, queue upon queue."""
    minutes = 60 if max(history.row_minutes) > 30 else 30
    horizon = Horizon("00:00", "24:00", minutes)
    days = history.count_calls(horizon)
    _, calls = _largest(list(history.classes), np.nansum(days.calls, axis=0) / len(days.dates))
    unit = f"Calls in {minutes} minutes, on an average day"
    time_axis = TimeAxis(horizon, [0], width, unit, tall=0.8)
    for panel in time_axis:
        times, heights = panel.steps(calls[:, 0])[0], calls.repeat(2, axis=0)
        panel.axes.stackplot(times, heights.T, colors=AREA_COLOURS, linewidth=0)
    time_axis.scale(0, 1.06 * float(calls.sum(axis=1).max()))
    return time_axis.chart


def _largest(names: list[str], calls: Floats) -> tuple[list[str], Floats]:
    """Order the classes, on the last axis, by size, and join those that have no colour left."""
    order = np.argsort(-calls.sum(axis=0), kind="stable")
    names, calls, kept = [names[index] for index in order], calls[:, order], len(AREA_COLOURS) - 1
    if len(names) <= len(AREA_COLOURS):
        return names, calls
    return [*names[:kept], "Others"], np.column_stack([calls[:, :kept], calls[:, kept:].sum(1)])
