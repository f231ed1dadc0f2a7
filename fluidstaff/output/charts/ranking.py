"""Alternatives side by side: routing policies, designs, and ways of staffing."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fluidstaff.output.charts.canvas import (
    BLUE,
    GREY,
    INK,
    LINE_COLOURS,
    MUTED,
    ORANGE,
    RULE,
    WIDE,
    Drawing,
    Width,
    add_legend,
    as_typed,
    chart_axes,
    note,
    shortened,
)
from fluidstaff.results.backtest import Backtest
from fluidstaff.results.estimate import Estimate
from fluidstaff.support.wording import amount, with_error


def row_axes(names: Sequence[str], width: Width, unit: str) -> tuple[Drawing, Axes]:
    """Return a chart with a row for each name, from the top down."""
    chart, axes = chart_axes(width, x=unit, inches_high=0.7 + 0.36 * len(names))
    axes.set_yticks(range(len(names)), [shortened(name, width.longest_label) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    for label in axes.get_yticklabels():
        as_typed(label).set_color(INK)
    axes.grid(False, axis="y")
    axes.grid(axis="x", color=RULE, linewidth=0.7)
    return chart, axes


def draw_totals(costs: Mapping[str, tuple[float, float]], width: Width) -> Drawing:
    """Draw each alternative's wages and total cost as one bar."""
    chart, axes = row_axes(list(costs), width, "Total cost")
    rows, (wages, totals) = np.arange(len(costs)), np.transpose(list(costs.values()))
    paid = axes.barh(rows, wages, 0.6, color=BLUE)
    lost = axes.barh(rows, totals - wages, 0.6, wages, color=ORANGE)
    for row, total in enumerate(totals):
        note(axes, amount(total), (total, row), (4, 0), "left")
    axes.set_xlim(0, 1.1 * totals.max() or 1)
    add_legend(chart, width, [(paid[0], "Wages"), (lost[0], "Lost calls and waiting")])
    return chart


def draw_differences(differences: Mapping[str, Estimate], unit: str, width: Width) -> Drawing:
    """Draw differences from a yardstick, with their intervals. Grey ones may be chance."""
    chart, axes = row_axes(list(differences), width, unit)
    key: dict[str, Artist] = {}
    for row, difference in enumerate(differences.values()):
        error = float(np.nan_to_num(difference.half_width))
        is_clear = abs(difference.mean) > difference.half_width
        colour = BLUE if difference.mean > 0 else ORANGE
        bar = axes.barh(row, difference.mean, 0.55, color=colour if is_clear else GREY)
        if error:
            axes.plot([difference.low, difference.high], [row, row], "|-", color=INK, lw=1.1)
            key["95% interval"] = Line2D([], [], color=INK, linewidth=1.1)
        if not is_clear and difference.mean:
            key["Could be chance"] = bar[0]
        end = max(difference.mean + error, 0)
        words = with_error(difference) if error and width is WIDE else amount(difference.mean)
        note(axes, words, (end, row), (5, 0), "left")
    axes.axvline(0, color=MUTED, linewidth=0.9)
    low, high = axes.get_xlim()
    axes.set_xlim(low, high + 0.1 * (high - low))
    if key:
        add_legend(chart, width, [(handle, label) for label, handle in key.items()])
    return chart


def draw_running_saving(backtest: Backtest, width: Width) -> Drawing:
    """Draw how much the first method has saved against each other, as the days go by."""
    ours, *others = backtest.methods
    chart, axes = chart_axes(width, x="", y=f"Saved so far by {ours.name}")
    dates, key = backtest.dates, []
    styles = ("-", "--", ":", "-.", "-")
    for other, colour, style in zip(others, (*LINE_COLOURS, MUTED), styles, strict=False):
        saved = np.cumsum(other.daily_cost - ours.daily_cost)
        (line,) = axes.plot(saved, style, color=colour, linewidth=1.8)
        key.append((line, f"against {other.name}"))
    axes.axhline(0, color=MUTED, linewidth=0.9)
    shown = range(0, len(dates), math.ceil(len(dates) / (width.ticks - 1)))
    axes.set_xticks(shown, [f"{dates[day].day} {dates[day]:%b}" for day in shown])
    add_legend(chart, width, key)
    return chart
