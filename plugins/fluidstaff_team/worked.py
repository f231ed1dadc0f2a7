"""From an entry, as a planner wrote it, to the shift that is worked and its breaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluidstaff import InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    OfferedBreak,
)
from fluidstaff_team.dates import hours_of
from fluidstaff_team.records import Names
from fluidstaff_team.roster_sheets import Entry
from fluidstaff_team.shifts import TeamShifts


def _on_clock(times: Sequence[int], earliest: int) -> list[tuple[int, int]]:
    """Turn times of day, which follow each other, into stretches from a moment on."""
    minutes = []
    for time in times:
        minutes.append(earliest := earliest + (time - earliest) % MINUTES_PER_DAY)
    return list(zip(minutes[::2], minutes[1::2], strict=True))


def worked_shift(
    entry: Entry, pool: int, shifts: TeamShifts
) -> tuple[Assignment, list[OfferedBreak]]:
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
