"""Charts over the clock: the planned days side by side, in as many rows as the width needs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN
from matplotlib.transforms import offset_copy

from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.output.charts.canvas import (
    GREY,
    INK,
    MUTED,
    POINTS,
    Drawing,
    Width,
    dress,
    new_chart,
    note,
    number_ticks,
)
from fluidstaff.support.arrays import Floats
from fluidstaff.support.units import format_clock

_GAP_BETWEEN_DAYS = 0.09
_TICK_MINUTES = (1, 5, 10, 15, 30, 60, 120, 180, 240, 360, 480, 720)
_INCHES_A_TIME, _INCHES_AN_HOUR = 0.5, 0.28


@dataclass(frozen=True)
class Panel:
    """Where one planned day is drawn. Its `opening` is in the units of the axes: minutes."""

    axes: Axes
    day: int
    opening: float
    horizon: Horizon

    def of_day(self, values: Floats) -> Floats:
        """Return this day's rows of an array over the whole horizon."""
        return np.split(values, self.horizon.day_count)[self.day]

    def steps(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the corners of a staircase through this day's values."""
        values = self.of_day(values)
        edges = self.opening + np.linspace(0, self.horizon.day_minutes, len(values) + 1)
        return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)

    def curve(self, values: Floats) -> tuple[Floats, Floats]:
        """Return a line through the middle of each interval; with few intervals, a staircase."""
        own = self.of_day(values)
        if len(own) < 6:
            return self.steps(values)
        middles = (np.arange(len(own)) + 0.5) * self.horizon.day_minutes / len(own)
        return self.opening + middles, own


class TimeAxis:
    """A chart with a panel for each planned day, all on one vertical scale.

    Parameters
    ----------
    days
        The planned days to draw.
    unit
        What the vertical axis counts.
    shown
        The minutes after opening that a panel runs from and to; by default, to closing.
    """

    def __init__(
        self,
        horizon: Horizon,
        days: Sequence[int],
        width: Width,
        unit: str,
        *,
        shown: tuple[float, float] | None = None,
        tall: float = 1.0,
    ) -> None:
        places = _places(horizon, days, width)
        rows, across = (1 + max(numbers) for numbers in zip(*places, strict=True))
        first, last = shown or (0.0, horizon.day_minutes)
        stride = (last - first) * (1 + _GAP_BETWEEN_DAYS)
        self.chart: Drawing = new_chart(width, tall * (2.9 if rows == 1 else 0.3 + 1.7 * rows))
        self.chart.set_layout_engine("constrained", hspace=0.1)
        self._rows = [self.chart.add_subplot(rows, 1, row + 1) for row in range(rows)]
        self._panels = [
            Panel(self._rows[row], day, column * stride - first, horizon)
            for day, (row, column) in zip(days, places, strict=True)
        ]
        inches = (width.inches - 0.5) / across
        is_tight = inches < 4 * _INCHES_A_TIME
        most_ticks = inches / (_INCHES_AN_HOUR if is_tight else _INCHES_A_TIME)
        times = _clock_ticks(horizon, first, last, most_ticks, ends=across == 1)
        if is_tight and all(time.endswith(":00") for time in times.values()):
            times = {minute: time.removesuffix(":00") for minute, time in times.items()}
        for row, axes in enumerate(self._rows):
            dress(axes, "" if row else unit)
            panels = [panel for panel in self._panels if panel.axes is axes]
            _label_days(axes, panels, (first, last), times)
            axes.set_xlim(0, (across - 1) * stride + last - first)

    def __iter__(self) -> Iterator[Panel]:
        return iter(self._panels)

    def scale(self, low: float, high: float, *, shares: bool = False) -> None:
        """Set the vertical range of every panel."""
        for axes in self._rows:
            axes.set_ylim(low, high if high > low else low + 1)
            most = 5 if len(self._rows) == 1 else 4
            number_ticks(axes.yaxis, most, shares=shares, whole=not shares)


def _places(horizon: Horizon, days: Sequence[int], width: Width) -> list[tuple[int, int]]:
    """Return each day's row and column: as on a calendar where there are weeks, and room."""
    planned = [horizon.planned_days[day] for day in days]
    weeks = sorted({day.week for day in planned})
    weekdays = [name for name in WEEKDAYS if name in horizon.weekdays]
    if len(days) > width.days_across >= len(weekdays) and len(weeks) > 1:
        return [(weeks.index(day.week), weekdays.index(str(day.weekday))) for day in planned]
    across = math.ceil(len(days) / math.ceil(len(days) / width.days_across))
    return [divmod(place, across) for place in range(len(days))]


def _clock_ticks(
    horizon: Horizon, first: float, last: float, most: float, *, ends: bool
) -> dict[float, str]:
    """Return round clock times by minute after opening, clear of the next day unless `ends`."""
    step = next((s for s in _TICK_MINUTES if (last - first) / s <= min(most, 12)), 720)
    opening = horizon.open_minute
    start = math.ceil((opening + first) / step) * step - opening
    minutes = np.arange(start, last + 1e-6 if ends else last - step / 2, step).tolist() or [first]
    return {minute: format_clock(opening + minute, is_end=minute == last) for minute in minutes}


def _label_days(
    axes: Axes, panels: list[Panel], shown: tuple[float, float], times: dict[float, str]
) -> None:
    ticks = {panel.opening + minute: time for panel in panels for minute, time in times.items()}
    # Plain text and one line of marks, since a week of matplotlib's own ticks is slow to draw.
    axes.xaxis.set_visible(False)
    foot = axes.get_xaxis_transform()
    marks = {"marker": TICKDOWN, "markersize": 3, "color": GREY, "markeredgewidth": 0.8}
    axes.add_artist(
        Line2D([*ticks], [0] * len(ticks), ls="", transform=foot, clip_on=False, **marks)  # type: ignore[arg-type]
    )
    below = offset_copy(foot, axes.get_figure(root=True), y=-6, units="points")
    style = {"color": MUTED, "fontsize": POINTS - 0.5, "ha": "center", "va": "top"}
    for minute, time in ticks.items():
        is_outermost = minute in (min(ticks), max(ticks))
        axes.text(minute, 0, time, style, transform=below, in_layout=is_outermost)
    for panel in panels:
        if panel.horizon.day_count > 1:
            middle = (panel.opening + sum(shown) / 2, 0)
            name = str(panel.horizon.planned_days[panel.day].label).title()
            note(axes, name, middle, (0, -24), color=INK, weight="bold",
                 xycoords=("data", "axes fraction"))  # fmt: skip
