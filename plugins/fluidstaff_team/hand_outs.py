"""What the people are given, without wages: a page and a calendar each, and a wall grid."""

import datetime as dt
import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from fluidstaff import Centre, __version__
from fluidstaff.kit import Assignment, public_holidays
from fluidstaff_team.contracts import Contract
from fluidstaff_team.dates import RosterDates, day_of, hours, hours_of
from fluidstaff_team.team import NamedTeam, by_person

WALL = "wall"
_RESERVED = re.compile(rf"{WALL}|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_LONGEST_STEM = 50


def hand_outs(centre: Centre, team: NamedTeam, roster: Sequence[Assignment]) -> dict[str, bytes]:
    """Return each file's content, by a name that is safe on any system."""
    import jinja2

    loader = jinja2.PackageLoader("fluidstaff_team")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    shifts, dates = by_person(roster, team), team.shifts.dates
    notes = date_notes(centre, dates)
    weeks = {name: _weeks(team, team.contracts[name], own, notes) for name, own in shifts.items()}
    about = {"centre": centre.name, "dates": centre.horizon.describe_days()}
    by_pool = sorted(shifts, key=lambda name: team.contracts[name].member.pool)
    people = [(n, centre.pool_names[team.contracts[n].member.pool], weeks[n]) for n in by_pool]
    files = {f"{WALL}.html": pages.get_template("wall.html").render(about, people=people).encode()}
    page = pages.get_template("person.html")
    for name, stem in file_stems(shifts).items():
        files[f"{stem}.html"] = page.render(about, name=name, weeks=weeks[name]).encode()
        files[f"{stem}.ics"] = _calendar(centre, dates, name, shifts[name])
    return files


def date_notes(centre: Centre, dates: RosterDates) -> dict[int, str]:
    """Return by day what sets it apart: a holiday's name, or that the centre is closed."""
    holidays, notes = public_holidays(centre), {}
    for day in dates.planned:
        is_closed = centre.horizon.hours_on(dates.date(day)) is None
        if words := list(filter(None, [holidays.get(dates.date(day)), "closed" * is_closed])):
            notes[day] = ", ".join(words)
    return notes


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Keep each name's letters and digits. Stems differ even where letter case does not count."""
    stems, taken = {}, set()
    for name in names:
        letters = (
            c if unicodedata.category(c)[0] in "LMN" else " "
            for c in unicodedata.normalize("NFC", name)
        )
        stem = plain = "-".join("".join(letters).split())[:_LONGEST_STEM] or "person"
        number = 1
        while stem.casefold() in taken or _RESERVED.fullmatch(stem):
            number += 1
            stem = f"{plain}_{number}"
        stems[name] = stem
        taken.add(stem.casefold())
    return stems


def _weeks(
    team: NamedTeam, contract: Contract, shifts: Sequence[Assignment], notes: Mapping[int, str]
) -> list[dict[str, Any]]:
    def cell(day: int) -> dict[str, Any]:
        own = [one for one in shifts if day_of(one) == day]
        is_night = any(0 in team.shifts.burdens(one) for one in own)
        kind = (
            ("night" if is_night else "work")
            if own
            else "leave"
            if day in contract.leave
            else "off"
        )
        return {
            "date": contract.dates.label(day),
            "note": notes.get(day, ""),
            "kind": kind + " special" * (day in notes),
            "shift": ", ".join(one.shift for one in own) if own else kind.title(),
            "hours": hours_of([part for one in own for part in one.parts]).replace("-", "–"),
            "breaks": hours_of([pause for one in own for pause in one.breaks]).replace("-", "–"),
            "is_leave": kind == "leave",
        }

    return [
        {
            "title": f"Week of {contract.dates.label(week[0] - week[0] % 7)}",
            "days": [cell(day) for day in week],
            "paid": hours(sum(one.paid_minutes for one in shifts if day_of(one) in week)),
        }
        for week in contract.dates.weeks
    ]


def _calendar(centre: Centre, dates: RosterDates, name: str, shifts: Sequence[Assignment]) -> bytes:
    """An event keeps its identifier from one roster to the next, so a new file updates it."""
    import icalendar

    def moment(minute: int) -> dt.datetime:
        local, zone = dates.moment(minute), centre.horizon.timezone
        return local.replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC) if zone else local

    calendar: Any = icalendar.Calendar()
    calendar.add("prodid", f"-//fluidstaff//{__version__}//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{name}, {centre.name}")
    for shift in shifts:
        for number, (start, end) in enumerate(shift.parts):
            event: Any = icalendar.Event()
            key = f"{centre.name}\n{name}\n{dates.date(day_of(shift))}\n{number}"
            event.add("uid", f"{hashlib.sha256(key.encode()).hexdigest()[:32]}@fluidstaff")
            event.add("dtstamp", dt.datetime.now(dt.UTC).replace(microsecond=0))
            event.add("dtstart", moment(start))
            event.add("dtend", moment(end))
            event.add("summary", f"{shift.shift or 'Shift'} at {centre.name}")
            if breaks := [one for one in shift.breaks if start <= one[0] < end]:
                event.add("description", f"Breaks: {hours_of(breaks)}")
            calendar.add_component(event)
    return bytes(calendar.to_ical())
