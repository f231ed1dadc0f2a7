"""Times of day: 14:30, 2:30 PM, 14h30, 14:30 - 15:00, 14:30:00+01:00."""

import math
import re
from typing import NamedTuple

from fluidstaff.history.parsing.cells import plain

DAY_SECONDS = 86400

_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("bst", "west", "cet", "mez"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
    "aest": 10,
    "aedt": 11,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_HALF_DAY = r"[ap]\.? ?m\b\.?|[ap]\b"
_TIME = (
    r"(\d\d?)(?:(?::| ?h ?|\.)(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?)?(?!\d)"
    rf" ?({_HALF_DAY}|uhr\b|hrs?\b|h\b|uur\b)?"
)
_START = re.compile(_TIME)
_RANGE_END = re.compile(rf" ?(?:[-\u2013\u2014~]|to|bis|à|a|tot) ?{_TIME}")
_ZONE = re.compile(
    rf" ?\(?(?:(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?\b|({'|'.join(_ZONE_HOURS)})\b)\)?"
    r"(?: ?\[[a-z_/]+\]| ?\([a-z ]+\)| [a-z]{3,4}$)?"
)
_WITH_COLON = re.compile(r"(?<!\d)\d\d?:\d\d")
_WITHOUT_COLON = re.compile(
    r"(?:^|(?<= ))(?:\d\d?(?: ?h ?\d\d|(?:\.\d\d)? ?(?:[ap]\.?m\b|uhr\b|h\b))"
    r"|\d\d? ?(?:[-\u2013]|to) ?\d\d? ?(?:[ap]\.?m|uhr|h)$"
    r"|\d\d?\.\d\d ?[-\u2013] ?\d\d?\.\d\d$)"
)
_DOTTED_AFTER_DATE = re.compile(
    rf"\d[-./]\w+[-./]\d+ (\d\d?\.\d\d)(?:\.\d\d(?:[.,]\d+)?)?(?: ?(?:{_HALF_DAY}))?$"
)
_NORDIC_AT = re.compile(r" (?:klo|kl\.?) (?=\d)")
_COMPACT_RANGE = re.compile(r"([0-2]\d)([0-5][05]) ?[-\u2013] ?([0-2]\d)([0-5]\d)")
_COMPACT = re.compile(r"((?:199|20[0-2])\d{5})[t _-]?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{4})?")


class TimeOfDay(NamedTuple):
    """A time of day, in seconds; NaN stands for what the text does not say."""

    seconds: float = math.nan
    length: float = math.nan
    utc_offset: float = math.nan


def split_clock(value: object) -> tuple[str, TimeOfDay]:
    """Take the time of day out of a cell, and return the remaining text with it."""
    text = _NORDIC_AT.sub(" ", plain(value))
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups("00")[:4], compact[5] or "")
    elif compact := _COMPACT_RANGE.fullmatch(text):
        text = "{}:{}-{}:{}".format(*compact.groups())
    if found := _WITH_COLON.search(text) or _WITHOUT_COLON.search(text):
        position = found.start()
    elif found := _DOTTED_AFTER_DATE.search(text):
        position = found.start(1)
    else:
        return text, TimeOfDay()
    start = _START.match(text, position)
    if start is None:
        return text, TimeOfDay()

    seconds, length, rest = _seconds(start), math.nan, text[start.end() :]
    end = _RANGE_END.match(rest)
    if end and not _is_offset(start, end) and not _WITH_COLON.search(rest[end.end() :]):
        seconds, length = _range(start, end)
        rest = rest[end.end() :]
    offset = math.nan
    if zone := _ZONE.match(rest):
        offset, rest = _offset_seconds(zone), rest[zone.end() :]
    if _WITH_COLON.search(rest):  # the end of a range, with its own date
        rest = ""
    return f"{text[:position]} {rest}".strip(), TimeOfDay(seconds, length, offset)


def _seconds(time: re.Match[str], half_day: str | None = None) -> float:
    hour, minute, second = (int(part or 0) for part in time.groups()[:3])
    half_day = (time[4] or half_day or " ")[0]
    if half_day in "ap" and hour <= 12:
        hour = hour % 12 + 12 * (half_day == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second <= 60 and seconds <= DAY_SECONDS else math.nan


def _is_offset(start: re.Match[str], end: re.Match[str]) -> bool:
    """Tell 11:00:00-05:00, a time with its offset from UTC, from the range 11:00-11:30."""
    if not end[0].lstrip().startswith("-") or end[3] or end[4]:
        return False
    return bool(start[3]) or not 0 < (_seconds(end) - _seconds(start)) % DAY_SECONDS <= 4 * 3600


def _range(start: re.Match[str], end: re.Match[str]) -> tuple[float, float]:
    last = _seconds(end)
    # In "11:30 - 12:00 PM" the start takes whichever half of the day makes it shortest.
    halves = ("a", "p") if end[4] and end[4][0] in "ap" else (None,)
    first = min((_seconds(start, half) for half in halves), key=lambda s: (last - s) % DAY_SECONDS)
    return first, whole_length((last - first) % DAY_SECONDS)


def whole_length(seconds: float) -> float:
    """Round a span such as 11:00 to 11:29 or 11:29:59 up to the interval that it means."""
    return seconds + -seconds % 300 if seconds % 300 >= 240 else seconds


def _offset_seconds(zone: re.Match[str]) -> float:
    if zone[4]:
        return 3600.0 * _ZONE_HOURS[zone[4]]
    return (3600.0 * int(zone[2]) + 60 * int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1)
