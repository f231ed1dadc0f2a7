"""Updating any demand during the day, from the counts so far."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fluidstaff.forecasting.intraday import Ensemble, updated_calls
from fluidstaff.history.log import quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import name_key
from fluidstaff.history.parsing.dates import AmbiguousDatesError
from fluidstaff.history.reading import read_history
from fluidstaff.history.record import History
from fluidstaff.model.centre import Centre, Choice
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_seed, check_type
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.wording import counted

# Where so many calls were due and none is recorded, the lines or the export had stopped.
_CALLS_SURE_TO_BE_SEEN = 12


def update_demand(
    demand: Demand, centre: Centre, now: dt.datetime | str, so_far: Any, *, seed: int = 0
) -> Demand:
    """Return the demand once the counts of a day so far are known.

    The intervals that have ended hold their counts in every possible day. The rest of that day
    moves as far as the model's own days say that such a morning carries on, and it narrows.
    Other days stay as they are. Give the result to `build_problem`.

    Parameters
    ----------
    demand
        Of any model, such as ``build_problem(centre).demand``.
    centre
        Whose horizon and classes the demand is for.
    now
        The time on the centre's clock, such as "2026-12-15 10:30".
    so_far
        The day's export: a path or DataFrame, read with the options under ``[demand]``; a
        `History`; or counts of the shape (intervals from the day's first, classes).

    Examples
    --------
    >>> import fluidstaff
    >>> from fluidstaff.kit import build_problem
    >>> centre = fluidstaff.load("examples/typical-week/centre.toml")
    >>> demand = build_problem(centre).demand
    >>> updated = fluidstaff.update_demand(
    ...     demand, centre, "2026-03-23 11:00", "examples/typical-week/calls.csv"
    ... )
    >>> problem = build_problem(centre, demand=updated)
    """
    check_type("demand", demand, Demand)
    check_type("centre", centre, Centre)
    check_seed(seed)
    horizon, moment = centre.horizon, _moment(now)
    index, date, done = _place(horizon, moment)
    if not done:
        return demand
    possible = demand.on(index)
    fine = _in_fine_steps(possible, horizon)
    calls = fine.mean(axis=2) * horizon.interval_minutes
    ensemble = Ensemble(calls, possible.probabilities, possible.recorded)
    counts, warnings = _counts(so_far, centre, date, ensemble.mean[:done])

    rng = np.random.default_rng(seed)
    updated = updated_calls(ensemble, counts, rng)
    if possible.recorded:
        updated = np.floor(updated + rng.random(updated.shape))
        rates = updated / horizon.interval_minutes
    else:
        within = np.divide(fine, calls[:, :, None], out=np.zeros_like(fine), where=fine > 0)
        within += (calls == 0)[:, :, None] / horizon.interval_minutes
        rates = (within * updated[:, :, None]).reshape(len(calls), -1, calls.shape[2])
    days = [demand.on(day) for day in range(horizon.day_count)]
    days[index] = replace(possible, calls_per_minute=rates)
    due = ensemble.mean[:done][~np.isnan(counts)].sum()
    news = (
        f"updated at {moment:%H:%M} on {date}, after {counted(np.nansum(counts), 'call')} where "
        f"{due:,.0f} were expected"
    )
    return replace(
        demand,
        days=days,
        draw_day=None,
        summary="; ".join(filter(None, [demand.summary, news])),
        warnings=(*demand.warnings, *warnings),
    )


def _moment(now: object) -> dt.datetime:
    try:
        moment = now if isinstance(now, dt.datetime) else dt.datetime.fromisoformat(str(now))
    except ValueError:
        raise InputError(
            f'the time now: found "{now}". Write the date and time, like "2026-12-15 10:30".'
        ) from None
    return moment.replace(tzinfo=None)


def _place(horizon: Horizon, moment: dt.datetime) -> tuple[int, dt.date, int]:
    """Return the planned day, the date on which it opens, and how many intervals have ended."""
    since = moment - dt.timedelta(minutes=horizon.open_minute)
    date, minutes = since.date(), since.hour * 60 + since.minute
    if minutes > horizon.day_minutes and date != moment.date():
        date, minutes = moment.date(), 0
    keys = [day.key for day in horizon.planned_days]
    for key in (date.isoformat(), WEEKDAYS[date.weekday()], None):
        if key in keys:
            done = int(minutes / horizon.interval_minutes + 1e-9)
            return keys.index(key), date, min(done, horizon.intervals_per_day)
    raise InputError(
        f"the time now, {moment:%Y-%m-%d %H:%M}, is not on a planned day: "
        f"{horizon.describe_days()}."
    )


def _in_fine_steps(possible: PossibleDays, horizon: Horizon) -> Floats:
    """Return rates without gaps, shape (days, intervals, steps in an interval, classes)."""
    rates, intervals = possible.calls_per_minute, horizon.intervals_per_day
    rates = np.where(np.isnan(rates), possible.mean_calls_per_minute, rates)
    days, steps, classes = rates.shape
    fine = np.repeat(rates, math.lcm(steps, intervals) // steps, axis=1)
    return fine.reshape(days, intervals, -1, classes)


def _counts(so_far: Any, centre: Centre, date: dt.date, due: Floats) -> tuple[Floats, list[str]]:
    """Return the counts of the intervals that have ended, shaped like `due`, and warnings."""
    counts, warnings = np.full(due.shape, np.nan), []
    if isinstance(so_far, np.ndarray):
        if so_far.shape[1:] != due.shape[1:] or (so_far < 0).any() or np.isinf(so_far).any():
            raise InputError(
                f"the counts so far have the shape {so_far.shape}. Give counts, zero or more, "
                f"with a row for each interval and {counted(due.shape[1], 'column')}."
            )
        counts[: len(so_far)] = so_far[: len(due)]
    else:
        history = so_far if isinstance(so_far, History) else _read(so_far, centre, date)
        counts = _recorded(history, centre, date, due)
    silent = (np.nansum(counts, axis=1) == 0) & (due.sum(axis=1) >= _CALLS_SURE_TO_BE_SEEN)
    counts[silent] = np.nan
    if (unknown := (np.isnan(counts) * due).sum() / max(due.sum(), 1e-9)) > 0.1:
        warnings.append(
            f"The counts so far have nothing for intervals or classes with {unknown:.0%} of the "
            "calls expected by now. Those are taken as unknown, not as quiet."
        )
    return counts, warnings


def _read(sources: Any, centre: Centre, date: dt.date) -> History:
    model = centre.demand
    given = model.options if isinstance(model, Choice) else getattr(model, "__dict__", {})
    keys = ReadOptions.model_fields.keys() - {"first_date", "last_date", "skip_dates", "year"}
    options = {key: given[key] for key in keys & given.keys()}
    try:
        return read_history(sources, **options)
    except AmbiguousDatesError:
        # One day's export cannot show the order of its dates, but the date is known.
        for order in ("dmy", "mdy"):
            history = read_history(sources, **options | {"date_order": order})
            if date in history.dates:
                return history
        raise


def _recorded(history: History, centre: Centre, date: dt.date, due: Floats) -> Floats:
    horizon, days = centre.horizon, history.count_calls(centre.horizon)
    if date not in days.dates:
        raise InputError(
            f"the counts so far have nothing for the opening hours of {date}: they run from "
            f"{history.dates[0]} to {history.dates[-1]}. Give that day's export."
        )
    counts = np.full(due.shape, np.nan)
    counts[:, _class_indices(history, centre)] = days.calls[days.dates.index(date), : len(due)]
    if min(history.row_minutes) == 0:
        # A log of single calls does not say when it was cut, except by falling silent.
        last = (history.to_frame()["time"].max() - pd.Timestamp(date)).total_seconds() / 60
        logged = (min(last, 2 * MINUTES_PER_DAY) - horizon.open_minute) / horizon.interval_minutes
        after = (np.arange(1, len(due) + 1) - logged).clip(0, 1)
        if after @ due.sum(axis=1) >= _CALLS_SURE_TO_BE_SEEN / 2:
            counts[after > 0] = np.nan
    return counts


def _class_indices(history: History, centre: Centre) -> list[int]:
    """Return the centre's class for each of the export's, which need not have them all."""
    if not history.has_class_names:
        if len(centre.classes) > 1:
            raise InputError(
                f"the counts so far name no class, but the centre has "
                f"{quoted(centre.class_names)}. Give an export with a column for the class."
            )
        return [0]
    keys = list(map(name_key, centre.class_names))
    for name in history.classes:
        if name_key(name) not in keys:
            raise InputError(
                f'the counts so far: "{name}" is not a class. {suggest(name, centre.class_names)}'
            )
    return [keys.index(name_key(name)) for name in history.classes]
