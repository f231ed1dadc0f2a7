"""The times of day that a change of the clocks leaves out or repeats."""

import datetime as dt
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fluidstaff.support.errors import InputError
from fluidstaff.support.units import MINUTES_PER_DAY


class ClockChange(NamedTuple):
    """Minutes on a horizon's clock that pass twice, or not at all."""

    start: int
    end: int
    is_repeated: bool


def parse_timezone(name: object) -> ZoneInfo:
    """Return the time zone with a name such as "Europe/London"."""
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{name}" is not a time zone. Write one like "Europe/London" or "America/Chicago".'
        ) from None


def find_clock_changes(zone: ZoneInfo, origin: dt.date, days: range) -> list[ClockChange]:
    """Return the changes on these days after `origin`, in minutes from its start."""
    midnight = dt.datetime.combine(origin, dt.time(), zone)

    def offset(minute: int, fold: int) -> dt.timedelta:
        moment = (midnight + dt.timedelta(minutes=minute)).replace(fold=fold)
        return moment.utcoffset() or dt.timedelta()

    changes = []
    for day in days:
        minutes = range(day * MINUTES_PER_DAY, (day + 1) * MINUTES_PER_DAY)
        before, after = offset(minutes[0], fold=0), offset(minutes[-1], fold=1)
        # The two folds of a time differ only where it is missing or ambiguous (PEP 495).
        if before != after and (odd := [m for m in minutes if offset(m, 0) != offset(m, 1)]):
            changes.append(ClockChange(odd[0], odd[-1] + 1, is_repeated=before > after))
    return changes
