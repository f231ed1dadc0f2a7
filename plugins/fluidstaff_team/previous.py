"""The last days of the previous roster, from which rest and runs of work carry on."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fluidstaff import InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    InputSheet,
    Problem,
    located,
)
from fluidstaff_team.members import Member
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.records import Names, name_key
from fluidstaff_team.roster_sheets import (
    LIST,
    Entry,
    read_entries,
)
from fluidstaff_team.shifts import TeamShifts
from fluidstaff_team.worked import worked_shift

_DAYS_REMEMBERED = 28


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
        if (entries := read_entries(_sheets_of(path), shifts, warnings)) is None:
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
    shift, left = worked_shift(entry._replace(day=day), member.pool, shifts)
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
