"""How simulated days differ: in cost or, where every day costs just its wages, in service."""

from itertools import zip_longest

import numpy as np

from fluidstaff.model.planned_day import date_label, parse_date
from fluidstaff.output.charts.canvas import (
    BLUE,
    INK,
    RED,
    SKY,
    Drawing,
    Width,
    add_legend,
    chart_axes,
    number_ticks,
)
from fluidstaff.output.charts.ranking import row_axes
from fluidstaff.results.measures import FEWEST_DAYS_FOR_A_BAD_ONE
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.arrays import Floats
from fluidstaff.support.wording import amount, percent

_COST, _SERVICE = "Cost of a day", "Service level of a day"


def draw_days(simulated: SimulationResult, width: Width) -> Drawing:
    """Draw a histogram of the days, or a range for each of several weekdays."""
    spread = simulated.spread
    is_service = spread.only_service_varies
    values = spread.service_level if is_service else spread.cost
    if values.shape[1] == 1:
        bad = spread.percentile("service_level", 5) if is_service else spread.percentile("cost", 95)
        return _draw_histogram(values[np.isfinite(values)], bad, is_service, width)
    table, each = simulated.intervals, len(simulated.intervals.day) // values.shape[1]
    names = [
        date_label(parse_date(date)) if date else str(day).title()
        for day, date in zip_longest(table.day[::each], table.date[::each])
    ]
    return _draw_weekdays(names, values, is_service, width)


def _draw_histogram(values: Floats, bad: float, is_service: bool, width: Width) -> Drawing:
    label, show = (_SERVICE, percent) if is_service else (_COST, amount)
    chart, axes = chart_axes(width, x=label, y="Simulated days", inches_high=2.9)
    bins = int(np.clip(np.sqrt(values.size) * 1.5, 5, 5 * width.ticks))
    shares = np.full(values.size, 1 / values.size)
    axes.hist(values, bins, weights=shares, color=SKY, edgecolor="white", linewidth=0.6)
    number_ticks(axes.yaxis, 4, shares=True)
    if is_service:
        number_ticks(axes.xaxis, width.ticks, shares=True)
    mean = float(values.mean())
    key = [(axes.axvline(mean, color=INK, linewidth=1.3), f"Average: {show(mean)}")]
    if values.size >= FEWEST_DAYS_FOR_A_BAD_ONE:
        line = axes.axvline(bad, color=RED, linewidth=1.6, dashes=(3, 1.5))
        key.append((line, f"1 day in 20 is {'below' if is_service else 'above'} {show(bad)}"))
    add_legend(chart, width, key)
    return chart


def _draw_weekdays(names: list[str], values: Floats, is_service: bool, width: Width) -> Drawing:
    low, lower, middle, upper, high = np.nanpercentile(values, [5, 25, 50, 75, 95], 0)
    chart, axes = row_axes(names, width, _SERVICE if is_service else _COST)
    rows = np.arange(len(names))
    most = axes.barh(rows, high - low, 0.5, low, color=BLUE, alpha=0.22, linewidth=0)
    half = axes.barh(rows, upper - lower, 0.5, lower, color=BLUE, alpha=0.65, linewidth=0)
    (median,) = axes.plot(middle, rows, "|", color=INK, markersize=15, markeredgewidth=1.8)
    axes.set_xlim(*((np.floor(10 * low.min() - 0.2).clip(0) / 10, 1) if is_service else (0, None)))
    if is_service:
        number_ticks(axes.xaxis, width.ticks, shares=True)
    key = [(median, "A middling day"), (half[0], "Half of the days"), (most[0], "9 days in 10")]
    add_legend(chart, width, key)
    return chart
