"""The forecast of some dates, from a centre file or straight from an export."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fluidstaff.demand.calendar import CalendarDemand, Outlook
from fluidstaff.demand.recorded import RecordedDemand
from fluidstaff.forecasting.uncertainty import count_quantile
from fluidstaff.history.days.hours import observed_horizon
from fluidstaff.history.reading import read_history
from fluidstaff.history.record import History
from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Choice, Pool
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.planned_day import parse_date
from fluidstaff.registry import make
from fluidstaff.results.forecast import Forecast, ForecastDay, ForecastTrial
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_minutes
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.options import parse_options
from fluidstaff.support.units import MINUTES_PER_DAY, format_clock, format_duration

_LOW, _HIGH = 0.1, 0.9
_USUAL_INTERVAL_MINUTES = 30
_WEEKS_THAT_SHOW_THE_HOURS, _WEEKS_THAT_SHOW_A_CHANGE = 13, 4
_MOST_STRAYS = 0.02


def forecast(
    source: Any,
    first_date: dt.date | str | None = None,
    last_date: dt.date | str | None = None,
    *,
    country: str | None = None,
    region: str | None = None,
    events: Any = None,
    overrides: Mapping[Any, float | Mapping[str, float]] | None = None,
    interval_minutes: float | None = None,
    **reading: Any,
) -> Forecast:
    """Forecast each interval of some dates, from the history before the first of them.

    Parameters
    ----------
    source
        A `Centre` whose demand has history; a `History`; or exports, as for `read_history`.
        Without a centre, the opening hours are those that the history shows.
    first_date, last_date
        Such as "2026-12-14", both included. By default the centre's dates, or else the seven
        days after the history.
    country, region
        Whose public holidays count, such as "GB" and "WLS".
    events
        A file or DataFrame with the columns date and event, and optionally class and factor.
    overrides
        By date, your own figure for the day's calls: of all classes, or by class.
    interval_minutes
        By default the centre's; or else 30, or the history's own where that is longer.
    **reading
        The options of `read_history`.

    Examples
    --------
    >>> result = fluidstaff.forecast("examples/typical-week/calls.csv", "2026-03-30", "2026-04-04")
    >>> result.to_frame().columns.tolist()[:7]
    ['date', 'start', 'end', 'class', 'calls', 'low', 'high']
    """
    if interval_minutes is not None:
        check_minutes("the interval", interval_minutes)
    if is_centre := isinstance(source, Centre):
        centre = _of_centre(source, first_date, last_date, interval_minutes, reading)
    else:
        centre = _of_export(source, first_date, last_date, interval_minutes, reading)
    table = dict(centre.tables.get("calendar", {}))
    if country is not None:
        table.pop("region", None)
    events = Path(events).absolute() if isinstance(events, str | Path) else events
    given = {"country": country, "region": region, "events": events}
    table |= {key: value for key, value in given.items() if value is not None}
    if overrides:
        own = {str(_planned(date, centre.horizon)): calls for date, calls in overrides.items()}
        table["overrides"] = {**table.get("overrides", {}), **own}
    centre = replace(centre, tables={**centre.tables, "calendar": table})
    with located(centre.path):
        outlook = centre.demand.outlook(centre)
    if not is_centre and (lacking := _too_few_weekdays(outlook)):
        outlook = replace(outlook, warnings=(*outlook.warnings, lacking))
    # The demand as it was given names its files, which saving must not overwrite.
    read = Choice("calendar", {"files": source, **reading})
    return _result(outlook, replace(centre, demand=source.demand if is_centre else read))


def _too_few_weekdays(outlook: Outlook) -> str | None:
    """Warn if weekdays are left out only because the history is shorter than a week."""
    dates = outlook.recorded.dates
    if (span := (dates[-1] - dates[0]).days + 1) >= len(WEEKDAYS):
        return None
    unseen = [WEEKDAYS[(dates[0].weekday() + day) % 7] for day in range(span, len(WEEKDAYS))]
    return f"The history has no {', '.join(unseen)}, so no such date is forecast."


def _planned(given: object, horizon: Horizon) -> dt.date:
    with located("an override"):
        date = parse_date(given)
        if not horizon.days_named(date):
            raise InputError(f"{date} is not among the dates: {horizon.describe_days()}, if open.")
    return date


def _of_centre(
    centre: Centre, first: Any, last: Any, interval_minutes: float | None, reading: dict[str, Any]
) -> Centre:
    """Return the centre with the dates, and with a calendar model that holds its history."""
    with located(centre.path):
        is_ready_made = isinstance(centre.demand, Demand | PossibleDays)
        model = None if is_ready_made else make("demand_models", centre.demand).instance
        if not isinstance(model, RecordedDemand):
            raise InputError(
                'demand: a forecast needs history, so model = "calendar" or "history" with its '
                "files. Or give the exports in place of the centre file."
            )
        options = {key: getattr(model, key) for key in model.model_fields_set}
        options = {key: options[key] for key in options.keys() & CalendarDemand.model_fields}
        calendar = parse_options(CalendarDemand, options | reading, "demand").loaded(centre)
        horizon = centre.horizon
        if last is None and (not first or parse_date(first) <= (horizon.last_date or dt.date.min)):
            last = horizon.last_date
        first, last = _dates(calendar.files, first or horizon.first_date, last)
        if not horizon.weekdays:
            horizon = replace(horizon, days=_weekdays(calendar.files, horizon))
        if interval_minutes is not None:
            horizon = replace(horizon, interval_minutes=interval_minutes, period_minutes=None)
        horizon = replace(horizon, first_date=first, last_date=last)
    return replace(centre, horizon=horizon, demand=calendar)


def _of_export(
    source: Any, first: Any, last: Any, interval_minutes: float | None, reading: dict[str, Any]
) -> Centre:
    """Return a centre with the hours and classes that the history shows before the dates."""
    if isinstance(source, History) and reading:
        raise InputError("the history is already read. Give the options to read_history.")
    history = source if isinstance(source, History) else read_history(source, **reading)
    first, last = _dates(history, first, last)
    earlier = history.before(first) if history.dates[0] < first else history
    lately = _last_weeks(earlier, _WEEKS_THAT_SHOW_THE_HOURS)
    horizon = _in_intervals(_times_with_calls(lately), interval_minutes)
    days = horizon.weekdays or _weekdays(lately, horizon)
    if not days:
        raise InputError(f"the history has no calls before {first}. Check it with inspect.")
    if not any(WEEKDAYS[(first.weekday() + k) % 7] in days for k in range((last - first).days + 1)):
        raise InputError(
            f"the history has calls only on {', '.join(days)}, so there is nothing to forecast "
            f"from {first} to {last}."
        )
    return Centre(
        horizon=replace(horizon, days=days, first_date=first, last_date=last),
        classes=[CallClass(name, penalty=0) for name in history.classes],
        pools=[Pool("agents", list(history.classes), 0)],
        demand=CalendarDemand(files=history),
        name="",
    )


def _times_with_calls(history: History) -> Horizon:
    """Return the opening hours and weekdays, widened until they leave out only stray calls.

    A small queue, or a day that has lately been added, has too few calls to look open.
    """
    horizon, rows = observed_horizon(history), history.to_frame()
    if not history.calls:
        return horizon
    spans = history, _last_weeks(history, _WEEKS_THAT_SHOW_A_CHANGE)
    # Hours that run past midnight would give rows for other dates than were asked for.
    runs_overnight = horizon.open_minute + horizon.day_minutes > MINUTES_PER_DAY
    if runs_overnight or any(s.calls_outside(horizon) > _MOST_STRAYS * s.calls for s in spans):
        times, length = rows["time"][rows["calls"] > 0], horizon.interval_minutes
        steps = (times - times.dt.normalize()) // dt.timedelta(minutes=length)
        opens, closes = steps.min() * length, (steps.max() + 1) * length
        hours = format_clock(opens), format_clock(closes, is_end=True)
        horizon = Horizon(*hours, length, days=() if runs_overnight else horizon.days)
    if not horizon.days:
        return horizon
    days = set(horizon.days)
    for span in spans:
        recorded = span.count_calls(horizon)
        calls = np.bincount(recorded.weekdays, np.nansum(recorded.calls, (1, 2)), len(WEEKDAYS))
        days |= {WEEKDAYS[day] for day in np.flatnonzero(calls > _MOST_STRAYS * span.calls)}
    return replace(horizon, days=sorted(days, key=WEEKDAYS.index))


def _last_weeks(history: History, weeks: int) -> History:
    """Return the end of a history, which shows the hours as they are now."""
    rows = history.to_frame()
    last = rows["time"][rows["calls"] > 0].max()
    recent = rows[rows["time"] > last - dt.timedelta(weeks=weeks)]
    return History(recent, options=history.options) if len(recent) else history


def _dates(history: History, first: Any, last: Any) -> tuple[dt.date, dt.date]:
    with located("the first date"):
        start = history.dates[-1] + dt.timedelta(1) if first is None else parse_date(first)
    with located("the last date"):
        end = start + dt.timedelta(6) if last is None else parse_date(last)
    if end < start:
        raise InputError(f"the last date, {end}, is before the first, {start}. Give a later one.")
    return start, end


def _weekdays(history: History, horizon: Horizon) -> list[str]:
    days = history.count_calls(horizon)
    return [WEEKDAYS[day] for day in np.unique(days.weekdays[np.nansum(days.calls, (1, 2)) > 0])]


def _in_intervals(horizon: Horizon, minutes: float | None) -> Horizon:
    """Return the hours in intervals of a given length; by default, of no less than the usual."""
    try:
        length = minutes or max(horizon.interval_minutes, _USUAL_INTERVAL_MINUTES)
        return replace(horizon, interval_minutes=length)
    except InputError as error:
        if minutes is None:
            return horizon
        raise InputError(
            f"an interval of {format_duration(minutes)} does not fit the hours that the history "
            f"shows, {horizon.describe_hours()}. Give a length that divides them."
        ) from error


def _result(outlook: Outlook, centre: Centre) -> Forecast:
    fit, recorded, names = outlook.fit, outlook.recorded, centre.class_names
    everyone, each = np.ones((len(names), 1)), np.eye(len(names))
    volumes = fit.calls.sum(axis=1)
    ordinary = _variance_of_sums(outlook, fit.ordinary_variance, everyone)
    return Forecast(
        centre=centre,
        calls=fit.calls,
        low=count_quantile(_LOW, fit.calls, fit.variance),
        high=count_quantile(_HIGH, fit.calls, fit.variance),
        handle_seconds=_handle_seconds(outlook, centre),
        days=_days(outlook, [None], everyone),
        class_days=_days(outlook, list(names), each),
        trial=_trials(outlook, [None], everyone, volumes)[0],
        class_trials=_trials(outlook, list(names), each, volumes),
        recorded=dict(zip(recorded.dates, np.nansum(recorded.calls, (1, 2)).tolist(), strict=True)),
        daily_error=float(np.sqrt(np.expm1(np.median(ordinary)))),
        warnings=outlook.warnings,
    )


def _variance_of_sums(outlook: Outlook, day_variance: Floats, groups: Floats) -> Floats:
    """Return the log variance of each date's rate, for groups of shape (classes, groups)."""
    volumes = outlook.fit.calls.sum(axis=1)
    deviations = (volumes * np.sqrt(np.expm1(day_variance)))[:, :, None] * groups
    variance = (deviations * (outlook.fit.errors.day_correlation @ deviations)).sum(axis=1)
    return np.asarray(np.log1p(variance / ((volumes @ groups) ** 2).clip(1e-12)))


def _days(outlook: Outlook, names: list[str | None], groups: Floats) -> tuple[ForecastDay, ...]:
    fit, special = outlook.fit, outlook.special
    calls = fit.calls.sum(axis=1) @ groups
    variance = _variance_of_sums(outlook, fit.day_variance, groups)
    low, high = (count_quantile(share, calls, variance) for share in (_LOW, _HIGH))
    added = np.diff(np.cumprod(list(fit.factors.values()), axis=0), axis=0, prepend=0) @ groups
    days = []
    for row, date in enumerate(day.date for day in outlook.horizon.planned_days if day.date):
        events = [event for event in special.events if event.date == date]
        for column, name in enumerate(names):
            own = [e.name for e in events if e.class_index is None or groups[e.class_index, column]]
            occasions = dict.fromkeys(filter(None, [special.holidays.get(date), *own]))
            day = ForecastDay(
                date=date,
                call_class=name,
                calls=float(calls[row, column]),
                low=float(low[row, column]),
                high=float(high[row, column]),
                effects=dict(zip(fit.factors, added[:, row, column].tolist(), strict=True)),
                occasion=", ".join(occasions),
                is_guess=not occasions.keys().isdisjoint(outlook.guesses.get(date, ())),
            )
            days.append(day)
    return tuple(days)


def _trials(
    outlook: Outlook, names: list[str | None], groups: Floats, volumes: Floats
) -> tuple[ForecastTrial, ...]:
    trial = outlook.fit.trial
    calls = np.where(trial.calls @ groups > 0, trial.calls @ groups, np.nan)
    sizes = (volumes.sum(axis=0) + 1e-9)[:, None] * groups
    return tuple(
        ForecastTrial(
            call_class=name,
            days=trial.days,
            error=float(trial.error @ groups[:, column] / calls[column]),
            rule_error=float(trial.rule_error @ groups[:, column] / calls[column]),
            models={
                model: float(np.average(shares, weights=sizes[:, column]))
                for model, shares in outlook.fit.weights.items()
            },
        )
        for column, name in enumerate(names)
    )


def _handle_seconds(outlook: Outlook, centre: Centre) -> Floats:
    """Return what the history says of each class, shape (intervals, classes)."""
    seconds = np.full(outlook.fit.calls.shape[1:], np.nan)
    for column, name in enumerate(centre.class_names):
        if minutes := outlook.estimates[name].handle_minutes:
            seconds[:, column] = 60 * np.asarray(minutes)
    return seconds
