"""Durations as exports spell them: 0:03:20, 03:20, 3m 20s, PT3M20S."""

import datetime as dt
import math
import re

from fluidstaff.history.options import Unit
from fluidstaff.history.parsing.cells import plain
from fluidstaff.history.parsing.clock import DAY_SECONDS, split_clock

SECONDS_IN: dict[str, float] = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "days": 86400}

UNIT_NAMES: dict[str, str] = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours"}

_UNIT_WORDS: dict[Unit, str] = {
    "ms": "ms msec msecs millis millisecond milliseconds millisekunden millisecondes",
    "s": "s sec secs second seconds sek sekunde sekunden sekunder seconde secondes seg segundo "
    "segundos secondi seconden",
    "min": "m mn min mins minute minutes minuten minuter minuto minutos minuti",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren",
    "days": "d day days",
}
UNIT_NAMED: dict[str, Unit] = {
    word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()
}

_CLOCK = re.compile(
    r"(?:(?:1899-12-3[01]|1970-01-01)[ t]"
    r"|(?P<days>\d+)(?: ?d(?:ays?)?,? ?|[.:](?=.*:.*:)))?"
    r"(?P<first>\d*):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?P<fraction>[.,]\d+)?"
    r"(?: ?(?P<suffix>am|min|h))?"
)
# A spreadsheet holds 25 hours as 01:00 on its first day, which is in January 1900 or 1904.
_DAYS_AS_A_DATE = re.compile(
    r"(?:(?P<year>190[04])-(?P<month>0[1-9])-(?P<day>\d\d)"
    r"|(?:0?1[/.](?P<second>\d\d?)|(?P<first>\d\d?)[/.]0?1)[/.]1900)"
    r"(?:[ t](?P<time>.+))?"
)
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?,? ?")
_TRAILING_SECONDS = re.compile(r"(?<=\d)( ?(?:m|mn|min) ?\d\d?)$")


def parse_duration(value: object, two_parts: Unit = "mm:ss") -> float:
    """Return the seconds in a cell that spells its own unit, or NaN.

    ``two_parts`` says what a value such as 03:20 is, "mm:ss" or "hh:mm".
    """
    text = plain(value)
    if dated := _DAYS_AS_A_DATE.fullmatch(text):
        seconds = _dated_seconds(dated)
    elif found := _CLOCK.fullmatch(text):
        seconds = _clock_seconds(found, two_parts)
    else:
        seconds = _worded_seconds(text)
    return seconds if math.isfinite(seconds) else math.nan


def has_two_parts(value: object) -> bool:
    """Tell whether a cell is like 03:20, which does not say what its parts are."""
    found = _CLOCK.fullmatch(plain(value))
    return found is not None and found["third"] is None and found["suffix"] is None


def _dated_seconds(found: re.Match[str]) -> float:
    days = int(found["day"] or found["second"] or found["first"])
    if found["year"]:
        month = dt.date(int(found["year"]), int(found["month"]), 1)
        # Spreadsheets take 1900 for a leap year, and count 1904 from zero.
        days += (month - month.replace(month=1)).days
        days += -1 if month.year == 1904 else month.month > 2
    return DAY_SECONDS * days + split_clock(found["time"] or "0:00")[1].seconds


def _clock_seconds(found: re.Match[str], two_parts: Unit) -> float:
    first, second = float(found["first"] or 0), float(found["second"])
    fraction = float((found["fraction"] or "0").replace(",", "."))
    if found["suffix"] == "am":  # a spreadsheet showing a duration as a time of day
        first %= 12
    if second >= 60 or float(found["third"] or 0) >= 60:
        return math.nan
    if found["third"] is not None:
        seconds = 3600 * first + 60 * second + float(found["third"]) + fraction
    else:
        in_hours = found["suffix"] in ("h", "am") or (two_parts == "hh:mm" and not found["suffix"])
        seconds = (60 * first + second + fraction) * (60 if in_hours else 1)
    return seconds + 86400 * float(found["days"] or 0)


def _worded_seconds(text: str) -> float:
    if text.startswith("p"):
        text = text[1:].replace("t", "")
    text = text.replace("\u2032", "'").replace("''", "s").replace('"', "s").replace("'", "m")
    text = _TRAILING_SECONDS.sub(r"\1s", text)
    seconds, position = 0.0, 0
    while (part := _PART.match(text, position)) and part[2] in UNIT_NAMED:
        number = part[1]
        thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", number)
        number = number.replace(",", "" if thousands else ".")
        seconds += float(number) * SECONDS_IN[UNIT_NAMED[part[2]]]
        position = part.end()
    return seconds if 0 < position == len(text) else math.nan
