"""Cutting a history into days to plan from and days to score, with a rolling origin."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fluidstaff.demand.history import HistoryDemand
from fluidstaff.demand.history_classes import class_estimates
from fluidstaff.demand.recorded import RecordedDemand
from fluidstaff.demand.refittable import Refittable
from fluidstaff.forecasting.calendar_table import CalendarTable
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.log import some
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.plugin_code import blame
from fluidstaff.registry import make
from fluidstaff.results.backtest import Fold
from fluidstaff.support.arrays import Bools, Ints
from fluidstaff.support.errors import InputError, PluginError
from fluidstaff.support.size_limits import MAX_DATES

_LARGEST_GAP = 0.25
"""The share of a day that may be unrecorded, for the day to be scored."""
_FOLDS_WITHOUT_DATES = 6
_USUAL_DAYS_SCORED_BY_DATE = 182


@dataclass(frozen=True, eq=False)
class FoldTask:
    """A centre that knows only of the earlier days, and the later days on which it is scored.

    `is_history` says that the centre's own demand is the average of the earlier days.
    """

    fold: Fold
    centre: Centre
    earlier: RecordedDays
    later: RecordedDays
    model_name: str
    is_history: bool


@dataclass(frozen=True, eq=False)
class _Subject:
    """The demand model on trial, and the days against which it is scored."""

    name: str
    refittable: Refittable | None
    days: RecordedDays

    @property
    def is_history(self) -> bool:
        return type(self.refittable) is HistoryDemand


def cut_folds(
    centre: Centre,
    folds: int | None,
    score_from: dt.date | None,
    lead_days: int = 1,
    actuals: Any = None,
) -> tuple[list[FoldTask], list[str]]:
    """Return the folds in order of time, and warnings."""
    warnings: list[str] = []
    subject, horizon = _subject(centre, actuals, warnings), centre.horizon
    days = _within_hours(subject.days, horizon)
    by_date = horizon.has_dates or not (subject.is_history or subject.refittable is None)
    is_later = _later(days, subject, horizon, score_from, lead_days, by_date=by_date)
    is_whole = np.array([_is_whole(days, row, horizon) for row in range(len(days.dates))], bool)
    if skipped := int((is_later & ~is_whole).sum()):
        warnings.append(f"Days with over a quarter unrecorded are not scored: {skipped} of them.")
    scored = np.flatnonzero(is_later & is_whole)
    if len(scored) < 2:
        raise InputError(
            f"a backtest needs at least 2 days to score, and finds {len(scored)} after the "
            f"{(~is_later).sum()} that it plans from. Give a longer history, or an earlier "
            "--score-from."
        )
    if subject.refittable is None:
        stretches = [scored]
    elif by_date:
        stretches = _whole_weeks(days, scored, folds)
    else:
        # No fold is shorter than the horizon, as a plan is made for all of its days at once.
        most = max(len(scored) // horizon.day_count, 1)
        stretches = np.array_split(scored, min(folds or _FOLDS_WITHOUT_DATES, most))
    tasks = [_task(centre, subject, days, rows, lead_days, by_date=by_date) for rows in stretches]
    warnings += _hindsight_warnings(centre, subject, [days.dates[row] for row in scored])
    return tasks, warnings


def _subject(centre: Centre, actuals: Any, warnings: list[str]) -> _Subject:
    is_ready_made = isinstance(centre.demand, Demand | PossibleDays)
    component = None if is_ready_made else make("demand_models", centre.demand)
    name, model = (component.name, component.instance) if component else ("given days", None)
    if component is None or not isinstance(model, Refittable):
        if actuals is None:
            raise InputError(
                f'demand: "{name}" does not learn from dated days, so there are none to replay. '
                'A backtest needs model = "history" or "calendar", or the calls that came: '
                "--actuals FILE."
            )
        warnings.append(
            f'"{name}" is scored as it stands. The backtest is fair only if it was made without '
            "the days that are scored."
        )
        files = [actuals] if isinstance(actuals, str) else actuals
        return _Subject(
            name, None, HistoryDemand(files=files).recorded_days(replace(centre, path=None))
        )
    if actuals is not None:
        raise InputError(f'"{name}" is scored on its own history. Leave out --actuals.')
    if isinstance(model, RecordedDemand):
        model = model.loaded(centre)
        if model.growth != 1:
            model = model.model_copy(update={"growth": 1.0})
            warnings.append(
                "demand.growth is about days still to come, so the backtest leaves it out."
            )
    with blame(component.title):
        days = model.recorded_days(centre)
    shape = centre.horizon.intervals_per_day, len(centre.classes)
    if not isinstance(days, RecordedDays) or days.calls.shape != (len(days.dates), *shape):
        raise PluginError(
            f"{component.title}: recorded_days returned {days!r:.60}. Return RecordedDays with "
            f"calls of the shape (dates, {shape[0]}, {shape[1]})."
        )
    return _Subject(name, model, days)


def _open_intervals(date: dt.date, horizon: Horizon) -> Bools:
    opens, closes = horizon.hours_on(date) or (0, 0)
    middles = (np.arange(horizon.intervals_per_day) + 0.5) * horizon.interval_minutes
    return np.asarray(
        (opens < horizon.open_minute + middles) & (horizon.open_minute + middles < closes)
    )


def _within_hours(days: RecordedDays, horizon: Horizon) -> RecordedDays:
    """Return the days on which the centre opens, with no calls while it is closed."""
    is_open = np.array([_open_intervals(date, horizon) for date in days.dates], dtype=bool)
    is_open = is_open.reshape(days.calls.shape[:2])
    within = RecordedDays(days.dates, np.where(is_open[:, :, None], days.calls, 0))
    is_planned = np.array([WEEKDAYS[day] in horizon.weekdays for day in days.weekdays], bool)
    return within.only(
        is_open.any(axis=1) & (is_planned | horizon.has_dates | (not horizon.weekdays))
    )


def _is_whole(days: RecordedDays, row: int, horizon: Horizon) -> bool:
    calls = days.calls[row, _open_intervals(days.dates[row], horizon)]
    return bool(np.isnan(calls).mean() <= _LARGEST_GAP)


def _later(
    days: RecordedDays,
    subject: _Subject,
    horizon: Horizon,
    score_from: dt.date | None,
    lead_days: int,
    *,
    by_date: bool,
) -> Bools:
    """Mark the days to score. Each planned weekday must come before them, to be planned from."""
    ordinals = np.array([date.toordinal() for date in days.dates], dtype=np.int64)
    if subject.refittable is None or not len(ordinals):
        first = max(score_from or dt.date.min, horizon.first_date or dt.date.min).toordinal()
        return (first <= ordinals) & (ordinals <= (horizon.last_date or dt.date.max).toordinal())
    needs_each = (by_date or horizon.weekdays) and not getattr(
        subject.refittable, "share_weekdays", 0
    )
    needed = np.unique(days.weekdays, return_index=True)[1].max() if needs_each else 0
    earliest = int(ordinals[needed]) + lead_days
    if score_from is None:
        first = int(ordinals[len(ordinals) // 2])
        if by_date:
            first = max(first, int(ordinals[-1]) - _USUAL_DAYS_SCORED_BY_DATE + 1)
        return np.asarray(ordinals >= max(first, earliest))
    if score_from.toordinal() < earliest:
        raise InputError(
            f"the first day to score, {score_from}, leaves too little to plan from. "
            f"Give a day after {dt.date.fromordinal(earliest - 1)}."
        )
    return np.asarray(ordinals >= score_from.toordinal())


def _whole_weeks(days: RecordedDays, scored: Ints, folds: int | None) -> list[Ints]:
    """Cut the days to score between weeks: a fold for each, unless fewer are asked for."""
    weeks = np.array([(days.dates[row].toordinal() - 1) // 7 for row in scored])
    span = np.arange(weeks[0], weeks[-1] + 1)
    parts = np.array_split(span, min(folds or len(span), len(span)))
    if len(parts[0]) > (most := MAX_DATES // 7):
        raise InputError(
            f"a plan covers at most {most} weeks, and there are {len(span)} to score. Give at "
            f"least {-(-len(span) // most)} folds, or a later --score-from."
        )
    return [rows for part in parts if len(rows := scored[np.isin(weeks, part)])]


def _task(
    centre: Centre,
    subject: _Subject,
    days: RecordedDays,
    rows: Ints,
    lead_days: int,
    *,
    by_date: bool,
) -> FoldTask:
    later = days.only(np.isin(np.arange(len(days.dates)), rows))
    first, last = later.dates[0], later.dates[-1]
    unknown_from = first - dt.timedelta(lead_days - 1)
    earlier = days.only(np.array([date < unknown_from for date in days.dates], dtype=bool))
    if subject.refittable is not None:
        with blame(f'demand model "{subject.name}"'):
            centre = replace(centre, demand=subject.refittable.before(centre, unknown_from))
        if by_date:
            weekdays = [WEEKDAYS[day] for day in np.unique(days.weekdays)]
            dated = replace(centre.horizon, days=weekdays, first_date=first, last_date=last)
            centre = replace(centre, horizon=dated)
    fold = Fold(len(earlier.dates), first, last, len(rows), unknown_from - dt.timedelta(1))
    return FoldTask(fold, centre, earlier, later, subject.name, subject.is_history)


def _hindsight_warnings(centre: Centre, subject: _Subject, scored: list[dt.date]) -> Iterator[str]:
    """Name what the centre file says that may have been learnt from the days to score."""
    model = subject.refittable
    if not isinstance(model, RecordedDemand):
        return
    whole, _ = class_estimates(model.read(centre), centre)
    copied = [
        f"classes.{each.name}.{key}"
        for each in centre.classes
        for key, field in (("handle_time", "handle_minutes"), ("patience", "patience_minutes"))
        if isinstance(given := getattr(each, field), int | float)
        and abs(given - (getattr(whole[each.name], field) or np.inf)) <= 1 / 60
    ]
    if copied:
        yield (
            f"These are the whole history's estimates, as init writes them: {some(copied)}. So "
            "every method knows a little of the days that are scored. Take them out of the "
            "centre file, and each fold estimates them from its earlier days."
        )
    if not subject.is_history:
        table = CalendarTable.of(centre)
        events = table.special_days(centre, range(0), model.read(centre).options.date_order).events
        stated = {*table.overrides, *(event.date for event in events if event.factor is not None)}
        if known := sorted(stated.intersection(scored)):
            yield (
                f"Overrides or events' factors apply to scored days: {some(known)}. The backtest "
                "is fair only if they were written before those days."
            )
