"""Telling dates, times of day and timestamps apart by their look."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from fluidstaff.history.parsing.clock import split_clock
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.numbers import is_number, parse_number

Kind = Literal["stamp", "date", "clock", "epoch", "serial", "number"]


def any_number(value: object) -> float:
    """Return a cell's number, taking a point or a comma as its decimal mark."""
    number = parse_number(value.replace(",", ".") if isinstance(value, str) else value)
    return parse_number(value) if math.isnan(number) else number


def moment_kind(value: object) -> Kind | None:
    """Say what sort of moment a cell can be, if any."""
    rest, clock = split_clock(value)
    has_date = bool(date_readings(rest).dates)
    if not math.isnan(clock.seconds):
        return "stamp" if has_date else "clock" if _is_no_date(rest) else None
    number = any_number(value)
    if 6e8 < number < 4e9 or 6e11 < number < 4e12:
        return "epoch"
    if 25569 < number < 80000 and not number.is_integer():
        return "serial"
    return "date" if has_date else None


def _is_no_date(text: str) -> bool:
    """Tell whether there is no date, or the one that spreadsheets give a bare time."""
    return not text or text.startswith(("1899-12-3", "1900-01-0"))


def column_kind(cells: Sequence[object]) -> Kind | None:
    """Say what most of a column's cells are."""
    kinds = Counter(moment_kind(cell) or ("number" if is_number(cell) else None) for cell in cells)
    # Midnight is often written as a bare date, and a bare date as midnight.
    for timed in ("stamp", "serial"):
        if kinds[timed] > kinds["date"] / 10:
            kinds[timed] += kinds.pop("date", 0)
    kinds[None] //= 4  # totals and footers, which are many in a short table
    kind = max(kinds, key=kinds.__getitem__) if cells else None
    if kind == "stamp" and not any(split_clock(cell)[1].seconds > 0 for cell in cells):
        return "date"
    return kind
