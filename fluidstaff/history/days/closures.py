"""The times taken as closed, in a planner's terms: weekdays and hours."""

import pandas as pd

from fluidstaff.history.log import some
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.support.units import format_clock

_MOST_CLOSURES, _MOST_SPANS = 6, 4


def describe_closures(closed: pd.DataFrame, class_count: int) -> str:
    """Return such as "sat, sun 13:00-18:00; mon 08:00-09:00 for Sales", from `Gaps.closed`."""
    weekdays: dict[str, list[str]] = {}
    for (weekday, hours), classes in _classes_closed(closed).items():
        for_whom = f" for {some(classes, 3)}" if len(classes) < class_count else ""
        weekdays.setdefault(hours + for_whom, []).append(weekday)
    closures = [f"{', '.join(days)} {hours}" for hours, days in weekdays.items()]
    more = len(closures) - _MOST_CLOSURES
    return "; ".join(closures[:_MOST_CLOSURES]) + (f"; and {more:,} more" if more > 0 else "")


def _classes_closed(closed: pd.DataFrame) -> dict[tuple[str, str], list[str]]:
    """Return the classes by weekday and closed hours."""
    times = closed["time"].dt
    start = (closed["time"] - times.normalize()) / pd.Timedelta(minutes=1)
    weekly = closed.assign(weekday=times.day_of_week, start=start, end=start + closed["minutes"])
    weekly = weekly.drop_duplicates(["weekday", "class", "start", "end"]).sort_values("start")
    classes: dict[tuple[str, str], list[str]] = {}
    for _, cells in weekly.groupby(["weekday", "class"], observed=True):
        when = WEEKDAYS[cells["weekday"].iloc[0]], _hours(cells)
        classes.setdefault(when, []).append(cells["class"].iloc[0])
    return classes


def _hours(cells: pd.DataFrame) -> str:
    """Join intervals that touch, which come in order of their starts."""
    spans: list[list[float]] = []
    for start, end in zip(cells["start"], cells["end"], strict=True):
        if spans and start <= spans[-1][1] + 1e-3:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    texts = [f"{format_clock(start)}-{format_clock(end, is_end=True)}" for start, end in spans]
    return " and ".join(texts) if len(texts) == 2 else some(texts, _MOST_SPANS)
