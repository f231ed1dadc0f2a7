"""Durations and clock times as planners write them."""

import re

from fluidstaff.support.errors import InputError

MINUTES_PER_DAY = 1440

_MINUTES_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
    **dict.fromkeys(("week", "weeks"), 10080.0),
}
_AMOUNT = re.compile(r"([0-9]{1,12}(?:\.[0-9]{0,17})?|\.[0-9]{1,17})\s*([a-z]+)\s*")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?\s*(am|pm)?")


def parse_duration(text: object) -> float:
    """Return the minutes in a duration such as "20 s", "4.5 min" or "1 h 30 min"."""
    examples = 'Write a duration like "20 s", "4 min" or "1 h 30 min".'
    if not isinstance(text, str):
        if isinstance(text, int | float) and not isinstance(text, bool):
            raise InputError(f'{text} has no unit. Write "{text} s", "{text} min" or "{text} h".')
        raise InputError(f"{text} is not a duration. {examples}")
    spelling = text.strip().lower()
    if re.fullmatch(r"[0-9.]+", spelling):
        raise InputError(f'"{text}" has no unit. {examples}')
    if spelling.startswith("-"):
        raise InputError(f'"{text}" is negative. {examples}')
    parts = _AMOUNT.findall(spelling)
    if not parts or _AMOUNT.sub("", spelling) or any(u not in _MINUTES_PER_UNIT for _, u in parts):
        raise InputError(f'"{text}" is not a duration. {examples}')
    return sum(float(amount) * _MINUTES_PER_UNIT[unit] for amount, unit in parts)


def parse_clock(text: object) -> float:
    """Return the minutes after midnight of a time such as "08:30", "24:00" or "5:30 pm"."""
    if match := _CLOCK.fullmatch(str(text).strip().lower()):
        hour, half_day = int(match[1]), match[4]
        is_possible = not half_day or 1 <= hour <= 12
        if half_day:
            hour = hour % 12 + (12 if half_day == "pm" else 0)
        minutes = hour * 60 + int(match[2]) + int(match[3] or 0) / 60
        if is_possible and minutes <= MINUTES_PER_DAY:
            return minutes
    raise InputError(f'"{text}" is not a time of day. Write one from "00:00" to "24:00".')


def format_clock(minutes: float, *, is_end: bool = False) -> str:
    """Return "HH:MM", with seconds if there are any. Midnight as an end is "24:00"."""
    seconds = round(minutes * 60) % (MINUTES_PER_DAY * 60)
    if is_end and seconds == 0:
        return "24:00"
    clock = f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
    return f"{clock}:{seconds % 60:02d}" if seconds % 60 else clock


def format_duration(minutes: float) -> str:
    """Return a duration in the largest unit that keeps it readable, as `parse_duration` reads."""
    if minutes >= 60 and minutes % 30 == 0:
        return f"{minutes / 60:g} h"
    if minutes >= 1 and abs(minutes * 2 - round(minutes * 2)) < 1e-9:
        return f"{minutes:g} min"
    return f"{round(minutes * 60, 3):g} s"


def whole_times(total: float, part: float) -> int | None:
    """Return how many times `part` goes into `total`, or None if not a whole number of times."""
    times = total / part
    if not 0.5 < times < 1e15 or abs(times - round(times)) > 1e-6:
        return None
    return round(times)
