"""From counts to people: who works which duty, and when their breaks are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from fluidstaff.kit import WEEKDAYS, Ints
from fluidstaff_shifts.duties import Duty, Stretch, Window, hours_text
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.people import Line
from fluidstaff_shifts.starts import usual_start
from fluidstaff_shifts.weeks import week_of


@dataclass
class Person:
    """One row of the roster: duties and breaks by planned day."""

    line: Line
    duties: dict[int, Duty]
    breaks: dict[int, list[Stretch]] = field(default_factory=lambda: defaultdict(list))


def list_people(menu: Menu, counts: Ints) -> list[Person]:
    """Return the people that counts within the limits stand for."""
    people = [
        [Person(line, {duty.day: duty for duty in line.duties}) for _ in range(count)]
        if line.days
        else []
        for line, count in zip(menu.lines, counts, strict=False)
    ]
    for crew in menu.workforce.crews:
        members = [person for head in crew.heads for person in people[head]]
        for day, numbers in crew.duties_by_day.items():
            duties = [menu.lines[n].duties[0] for n in numbers for _ in range(counts[n])]
            # The same people take the early starts every day, which keeps their rest
            # and their starts together.
            duties.sort(key=lambda duty: (duty.start, usual_start(duty)))
            at_work = [person for person in members if day in person.line.days]
            for person, duty in zip(at_work, duties, strict=True):
                person.duties[day] = duty
    everyone = [person for group in people for person in group]
    _hand_out_breaks(menu, counts, everyone)
    return sorted(
        everyone, key=lambda one: (one.line.week_number(menu.horizon), _roster_order(one))
    )


def roster_rows(menu: Menu, people: list[Person]) -> list[dict[str, Any]]:
    """Return a row a person, with their hours and breaks on each weekday.

    With dates, each week has rows of its own, and numbers its people afresh.
    """
    horizon = menu.horizon
    in_order = [day for day in WEEKDAYS if day in horizon.weekdays]
    weekdays = in_order if horizon.has_dates else horizon.day_names
    rows = []
    for monday, members in groupby(
        people, key=lambda person: week_of(horizon, person.line.days[0])
    ):
        for number, person in enumerate(members, start=1):
            row: dict[str, Any] = {"week_of": monday} if monday else {}
            rows.append(row | {"person": number} | _roster_row(menu, person, weekdays))
    return rows


def _roster_row(menu: Menu, person: Person, weekdays: Sequence[str | None]) -> dict[str, Any]:
    pool, duties = person.line.pool, person.duties.values()
    shifts = (duty.shift + " (carried over)" * duty.is_carried_over for duty in duties)
    row = {
        "pool": menu.centre.pool_names[pool],
        "shift": ", ".join(dict.fromkeys(shifts)),
        "paid_hours": sum(duty.paid_minutes for duty in duties) / 60,
        "wages": round(sum(menu.wages(duty, pool) for duty in duties), 2),
    }
    duty_on = {menu.horizon.day_names[day]: duty for day, duty in person.duties.items()}
    for name in weekdays:
        duty = duty_on.get(name)
        row[name or "hours"] = duty.hours if duty else ""
        breaks = sorted(person.breaks[duty.day]) if duty else []
        row[f"{name}_breaks" if name else "breaks"] = hours_text(menu.horizon, breaks)
    return row


def _hand_out_breaks(menu: Menu, counts: Ints, people: list[Person]) -> None:
    waiting: dict[tuple[int, int, Window], list[Person]] = defaultdict(list)
    for person in people:
        for day, duty in person.duties.items():
            for window in duty.breaks:
                if window.is_fixed:
                    person.breaks[day].append((window.earliest, window.earliest + window.minutes))
                else:
                    waiting[person.line.pool, day, window].append(person)
    for group in menu.break_groups:
        queue = [one for window in group.takers for one in waiting[group.pool, group.day, window]]
        starts = [start for start, n in group.decisions.items() for _ in range(counts[n])]
        for person, start in zip(queue, starts, strict=True):
            person.breaks[group.day].append((start, start + group.minutes))


def _roster_order(person: Person) -> tuple[int, int, int, int]:
    first = person.duties[min(person.duties)]
    return person.line.pool, 0 if person.line.terms.week else first.day, first.start, first.end
