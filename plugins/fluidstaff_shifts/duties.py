"""Duties: every way to work one day that the shift tables allow.

Times are minutes after the opening of the duty's planned day, and may lie before it or past close.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from math import gcd
from typing import NamedTuple

from fluidstaff import Horizon, InputError
from fluidstaff.kit import (
    MAX_SHIFTS,
    MINUTES_PER_DAY,
    check_limit,
    format_clock,
    format_duration,
    located,
)
from fluidstaff_shifts.options import Break, Moment, Shift, Starts

Stretch = tuple[int, int]
FEWER_SHIFTS = "Offer fewer starts, lengths or weekly patterns."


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
    """

    shift: str
    day: int
    parts: tuple[Stretch, ...]
    hours: str
    breaks: tuple[Window, ...]
    unpaid_minutes: int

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

    @property
    def paid_minutes(self) -> int:
        """Its length without unpaid breaks."""
        return self.minutes - self.unpaid_minutes


def clock_times(horizon: Horizon, start: int, end: int) -> tuple[str, str]:
    """Return the times of day at which a stretch begins and ends."""
    opening = horizon.open_minute
    return format_clock(opening + start), format_clock(opening + end, is_end=True)


def hours_text(horizon: Horizon, stretches: list[Stretch] | tuple[Stretch, ...]) -> str:
    """Return stretches as people say them."""
    return ", ".join("-".join(clock_times(horizon, *stretch)) for stretch in stretches)


def list_duties(name: str, shift: Shift, horizon: Horizon) -> list[Duty]:
    """Return a shift's duties on each planned day on which it runs."""
    if shift.days and not horizon.days:
        raise InputError(
            f"shifts.{name}.days: the horizon is one typical day. "
            "List the weekdays in horizon.days, or take this key out."
        )
    days = [i for i, day in enumerate(horizon.day_names) if not shift.days or day in shift.days]
    duties = []
    for parts in _placed_parts(name, shift, horizon):
        hours = hours_text(horizon, parts)
        minutes = sum(end - start for start, end in parts)
        taken = [pause for pause in shift.breaks if minutes >= pause.min_shift]
        unpaid = sum(pause.length for pause in taken if not pause.paid)
        with located(f"shifts.{name}.breaks"):
            windows = _windows(taken, parts, horizon)
        duties += [Duty(name, day, parts, hours, windows, unpaid) for day in days]
        check_limit(len(duties), MAX_SHIFTS, "shifts", FEWER_SHIFTS)
    return duties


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
    first = 0 if given.first is None else (given.first - opening) % MINUTES_PER_DAY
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
) -> tuple[Window, ...]:
    windows = sorted(_window(pause, parts, horizon) for pause in breaks)
    for first, second in pairwise(windows):
        if first.latest + first.minutes > second.earliest:
            both = [(window.earliest, window.latest + window.minutes) for window in (first, second)]
            raise InputError(
                f"in the shift {hours_text(horizon, parts)}, two windows overlap "
                f"({hours_text(horizon, both)}). Make each end before the next begins."
            )
    return tuple(windows)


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
