"""The calendar demand model: each date is forecast, with the errors that such forecasts had."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from fluidstaff.demand.history_checks import coverage_warnings
from fluidstaff.demand.history_classes import class_estimates, match_classes
from fluidstaff.demand.recorded import RecordedDemand
from fluidstaff.demand.scenarios import check_scenario_count
from fluidstaff.forecasting.calendar_table import CalendarTable
from fluidstaff.forecasting.forecaster import Fit, fit_forecast
from fluidstaff.forecasting.handle_times import handle_minutes_by_interval
from fluidstaff.forecasting.special_days import SpecialDays
from fluidstaff.forecasting.uncertainty import possible_factors
from fluidstaff.forecasting.volumes import DAYS_FOR_A_SHIFT, TRIAL_LEAD_DAYS, USUAL
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.log import quoted, some
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import ClassEstimates, Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.planned_day import date_label, parse_date
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Count
from fluidstaff.support.percentages import factor_warnings
from fluidstaff.support.wording import counted

GROWTH, OVERRIDE = "growth", "override"

_FEW_DAYS = 21
_FURTHEST_DAYS = 731
# A planner's own figure for a holiday or an event is taken to be good to about 10%.
_VARIANCE_OF_AN_OVERRIDE = 0.1**2


@dataclass(frozen=True, eq=False)
class Outlook:
    """A centre's forecast, and what it rests on.

    Attributes
    ----------
    horizon
        The centre's own if that has dates, and otherwise the dates that stand for its days.
    guesses
        By date, the holidays and events whose effect no recorded day shows.
    """

    horizon: Horizon
    fit: Fit
    recorded: RecordedDays
    special: SpecialDays
    guesses: Mapping[dt.date, list[str]]
    estimates: Mapping[str, ClassEstimates]
    summary: str
    warnings: tuple[str, ...]


class CalendarDemand(RecordedDemand):
    """A forecast of each date from the history before the first, and the centre's ``[calendar]``.

    It takes the options of `read_history` too.

    Attributes
    ----------
    files
        Paths, patterns or DataFrames, as for `read_history`; or a `History`.
    growth
        A factor on the forecast, or one for each of some classes: 1.1 is 10% more.
    holidays
        Dates to leave out of the history. Public holidays belong under ``[calendar]``.
    freak_intervals
        Whether a burst of calls that no other day comes near is dropped or kept.
    samples
        How many possible days stand for each date.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import fluidstaff.kit
    >>> centre = fluidstaff.load(
    ...     "examples/typical-week/centre.toml", first_date="2026-03-30", last_date="2026-04-04"
    ... )
    >>> centre = replace(centre, demand=fluidstaff.CalendarDemand(files="calls.csv"))
    >>> problem = fluidstaff.kit.build_problem(centre)
    """

    samples: Annotated[Count, Field(ge=8, le=4096)] = 48

    def demand(self, centre: Centre, rng: np.random.Generator) -> Demand:
        """Return equally likely days around the forecast of each planned day."""
        horizon = centre.horizon
        check_scenario_count(centre, horizon.intervals * self.samples)
        outlook = self.outlook(centre)
        fit = outlook.fit
        rates = [
            calls / horizon.interval_minutes * possible_factors(fit.errors, own, self.samples, rng)
            for calls, own in zip(fit.calls, fit.day_variance, strict=True)
        ]
        if not horizon.weekdays:
            rates = [np.concatenate(rates)]
        elif not horizon.has_dates:
            rates = [rates[outlook.horizon.day_names.index(day)] for day in horizon.day_names]
        days = [PossibleDays(each) for each in rates]
        return Demand(days, outlook.estimates, summary=outlook.summary, warnings=outlook.warnings)

    def outlook(self, centre: Centre) -> Outlook:
        """Forecast the centre's dates, or without dates the first ordinary week to come."""
        table = CalendarTable.of(centre)
        history = self.read(centre)
        warnings = list(history.reading_warnings)
        history = self._with(history)._earlier(centre, warnings)
        recorded = self._with(history).recorded_days(centre)
        warnings += coverage_warnings(history, recorded, centre, can_share=False)
        recorded = self._without_freaks(recorded, centre, warnings)
        last = max(recorded.dates[-1], centre.horizon.last_date or dt.date.min)
        years = range(recorded.dates[0].year, last.year + 2)
        special = table.special_days(centre, years, history.options.date_order)
        horizon = _dated(centre.horizon, recorded, special)
        dates = [day.date for day in horizon.planned_days if day.date]
        _check_reach(horizon, recorded)

        fit = fit_forecast(recorded, special, dates, horizon.interval_minutes)
        fit = fit.scaled(USUAL, horizon.is_open.reshape(len(dates), -1, 1).astype(float))
        fit = fit.scaled(GROWTH, self._growth_factors(centre))
        for place, calls_of, factor in self._stated_growth():
            warnings += factor_warnings(place, factor, f"the {calls_of}")
        fit = _overridden(fit, table, centre, dates)
        guesses = _guesses(special, fit, [date for date in dates if date not in table.overrides])
        warnings += _calendar_warnings(table, guesses, fit, dates)
        warnings += _history_warnings(fit, recorded, centre, dates)
        estimates, about_classes = class_estimates(history, centre)
        return Outlook(
            horizon=horizon,
            fit=fit,
            recorded=recorded,
            special=special,
            guesses=guesses,
            estimates=_by_time_of_day(estimates, history, centre),
            summary=f"a forecast of {horizon.describe_days()}, from "
            f"{counted(len(recorded.dates), 'recorded day')} up to {recorded.dates[-1]}",
            warnings=(*warnings, *about_classes),
        )

    def _earlier(self, centre: Centre, warnings: list[str]) -> History:
        """Return the history before the first date, so that no forecast has seen its own day."""
        history, first = self.read(centre), centre.horizon.first_date
        if first is None or history.dates[-1] < first:
            return history
        if history.dates[0] >= first:
            raise InputError(
                f"the history starts on {history.dates[0]}, so it has nothing from which to "
                f"forecast {first}. Give later dates, or earlier history."
            )
        warnings.append(
            f"The history runs to {history.dates[-1]}. Only the days before {first} are used."
        )
        return self.before(centre, first).read(centre)


def _dated(horizon: Horizon, recorded: RecordedDays, special: SpecialDays) -> Horizon:
    """Return the horizon with dates: if it has none, the first week with no holiday or event."""
    if horizon.has_dates:
        return horizon
    taken = {*special.holidays, *(event.date for event in special.events)}
    taken |= {parse_date(key) for key in horizon.hours.keys() - set(WEEKDAYS)}
    starts = [recorded.dates[-1] + dt.timedelta(days) for days in range(1, 60)]
    clear = (d for d in starts if taken.isdisjoint(d + dt.timedelta(k) for k in range(-2, 8)))
    first = next(clear, starts[0])
    days = horizon.weekdays or [WEEKDAYS[day] for day in np.unique(recorded.weekdays)]
    return replace(horizon, days=days, first_date=first, last_date=first + dt.timedelta(6))


def _check_reach(horizon: Horizon, recorded: RecordedDays) -> None:
    known = [WEEKDAYS[day] for day in np.unique(recorded.weekdays)]
    if unknown := [day for day in horizon.weekdays if day not in known]:
        raise InputError(
            f"the history has no {some(unknown, 7)} to forecast from, only {some(known, 7)}. Add "
            f'history, or under [horizon] put hours = {{ {unknown[0]} = "closed" }}.'
        )
    if horizon.last_date and (horizon.last_date - recorded.dates[-1]).days > _FURTHEST_DAYS:
        raise InputError(
            f"the history ends on {recorded.dates[-1]}, more than two years before "
            f"{horizon.last_date}. Check the dates, or add newer history."
        )


def _overridden(fit: Fit, table: CalendarTable, centre: Centre, dates: list[dt.date]) -> Fit:
    """Scale days to the planner's own totals, keeping the pattern through the day."""
    forecast = fit.calls.sum(axis=1)
    factors, special_variance = np.ones_like(forecast), fit.special_variance.copy()
    for date, given in table.overrides.items():
        place = f"calendar.overrides.{date}"
        for name in set(given if isinstance(given, dict) else ()) - set(centre.class_names):
            raise InputError(
                f'{place}: "{name}" is not a class. {suggest(name, centre.class_names)}'
            )
        if not (centre.horizon.has_dates and date in dates):
            continue
        totals = given.items() if isinstance(given, dict) else [(None, given)]
        for whose, calls in totals:
            cell = dates.index(date), centre.class_names.index(whose) if whose else slice(None)
            if calls and not forecast[cell].any():
                raise InputError(f"{place}: the history shows no time of day for these calls.")
            factors[cell] = calls and calls / forecast[cell].sum()
            special_variance[cell] = special_variance[cell].clip(max=_VARIANCE_OF_AN_OVERRIDE)
    return replace(fit.scaled(OVERRIDE, factors[:, None, :]), special_variance=special_variance)


def _guesses(special: SpecialDays, fit: Fit, dates: list[dt.date]) -> dict[dt.date, list[str]]:
    past = set(fit.known)
    holidays_seen = {name for date, name in special.holidays.items() if date in past}
    events_seen = {event.key for event in special.events if event.date in past}
    unseen = [(date, name) for date, name in special.holidays.items() if name not in holidays_seen]
    unseen += [
        (event.date, event.name)
        for event in special.events
        if event.factor is None and event.key not in events_seen
    ]
    names = {date: dict.fromkeys(name for on, name in unseen if on == date) for date in dates}
    return {date: list(own) for date, own in names.items() if own}


def _calendar_warnings(
    table: CalendarTable, guesses: Mapping[dt.date, list[str]], fit: Fit, dates: list[dt.date]
) -> Iterator[str]:
    if shut := [date for date in fit.shut if date not in table.overrides]:
        yield (
            f"Next to no calls are forecast for {some(map(date_label, shut), 6)}: the history has "
            "next to none for the same holiday last time. If you will be open, override the day."
        )
    if guesses:
        listed = some([f"{date_label(on)} ({some(names)})" for on, names in guesses.items()], 6)
        yield (
            f"The forecast is a guess for {listed}: the history has no counts for such a day. A "
            "new holiday is taken to be like the other holidays, or else like a weekend, and a new "
            "event to change nothing. If you know better, override the day or give the event a "
            "factor. If you are closed, say so in horizon.hours."
        )
    if table.country is None:
        yield (
            "No country is given, so the forecast knows no public holidays. Give one with "
            '--country GB (under [calendar]: country = "GB").'
        )
    elif regional := table.regional_holidays(dates):
        yield (
            f"Most regions of {table.country} have a holiday on {some(map(date_label, regional))}. "
            "To forecast it as one, name yours with --region (under [calendar]: region)."
        )


def _history_warnings(
    fit: Fit, recorded: RecordedDays, centre: Centre, dates: list[dt.date]
) -> Iterator[str]:
    last = recorded.dates[-1]
    if fit.outages:
        yield (
            f"On {counted(len(fit.outages), 'day')}, next to no calls came at a time that is "
            f"usually busy: {some(fit.outages[::-1])}. Those times are taken as outages or "
            "closures, and left out."
        )
    swings = [
        f'{abs(swing - 1):.0%} {"more" if swing > 1 else "fewer"} for "{name}"'
        for name, swing in zip(centre.class_names, fit.swing.tolist(), strict=True)
        if swing != 1
    ]
    if swings:
        yield (
            f"The last {DAYS_FOR_A_SHIFT} days' calls were far from the level that is forecast: "
            f"{some(swings)}. That is too few days to tell whether it will last. If you know "
            "that it will, override the coming days or set demand.growth."
        )
    if (last - recorded.dates[0]).days + 3 < _FEW_DAYS:
        yield "The history is shorter than three weeks, so the forecast's error is little known."
    if (gap := (dates[0] - last).days) > 2 * TRIAL_LEAD_DAYS:
        yield (
            f"The history ends on {last}, {gap} days before the first date. Newer history would "
            "narrow the forecast."
        )
    lately = recorded.calls[[(last - date).days < TRIAL_LEAD_DAYS for date in recorded.dates]]
    if stale := np.array(centre.class_names)[np.isnan(lately).all(axis=(0, 1))].tolist():
        yield (
            f"The last two weeks of history have no count for {quoted(stale)}. The forecast "
            "goes on from the days before. If that queue has closed, leave it out with "
            f'--skip "class={stale[0]}" (under [demand]: skip_rows = {{ class = ["{stale[0]}"] }}).'
        )


def _by_time_of_day(
    estimates: Mapping[str, ClassEstimates], history: History, centre: Centre
) -> dict[str, ClassEstimates]:
    found = dict(estimates)
    for name, recorded in zip(centre.class_names, match_classes(history, centre), strict=True):
        if history.classes[recorded].handle_seconds:
            minutes = handle_minutes_by_interval(history.rows_of(recorded), centre.horizon)
            if minutes is not None:
                found[name] = replace(found[name], handle_minutes=tuple(minutes.tolist()))
    return found
