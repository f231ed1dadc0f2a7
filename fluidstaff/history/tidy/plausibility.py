"""Tables that read without a fault, but whose values show that they mean something else."""

import re

import numpy as np
import pandas as pd

from fluidstaff.history.log import ReadingLog, quoted
from fluidstaff.history.parsing.cells import is_blank, text_of
from fluidstaff.history.parsing.clock import DAY_SECONDS
from fluidstaff.history.tidy.timestamps import Moments
from fluidstaff.model.reading_question import ReadingAnswer
from fluidstaff.support.arrays import Floats

_HOUR_SECONDS = 3600
_FEWEST_STEPS = 12
_SAMPLED_ROWS = 2000
_YEAR_LAST = re.compile(r"\d\d?[-./]\d\d?[-./]\d\d")


def with_afternoons(moments: Moments, heading: str, log: ReadingLog) -> Moments:
    """Mend a twelve-hour clock that lacks AM and PM, such as 8:00 to 12:30 and 1:00 to 5:30."""
    clock = moments.clock
    if np.fmax.reduce(clock, initial=0) >= 13 * _HOUR_SECONDS:
        return moments
    hours = set(np.unique(clock[~np.isnan(clock)] // _HOUR_SECONDS).astype(int).tolist())
    if 0 in hours or not hours >= {11, 12, 1} or not np.isnan(moments.utc_offset).all():
        return moments
    closed = sorted(set(range(1, 13)) - hours)
    if not closed or closed[-1] - closed[0] >= len(closed):
        log.warn(
            f'column "{heading}" runs from 1:00 to 12:59, like a twelve-hour clock without AM and '
            "PM. It was read as written. If that is wrong, export it in 24 hours."
        )
        return moments
    log.warn(
        f'column "{heading}" looks like a twelve-hour clock without AM and PM, so 1:00 to '
        f"{closed[0] - 1}:59 was taken as the afternoon. If that is wrong, export it in 24 hours."
    )
    return moments._replace(clock=clock + (clock < closed[0] * _HOUR_SECONDS) * DAY_SECONDS / 2)


def question_rising_counts(
    rows: pd.DataFrame, heading: str, others: list[ReadingAnswer], log: ReadingLog
) -> None:
    """Warn of counts that only ever rise through the day, as a wallboard's and row numbers do."""
    rows = rows.dropna(subset="calls").sort_values("time", kind="stable")
    classes = rows["class"] if "class" in rows else pd.Series("", rows.index)
    steps = rows.groupby([rows["time"].dt.normalize(), classes], observed=True)["calls"].diff()
    by_class = (
        pd.DataFrame(
            {"steps": steps.notna(), "up": steps > 0, "down": steps < 0, "by_one": steps == 1}
        )
        .groupby(classes, observed=True)
        .sum()
    )
    days = rows["time"].dt.normalize().nunique()
    rises = (by_class["steps"] >= _FEWEST_STEPS * max(days, 2)) & (by_class["down"] == 0)
    rises &= by_class["up"] > by_class["steps"] / 2
    rises |= (by_class["by_one"] == by_class["steps"]) & (by_class["steps"] >= _FEWEST_STEPS / 2)
    if rises.any():
        whose = f" of {quoted(by_class.index[rises])}" if "class" in rows else ""
        log.warn(
            f'the calls{whose} in "{heading}" only ever rise through each day, like a running '
            "total or the numbers of the rows. Each was counted as its own interval's; if they "
            "are totals so far, export the calls of each interval.",
            *others,
        )


def check_not_half_swapped(column: pd.Series, days: Floats, log: ReadingLog) -> None:
    """Refuse dates that a spreadsheet opened in the wrong order.

    It converts those up to the 12th, with day and month exchanged, and leaves the rest as text.
    """
    stride = 1 + len(days) // _SAMPLED_ROWS
    picked = np.flatnonzero(~np.isnan(days[::stride])) * stride
    picked = picked[[not is_blank(cell) for cell in column.iloc[picked]]]
    dates = pd.to_datetime(days[picked], unit="s")
    is_text = np.array([bool(_YEAR_LAST.match(text_of(c))) for c in column.iloc[picked]], bool)
    if is_text.all() or not is_text.any() or (is_text != (dates.day > 12)).any():
        return
    converted = dates[~is_text]
    swapped = pd.DatetimeIndex([date.replace(month=date.day, day=date.month) for date in converted])
    as_written, as_meant = (np.ptp(dates[is_text].append(some)) for some in (converted, swapped))
    if as_meant < as_written:
        raise log.error(
            f'column "{column.name}" has dates after the 12th as text and the rest as dates, such '
            f"as {converted[0]:%Y-%m-%d}. A spreadsheet has exchanged their day and month. Use the "
            "file as it was exported, or import it with the right order of dates."
        )
