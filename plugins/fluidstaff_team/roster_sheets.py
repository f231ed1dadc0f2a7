"""The cells of a roster, as a list or as a grid of people by dates, read into entries."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fluidstaff import InputError
from fluidstaff.kit import (
    InputSheet,
    located,
)
from fluidstaff_team.records import Layout, Names, SheetRow, name_key
from fluidstaff_team.shifts import TeamShifts

LIST, GRID, CARRIED_OVER, ABSENCES = "assignments", "roster", "carried_over", "absences"
_DETAILS = ["shift", "start", "end", "hours", "breaks", "overtime_hours"]
LIST_LAYOUT = Layout(["name", "date"], _DETAILS, ["date"], warns_of_others=False)
CARRIED_OVER_LAYOUT = Layout(["pool", "date"], _DETAILS, ["date"], warns_of_others=False)
_NOT_AT_WORK = {"", "-", "–", "off", "leave", "holiday", "sick", "absent", "closed", "x"}
_TIME = r"\d\d?(?:[:.h]?\d\d)?(?:\s*[ap]m)?"
_STRETCH = re.compile(rf"({_TIME})\s*(?:[-–—]|to)\s*({_TIME})", re.IGNORECASE)
_CELL = re.compile(rf"(.*?)\s*((?:(?<!\w){_TIME}(?:\s*(?:[-–—,]|to)\s*{_TIME})*)?)", re.IGNORECASE)


class Entry(NamedTuple):
    """A shift as it is written. Times are those of the day; an end may be missing."""

    place: str
    name: str
    day: int
    shift: str
    times: Sequence[int]
    breaks: Sequence[int] | None = None
    overtime_minutes: float = 0


def _times(text: str) -> list[int]:
    if _STRETCH.sub("", text).strip(" ,;"):
        raise InputError(f'found "{text}". Write hours like 08:00-16:00.')
    return [round(InputSheet.clock(time)) for pair in _STRETCH.findall(text) for time in pair]


def entry_of(row: SheetRow, name: str, shifts: TeamShifts, warnings: list[str]) -> Entry:
    """Return the entry in one row of a list."""
    ends = [row.get(key, InputSheet.clock) for key in ("start", "end")]
    if ends[0] is None and ends[1] is not None:
        raise InputError(f"{row.place}: it has an end but no start. Give both, or neither.")
    times = [round(time) for time in ends if time is not None]
    listed = row.get("hours", _times) if _STRETCH.search(row.cells.get("hours", "")) else None
    if listed and times == [listed[0], listed[-1]][: len(times)]:
        times = listed
    elif listed:
        warnings.append(f"{row.place}: hours disagrees with start and end, so it was not read.")
    if (overtime_hours := row.get("overtime_hours", InputSheet.number) or 0) < 0:
        raise InputError(f"{row.place}: overtime_hours is {overtime_hours:g}. Give zero or more.")
    return Entry(
        row.place,
        name,
        shifts.dates.day(row.need("date", row.date)),
        row.cells.get("shift", ""),
        times,
        row.get("breaks", _times) or [] if "breaks" in row.cells else None,
        60 * overtime_hours,
    )


def _listed(sheet: InputSheet, shifts: TeamShifts, warnings: list[str]) -> list[Entry]:
    rows = LIST_LAYOUT.rows(sheet, shifts.dates.first_date, warnings) if len(sheet.rows) > 1 else []
    if rows and not any(_says_when(row) for row in rows):
        raise InputError("no row says what is worked. Give a column shift, or start and end.")
    entries = [entry_of(row, row.need("name", str), shifts, warnings) for row in rows]
    known = Names(shifts.names, "a shift")
    return [
        one
        for one in entries
        if name_key(one.shift) not in _NOT_AT_WORK
        or known.get(one.shift)
        or (one.times and not one.shift.strip("-–"))
    ]


def _says_when(row: SheetRow) -> bool:
    return bool(
        row.cells.keys() & {"shift", "start"} or _STRETCH.search(row.cells.get("hours", ""))
    )


def _grid_header(sheet: InputSheet, shifts: TeamShifts) -> tuple[int, int, dict[int, int]] | None:
    """Return the places of the header and of the names, and by column the day."""
    for number, (_, cells) in enumerate(sheet.rows[:30]):
        if "name" in (keys := list(map(LIST_LAYOUT.key_of, cells))):
            dates, _ = InputSheet.dates(cells, shifts.dates.first_date)
            days = {
                n: shifts.dates.day(dates[cell]) for n, cell in enumerate(cells) if cell in dates
            }
            return (number, keys.index("name"), days) if days else None
    return None


def _gridded(sheet: InputSheet, shifts: TeamShifts) -> Iterator[Entry]:
    header, known = _grid_header(sheet, shifts), Names(shifts.names, "a shift")
    assert header is not None
    top, names, days = header
    for column in range(min(days), max(days)):
        if column not in days and re.search(r"\d", heading := sheet.rows[top][1][column]):
            raise InputError(
                f'the heading "{heading}" is among dates, but is none. Write it like 2026-12-14.'
            )
    for line, cells in sheet.rows[top + 1 :]:
        for column, day in days.items():
            text = cells[column].removeprefix("'")
            if name_key(text) in _NOT_AT_WORK and not known.get(text):
                continue
            place = f'sheet "{sheet.title}", ' * bool(sheet.title)
            place += f"line {line}, {shifts.dates.label(day)}"
            parts = _CELL.fullmatch(text)
            shift, hours = (text, "") if known.get(text) or not parts else parts.groups()
            with located(place):
                is_start = hours and not _STRETCH.search(hours)
                times = [round(InputSheet.clock(hours))] if is_start else _times(hours)
            yield Entry(place, cells[names], day, shift, times)


def read_entries(
    sheets: Sequence[InputSheet], shifts: TeamShifts, warnings: list[str]
) -> list[Entry] | None:
    """Read the grid if it was edited or stands alone, and otherwise the list."""
    titled = {sheet.title: sheet for sheet in sheets}
    listed, grid = titled.get(LIST), titled.get(GRID)
    if listed is None:
        if not sheets or "staffing" in titled:
            return None
        if _grid_header(grid or sheets[0], shifts):
            return list(_gridded(grid or sheets[0], shifts))
        return (
            None
            if LIST_LAYOUT.header_in(sheets[0]) is None
            else _listed(sheets[0], shifts, warnings)
        )
    entries = _listed(listed, shifts, warnings)
    if grid is None or not grid.is_edited:
        return entries
    if listed.is_edited:
        raise InputError(
            f'both "{GRID}" and "{LIST}" were edited, and either could be meant. Keep the edits in '
            "one: the other follows from it."
        )
    if not _grid_header(grid, shifts):
        raise InputError(f'sheet "{GRID}": give a header with "name" and the dates.')
    same = {(name_key(one.name), one.day, one.shift, *one.times): one for one in entries}
    edited = _gridded(grid, shifts)
    return [same.get((name_key(one.name), one.day, one.shift, *one.times), one) for one in edited]
