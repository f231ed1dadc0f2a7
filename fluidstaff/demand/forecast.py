"""The planner's own forecast, with the error that they state for it."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy import special

from fluidstaff.demand.curves import Curve, check_classes
from fluidstaff.demand.growth import WithGrowth
from fluidstaff.demand.history_classes import class_estimates, match_classes
from fluidstaff.demand.sampling import Samples, sampled_demand
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.reading import read_sources
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.planned_day import WEEKDAYS, PlannedDay
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Share


class ForecastDemand(ReadOptions, WithGrowth):
    """Your own forecast by interval, with its error.

    Each error is the standard deviation of a lognormal factor with mean 1: `error` of one for the
    whole day, `class_error` of one for each class, and `interval_error` of one for each class in
    each interval. None includes the Poisson noise of arrivals, which the simulator adds.
    """

    reads_forecast: ClassVar[bool] = True

    calls: dict[str, Curve] | None = None
    files: Any = None
    error: Share
    class_error: Share = 0.0
    interval_error: Share = 0.0
    samples: Samples | None = None

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Sample days around the forecast."""
        if (self.calls is None) == (self.files is None):
            raise InputError(
                'demand: give the forecast in one way: files = ["forecast.csv"], or '
                "calls = { CLASS = [a number for each interval] }."
            )
        if self.calls is not None:
            return self._grown(self._around(_listed_days(self.calls, centre), centre, rng), centre)
        table = read_sources(self.files, self, centre.folder)
        estimates, estimate_warnings = class_estimates(table, centre)
        calls, warnings = _dated_days(table, centre)
        warnings = [*table.reading_warnings, *warnings, *estimate_warnings]
        demand = self._around(calls, centre, rng)
        return self._grown(replace(demand, estimates=estimates, warnings=tuple(warnings)), centre)

    def _around(self, calls: list[Floats], centre: Centre, rng: np.random.Generator) -> Demand:
        rates = tuple(by_date / centre.horizon.interval_minutes for by_date in calls)
        dates = sum(map(len, rates))
        summary = f"a forecast of {dates} dates" if dates > len(rates) else "a forecast"
        if not (self.error or self.class_error or self.interval_error):
            return Demand([PossibleDays(days) for days in rates], summary=f"{summary}, no error")
        model = _WithErrors(rates, self.error, self.class_error, self.interval_error)
        summary = f"{summary} whose daily error is {self.error:.0%}"
        return sampled_demand(model, centre, self.samples, rng, summary)


def _listed_days(calls: dict[str, list[float]], centre: Centre) -> list[Floats]:
    """Return each planned day's calls, shape (1, intervals, classes)."""
    horizon = centre.horizon
    check_classes("demand.calls", calls, centre)
    usual = len(horizon.usual_intervals)
    for name, counts in calls.items():
        if len(counts) not in (1, usual, horizon.intervals_per_day, horizon.intervals):
            whole = f", or of the horizon's {horizon.intervals}" if horizon.day_count > 1 else ""
            raise InputError(
                f"demand.calls.{name}: found {len(counts)} numbers. Give one for each of the "
                f"day's {horizon.intervals_per_day} intervals{whole}."
            )
    listed = (calls[name] for name in centre.class_names)
    by_class = [
        np.resize(horizon.widened(counts) if len(counts) == usual else counts, horizon.intervals)
        for counts in listed
    ]
    return list(np.transpose(by_class).reshape(horizon.day_count, 1, -1, len(by_class)))


def _dated_days(table: History, centre: Centre) -> tuple[list[Floats], list[str]]:
    """Return each planned day's calls, shape (dates, intervals, classes), and any warnings."""
    horizon = centre.horizon
    forecast = table.count_calls(horizon)
    order = [list(table.classes).index(name) for name in match_classes(table, centre)]
    minutes = horizon.open_minutes.reshape(horizon.day_count, -1)
    by_day = []
    for day, open_minutes in zip(horizon.planned_days, minutes, strict=True):
        days = _dates_for(day, forecast)
        calls = np.where(open_minutes[:, None] > 0, days.calls[:, :, order], 0.0)
        for interval in np.flatnonzero(open_minutes > horizon.interval_minutes).tolist():
            # A file that lists the repeated hour twice is read as having no number for it.
            before = calls[:, max(interval - 1, 0)]
            calls[:, interval] = np.where(np.isnan(calls[:, interval]), before, calls[:, interval])
        for date, interval, call_class in np.argwhere(np.isnan(calls)):
            raise InputError(
                f'demand.files: the forecast has no number for "{centre.class_names[call_class]}" '
                f"on {days.dates[date]} at {horizon.span(interval)[1]}. Fill it in, with 0 for "
                "no calls, or shorten the hours."
            )
        by_day.append(calls)
    if all(len(calls) == 1 for calls in by_day):
        return by_day, []
    first, last = forecast.dates[0], forecast.dates[-1]
    return by_day, [
        f"The forecast has dates from {first} to {last}, but the horizon has none, so "
        f"{'the dates of each weekday' if horizon.weekdays else 'they all'} share one plan. To "
        f"plan each date from its own numbers, add --from {first} --to {last}."
    ]


def _dates_for(day: PlannedDay, forecast: RecordedDays) -> RecordedDays:
    """Return the forecast of a planned day's date, or else of all the dates that it stands for."""
    days = forecast
    if day.date:
        days = forecast.only(np.array([date == day.date for date in forecast.dates], dtype=bool))
    elif day.weekday:
        days = forecast.only(forecast.weekdays == WEEKDAYS.index(day.weekday))
    if days.dates:
        return days
    advice = "Add it, or change [horizon]."
    if day.date and forecast.dates:
        advice = (
            f"Its dates run from {forecast.dates[0]} to {forecast.dates[-1]}. Add that day, close "
            "it under horizon.hours, or plan other dates."
        )
    what = day.key or "the opening hours"
    raise InputError(f"demand.files: the forecast has nothing for {what}. {advice}")


@dataclass(frozen=True)
class _WithErrors:
    calls_per_minute: tuple[Floats, ...]
    error: float
    class_error: float
    interval_error: float

    @property
    def steps(self) -> int:
        return int(self.calls_per_minute[0].shape[1])

    @property
    def draws_per_day(self) -> int:
        classes = int(self.calls_per_minute[0].shape[2])
        return 2 + classes * (1 + self.steps * (self.interval_error > 0))

    def rates(self, day_index: int, normals: Floats) -> Floats:
        dates = self.calls_per_minute[day_index]
        of_day, of_date, of_class, of_interval = np.split(normals, [1, 2, 2 + dates.shape[2]], 1)
        date = np.minimum(special.ndtr(of_date[:, 0]) * len(dates), len(dates) - 1).astype(int)
        factors = _factor(self.error, of_day) * _factor(self.class_error, of_class)
        rates = dates[date] * factors[:, None, :]
        if self.interval_error:
            rates *= _factor(self.interval_error, of_interval).reshape(rates.shape)
        return np.asarray(rates)


def _factor(cv: float, normals: Floats) -> Floats:
    log_variance = np.log1p(cv**2)
    return np.asarray(np.exp(np.sqrt(log_variance) * normals - log_variance / 2))
