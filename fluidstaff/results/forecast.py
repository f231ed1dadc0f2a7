"""A forecast of dates: the calls of each interval, why, and how such forecasts have done."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.results.estimate import finite_or_none
from fluidstaff.support.arrays import Floats
from fluidstaff.support.report import Result
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.version import FORMAT, __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class ForecastDay:
    """One date's calls, of one class or, where `call_class` is None, of all.

    Attributes
    ----------
    calls, low, high
        The mean, and the 10th and 90th percentiles.
    effects
        The calls that each effect adds, starting with the "usual". They sum to `calls`.
    occasion
        The names of its holiday and events.
    is_guess
        Whether the history has no day of that holiday or event.
    """

    date: dt.date
    call_class: str | None
    calls: float
    low: float
    high: float
    effects: Mapping[str, float]
    occasion: str
    is_guess: bool

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "date": str(self.date),
            "class": self.call_class,
            "calls": self.calls,
            "low": self.low,
            "high": self.high,
            "occasion": self.occasion,
            "guess": self.is_guess,
            "effects": dict(self.effects),
        }


@dataclass(frozen=True, kw_only=True)
class ForecastTrial:
    """How the last weeks of history were forecast, up to two weeks ahead, for one class or all.

    Attributes
    ----------
    days
        How many were forecast. With none, the errors are NaN.
    error, rule_error
        The absolute errors of the intervals' counts as a share of the calls: the forecast's, and
        that of the mean of the last six such weekdays.
    models
        Each model's share in the forecast.
    """

    call_class: str | None
    days: int
    error: float
    rule_error: float
    models: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "class": self.call_class,
            "days": self.days,
            "error": finite_or_none(self.error),
            "rule_error": finite_or_none(self.rule_error),
            "models": dict(self.models),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Result):
    """What `forecast` returns.

    Attributes
    ----------
    centre
        Its horizon has the dates and hours, and its classes are in the arrays' order.
    calls, low, high
        Shape (dates, intervals, classes): the mean count, and its 10th and 90th percentiles.
    handle_seconds
        Shape (intervals, classes), NaN where unknown.
    days, class_days
        Each date's totals and effects: for all classes together, and for each.
    trial, class_trials
        Likewise, how such forecasts did on the history.
    recorded
        The calls of each date of the history.
    daily_error
        The standard deviation of an ordinary day's rate, as a share of it.
    """

    centre: Centre = field(repr=False)
    calls: Floats = field(repr=False)
    low: Floats = field(repr=False)
    high: Floats = field(repr=False)
    handle_seconds: Floats = field(repr=False)
    days: tuple[ForecastDay, ...] = field(repr=False)
    class_days: tuple[ForecastDay, ...] = field(repr=False)
    trial: ForecastTrial
    class_trials: tuple[ForecastTrial, ...] = field(repr=False)
    recorded: Mapping[dt.date, float] = field(repr=False)
    daily_error: float
    warnings: tuple[str, ...] = ()

    @property
    def dates(self) -> tuple[dt.date, ...]:
        """The dates on which the centre opens."""
        return tuple(day.date for day in self.days)

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each class in each open interval, under the date on which it starts."""
        horizon, rows = self.centre.horizon, []
        has_handle_times = bool(np.isfinite(self.handle_seconds).any())
        for index in np.flatnonzero(horizon.is_open).tolist():
            day, step = divmod(index, horizon.intervals_per_day)
            later = (horizon.open_minute + step * horizon.interval_minutes) // MINUTES_PER_DAY
            _, start, end = horizon.span(index)
            when = {"date": str(self.days[day].date + dt.timedelta(later)), "start": start}
            for column, name in enumerate(self.centre.class_names):
                cell = day, step, column
                row: dict[str, Any] = when | {"end": end, "class": name}
                row["calls"] = round(float(self.calls[cell]), 3)
                row["low"], row["high"] = int(self.low[cell]), int(self.high[cell])
                if has_handle_times:
                    row["handle_seconds"] = finite_or_none(self.handle_seconds[cell[1:]].round(1))
                rows.append(row)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON has it."""
        return {
            "format": FORMAT,
            "version": __version__,
            "headline": self.to_report().headline,
            "forecast": self.rows(),
            "days": [day.to_dict() for day in self.days],
            "class_days": [day.to_dict() for day in self.class_days],
            "trial": self.trial.to_dict(),
            "class_trials": [trial.to_dict() for trial in self.class_trials],
            "daily_error": self.daily_error,
            "warnings": list(self.warnings),
        }

    def to_frame(self, by: str = "interval") -> pd.DataFrame:
        """Return a row for each "interval" and class, or the effects on each "day" and class."""
        import pandas as pd

        if by == "interval":
            return pd.DataFrame(self.rows())
        if by == "day":
            rows = [day.to_dict() | dict(day.effects) for day in self.class_days]
            return pd.DataFrame(rows).drop(columns="effects")
        raise ValueError(f'by="{by}" is not one of interval, day.')
