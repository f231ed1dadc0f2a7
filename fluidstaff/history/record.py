"""Call history once it is read: one tidy table, and what is known about it."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from fluidstaff.history.days.closures import describe_closures
from fluidstaff.history.days.counting import IntervalGrid, RecordedDays, count_calls
from fluidstaff.history.days.estimates import (
    ClassSummary,
    mean_handle_seconds,
    mean_patience_seconds,
)
from fluidstaff.history.days.freaks import describe_freaks, freak_intervals
from fluidstaff.history.days.gaps import Gaps, find_gaps, missing_dates
from fluidstaff.history.days.outliers import describe_outliers, outlying_days
from fluidstaff.history.log import share_text, some
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.questions import answer, unsettled
from fluidstaff.history.report import TableReport, plain_number
from fluidstaff.history.unlikely_estimates import question_estimates
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.reading_question import ReadingQuestion
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.report import Result
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.wording import counted

_MOST_INTERVALS_LISTED = 100
_WEEKDAY_OF_1970 = 3


@dataclass(frozen=True, eq=False, repr=False)
class History(Result):
    """Call history as `read_history` returns it.

    Attributes
    ----------
    tables
        For each file or sheet, the columns and units taken and the rows skipped.
    has_class_names
        False if the files hold one class and no column names it.
    clock_changes
        The half hours that a change of the clocks repeated or left out.
    """

    _rows: pd.DataFrame
    tables: tuple[TableReport, ...] = ()
    _questions: tuple[ReadingQuestion, ...] = ()
    has_class_names: bool = True
    clock_changes: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]))
    options: ReadOptions = field(default_factory=ReadOptions)

    def __repr__(self) -> str:
        span = f", {self.dates[0]} to {self.dates[-1]}" if self.dates else ""
        return (
            f"<History of {self.calls:,.0f} calls on {self.days} days{span}: {some(self.classes)}>"
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the tidy table, in order of time.

        Its columns are ``time`` (the start, on the centre's clock), ``class``, ``minutes`` (the
        row's length; 0 for a single call), ``calls`` offered, ``answered``, ``abandoned``, and
        the means ``handle_seconds`` and ``wait_seconds``. NaN is unknown.
        """
        return self._rows.astype(dict.fromkeys(self._rows.columns[2:], float))

    @cached_property
    def calls(self) -> float:
        """The calls offered, in all."""
        return plain_number(float(np.nansum(self._rows["calls"].to_numpy(), dtype=float)))

    @cached_property
    def dates(self) -> tuple[dt.date, ...]:
        """The dates on which anything was recorded, in order."""
        times = self._rows["time"].to_numpy()[self._rows["calls"].notna().to_numpy()]
        days = pd.unique(times.astype("datetime64[D]").view(np.int64))
        return tuple(np.sort(days).astype("datetime64[D]").tolist())

    @property
    def days(self) -> int:
        """How many dates were recorded."""
        return len(self.dates)

    @cached_property
    def row_minutes(self) -> tuple[float, ...]:
        """The lengths of the rows; 0 stands for single calls."""
        return tuple(sorted(plain_number(float(m)) for m in self._rows["minutes"].unique()))

    @cached_property
    def classes(self) -> Mapping[str, ClassSummary]:
        """Each class's totals and estimates, by name."""
        return {name: _summary(self.rows_of(name)) for name in self._rows["class"].cat.categories}

    @cached_property
    def overall(self) -> ClassSummary:
        """The totals and estimates of all classes together."""
        return _summary(self._rows)

    @property
    def has_whole_calls(self) -> bool:
        """Whether all counts are whole numbers, as they are not in a forecast."""
        return not (self._rows["calls"] % 1 > 0).any()

    def calls_outside(self, horizon: Horizon) -> float:
        """Return the calls on rows that begin outside a horizon's hours."""
        days, minutes = self._since_opening(horizon)
        widest = (horizon.open_minute, horizon.open_minute + horizon.day_minutes)
        opens, closes = np.array([horizon.hours_on(day) or widest for day in WEEKDAYS]).T
        outside = (minutes < opens[days]) | (minutes >= closes[days])
        return float(self._rows["calls"][outside].astype(float).sum())

    def describe_unplanned(self, horizon: Horizon) -> str | None:
        """Say how many calls came outside a horizon's hours and weekdays; None if none did."""
        days, minutes = self._since_opening(horizon)
        calls = np.nan_to_num(self._rows["calls"].to_numpy(float))
        in_hours = minutes < horizon.open_minute + horizon.day_minutes
        by_weekday = dict(zip(WEEKDAYS, np.bincount(days, calls * in_hours, 7), strict=True))
        closed = {day: n for day, n in by_weekday.items() if n and not horizon.hours_on(day)}
        hours = "the opening hours" if horizon.hours else f"{horizon.open} to {horizon.close}"
        found = [
            f"{counted(count, 'recorded call')} ({share_text(count / self.calls)}) came {when}"
            for count, when in (
                (self.calls_outside(horizon), f"outside {hours}"),
                (sum(closed.values()), f"on {some(closed, 7)}"),
            )
            if round(count)
        ]
        return " and ".join(found) or None

    def _since_opening(self, horizon: Horizon) -> tuple[Ints, Floats]:
        """Return the weekday on which each row's day opened, and the minutes since its midnight."""
        minutes = self._rows["time"].to_numpy("datetime64[s]").view(np.int64) / 60
        days = ((minutes - horizon.open_minute) // MINUTES_PER_DAY).astype(np.int64)
        return (days + _WEEKDAY_OF_1970) % 7, minutes - days * MINUTES_PER_DAY

    def rows_of(self, name: str) -> pd.DataFrame:
        """Return the tidy rows of one class."""
        return self._rows[self._rows["class"] == name]

    @cached_property
    def daily_classes(self) -> tuple[str, ...]:
        """The classes for which only the totals of whole days are known."""
        shortest = self._rows.groupby("class", observed=True)["minutes"].min()
        return tuple(shortest.index[shortest >= MINUTES_PER_DAY])

    def without(self, classes: Collection[str]) -> Self:
        """Return the history of the other classes."""
        if not classes:
            return self
        rows = self._rows[~self._rows["class"].isin(classes)]
        rows = rows.assign(**{"class": rows["class"].cat.remove_categories(list(classes))})
        return replace(self, _rows=rows, tables=(), _questions=())

    def before(self, moment: dt.date) -> Self:
        """Return the history up to a date or time, as if nothing later had been read."""
        earlier = self._rows["time"] < pd.Timestamp(moment)
        return replace(self, _rows=self._rows[earlier], tables=(), _questions=())

    def count_calls(self, horizon: Horizon) -> RecordedDays:
        """Count each recorded day's calls into a horizon's intervals, on every weekday."""
        rows = self._rows[["time", "class", "minutes", "calls"]]
        zeros = [cells.assign(calls=0.0) for cells in self._gaps[1:] if len(cells)]
        grid = IntervalGrid(
            round(60 * horizon.open_minute),
            60 * horizon.interval_minutes,
            horizon.intervals_per_day,
        )
        return count_calls(pd.concat([rows, *zeros]) if zeros else rows, grid, self.clock_changes)

    @cached_property
    def missing_dates(self) -> tuple[dt.date, ...]:
        """Dates between the first and last with no rows, on weekdays that usually have some."""
        return tuple(d for d in missing_dates(self.dates) if d not in self.options.skip_dates)

    @cached_property
    def outlying_dates(self) -> Mapping[dt.date, float]:
        """Dates with far more or fewer calls than their weekday has, as a multiple of that."""
        return outlying_days(self.count_calls(Horizon("00:00", "24:00", 60)))

    @cached_property
    def _gaps(self) -> Gaps:
        return find_gaps(self._rows, self.options.absent_rows)

    @property
    def questions(self) -> tuple[ReadingQuestion, ...]:
        """The warnings that an option of reading can settle, each with its possible answers."""
        return tuple(question for question in self._all_questions if question.answers)

    @property
    def reading_warnings(self) -> tuple[str, ...]:
        """The warnings, but for those of outlying days and freak intervals."""
        return tuple(map(str, self._all_questions))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """All that may make a plan from this history wrong."""
        warnings = list(self.reading_warnings)
        if self.outlying_dates:
            warnings.append(warn_of_outliers(self.outlying_dates))
        day = Horizon("00:00", "24:00", 60 if max(self.row_minutes, default=0) > 30 else 30)
        days = self.count_calls(day)
        if (freaks := freak_intervals(days)).any():
            warnings.append(f"{describe_freaks(days, freaks, day)}. A plan leaves them out.")
        return tuple(warnings)

    @cached_property
    def _all_questions(self) -> tuple[ReadingQuestion, ...]:
        alike: dict[str, tuple[ReadingQuestion, list[str]]] = {}
        for table in self.tables:
            for question in table.questions:
                alike.setdefault(str(question), (question, []))[1].append(table.name)
        of_tables = [question.about(some(names, 3)) for question, names in alike.values()]
        of_estimates = question_estimates(self.classes, self.tables) if self.tables else []
        of_all = [*self._questions, *of_estimates, *self._gap_questions()]
        return (*of_tables, *unsettled(of_all, self.options))

    def _gap_questions(self) -> Iterator[ReadingQuestion]:
        if dates := self.missing_dates:
            yield ReadingQuestion(
                f"{counted(len(dates), 'day')} with no rows: {some(dates, 6)}. They are taken as "
                "missing, not as days without calls."
            )
        if len(missing := self._gaps.missing):
            as_zero = answer("the export leaves out rows with no calls", absent_rows="zero")
            would_help = len(find_gaps(self._rows, "zero").missing) < len(missing)
            yield ReadingQuestion(
                f"{counted(len(missing), 'interval')} with no count: {_listed(missing)}. They are "
                "taken as missing, not as zero.",
                (as_zero,) if would_help else (),
            )
        if len(quiet := self._gaps.quiet) and self.options.absent_rows is None:
            yield ReadingQuestion(
                f"{counted(len(quiet), 'interval')} with no row, at quiet times: {_listed(quiet)}. "
                "The export has no zeros anywhere, so they are taken to have had no calls.",
                (answer("they are unknown", absent_rows="missing"),),
            )
        if len(closed := self._gaps.closed) and self.options.absent_rows != "zero":
            yield ReadingQuestion(
                f"Taken as closed: {describe_closures(closed, len(self.classes))}. The history "
                "never has a count at those times."
            )
        if len(self.clock_changes):
            yield ReadingQuestion(
                f"The clocks changed on {some(sorted(set(self.clock_changes.date)))}. The hour "
                "that was repeated or left out is taken as missing on those days."
            )

    def to_dict(self) -> dict[str, Any]:
        """Return what ``fluidstaff inspect --json`` prints."""
        missing = self._gaps.missing.sort_values("time")
        return {
            "calls": self.calls,
            "days": self.days,
            "first_date": str(self.dates[0]) if self.dates else None,
            "last_date": str(self.dates[-1]) if self.dates else None,
            "row_minutes": list(self.row_minutes),
            "classes": {name: asdict(summary) for name, summary in self.classes.items()},
            "tables": [table.to_dict() for table in self.tables],
            "missing_dates": [str(date) for date in self.missing_dates],
            "missing_intervals": {
                "count": len(missing),
                "first": [
                    {"time": f"{time:%Y-%m-%d %H:%M}", "class": name}
                    for time, name, _ in missing[:_MOST_INTERVALS_LISTED].itertuples(index=False)
                ],
            },
            "outlying_dates": {str(d): round(m, 3) for d, m in self.outlying_dates.items()},
            "warnings": list(self.warnings),
            "questions": [question.to_dict() for question in self.questions],
        }


def warn_of_outliers(outliers: Mapping[dt.date, float]) -> str:
    """Return the warning that lists outlying days which are kept."""
    return (
        f"{counted(len(outliers), 'outlying day')}, far from the usual for the weekday: "
        f"{some(describe_outliers(outliers), 6)}. They are kept. To plan without them, put "
        'outliers = "drop" under [demand].'
    )


def _summary(rows: pd.DataFrame) -> ClassSummary:
    calls, abandoned = (
        rows[name].astype(float).sum(min_count=1) for name in ("calls", "abandoned")
    )
    handle, patience = mean_handle_seconds(rows), mean_patience_seconds(rows)
    return ClassSummary(
        calls=plain_number(float(np.nan_to_num(calls))),
        abandoned=None if np.isnan(abandoned) else plain_number(float(abandoned)),
        handle_seconds=handle and round(handle, 6),
        patience_seconds=patience and round(patience, 6),
    )


def _listed(cells: pd.DataFrame) -> str:
    first = cells.nsmallest(3, "time").itertuples(index=False)
    text = ", ".join(f"{time:%Y-%m-%d %H:%M} {name}" for time, name, _ in first)
    return text + (" and more" if len(cells) > 3 else "")
