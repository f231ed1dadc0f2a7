"""Reading a roster back: a saved plan's, an edited sheet, or the previous one's last days."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fluidstaff import InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    Findings,
    InputSheet,
    OfferedBreak,
    Problem,
    Staffing,
    located,
    resolve_staffing,
)
from fluidstaff_team.breaches import breaches
from fluidstaff_team.contracts import Contract
from fluidstaff_team.dates import StepGrid, day_of, hours_of
from fluidstaff_team.members import Member
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.records import Layout, Names, SheetRow, name_key
from fluidstaff_team.shifts import TeamShifts
from fluidstaff_team.team import NamedTeam, by_person, team_of

LIST, GRID, CARRIED_OVER, ABSENCES = "assignments", "roster", "carried_over", "absences"
_DETAILS = ["shift", "start", "end", "hours", "breaks", "overtime_hours"]
_LIST = Layout(["name", "date"], _DETAILS, ["date"], warns_of_others=False)
_CARRIED_OVER = Layout(["pool", "date"], _DETAILS, ["date"], warns_of_others=False)
_NOT_AT_WORK = {"", "-", "–", "off", "leave", "holiday", "sick", "absent", "closed", "x"}
_TIME = r"\d\d?(?:[:.h]?\d\d)?(?:\s*[ap]m)?"
_STRETCH = re.compile(rf"({_TIME})\s*(?:[-–—]|to)\s*({_TIME})", re.IGNORECASE)
_CELL = re.compile(rf"(.*?)\s*((?:(?<!\w){_TIME}(?:\s*(?:[-–—,]|to)\s*{_TIME})*)?)", re.IGNORECASE)
_MOST_BREACHES_NAMED, _DAYS_REMEMBERED = 10, 28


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


def _entry(row: SheetRow, name: str, shifts: TeamShifts, warnings: list[str]) -> Entry:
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
    rows = _LIST.rows(sheet, shifts.dates.first_date, warnings) if len(sheet.rows) > 1 else []
    if rows and not any(_says_when(row) for row in rows):
        raise InputError("no row says what is worked. Give a column shift, or start and end.")
    entries = [_entry(row, row.need("name", str), shifts, warnings) for row in rows]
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
        if "name" in (keys := list(map(_LIST.key_of, cells))):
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


def _entries(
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
        return None if _LIST.header_in(sheets[0]) is None else _listed(sheets[0], shifts, warnings)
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


def _on_clock(times: Sequence[int], earliest: int) -> list[tuple[int, int]]:
    """Turn times of day, which follow each other, into stretches from a moment on."""
    minutes = []
    for time in times:
        minutes.append(earliest := earliest + (time - earliest) % MINUTES_PER_DAY)
    return list(zip(minutes[::2], minutes[1::2], strict=True))


def _worked(entry: Entry, pool: int, shifts: TeamShifts) -> tuple[Assignment, list[OfferedBreak]]:
    """Return an entry's shift with the breaks whose times are known, and those still to place."""
    midnight, own = entry.day * MINUTES_PER_DAY, shifts.of_pool[pool]
    name = Names(shifts.names, "a shift")(entry.shift) if entry.shift else ""
    start = midnight + entry.times[0] % MINUTES_PER_DAY if entry.times else None
    if len(entry.times) > 1:
        parts = tuple(_on_clock(entry.times, midnight))
    else:
        today = [own.offered[n] for n in np.flatnonzero(own.times.day == entry.day)]
        fitting = {
            one.parts
            for one in today
            if name in ("", one.name) and start in (None, one.parts[0][0])
        }
        if len(fitting) != 1:
            raise InputError(
                f"{len(fitting)} shifts on offer fit this. Give its hours, like 08:00-16:00."
            )
        parts = fitting.pop()
    if not 0 < parts[-1][1] - parts[0][0] <= MINUTES_PER_DAY:
        raise InputError(f"found the hours {hours_of(parts)}. Give a shift of up to 24 h.")
    exact = [one for one in shifts.starting(pool, parts[0][0]) if one.parts == parts]
    name = name or (exact[0].name if exact else "")
    shift = Assignment("", name, pool, parts, (), 0, overtime_minutes=entry.overtime_minutes)
    return _with_breaks(shift, entry, _due_breaks(shift, shifts))


def _due_breaks(shift: Assignment, shifts: TeamShifts) -> list[OfferedBreak]:
    """Return the breaks of the nearest shift on offer of that name, moved with its start."""
    own = shifts.of_pool[shift.pool]
    alike = (one for one in own.offered if one.name == shift.shift)
    base = shifts.base_of(shift) or min(
        alike, key=lambda one: abs(one.parts[0][0] - shift.start), default=None
    )
    later = shift.start - base.parts[0][0] if base else 0
    moved = [
        (one, [start + later for start in one.starts]) for one in (base.breaks if base else ())
    ]
    return [
        OfferedBreak(
            one.minutes,
            one.is_paid,
            [at for at in starts if _is_within(shift, at, at + one.minutes)],
        )
        for one, starts in moved
    ]


def _is_within(shift: Assignment, start: int, end: int) -> bool:
    return any(first <= start and end <= last for first, last in shift.parts)


def _with_breaks(
    shift: Assignment, entry: Entry, due: list[OfferedBreak]
) -> tuple[Assignment, list[OfferedBreak]]:
    """Keep the written breaks that fit a window. A shift that was cut short may lack the rest."""
    written, taken, left = _on_clock(entry.breaks or (), shift.start), [], []
    for one in due:
        fitting = [(a, b) for a, b in written if a in one.starts and b - a == one.minutes]
        if fitting:
            taken.append((*fitting[0], one.is_paid))
        elif one.starts and (entry.breaks is None or one.starts[-1] + 2 * one.minutes <= shift.end):
            left.append(one)
    return replace(shift, breaks=tuple(taken)), left


def read_previous(
    problem: Problem,
    options: TeamOptions,
    shifts: TeamShifts,
    members: Sequence[Member],
    warnings: list[str],
) -> tuple[Mapping[str, Sequence[Assignment]], list[Assignment] | None]:
    """Return by name the shifts before this roster, and those of them that reach into it."""
    if options.previous is None:
        return {}, None
    path, first = problem.centre.folder / options.previous.expanduser(), shifts.dates.days[0]
    with located(path.name):
        if (entries := _entries(_sheets_of(path), shifts, warnings)) is None:
            raise InputError(
                "it has no roster. Give a team's saved plan, or name, date, start and end."
            )
        by_key, previous = {name_key(one.name): one for one in members}, defaultdict(list)
        recent = [one for one in entries if first - _DAYS_REMEMBERED <= one.day < first]
        for entry in sorted(recent, key=lambda one: one.day):
            if member := by_key.get(name_key(entry.name)):
                is_known = Names(shifts.names, "").get(entry.shift) or len(entry.times) < 2
                with located(entry.place):
                    shift = _earlier(
                        entry if is_known else entry._replace(shift=""), member, shifts
                    )
                previous[member.name].append(shifts.paid(problem, member, shift))
    if not any(entry.day >= first - 7 for entry in recent):
        warnings.append(f"{path.name} has no shift in the week before {shifts.dates.first_date}.")
        return previous, None
    if strangers := sorted({one.name for one in recent if name_key(one.name) not in by_key}):
        warnings.append(
            f"{path.name}: not among the people, so left out: {', '.join(strangers[:5])}."
        )
    opens = problem.horizon.planned_days[0].opens
    return previous, [own[-1] for own in previous.values() if own[-1].end > opens]


def _earlier(entry: Entry, member: Member, shifts: TeamShifts) -> Assignment:
    """Read a shift of an earlier date as if it were on a planned one, and move it back."""
    days = shifts.of_pool[member.pool].times.day.tolist() or [entry.day]
    day = next((day for day in days if day % 7 == entry.day % 7), days[0])
    shift, left = _worked(entry._replace(day=day), member.pool, shifts)
    back = (day - entry.day) * MINUTES_PER_DAY
    breaks = [
        *shift.breaks,
        *((one.starts[0], one.starts[0] + one.minutes, one.is_paid) for one in left),
    ]
    return replace(
        shift,
        parts=tuple((start - back, end - back) for start, end in shift.parts),
        breaks=tuple((start - back, end - back, is_paid) for start, end, is_paid in breaks),
    )


def _sheets_of(path: Path) -> list[InputSheet]:
    if path.suffix.lower() != ".json":
        return InputSheet.read(path)
    try:
        return [InputSheet.of(LIST, json.loads(path.read_bytes())[LIST])]
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return []


def read_roster(problem: Problem, sheets: Sequence[InputSheet]) -> tuple[Staffing, Findings] | None:
    """Return the agents and wages of a roster, with each rule that it breaks as a warning."""
    team, warnings = team_of(problem), list[str]()
    titled, dates = {sheet.title: sheet for sheet in sheets}, team.shifts.dates
    if (entries := _entries(sheets, team.shifts, warnings)) is None:
        return None
    person, worked = Names(team.contracts, "one of the people"), []
    for entry in entries:
        if entry.day in dates.days:
            with located(entry.place):
                member = team.contracts[person(entry.name)].member
                shift, left = _worked(entry, member.pool, team.shifts)
            worked.append((replace(shift, name=member.name), left))
    if entries and not worked:
        raise InputError(f"it has no shift on the dates {problem.horizon.describe_days()}.")
    if outside := len(entries) - len(worked):
        warnings.append(f"Shifts on other dates than those planned were left out: {outside:,}.")
    warnings += _not_on_offer(team, [shift for shift, _ in worked])
    worked += _carried_over(problem, team, titled.get(CARRIED_OVER), worked, warnings)
    premium = team.options.overtime_premium
    roster = [
        team.shifts.paid(problem, team.contracts[one.name].member, one, premium)
        if one.name
        else one
        for one in _place_breaks(problem, worked, warnings)
    ]
    absences = [
        {"name": row.need("name", person), "date": row.need("date", row.date).isoformat()}
        for row in (
            _LIST.rows(titled[ABSENCES], dates.first_date, []) if ABSENCES in titled else ()
        )
    ]
    broken = broken_rules(team, roster, absences)
    warnings += [f"{row['name']} {row['breach']}." for row in broken[:_MOST_BREACHES_NAMED]]
    if len(broken) > _MOST_BREACHES_NAMED:
        warnings.append(f"In all, the roster breaks a rule {len(broken):,} times.")
    paid_hours = sum(one.paid_minutes for one in roster if one.name) / 60
    tables = {ABSENCES: absences, "breaches": broken}
    return staffing_of(problem, roster), Findings(tables, warnings=warnings, paid_hours=paid_hours)


def _not_on_offer(team: NamedTeam, roster: Sequence[Assignment]) -> list[str]:
    """Name shifts that may be slips, such as "9-5", which lasts until the next morning."""
    odd = [
        f"{one.name} on {team.shifts.dates.label(day_of(one))}, {hours_of(one.parts)}"
        for one in roster
        if (base := team.shifts.base_of(one)) is None
        or one.end > base.parts[-1][1] + team.options.max_extension
    ]
    named = "; ".join(odd[:3]) + "; and others" * (len(odd) > 3)
    return [f"Shifts that are not on offer were taken as written: {named}."] * bool(odd)


def saved_roster(problem: Problem, plan: Any) -> tuple[NamedTeam, Staffing, Findings]:
    """Return the team, and the staffing of a plan or a file that must name its people."""
    with located(problem.centre.path):
        team = team_of(problem)
    staffing, findings = resolve_staffing(problem, plan)
    if staffing.roster is None:
        with located(plan if isinstance(plan, str | Path) else "the plan"):
            raise InputError(
                "it names nobody. Give a plan that was made with [team], or its roster."
            )
    return team, staffing, findings


def step_grid(problem: Problem, roster: Sequence[Assignment]) -> StepGrid:
    """Return steps that suit both a problem's decisions and a roster."""
    return StepGrid(
        problem.horizon, problem.decisions.coverage.shape[0] // problem.pool_count, roster
    )


def staffing_of(problem: Problem, roster: Sequence[Assignment]) -> Staffing:
    """Return the staffing of shifts that have their wages."""
    agents = step_grid(problem, roster).agents(roster, problem.pool_count)
    return Staffing(agents, sum(one.wages for one in roster), roster=roster)


def with_absences(team: NamedTeam, absences: Sequence[Mapping[str, str]]) -> dict[str, Contract]:
    """Return the contracts, given rows of name and date."""
    contracts, dates = dict(team.contracts), team.shifts.dates
    for row in absences:
        day = dates.day(dates.first_date.fromisoformat(row["date"]))
        contracts[row["name"]] = contracts[row["name"]].with_absence([day])
    return contracts


def broken_rules(
    team: NamedTeam, roster: Sequence[Assignment], absences: Sequence[Mapping[str, str]]
) -> list[dict[str, str]]:
    """Return a row for each breach. Hours that are marked as overtime may pass max_hours."""
    contracts, rows = with_absences(team, absences), []
    for name, shifts in by_person(roster, team).items():
        overtime = min(sum(one.overtime_minutes for one in shifts), team.options.max_overtime)
        found = breaches(contracts[name].with_overtime(overtime), shifts)
        rows += [{"name": name, "breach": breach} for breach in found]
    return rows


Unplaced = list[tuple[Assignment, list[OfferedBreak]]]


def _carried_over(
    problem: Problem,
    team: NamedTeam,
    sheet: InputSheet | None,
    worked: Unplaced,
    warnings: list[str],
) -> Unplaced:
    """Return who finishes the night before: as saved, as the previous roster says, or by guess."""
    shifts, found = team.shifts, []
    if sheet is not None and len(sheet.rows) > 1:
        names = problem.centre.pool_names
        for row in _CARRIED_OVER.rows(sheet, shifts.dates.first_date, []):
            pool, entry = (
                names.index(row.need("pool", Names(names, "a pool"))),
                _entry(row, "", shifts, warnings),
            )
            with located(row.place):
                found += [_worked(entry, pool, shifts)] * (entry.day == shifts.dates.days[0])
    if found or not any(own.offered for own in shifts.carried_over):
        return found
    if team.carried_over is None:
        midnight = (shifts.dates.days[0] + 1) * MINUTES_PER_DAY
        ends = [(s.pool, s.end - MINUTES_PER_DAY) for s, _ in worked if s.start < midnight < s.end]
        warnings.append(
            "The roster does not say who finishes a shift from the evening before it, so as many "
            f"were assumed as work its own first night: {len(ends)}. team.previous can tell."
        )
    else:
        ends = [(one.pool, one.end) for one in team.carried_over]
    for pool, end in ends:
        if own := shifts.carried_over[pool].offered:
            one = min(own, key=lambda one: abs(one.parts[-1][1] - end))
            found.append((Assignment("", one.name, pool, one.parts, (), 0), list(one.breaks)))
    return found


def _place_breaks(problem: Problem, worked: Unplaced, warnings: list[str]) -> list[Assignment]:
    """Give each open break the time at which the most agents are left for the calls."""
    roster = [shift for shift, _ in worked]
    if not any(left for _, left in worked):
        return roster
    times = [
        replace(
            shift, breaks=tuple((at, at + one.minutes, True) for one in left for at in one.starts)
        )
        for shift, left in worked
    ]
    grid = step_grid(problem, roster + times)
    agents = grid.agents(roster, problem.pool_count).sum(axis=1)
    calls = problem.mean_calls_per_minute.sum(axis=1).repeat(
        len(agents) // problem.horizon.intervals
    )
    for number, (shift, left) in enumerate(worked):
        for one in left:
            steps = [slice(*grid.steps_before([at, at + one.minutes])) for at in one.starts]
            spare = [np.min((agents[s] - 1) / (calls[s] + 1e-3), initial=1e9) for s in steps]
            start = one.starts[best := int(np.argmax(spare))]
            agents[steps[best]] -= 1
            breaks = tuple(sorted([*shift.breaks, (start, start + one.minutes, one.is_paid)]))
            roster[number] = shift = replace(shift, breaks=breaks)
    if count := sum(bool(left) for shift, left in worked if shift.name):
        warnings.append(
            f"Shifts whose breaks were placed where agents can best be spared, since the roster "
            f"gives no times within their windows: {count:,}."
        )
    return roster
