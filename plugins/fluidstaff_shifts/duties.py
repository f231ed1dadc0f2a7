"""Duties: every way to work one day that the shift tables allow.

Times are minutes after the start of the first interval of the duty's planned day, and may lie
before it or past close. A weekday's hours decide which duties are offered on it. A date's own
hours cut those duties short, as does a close that a night shift meets after midnight.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise, product
from math import gcd
from typing import NamedTuple

import numpy as np

from fluidstaff import Horizon, InputError
from fluidstaff.kit import (
    MAX_SHIFTS,
    MINUTES_PER_DAY,
    WEEKDAYS,
    Floats,
    Ints,
    check_limit,
    format_clock,
    format_duration,
    located,
)
from fluidstaff_shifts.hours import (
    DayHours,
    day_hours,
    day_start,
    skipped_hours,
    usual_hours,
    weekday_hours,
)
from fluidstaff_shifts.hours import Stretch as Stretch
from fluidstaff_shifts.options import Break, Moment, Shift, Starts

FEWER_SHIFTS = "Offer fewer starts, lengths or weekly patterns."
# A duty that early closing cuts to less is not worth the journey.
_SHORTEST_REMAINDER = 120
_WORK_AROUND_A_BREAK = 60
"""In a duty that starts late."""


class Window(NamedTuple):
    """When a break may begin: from `earliest` to `latest`, in steps of `every`."""

    earliest: int
    latest: int
    minutes: int
    every: int

    @property
    def starts(self) -> range:
        """Every time at which it may begin."""
        return range(self.earliest, self.latest + 1, self.every)

    @property
    def is_fixed(self) -> bool:
        """Whether there is nothing to choose."""
        return self.earliest == self.latest


@dataclass(frozen=True, eq=False)
class Duty:
    """One shift, with one start and length, on one planned day.

    Attributes
    ----------
    parts
        The stretches at the centre: two for a split shift.
    hours
        The same as people say them, such as "08:00-12:00, 15:00-19:00".
    paid_minutes
        What this plan pays for: real time, without unpaid breaks and the hours past the last date.
    whole
        The parts before any closing cut them short.
    weekdays
        Those on which the whole duty is on offer in a regular week, or that are closed.
    is_carried_over
        Whether it is the end of a night shift that began when no day was planned.
    unpaid_breaks
        Those of `breaks` that are not paid.
    """

    shift: str
    day: int
    parts: tuple[Stretch, ...]
    hours: str
    breaks: tuple[Window, ...]
    paid_minutes: float
    whole: tuple[Stretch, ...]
    weekdays: frozenset[str]
    is_carried_over: bool = False
    unpaid_breaks: tuple[Window, ...] = ()

    @property
    def start(self) -> int:
        """When it begins."""
        return self.parts[0][0]

    @property
    def end(self) -> int:
        """When it ends."""
        return self.parts[-1][1]

    @property
    def minutes(self) -> int:
        """Its length, with breaks and without the gap of a split."""
        return sum(end - start for start, end in self.parts)


def clock_times(horizon: Horizon, start: int, end: int) -> tuple[str, str]:
    """Return the times of day at which a stretch begins and ends."""
    opening = horizon.open_minute
    return format_clock(opening + start), format_clock(opening + end, is_end=True)


def hours_text(horizon: Horizon, stretches: list[Stretch] | tuple[Stretch, ...]) -> str:
    """Return stretches as people say them."""
    return ", ".join("-".join(clock_times(horizon, *stretch)) for stretch in stretches)


def list_duties(name: str, shift: Shift, horizon: Horizon) -> list[Duty]:
    """Return a shift's duties on each planned day on which it runs."""
    if shift.days and not horizon.weekdays:
        raise InputError(
            f"shifts.{name}.days: the horizon is one typical day. "
            "List the weekdays in horizon.days, or take this key out."
        )
    hours_by_day = [day_hours(horizon, day) for day in range(horizon.day_count)]
    duties: dict[object, Duty] = {}
    fits_some_weekday = False
    placed = list(islice(_placed_parts(name, shift, horizon), MAX_SHIFTS + 1))
    check_limit(len(placed), MAX_SHIFTS, "shifts", FEWER_SHIFTS)
    for parts in placed:
        minutes = sum(end - start for start, end in parts)
        taken = [pause for pause in shift.breaks if minutes >= pause.min_shift]
        with located(f"shifts.{name}.breaks"):
            breaks = _windows(taken, parts, horizon)
        weekdays = frozenset(
            weekday
            for weekday in shift.days or WEEKDAYS
            if not (own := weekday_hours(horizon, weekday)) or _fits(shift, parts, own, horizon)
        )
        fits_some_weekday |= bool(weekdays)
        whole = Duty(name, 0, parts, "", (), 0, parts, weekdays)
        for day, hours in enumerate(hours_by_day):
            for offer, within in _offers(replace(whole, day=day), shift, hours, horizon):
                due = _after_a_late_start(breaks, taken, offer, within)
                if duty := _cut(offer, within, due, horizon):
                    key = (day, duty.parts, duty.breaks) if duty.is_carried_over else (day, parts)
                    duties.setdefault((duty.is_carried_over, key), duty)
        check_limit(len(duties), MAX_SHIFTS, "shifts", FEWER_SHIFTS)
    if not (duties or fits_some_weekday):
        raise InputError(
            f"shifts.{name}: it does not fit the hours of any of its days "
            f"({horizon.describe_hours()}). Change its start, its length or its days."
        )
    return list(duties.values())


def _fits(shift: Shift, parts: tuple[Stretch, ...], hours: Stretch, horizon: Horizon) -> bool:
    """Say whether a duty lies within a day's hours. A listed start may overrun the usual ones."""
    start, end = parts[0][0], parts[-1][1]
    if _is_shortened(shift, parts, hours):
        return True
    if shift.start.at and hours == usual_hours(horizon):
        return start < hours[1] and end > hours[0]
    return hours[0] <= start and (end <= hours[1] or hours[1] == MINUTES_PER_DAY)


def _is_shortened(shift: Shift, parts: tuple[Stretch, ...], hours: Stretch) -> bool:
    """Say whether a duty spans a short day's hours, and may be cut to them."""
    spans = parts[0][0] <= hours[0] and hours[1] <= parts[-1][1]
    return shift.shorten and spans


def _offers(
    whole: Duty, shift: Shift, hours: DayHours, horizon: Horizon
) -> Iterator[tuple[Duty, Stretch]]:
    """Yield the duty if it runs on its day, and the end of the night before's; each with limits."""
    day = horizon.planned_days[whole.day]
    fits = any(_fits(shift, whole.parts, own, horizon) for own in (hours.regular, hours.own))
    if fits and (not shift.days or day.weekday in shift.days):
        is_cut = hours.own != hours.regular or _is_shortened(shift, whole.parts, hours.own)
        opens, closes = hours.own if is_cut else (whole.start, whole.end)
        if hours.latest_end and hours.own[1] == MINUTES_PER_DAY:
            closes = hours.latest_end
        remainder = min(closes, whole.end) - max(opens, whole.start)
        least = min(_SHORTEST_REMAINDER, whole.minutes, hours.own[1] - hours.own[0])
        if remainder >= least or hours.own == hours.regular:
            yield whole, (opens, closes)
    if hours.follows_a_close and whole.end > MINUTES_PER_DAY:
        evening = WEEKDAYS[(day.number - 1) % len(WEEKDAYS)]
        if not shift.days or evening in shift.days:
            yield replace(whole, is_carried_over=True), hours.own


def _after_a_late_start(
    breaks: dict[Window, bool], taken: list[Break], whole: Duty, within: Stretch
) -> dict[Window, bool]:
    """Count breaks from the time at which a duty really starts, unless the clock sets them."""
    by_clock = any(moment and moment.is_clock for one in taken for moment in (one.at, one.opens))
    if by_clock or whole.is_carried_over or (delay := within[0] - whole.start) <= 0:
        return breaks
    return {
        window._replace(earliest=window.earliest + delay, latest=window.latest + delay): is_paid
        for window, is_paid in breaks.items()
    }


def _cut(whole: Duty, within: Stretch, breaks: dict[Window, bool], horizon: Horizon) -> Duty | None:
    """Return what lies within limits of a duty and its breaks, each of which is paid or not."""
    earlier = MINUTES_PER_DAY * whole.is_carried_over
    moved = ((max(a - earlier, within[0]), min(b - earlier, within[1])) for a, b in whole.parts)
    if not (parts := tuple((start, end) for start, end in moved if start < end)):
        return None
    windows: list[Window] = []
    unpaid, skipped = list[Window](), skipped_hours(horizon, whole.day)
    starts_late = parts[0][0] > whole.start and not whole.is_carried_over
    margin = _WORK_AROUND_A_BREAK * starts_late
    for window, is_paid in breaks.items():
        free_from = windows[-1].latest + windows[-1].minutes if windows else parts[0][0] + margin
        window = window._replace(earliest=window.earliest - earlier, latest=window.latest - earlier)
        if kept := _narrowed(window, (free_from, parts[-1][1] - margin), skipped):
            windows.append(kept)
            unpaid += [] if is_paid else [kept]
    duty = replace(whole, parts=parts, hours=hours_text(horizon, parts), breaks=tuple(windows))
    _, real, counted = minutes_at_work(duty, horizon)
    if not counted.any():
        return None
    paid = (real.sum() - sum(window.minutes for window in unpaid)) * (counted.sum() / real.sum())
    return replace(duty, paid_minutes=float(paid), unpaid_breaks=tuple(unpaid))


def _narrowed(window: Window, within: Stretch, skipped: list[Stretch]) -> Window | None:
    """Keep a break within a stretch, and out of an hour that the clocks skip."""
    starts = list(window.starts)
    for first, end in skipped:
        before = [start for start in starts if start + window.minutes <= first]
        starts = max([start for start in starts if start >= end], before, key=len) or [end]
    starts = [start for start in starts if within[0] <= start <= within[1] - window.minutes]
    return window._replace(earliest=starts[0], latest=starts[-1]) if starts else None


def minutes_at_work(duty: Duty, horizon: Horizon) -> tuple[Ints, Floats, Floats]:
    """Return a duty's minutes on the horizon's clock, how often each passes, and is paid for.

    Round the clock, the hours past the last date belong to the next plan, which carries them over.
    """
    minutes = day_start(horizon, duty.day) + np.concatenate([np.arange(*p) for p in duty.parts])
    real = horizon.elapsed_minutes(minutes, 1)
    if not (horizon.has_dates and horizon.is_round_the_clock):
        return minutes, real, real
    return minutes, real, real * (minutes < day_start(horizon, -1) + MINUTES_PER_DAY)


def _placed_parts(name: str, shift: Shift, horizon: Horizon) -> Iterator[tuple[Stretch, ...]]:
    for length, gap in product(shift.length, shift.split.gap if shift.split else (0,)):
        after = shift.split.after if shift.split else 0
        if after >= length or length + gap > MINUTES_PER_DAY:
            raise InputError(
                f"shifts.{name}.split: a gap of {format_duration(gap)} after "
                f"{format_duration(after)} does not fit a length of {format_duration(length)}. "
                "The gap must come before the end, and the whole must last at most 24 h."
            )
        with located(f"shifts.{name}.start"):
            starts = _starts(shift, length + gap, horizon)
        for start in starts:
            end = start + length + gap
            yield ((start, start + after), (start + after + gap, end)) if gap else ((start, end),)


def _starts(shift: Shift, span: int, horizon: Horizon) -> list[int]:
    """Return the listed starts, or those of the window at which the shift is within the hours."""
    if shift.start.at:
        return list(dict.fromkeys(_listed_start(clock, span, horizon) for clock in shift.start.at))
    starts = sorted(start % MINUTES_PER_DAY for start in _window_of_starts(shift.start, horizon))
    if not horizon.is_round_the_clock:
        starts = [start for start in starts if start + span <= horizon.day_minutes]
    if not starts:
        raise InputError(
            f"no start in this window fits {format_duration(span)} between {horizon.open} and "
            f"{horizon.close}. Change the window or the length, or list the starts."
        )
    return starts


def _window_of_starts(given: Starts, horizon: Horizon) -> range:
    opening, every = round(horizon.open_minute), given.every or round(horizon.interval_minutes)
    first = usual_hours(horizon)[0] % every
    if given.first is not None:
        first = (given.first - opening) % MINUTES_PER_DAY
    if horizon.day_minutes <= first and (given.first or 0) < opening:
        first -= MINUTES_PER_DAY  # before the opening
    if given.last is None:
        return range(first, round(horizon.day_minutes), every)
    width = (given.last - opening - first) % MINUTES_PER_DAY
    if (given.first or 0, given.last, width) == (0, MINUTES_PER_DAY, 0):
        width = MINUTES_PER_DAY - 1
    if first + width >= MINUTES_PER_DAY and not horizon.is_round_the_clock:
        raise InputError('"to" comes before "from" in the opening hours. Swap them.')
    return range(first, first + width + 1, every)


def _listed_start(clock: int, span: int, horizon: Horizon) -> int:
    start = (clock - round(horizon.open_minute)) % MINUTES_PER_DAY
    if start < horizon.day_minutes:
        return start
    if start + span > MINUTES_PER_DAY:
        return start - MINUTES_PER_DAY
    raise InputError(
        f"the shift {hours_text(horizon, [(start, start + span)])} lies wholly outside the hours "
        f"{horizon.open}-{horizon.close}. Move it, or change the horizon."
    )


def _windows(
    breaks: list[Break], parts: tuple[Stretch, ...], horizon: Horizon
) -> dict[Window, bool]:
    """Return the breaks' windows in order, and whether each is paid."""
    windows = sorted((_window(pause, parts, horizon), pause.paid) for pause in breaks)
    for (first, _), (second, _) in pairwise(windows):
        if first.latest + first.minutes > second.earliest:
            both = [(window.earliest, window.latest + window.minutes) for window in (first, second)]
            raise InputError(
                f"in the shift {hours_text(horizon, parts)}, two windows overlap "
                f"({hours_text(horizon, both)}). Make each end before the next begins."
            )
    return dict(windows)


def _window(pause: Break, parts: tuple[Stretch, ...], horizon: Horizon) -> Window:
    """Cut the break's window to the part of the shift that leaves it the most room."""
    opens = pause.at or pause.opens
    assert opens is not None
    fits = []
    for begin in _times(opens, parts[0][0], horizon):
        ends = _times(pause.closes, parts[0][0], horizon) if pause.closes else []
        limit = min((end for end in ends if end > begin), default=begin)
        limit = limit if pause.closes else begin + pause.length
        fits += [(max(begin, start), min(limit, end)) for start, end in parts]
    earliest, limit = max(fits, key=lambda fit: fit[1] - fit[0])
    if limit - earliest < pause.length:
        raise InputError(
            f"the break of {format_duration(pause.length)} does not fit both its time and the "
            f"shift {hours_text(horizon, parts)}. Move or widen its window, or keep it for longer "
            'shifts with min_shift = "6 h".'
        )
    every = pause.every or gcd(pause.length, round(horizon.interval_minutes))
    latest = limit - pause.length
    return Window(earliest, latest - (latest - earliest) % every, pause.length, every)


def _times(moment: Moment, shift_start: int, horizon: Horizon) -> list[int]:
    """Return when a moment is. A time of day comes before the shift's start, and again after."""
    if not moment.is_clock:
        return [shift_start + moment.minutes]
    wait = (moment.minutes - round(horizon.open_minute) - shift_start) % MINUTES_PER_DAY
    return [shift_start + wait + days * MINUTES_PER_DAY for days in (-1, 0, 1)]
