"""The planner's own forecast, with the error that they state for it."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy import special

from fluidstaff.demand.curves import Curve, check_classes
from fluidstaff.demand.history_classes import class_estimates, match_classes
from fluidstaff.demand.sampling import Samples, sampled_demand
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.reading import read_sources
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Share


class ForecastDemand(ReadOptions):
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
            return self._around(_listed_days(self.calls, centre), centre, rng)
        table = read_sources(self.files, self, centre.folder)
        estimates, estimate_warnings = class_estimates(table, centre)
        demand = self._around(_dated_days(table, centre), centre, rng)
        return replace(
            demand, estimates=estimates, warnings=(*table.reading_warnings, *estimate_warnings)
        )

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
    for name, counts in calls.items():
        if len(counts) not in (1, horizon.intervals_per_day, horizon.intervals):
            whole = f", or of the horizon's {horizon.intervals}" if horizon.day_count > 1 else ""
            raise InputError(
                f"demand.calls.{name}: found {len(counts)} numbers. Give one for each of the "
                f"day's {horizon.intervals_per_day} intervals{whole}."
            )
    by_class = [np.resize(calls[name], horizon.intervals) for name in centre.class_names]
    return list(np.transpose(by_class).reshape(horizon.day_count, 1, -1, len(by_class)))


def _dated_days(table: History, centre: Centre) -> list[Floats]:
    """Return the calls of the dates that fall on each planned day: (dates, intervals, classes)."""
    horizon = centre.horizon
    recorded = table.count_calls(horizon)
    order = [list(table.classes).index(name) for name in match_classes(table, centre)]
    by_day = []
    for weekday in horizon.day_names:
        days = recorded.only(recorded.weekdays == WEEKDAYS.index(weekday)) if weekday else recorded
        if not days.dates:
            raise InputError(
                f"demand.files: the forecast has nothing for {weekday or 'the opening hours'}. "
                "Add it, or change [horizon]."
            )
        calls = days.calls[:, :, order]
        for date, interval, call_class in np.argwhere(np.isnan(calls)):
            raise InputError(
                f'demand.files: the forecast has no number for "{centre.class_names[call_class]}" '
                f"on {days.dates[date]} at {horizon.span(interval)[1]}. Fill it in, with 0 for "
                "no calls, or shorten the hours."
            )
        by_day.append(calls)
    return by_day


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
