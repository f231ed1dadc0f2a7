"""The calendar as regressors of the logarithm of a day's calls, each with a normal prior."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fluidstaff.forecasting.cleaning import CleanHistory
from fluidstaff.forecasting.special_days import DateRange, Event, SpecialDays
from fluidstaff.support.arrays import Bools, Floats, Ints

SEASON, MONTH, HOLIDAY, NEAR_HOLIDAY, EVENTS = EFFECTS = (
    "season",
    "turn of the month",
    "holiday",
    "near a holiday",
    "events",
)
HOLIDAY_KIND = 7
"""Days are of eight kinds, each with its own pattern through the day: weekdays, and this."""

_SHORTEST_SEASONAL_DAYS = 380
_YEARLY_HARMONICS = 10
# A centre that shuts at weekends opens only on minor holidays, guessed to have this share of calls.
_GUESSED_HOLIDAY_SHARE = 0.85
_GUESSED_SHARE_LOST = 0.7


@dataclass(frozen=True, eq=False)
class Regressor:
    """A column by day, or by day and class, and the prior of its coefficient.

    Those of one `family` have their prior's deviation estimated together, from `deviation` on.
    """

    effect: str
    values: Floats | Bools
    deviation: Floats | float
    mean: Floats | float = 0.0
    family: str | None = None


@dataclass(frozen=True, eq=False)
class CalendarEffects:
    """What the calendar says of each day of a range.

    Attributes
    ----------
    stated
        By effect, shape (days, classes): logarithms of factors that are given, not learnt.
    special
        Shape (days, classes): holidays and events, which vary more than other days.
    near_holiday
        Shape (days,): the days before and after holidays and closures.
    kinds
        Shape (days,): whose pattern through the day each follows.
    """

    regressors: tuple[Regressor, ...]
    stated: dict[str, Floats]
    special: Bools
    near_holiday: Bools
    kinds: Ints


def calendar_effects(
    dates: DateRange, special: SpecialDays, history: CleanHistory
) -> CalendarEffects:
    """Lay the calendar out over the dates."""
    classes = history.calls.shape[2]
    weekend = np.isin(dates.weekdays, list(special.weekend))
    holiday = dates.marks(list(special.holidays))
    working = ~weekend & ~holiday & ~dates.marks(special.closed)
    by_name: dict[str, list[int]] = defaultdict(list)
    for date, name in sorted(special.holidays.items()):
        if 0 <= dates.day(date) < dates.count:
            by_name[name].append(dates.day(date))

    lost = np.maximum(_share_lost(by_name, history, weekend), dates.marks(special.closed))
    near = list(_near_holidays(dates, special, working, ~working & ~weekend, lost))
    events, stated_by_events, has_event = _events(dates, special, len(history.calls), classes)
    shut = _shut_holidays(by_name, history, dates.count)
    regressors = [
        *_season(dates, history),
        *_month(dates, working),
        *_holidays(by_name, weekend, shut < 0, history),
        *near,
        *events,
    ]
    first_working_weekday = next(d for d in range(8) if _starts_the_week(d, special)) % 7
    kinds = np.where(_after(lost, working) > 0.5, first_working_weekday, dates.weekdays)
    return CalendarEffects(
        regressors=tuple(each for each in regressors if each.values.any()),
        stated={HOLIDAY: np.tile(shut[:, None], classes), EVENTS: stated_by_events},
        special=has_event | holiday[:, None],
        near_holiday=np.any([each.values > 0 for each in near], axis=0),
        kinds=np.where(holiday & ~weekend, HOLIDAY_KIND, kinds),
    )


def _starts_the_week(weekday: int, special: SpecialDays) -> bool:
    follows_weekend = (weekday - 1) % 7 in special.weekend and weekday not in special.weekend
    return follows_weekend or weekday == 7


def _season(dates: DateRange, history: CleanHistory) -> Iterator[Regressor]:
    """Yield yearly harmonics, with priors that share out how much the fortnights have differed."""
    past = len(history.calls)
    if past < _SHORTEST_SEASONAL_DAYS:
        return
    fortnights = np.arange(past % 14, past, 14)
    calls, days = (np.add.reduceat(x, fortnights) for x in (history.totals, history.recorded_share))
    logs = np.log((calls + 1) / np.where(days > 3, days, np.nan))
    # Changes over six weeks are little touched by a trend or by one shift of level.
    changes = np.abs(logs[3:] - logs[:-3])
    spread = np.nansum(changes, axis=0) / (~np.isnan(changes)).sum(axis=0).clip(1)
    spread *= (history.recorded_share > 0)[: past - _SHORTEST_SEASONAL_DAYS + 1].any(axis=0)
    harmonics = np.arange(1, _YEARLY_HARMONICS + 1)
    shares = 1 / harmonics / (1 / harmonics).sum()
    angle = 2 * np.pi * (dates.first.toordinal() + np.arange(dates.count)) / 365.2425
    for harmonic, share in zip(harmonics, shares, strict=True):
        for wave in (np.sin, np.cos):
            yield Regressor(SEASON, wave(harmonic * angle), spread * np.sqrt(share))


def _month(dates: DateRange, working: Bools) -> Iterator[Regressor]:
    """Yield the first and last days of the month, by date and by working day, and a cycle."""
    days = np.datetime64(dates.first) + np.arange(dates.count)
    months = days.astype("datetime64[M]")
    starts, ends = months.astype(days.dtype), (months + 1).astype(days.dtype)
    since, until = (days - starts).astype(int), (ends - days).astype(int) - 1
    # Beyond the range, five days in seven are taken to be working days.
    worked = np.append(0, np.cumsum(working))
    day = np.arange(dates.count)
    worked_since = worked[day] - worked[(day - since).clip(0)] + (since - day).clip(0) * 5 // 7
    worked_until = worked[(day + until + 1).clip(max=dates.count)] - worked[day + 1]
    worked_until += (day + until + 1 - dates.count).clip(0) * 5 // 7
    for place in range(3):
        for count in (worked_since, worked_until):
            yield Regressor(MONTH, working & (count == place), 0.03, family="working days")
        for count in (since, until):
            yield Regressor(MONTH, count == place, 0.02, family="dates")
    angle = 2 * np.pi * since / (since + until + 1)
    for harmonic in (1, 2):
        for wave in (np.sin, np.cos):
            yield Regressor(MONTH, wave(harmonic * angle), 0.015, family="cycle")


def _holidays(
    by_name: dict[str, list[int]], weekend: Bools, shut: Bools, history: CleanHistory
) -> Iterator[Regressor]:
    """Yield what holidays share, first guessed to be like a weekend, and what each adds."""
    at_weekend = weekend[: len(history.calls)]
    rest, work = (
        (history.totals[days].sum(axis=0) + 1) / (history.recorded_share[days].sum(axis=0) + 1e-9)
        for days in (at_weekend, ~at_weekend)
    )
    has_weekends = history.recorded_share[at_weekend].any(axis=0) & (rest > 0.05 * work)
    guess = np.log(np.where(has_weekends, rest / work, _GUESSED_HOLIDAY_SHARE).clip(0.25, 1.5))
    days = np.arange(len(weekend))
    named = [np.isin(days, own) & ~shut for own in by_name.values()]
    if named:
        deviation = 0.12 + np.abs(guess) / 5
        yield Regressor(HOLIDAY, np.any(named, axis=0) & ~weekend, deviation, guess)
        yield from (Regressor(HOLIDAY, own, deviation) for own in named)


def _shut_holidays(by_name: dict[str, list[int]], history: CleanHistory, count: int) -> Floats:
    """Return log factors for holidays that had next to no calls when they were last recorded."""
    logs = np.zeros(count)
    for days in by_name.values():
        last = 0.0
        for day in days:
            share = history.share_of_usual[day] if day < len(history.calls) else np.nan
            is_open = share >= 0 and not history.was_shut[day]
            logs[day] = 0.0 if is_open else last
            if share >= 0:
                last = 0.0 if is_open else float(np.log(max(share, 1e-3)))
    return logs


def _share_lost(by_name: dict[str, list[int]], history: CleanHistory, weekend: Bools) -> Floats:
    """Return the share of a working day's calls that each holiday loses: 1 if it is shut."""
    lost = np.zeros(len(weekend))
    seen = (1 - np.nan_to_num(history.share_of_usual)).clip(0, 1)
    on_workdays = [[day for day in days if not weekend[day]] for days in by_name.values()]
    past = [day for days in on_workdays for day in days if day < len(seen)]
    for days in on_workdays:
        last = float(seen[past].mean()) if past else _GUESSED_SHARE_LOST
        for day in days:
            lost[day] = last = seen[day] if day < len(seen) else last
    return lost


def _after(values: Floats, working: Bools) -> Floats:
    """Move each value to the next working day. Over a weekend, most of it fades."""
    moved = np.zeros(len(values) + 1)
    workdays = np.append(np.flatnonzero(working), len(values))
    days = np.flatnonzero(values)
    following = workdays[np.searchsorted(workdays, days, side="right")]
    np.maximum.at(moved, following, values[days] * np.where(following - days > 2, 0.4, 1))
    return moved[:-1]


def _near_holidays(
    dates: DateRange, special: SpecialDays, working: Bools, day_off: Bools, lost: Floats
) -> Iterator[Regressor]:
    days_off = day_off.astype(float)
    # Callers who could not ring on the holiday ring on the next working days.
    yield Regressor(NEAR_HOLIDAY, _after(lost, working), 0.1, 0.1)
    yield Regressor(NEAR_HOLIDAY, _after(_after(lost, working), working), 0.05, 0.03)
    yield Regressor(NEAR_HOLIDAY, _after(days_off, working), 0.04, family="near")
    yield Regressor(NEAR_HOLIDAY, _after(days_off[::-1], working[::-1])[::-1], 0.04, family="near")
    christmases = [date for date in special.holidays if (date.month, date.day) == (12, 25)]
    for offsets in ((-1,), (2, 3, 4, 5), (6,)):
        year_end = [date + dt.timedelta(days) for date in christmases for days in offsets]
        yield Regressor(NEAR_HOLIDAY, dates.marks(year_end) & ~day_off, 0.2)


def _events(
    dates: DateRange, special: SpecialDays, past: int, classes: int
) -> tuple[list[Regressor], Floats, Bools]:
    """Return regressors for events whose size is learnt, stated log factors, and all their days."""
    by_name: dict[str, list[Event]] = defaultdict(list)
    for event in special.events:
        if 0 <= dates.day(event.date) < dates.count:
            by_name[event.key].append(event)
    regressors, stated = [], np.zeros((dates.count, classes))
    marked = np.zeros(stated.shape, dtype=bool)
    for events in by_name.values():
        learnt = np.zeros_like(marked)
        is_learnt = any(event.factor is None for event in events)
        for event in events:
            day = dates.day(event.date)
            cell = day, slice(None) if event.class_index is None else event.class_index
            marked[cell] = True
            if event.factor is None or (is_learnt and day < past):
                learnt[cell] = True
            else:
                stated[cell] += np.log(max(event.factor, 1e-9))
        regressors.append(Regressor(EVENTS, learnt, 0.5))
    return regressors, stated, marked
