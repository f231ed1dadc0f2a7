"""A forecast with its band: by date after the history, and through each day."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from fluidstaff.output.charts.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Drawing,
    Width,
    add_legend,
    chart_axes,
)
from fluidstaff.output.charts.time_axis import TimeAxis
from fluidstaff.results.forecast import Forecast

_DAYS_OF_HISTORY_AN_INCH = 7


def draw_forecast_days(forecast: Forecast, width: Width) -> Drawing:
    """Draw the last weeks' daily calls, and then each date's forecast in its range."""
    chart, axes = chart_axes(width, x="", y="Calls a day")
    last = max(forecast.recorded)
    first = max(
        min(forecast.recorded), last - dt.timedelta(_DAYS_OF_HISTORY_AN_INCH * width.inches)
    )
    end = (forecast.dates[-1] - first).days
    dates = [first + dt.timedelta(day) for day in range(end + 1)]
    recorded = [forecast.recorded.get(date, np.nan) for date in dates]
    (past,) = axes.plot(recorded, ".-", color=GREY, markeredgecolor=INK, linewidth=1, markersize=3)

    calls, low, high = np.full((3, len(dates)), np.nan)
    for day in forecast.days:
        place = (day.date - first).days
        calls[place], low[place], high[place] = day.calls, day.low, day.high
    band = axes.bar(range(len(dates)), high - low, 0.9, low, color=BLUE, alpha=0.2, linewidth=0)
    (mean,) = axes.plot(calls, ".-", color=BLUE, linewidth=1.4, markersize=5)
    key = [(past, "Recorded"), (mean, "Forecast"), (band[0], "8 days in 10")]
    for is_guess, colour, label in ((False, ORANGE, "Holiday or event"), (True, RED, "A guess")):
        days = [day for day in forecast.days if day.occasion and day.is_guess == is_guess]
        if places := [(day.date - first).days for day in days]:
            (marks,) = axes.plot(places, calls[places], "D" if is_guess else "o", color=colour)
            key.append((marks, label))
    mondays = range(-first.weekday() % 7, end + 1, 7 * math.ceil(end / 7 / width.ticks))
    axes.set_xticks(mondays, [f"{dates[day].day} {dates[day]:%b}" for day in mondays])
    axes.set_xlim(-1, end + 1)
    axes.set_ylim(0, 1.06 * max(np.nanmax([*recorded, *high]), 1))
    add_legend(chart, width, key)
    return chart


def draw_forecast_intervals(forecast: Forecast, days: Sequence[int], width: Width) -> Drawing:
    """Draw each interval's calls of all classes, with the band if there is only one class."""
    horizon = forecast.centre.horizon
    calls, low, high = (
        np.where(horizon.is_open, each.sum(axis=2).ravel(), np.nan)
        for each in (forecast.calls, forecast.low, forecast.high)
    )
    # Percentiles of several classes do not add up to those of their sum.
    has_band = len(forecast.centre.classes) == 1
    time_axis = TimeAxis(horizon, days, width, f"Calls in {horizon.interval_minutes:g} minutes")
    for panel in time_axis:
        times, mean = panel.curve(calls)
        (line,) = panel.axes.plot(times, mean, color=BLUE, linewidth=1.6)
        key = [(line, "Forecast")]
        if has_band:
            edges = panel.curve(low)[1], panel.curve(high)[1]
            band = panel.axes.fill_between(times, *edges, color=BLUE, alpha=0.18, linewidth=0)
            key.append((band, "8 days in 10"))  # type: ignore[arg-type]
    time_axis.scale(0, 1.06 * float(np.nanmax(high if has_band else calls)))
    add_legend(time_axis.chart, width, key)
    return time_axis.chart
