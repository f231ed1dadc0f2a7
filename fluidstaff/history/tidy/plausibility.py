"""Tables that read without a fault, but whose values show that they mean something else."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.log import Findings, counted, on_lines
from fluidstaff.history.options import setting
from fluidstaff.history.parsing.cells import distinct, is_blank, text_of, where
from fluidstaff.history.parsing.clock import DAY_SECONDS
from fluidstaff.history.tidy.timestamps import Moments
from fluidstaff.support.arrays import Floats

_HOUR_SECONDS = 3600
_FEWEST_STEPS = 12
_LONGEST_BETWEEN_LEGS = np.timedelta64(10, "m")
_SAMPLED_ROWS = 2000
_YEAR_LAST = re.compile(r"\d\d?[-./]\d\d?[-./]\d\d")


def with_afternoons(moments: Moments, heading: str, findings: Findings) -> Moments:
    """Mend a twelve-hour clock that lacks AM and PM, such as 8:00 to 12:30 and 1:00 to 5:30."""
    clock = moments.clock
    if np.fmax.reduce(clock, initial=0) >= 13 * _HOUR_SECONDS:
        return moments
    hours = set(np.unique(clock[~np.isnan(clock)] // _HOUR_SECONDS).astype(int).tolist())
    if 0 in hours or not hours >= {11, 12, 1} or not np.isnan(moments.utc_offset).all():
        return moments
    closed = sorted(set(range(1, 13)) - hours)
    if not closed or closed[-1] - closed[0] >= len(closed):
        findings.warn(
            f'column "{heading}" runs from 1:00 to 12:59, like a twelve-hour clock without AM and '
            "PM. It was read as written. If that is wrong, export it in 24 hours."
        )
        return moments
    findings.warn(
        f'column "{heading}" looks like a twelve-hour clock without AM and PM, so 1:00 to '
        f"{closed[0] - 1}:59 was taken as the afternoon. If that is wrong, export it in 24 hours."
    )
    return moments._replace(clock=clock + (clock < closed[0] * _HOUR_SECONDS) * DAY_SECONDS / 2)


def doubt_running_totals(rows: pd.DataFrame, findings: Findings) -> None:
    """Warn of counts that only ever rise through the day, as a wallboard's do."""
    rows = rows.dropna(subset="calls").sort_values("time", kind="stable")
    keys = [rows["time"].dt.normalize(), *([rows["class"]] if "class" in rows else [])]
    by_day = rows.groupby(keys, observed=True)["calls"]
    steps = by_day.diff().dropna()
    is_long = len(steps) >= _FEWEST_STEPS * max(by_day.ngroups, 2)
    if is_long and (steps >= 0).all() and (steps > 0).mean() > 0.5:
        findings.warn(
            "the calls only ever rise through each day, like a running total. Each was counted as "
            "its own interval's; if they are totals so far, export the calls of each interval."
        )


def doubt_shared_ids(
    ids: pd.Series, times: NDArray[np.datetime64], rows: int, findings: Findings
) -> None:
    """Warn of rows that differ but have one call's number, as the legs of a call do.

    Some systems use their numbers again, so only rows close in time count, and only if they are
    more than chance would give among all `rows`.
    """
    codes = distinct(ids)[0]
    order = np.lexsort((times, codes))
    follows = (np.diff(codes[order]) == 0) & (np.diff(times[order]) <= _LONGEST_BETWEEN_LEGS)
    again = ids.iloc[order[1:][follows]]
    again = again[~where(again, is_blank)]
    if len(again) > 0.01 * rows:
        findings.warn(
            f'{counted(len(again), "row")} with the "{ids.name}" of an earlier row '
            f"({on_lines(again.index)}): each was counted as a call. That is right for transfers, "
            "but not for each agent that was rung: leave those out with "
            f"{setting('skip_rows', 'VALUE', 'COLUMN')}."
        )


def check_not_half_swapped(column: pd.Series, days: Floats, findings: Findings) -> None:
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
        raise findings.error(
            f'column "{column.name}" has dates after the 12th as text and the rest as dates, such '
            f"as {converted[0]:%Y-%m-%d}. A spreadsheet has exchanged their day and month. Use the "
            "file as it was exported, or import it with the right order of dates."
        )
