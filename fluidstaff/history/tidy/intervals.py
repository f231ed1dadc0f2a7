"""How long a time each row of counts covers."""

import math

import numpy as np
import pandas as pd

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import DailyTotalsError, ReadingLog
from fluidstaff.history.options import ReadOptions, Unit
from fluidstaff.history.parsing.cells import distinct
from fluidstaff.history.parsing.clock import DAY_SECONDS, split_clock, whole_length
from fluidstaff.history.parsing.durations import SECONDS_IN, has_two_parts, parse_duration
from fluidstaff.history.parsing.numbers import parse_number
from fluidstaff.history.questions import answer
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.tidy.timestamps import Moments
from fluidstaff.support.arrays import Floats

_LONGEST_ROW_SECONDS = 6 * 3600


def timed_by_interval(moments: Moments) -> bool:
    """Tell whether the times lie on a grid, as those of single calls do not."""
    clock = moments.clock[:20_000][~np.isnan(moments.clock[:20_000])]
    if not len(clock):
        return False
    if np.mean(clock % 300 == 0) > 0.9:
        return True
    steps = np.diff(clock)
    return len(clock) > 30 and bool(np.mean(steps == 60) > 0.95)


def row_seconds(
    table: ExportTable, roles: Roles, moments: Moments, options: ReadOptions, log: ReadingLog
) -> Floats:
    """Return each row's length: as the user or the table says, or else the step in time.

    It is zero if the rows are counts at moments, which cover no interval.
    """
    if options.row_minutes:
        return np.full(1, 60 * options.row_minutes)
    stated = _stated_seconds(table, roles, moments)
    stated = np.where(stated > 0, stated, np.nan)
    if np.isnan(stated).any():
        known = stated[~np.isnan(stated)]
        usual = np.median(known) if len(known) else _by_day(moments, _step_seconds(moments, log))
        stated = np.where(np.isnan(stated), usual, stated)
    if np.median(stated) > _LONGEST_ROW_SECONDS:
        raise _daily_totals(log, f"its rows cover {np.median(stated) / 3600:g} hours each")
    return np.minimum(stated, DAY_SECONDS)


def _stated_seconds(table: ExportTable, roles: Roles, moments: Moments) -> Floats:
    if "length" in roles:
        codes, values = distinct(table[roles["length"]])
        unit = table.meanings[roles["length"]].unit
        return np.array([_length_seconds(value, unit) for value in values])[codes]
    if "time" in roles and "end" in roles and timed_by_interval(moments):
        codes, values = distinct(table[roles["end"]])
        ends = np.array([split_clock(value)[1].seconds for value in values])[codes]
        lengths, codes = np.unique((ends - moments.clock) % DAY_SECONDS, return_inverse=True)
        return np.array([whole_length(length) for length in lengths])[codes]
    return moments.length


def _length_seconds(value: object, unit: Unit | None) -> float:
    """Read 30, 1800, 30mins, 00:30 or 30:00, which are all half an hour."""
    number = parse_number(value)
    if not math.isnan(number):
        return number * SECONDS_IN.get(unit or ("s" if number > 240 else "min"), 60)
    seconds = parse_duration(value)
    return 60 * seconds if has_two_parts(value) and seconds < 300 else seconds


def _step_seconds(moments: Moments, log: ReadingLog) -> float:
    """Return the shortest step between rows that is not a rarity."""
    steps = np.diff(np.unique(moments.day + moments.clock - np.nan_to_num(moments.utc_offset)))
    steps = steps[steps < DAY_SECONDS / 2]
    if not len(steps):
        raise _daily_totals(log, "it has only one time a day")
    if np.mean(moments.clock % 60 == 0) < 0.9 and np.mean(steps == np.median(steps)) < 0.5:
        return 0.0
    lengths, counts = np.unique(np.maximum(np.round(steps / 60), 1) * 60, return_counts=True)
    return float(lengths[counts >= min(0.15 * len(steps), counts.max())][0])


def _by_day(moments: Moments, step: float) -> Floats:
    """Give each row the step, or a longer one that its whole day keeps to: exports change."""
    times = pd.DataFrame({"day": moments.day, "clock": moments.clock}).drop_duplicates()
    steps = times.sort_values("clock").groupby("day")["clock"].diff().groupby(times["day"])
    own = steps.min()[(steps.min() == steps.max()) & (steps.count() >= 4) & (steps.min() > step)]
    if not step or own.empty:
        return np.full(1, step)
    return np.asarray(own.reindex(moments.day, fill_value=step), dtype=float)


def _daily_totals(log: ReadingLog, why: str) -> DailyTotalsError:
    return DailyTotalsError(
        f"{log.name} seems to hold daily totals: {why}. Daily totals are not enough: the "
        "agents needed depend on when in the day the calls come. Export calls by interval (15, "
        "30 or 60 minutes) or a row for each call.",
        *(answer(f"each row is {m} minutes", row_minutes=m) for m in (30, 60, 15)),
    )
