"""Totals by date."""

import math
from collections.abc import Mapping

from fluidstaff.model.horizon import Horizon
from fluidstaff.model.planned_day import MINUTES_PER_WEEK, WEEKDAYS, date_label
from fluidstaff.output.charts.canvas import (
    AREA_COLOURS,
    GREY,
    Drawing,
    Width,
    dress,
    new_chart,
    number_ticks,
)
from fluidstaff.support.arrays import Floats

_INCHES_A_DATE = 1.2


def draw_dates(horizon: Horizon, totals: Mapping[str, Floats], width: Width) -> Drawing:
    """Draw a row of bars for each total, a bar a planned day, with Mondays marked."""
    numbers = [day.number for day in horizon.planned_days]
    weeks = range(math.ceil(numbers[0] / len(WEEKDAYS)), horizon.planned_days[-1].week + 1)
    most_labels = width.inches // _INCHES_A_DATE
    mondays = {
        week * len(WEEKDAYS): date_label(date)
        for week in weeks[:: math.ceil(len(weeks) / most_labels)]
        if (date := horizon.date_at(week * MINUTES_PER_WEEK))
    }
    chart = new_chart(width, 0.2 + 1.6 * len(totals))
    for row, (unit, values) in enumerate(totals.items()):
        axes = chart.add_subplot(len(totals), 1, row + 1)
        dress(axes, unit)
        number_ticks(axes.yaxis, 4, whole=True)
        axes.bar(numbers, values, width=0.8, color=AREA_COLOURS[row])
        axes.set_xticks(list(mondays), list(mondays.values()))
        axes.tick_params(axis="x", length=3, pad=3, color=GREY)
        axes.set_xlim(numbers[0] - 0.7, numbers[-1] + 0.7)
    return chart
