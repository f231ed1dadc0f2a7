"""Money: what more or fewer agents, or better service, would cost."""

from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fluidstaff.analysis.cost_curve import CostCurve
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.output.charts.canvas import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    Drawing,
    Width,
    add_legend,
    chart_axes,
    note,
    number_ticks,
)
from fluidstaff.results.refinement import TradeOff
from fluidstaff.support.wording import amount

_MOST_DOTS = 20


def draw_cost_curve(curve: CostCurve, width: Width) -> Drawing:
    """Draw total cost against agents, in the fluid model and as simulated."""
    points = sorted(curve.points, key=lambda point: point.agents)
    varies = any(np.ptp(point.staffing.agents, axis=0).any() for point in points)
    unit = "Agents scheduled, on average" if varies else "Agents"
    chart, axes = chart_axes(width, x=unit, y="Total cost")
    agents = [point.agents for point in points]
    fluid = [point.fluid for point in points]
    (line,) = axes.plot(agents, fluid, color=ORANGE, linewidth=1.8, dashes=(4, 1.5))
    key: list[tuple[Artist, str]] = [(line, "Estimate without queueing")]
    if simulated := [point.simulated for point in points if point.simulated]:
        low, high = [cost.low for cost in simulated], [cost.high for cost in simulated]
        axes.fill_between(agents, low, high, color=BLUE, alpha=0.18, linewidth=0)
        dots = "o" if len(points) <= _MOST_DOTS else ""
        means = [cost.mean for cost in simulated]
        (line,) = axes.plot(agents, means, color=BLUE, linewidth=1.8, marker=dots, markersize=3.5)
        key.insert(0, (line, "Simulated, with its 95% interval"))
    for point in points:
        if point.is_plan:
            _ring(axes, "This plan", (point.agents, point.cost))
    axes.margins(x=0.03, y=0.08)
    add_legend(chart, width, key)
    return chart


def draw_trade_off(trade_off: TradeOff, width: Width) -> Drawing:
    """Draw the wages for each service level, with a ring round the plan's own."""
    chart, axes = chart_axes(width, x="Calls answered in time", y="Wages")
    number_ticks(axes.xaxis, width.ticks, shares=True)
    places = [(point.service_level.mean, point.personnel) for point in trade_off.points]
    axes.plot(*np.transpose(places), "o-", color=BLUE, linewidth=1.8, markersize=4.5)
    for point, place in zip(trade_off.points, places, strict=True):
        if point.is_plan:
            _ring(axes, "This plan", place, align="right")
    axes.margins(x=0.1, y=0.16)
    return chart


def draw_training(search: DesignSearch, width: Width) -> Drawing:
    """Draw the least cost found for each amount of cross-training."""
    chart, axes = chart_axes(width, x="Extra skills on duty", y="Total cost, without queueing")
    skills = [point.extra_skills for point in search.curve]
    axes.plot(skills, [point.cost for point in search.curve], "o-", color=BLUE, markersize=4.5)
    _ring(axes, "Best", (search.best.extra_skills, search.best.cost))
    if search.target_cost is not None:
        line = axes.axhline(search.target_cost, color=MUTED, linewidth=0.9, dashes=(2, 2))
        add_legend(chart, width, [(line, f"The cost asked for: {amount(search.target_cost)}")])
    axes.margins(x=0.07, y=0.1)
    return chart


def _ring(
    axes: Axes, label: str, at: tuple[float, float], align: Literal["center", "right"] = "center"
) -> None:
    axes.plot(*at, "o", color=INK, markersize=10, fillstyle="none", markeredgewidth=1.6)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1, "alpha": 0.85}
    note(axes, label, at, (0, 16), align, weight="bold", bbox=backing)
