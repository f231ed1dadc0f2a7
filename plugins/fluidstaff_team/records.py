"""The rows of a sheet under the columns that we know, with errors that name the line."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeVar

from fluidstaff import InputError
from fluidstaff.kit import InputSheet, located, suggest

Value = TypeVar("Value")

_BLANKS = {"", "-", "–", "—", "n/a", "none"}
_SPELLINGS = {
    "name": "agent|person|employee|agent name|full name|staff|who",
    "pool": "group|agent group|skill group",
    "min_hours": "minimum hours|hours min|min weekly hours|min hours per week",
    "max_hours": "maximum hours|hours max|max weekly hours|max hours per week",
    "hours": "weekly hours|contract hours|contracted hours|hours per week",
    "earliest": "earliest start",
    "latest": "latest end|latest finish",
    "days": "weekdays|available days|working days",
    "max_days": "days per week|days a week",
    "shifts": "allowed shifts",
    "hourly_cost": "wage|hourly wage|hourly rate|rate",
    "joins": "joining|joined|joining date|join date|start date|first day",
    "leaves": "leaving|left|leaving date|end date|last day",
    "from": "start|first|start date|first day|date|from date|date from|first date",
    "to": "end|until|till|through|finish|last|end date|finish date|last day|last date|to date"
    "|date to",
    "date": "day",
    "wish": "request|preference|shift",
    "start": "start time|from|begin",
    "end": "end time|to|until|finish",
}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason"}


def name_key(text: str) -> str:
    """Return what two spellings of a name share. Our CSV puts an apostrophe before a formula."""
    return " ".join(text.removeprefix("'").casefold().split())


def _heading_key(text: str) -> str:
    """Drop a remark in brackets, unless it says that hours are not those of a week."""
    if not re.search(
        r"hours.*\(.*(day|daily|fortnight|month|year|annual)", text := text.casefold()
    ):
        text = re.sub(r"\(.*\)", "", text)
    return " ".join(re.findall(r"[^\W_]+", text))


class Names:
    """Finds one of some names as it is written, or else whatever its letter case."""

    def __init__(self, names: Iterable[str], what: str) -> None:
        self._names, self._what = dict.fromkeys(names), what
        self._by_key = {name_key(name): name for name in self._names}

    def get(self, text: str) -> str | None:
        """Return the name that a text means, if any."""
        return text if text in self._names else self._by_key.get(name_key(text))

    def __call__(self, text: str) -> str:
        """Return the name that a text means."""
        if (name := self.get(text)) is None:
            raise InputError(f'"{text}" is not {self._what}. {suggest(text, self._names)}')
        return name


@dataclass(frozen=True)
class SheetRow:
    """One row, with its place and the meaning of the sheet's dates."""

    place: str
    cells: Mapping[str, str]
    dates: Mapping[str, dt.date]

    def get(self, key: str, read: Callable[[str], Value]) -> Value | None:
        """Read a cell, or return None if it is blank."""
        return None if self.cells.get(key, "").casefold() in _BLANKS else self.need(key, read)

    def need(self, key: str, read: Callable[[str], Value]) -> Value:
        """Read a cell that must be filled."""
        with located(f"{self.place}, {key}"):
            if not (text := self.cells.get(key, "")):
                raise InputError("it is empty. Fill it in, or delete the row.")
            return read(text)

    def date(self, text: str) -> dt.date:
        """Read a date of this sheet."""
        if text not in self.dates:
            raise InputError(
                f'"{text}" is not a date, or is not written as the others are. Write year, month '
                "and day, like 2026-12-14."
            )
        return self.dates[text]


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    dated: Sequence[str] = ()
    warns_of_others: bool = True

    def key_of(self, heading: str) -> str | None:
        """Return the column that a heading means, if any."""
        spelt, keys = _heading_key(heading), (*self.required, *self.optional)
        exact = (key for key in keys if spelt == key.replace("_", " "))
        other = (key for key in keys if spelt and spelt in _SPELLINGS.get(key, "").split("|"))
        return next(exact, None) or next(other, None)

    def header_in(self, sheet: InputSheet) -> int | None:
        """Return the place of the first row that has all the required headings."""
        for number, (_, cells) in enumerate(sheet.rows[:30]):
            if set(self.required) <= set(map(self.key_of, cells)):
                return number
        return None

    def rows(
        self, sheet: InputSheet, near: dt.date, warnings: list[str], file: str = ""
    ) -> list[SheetRow]:
        """Return the rows below the header, and add to `warnings` what was unclear."""
        where = ", ".join(filter(None, [file, sheet.title and f'sheet "{sheet.title}"']))
        with located(where):
            if (top := self.header_in(sheet)) is None:
                found = max((cells for _, cells in sheet.rows[:5]), key=len, default=[])
                raise InputError(
                    f"found the columns {', '.join(filter(None, found)) or 'of an empty table'}. "
                    f"Give a header with {', '.join(self.required)}."
                )
            header = sheet.rows[top][1]
            columns, remarks = self._columns(header)
        body = [row for row in sheet.rows[top + 1 :] if row[1] != header]
        texts = (cells[columns[key]] for _, cells in body for key in self.dated if key in columns)
        dates, order = InputSheet.dates(set(texts), near)
        warnings += [
            f"{where}: {remark}" if where else remark for remark in (*remarks, order) if remark
        ]
        rows = []
        for line, cells in body:
            place = f"{where}, line {line}" if where else f"line {line}"
            stray = [cell for cell, name in zip(cells, header, strict=True) if cell and not name]
            if stray and len(stray) < sum(map(bool, cells)) and header[0]:
                raise InputError(
                    f'{place}: "{stray[0]}" is under no heading. Give its column one, or put '
                    "quotes round a value that holds the separator."
                )
            if any((row := {key: cells[n] for key, n in columns.items()}).values()):
                rows.append(SheetRow(place, row, dates))
        return rows

    def _columns(self, header: Sequence[str]) -> tuple[dict[str, int], list[str]]:
        columns, others, known = dict[str, int](), [], [*self.required, *self.optional]
        exact = {key for key in known if key.replace("_", " ") in map(_heading_key, header)}
        for number, heading in enumerate(header):
            key, spelt = self.key_of(heading), _heading_key(heading).replace(" ", "_")
            if key is None or (key in exact and spelt != key):
                others += [(heading, spelt)] * (bool(heading) and spelt not in _REMARKS)
            elif columns.setdefault(key, number) != number:
                raise InputError(
                    f'"{header[columns[key]]}" and "{heading}" both give {key}. Keep one.'
                )
        if not self.warns_of_others:
            return columns, []
        for heading, spelt in others:
            if close := get_close_matches(spelt, set(known) - set(columns), 1, 0.8):
                raise InputError(f'the column "{heading}" is unknown. Did you mean "{close[0]}"?')
        unused = ", ".join(f'"{heading}"' for heading, _ in others)
        return columns, [f"not used: {unused}. The known columns are {', '.join(known)}."] * bool(
            others
        )
