"""Who works when: agents by pool, and the shifts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.charts.canvas import (
    AREA_COLOURS,
    BLUE,
    GREEN,
    GREY,
    INK,
    POINTS,
    RED,
    Drawing,
    Width,
    add_legend,
    note,
)
from fluidstaff.output.charts.time_axis import Panel, TimeAxis
from fluidstaff.support.report import Rows
from fluidstaff.support.units import MINUTES_PER_DAY, parse_clock

_SHIFTS_ARE_TALLER = 1.45
_INCHES_OF_A_LABEL = (0.075, 0.135)


class ColourGroup(NamedTuple):
    """Pools drawn in one colour: a pool by itself, or all that are too small for their own."""

    label: str
    colour: str
    pools: list[int]


def pool_groups(centre: Centre, staffing: Staffing) -> list[ColourGroup]:
    """Give the largest pools a colour each, and leave out those with no agents."""
    hours = staffing.agent_hours(centre)
    used = np.flatnonzero(hours).tolist() or [0]
    own = used
    if len(used) > len(AREA_COLOURS):
        own = sorted(sorted(used, key=lambda pool: -hours[pool])[: len(AREA_COLOURS) - 1])
    groups = [
        ColourGroup(centre.pool_names[pool], colour, [pool])
        for pool, colour in zip(own, AREA_COLOURS, strict=False)
    ]
    if others := [pool for pool in used if pool not in own]:
        groups.append(ColourGroup(f"{len(others)} smaller pools", GREY, others))
    return groups


def draw_agents(centre: Centre, staffing: Staffing, days: Sequence[int], width: Width) -> Drawing:
    """Draw the agents scheduled through each day, pool stacked on pool."""
    groups = pool_groups(centre, staffing)
    sizes = [staffing.agents[:, group.pools].sum(axis=1) for group in groups]
    tops = np.cumsum([np.zeros(len(staffing.agents)), *sizes], axis=0)
    time_axis = TimeAxis(centre.horizon, days, width, "Agents scheduled")
    for panel in time_axis:
        for group, below, above in zip(groups, tops, tops[1:], strict=False):
            times, floor = panel.steps(below)
            panel.axes.fill_between(
                times, floor, panel.steps(above)[1], facecolor=group.colour, ec="white", lw=0.5
            )
    time_axis.scale(0, 1.06 * float(tops.max()))
    _add_key(time_axis.chart, width, groups)
    return time_axis.chart


class _Bar(NamedTuple):
    """The people on one shift: its parts in minutes after opening, and their pool's group."""

    parts: list[tuple[float, float]]
    group: int
    agents: float
    hours: str


def draw_shifts(
    centre: Centre, staffing: Staffing, shifts_by_day: Mapping[int, Rows], width: Width
) -> Drawing:
    """Draw each shift as a bar along the clock, as thick as the number of people who work it."""
    horizon, groups = centre.horizon, pool_groups(centre, staffing)
    group_of = {
        centre.pool_names[pool]: n for n, group in enumerate(groups) for pool in group.pools
    }
    days = [
        [_bar(horizon, row, group_of.get(row["pool"], len(groups) - 1)) for row in rows]
        for rows in shifts_by_day.values()
    ]
    minutes = [minute for bars in days for bar in bars for minute in np.ravel(bar.parts)]
    shown = (min([0, *minutes]), max([horizon.day_minutes, *minutes]))
    most = max(sum(bar.agents for bar in bars) for bars in days)
    time_axis = TimeAxis(
        horizon, list(shifts_by_day), width, "People", shown=shown, tall=_SHIFTS_ARE_TALLER
    )
    time_axis.scale(0, most)
    for panel, bars in zip(time_axis, days, strict=True):
        _stack(panel, sorted(bars, reverse=True), groups)
    _add_key(time_axis.chart, width, groups)
    return time_axis.chart


def _bar(horizon: Horizon, row: Mapping[str, Any], group: int) -> _Bar:
    hours = row["hours"]
    times = [parse_clock(time) for part in hours.split(", ") for time in part.split("–")]
    start = (times[0] - horizon.open_minute) % MINUTES_PER_DAY
    if start >= horizon.day_minutes:
        start -= MINUTES_PER_DAY  # It begins before opening.
    lengths = [length % MINUTES_PER_DAY or MINUTES_PER_DAY for length in np.diff(times).tolist()]
    edges = (start + np.cumsum([0, *lengths])).tolist()
    return _Bar(list(zip(edges[::2], edges[1::2], strict=True)), group, row["agents"], hours)


def _stack(panel: Panel, bars: list[_Bar], groups: list[ColourGroup]) -> None:
    floor, corners, colours = 0.0, [], []
    for bar in bars:
        top = floor + bar.agents
        for part in bar.parts:
            start, end = (panel.opening + minute for minute in part)
            corners.append([(start, floor), (end, floor), (end, top), (start, top)])
            colours.append(groups[bar.group].colour)
        _label(panel, bar, floor, groups[bar.group].colour)
        floor = top
    edge = 0.6 if len(bars) < 40 else 0.15
    panel.axes.add_collection(
        PolyCollection(corners, facecolors=colours, edgecolors="white", linewidths=edge),
        autolim=False,
    )


def _label(panel: Panel, bar: _Bar, floor: float, colour: str) -> None:
    """Write the people and the hours on a bar, or as much as fits."""
    (start, end), axes = bar.parts[0], panel.axes
    corners = axes.transData.transform([(start, 0), (end, bar.agents)])
    across, up = np.diff(corners, axis=0)[0] / axes.figure.dpi
    letter_width, letter_height = _INCHES_OF_A_LABEL
    people = f"{bar.agents:,.4g}"
    fitting = [
        words for words in (f"{people} × {bar.hours}", people) if len(words) * letter_width < across
    ]
    if fitting and up > letter_height:
        middle = (panel.opening + (start + end) / 2, floor + bar.agents / 2)
        ink = "white" if colour in (BLUE, RED, GREEN) else INK
        note(axes, fitting[0], middle, (0, -0.5), color=ink, fontsize=POINTS - 1, in_layout=False)


def _add_key(chart: Drawing, width: Width, groups: list[ColourGroup]) -> None:
    add_legend(chart, width, [(Patch(color=group.colour), group.label) for group in groups])
