"""What the values of a table's columns look like, on a sample of its rows."""

import numpy as np
import pandas as pd

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.parsing.cells import distinct, is_blank, text_of
from fluidstaff.history.parsing.clock import DAY_SECONDS, split_clock
from fluidstaff.history.parsing.durations import parse_duration
from fluidstaff.history.parsing.moments import any_number, moment_kind
from fluidstaff.history.parsing.numbers import decimal_mark, is_number, parse_number
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.errors import InputError

_RUNS, _RUN_ROWS = 10, 150
_MOST_WORDS = 40
_FEWEST_ROWS_IN_A_SERIES = 5
_FEWEST_ROWS_IN_ORDER = 12
_LEAST_CODE = 1e6


class ColumnValues:
    """Runs of neighbouring rows from all over a table, parsed a column at a time.

    Where `seconds` gives each row's moment, rows without one are left out.
    """

    def __init__(self, table: ExportTable, seconds: Floats | None = None) -> None:
        self.table = table
        starts = np.linspace(0, max(len(table.cells) - _RUN_ROWS, 0), _RUNS, dtype=int)
        rows = np.unique(starts[:, None] + np.arange(min(_RUN_ROWS, len(table.cells))))
        self._rows = rows if seconds is None else rows[~np.isnan(seconds[rows])]
        self.times = pd.to_datetime([] if seconds is None else seconds[self._rows], unit="s")
        self._numbers: dict[str, Floats] = {}

    def cells(self, heading: str) -> pd.Series:
        """Return a column's cells."""
        return self.table[heading].iloc[self._rows]

    def numbers(self, heading: str) -> Floats:
        """Return a column's numbers; NaN where a cell holds none."""
        if heading not in self._numbers:
            codes, cells = distinct(self.cells(heading))
            try:
                mark = decimal_mark(cells, self.table.likely_decimal, heading, ReadingLog(""))
            except InputError:  # 1.234 may be a count, and is asked about if it is used
                mark = "," if any("." in text_of(cell) for cell in cells) else "."
            self._numbers[heading] = np.array([parse_number(cell, mark) for cell in cells])[codes]
        return self._numbers[heading]

    def spelled_seconds(self, heading: str) -> Floats:
        """Return the durations that spell their unit, such as 0:03:20."""
        codes, cells = distinct(self.cells(heading))
        return np.array([parse_duration(cell) for cell in cells], dtype=float)[codes]

    def clock(self, heading: str) -> Floats:
        """Return a column's times of day, in seconds."""
        codes, cells = distinct(self.cells(heading))
        return np.array(list(map(_time_of_day, cells)), dtype=float)[codes]

    def words(self, heading: str) -> pd.Series:
        """Return the cells that are not blank, if they are a few words; or else none."""
        codes, cells = distinct(self.cells(heading))
        if len(cells) > _MOST_WORDS or any(map(is_number, cells)):
            return pd.Series([], dtype=object)
        texts = pd.Series(np.array([text_of(cell) for cell in cells], dtype=object)[codes])
        return texts[~np.array([is_blank(cell) for cell in cells], dtype=bool)[codes]]

    def holds_numbers(self, heading: str) -> bool:
        """Tell whether most of the cells that are not blank are numbers."""
        codes, cells = distinct(self.cells(heading))
        filled = np.array([not is_blank(cell) for cell in cells], dtype=bool)[codes]
        return bool(2 * np.count_nonzero(~np.isnan(self.numbers(heading))) > filled.sum())

    def has_fractions(self, heading: str) -> bool:
        """Tell whether most numbers above zero are not whole."""
        positive = self.numbers(heading)[self.numbers(heading) > 0]
        return bool(2 * np.count_nonzero(positive % 1) > len(positive))

    def seconds_after(self, heading: str, earlier: str) -> float | None:
        """Return how long after another moment a column's usually is, if it follows it closely."""
        later, first = self.clock(heading), self.clock(earlier)
        # Some logs write 0:00:00 for a step that did not happen.
        gaps = ((later - first) % DAY_SECONDS)[(later > 0) & ~np.isnan(first)]
        if not len(gaps) or np.mean(gaps < DAY_SECONDS / 2) < 0.9:
            return None
        return float(np.mean(np.minimum(gaps, 3600))) if np.median(gaps) < 3300 else None

    def is_serial(self, heading: str) -> bool:
        """Tell whether a column numbers the rows."""
        numbers = self.numbers(heading)
        return _is_serial(numbers[~np.isnan(numbers)], is_unnamed=heading.startswith("column "))

    def what_else(self, heading: str) -> str | None:
        """Say what a column of numbers is, if it can be neither calls nor a duration."""
        numbers = self.numbers(heading)
        known = ~np.isnan(numbers)
        if self.is_serial(heading):
            return "row numbers"
        if self._is_part_of_the_time(numbers, known):
            return "a part of the date or time"
        if known.any() and np.median(numbers[known]) >= _LEAST_CODE:
            return "codes"
        return "numbers below zero" if np.count_nonzero(numbers < 0) > 0.1 * known.sum() else None

    def is_fixed_each_day(self, heading: str) -> bool:
        """Tell whether a column has one value, not always zero, through each of its days."""
        by_day = pd.Series(self.numbers(heading)).groupby(self.times.normalize())
        is_long = len(self.times) >= max(_FEWEST_ROWS_IN_A_SERIES, 3 * by_day.ngroups)
        return bool(is_long and by_day.nunique().max() == 1 and by_day.max().max() > 0)

    def _is_part_of_the_time(self, numbers: Floats, known: Bools) -> bool:
        numbers, times = numbers[known], self.times[known]
        if len(numbers) < _FEWEST_ROWS_IN_A_SERIES:
            return False
        minutes, weekday = 60 * times.hour + times.minute, times.day_of_week
        hhmm = 100 * times.hour + times.minute
        parts = [times.year]
        if np.ptp(numbers) > 0:
            parts += [times.hour, times.minute, minutes, hhmm, times.day]
            parts += [minutes / length + first for length in (15, 30, 60) for first in (0, 1)]
            parts += [weekday, weekday + 1, (weekday + 1) % 7, (weekday + 1) % 7 + 1]
            parts += [times.month, times.quarter, times.day_of_year, times.isocalendar().week]
        return any(np.allclose(numbers, np.asarray(part, dtype=float)) for part in parts)


def grows_with(amounts: Floats, calls: Floats) -> bool:
    """Tell a total over the calls from an average; all the numbers are above zero."""
    return bool(np.var(np.log(amounts / calls)) < 0.8 * np.var(np.log(amounts)) - 1e-9)


def _time_of_day(cell: object) -> float:
    kind, number = moment_kind(cell), any_number(cell)
    if kind == "epoch":
        return (number / 1000 if number > 1e11 else number) % DAY_SECONDS
    return round(number % 1 * DAY_SECONDS) if kind == "serial" else split_clock(cell)[1].seconds


def _is_serial(numbers: Floats, *, is_unnamed: bool) -> bool:
    """Tell numbers that count rows: by ones, starting again at times, with gaps or shuffled."""
    steps = np.diff(numbers)
    is_an_index = is_unnamed and len(numbers) > 1 and numbers[0] <= 1
    if (len(numbers) < _FEWEST_ROWS_IN_A_SERIES and not is_an_index) or (numbers % 1).any():
        return False
    is_long = len(numbers) >= _FEWEST_ROWS_IN_ORDER
    # A count that starts again goes back to 0 or 1; a queue's calls may well climb for a while.
    starts_again = (numbers[1:] == numbers.min()) & (numbers.min() <= 1)
    by_ones = np.mean(steps == 1) > 0.5 and ((steps >= 1) | starts_again).mean() > 0.95
    if (by_ones or np.mean(steps == -1) > 0.95) and (is_long or not 2 < numbers.min() < 100):
        return True
    is_full_range = len(set(numbers)) == len(numbers) == np.ptp(numbers) + 1
    is_rising = (steps > 0).all() and (
        is_long or (is_unnamed and len(numbers) >= _FEWEST_ROWS_IN_A_SERIES)
    )
    return bool(is_rising or (is_long and is_full_range and numbers.min() <= 1))
