"""From counts to people: who works which duty, and when their breaks are."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from fluidstaff.kit import Ints
from fluidstaff_shifts.duties import Duty, Stretch, Window, hours_text
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.people import Line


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
            # The same people take the early starts every day, which keeps their rest.
            duties.sort(key=lambda duty: duty.start)
            at_work = [person for person in members if day in person.line.days]
            for person, duty in zip(at_work, duties, strict=True):
                person.duties[day] = duty
    everyone = [person for group in people for person in group]
    _hand_out_breaks(menu, counts, everyone)
    return sorted(everyone, key=_roster_order)


def roster_rows(menu: Menu, people: list[Person]) -> list[dict[str, Any]]:
    """Return a row a person, with their hours and breaks on each day."""
    rows = []
    for number, person in enumerate(people, start=1):
        pool, duties = person.line.pool, person.duties.values()
        row = {
            "person": number,
            "pool": menu.centre.pool_names[pool],
            "shift": ", ".join(dict.fromkeys(duty.shift for duty in duties)),
            "paid_hours": sum(duty.paid_minutes for duty in duties) / 60,
            "wages": round(sum(menu.wages(duty, pool) for duty in duties), 2),
        }
        for day, name in enumerate(menu.horizon.day_names):
            row[name or "hours"] = person.duties[day].hours if day in person.duties else ""
            breaks = hours_text(menu.horizon, sorted(person.breaks[day]))
            row[f"{name}_breaks" if name else "breaks"] = breaks
        rows.append(row)
    return rows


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
