"""The menu person by person, for a search that moves whole people."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluidstaff.kit import TourDuty, TourPattern, TourType
from fluidstaff_shifts.duties import Duty, Window
from fluidstaff_shifts.hours import day_start, skipped_hours
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.people import JobTerms
from fluidstaff_shifts.starts import start_bands


class _PatternChoice(NamedTuple):
    """A pattern's days, the line that counts its people, and the line of each duty open to them."""

    days: tuple[int, ...]
    line: int | None
    duties: Mapping[Duty, int | None]


def list_tour_types(menu: Menu) -> list[TourType]:
    """Return a type for each job, pool and week, and for each band of starts that it allows."""
    break_decisions = {
        (group.pool, group.day, window): [group.decisions[start] for start in window.starts]
        for group in menu.break_groups
        for window in group.takers
    }
    jobs: dict[tuple[int, JobTerms, int], list[_PatternChoice]] = defaultdict(list)
    for number, choice in _choices(menu):
        line = menu.lines[number]
        period = line.week_number(menu.horizon) if line.terms.week else line.days[0]
        jobs[line.pool, line.terms, period].append(choice)
    types = []
    for (pool, terms, _), choices in jobs.items():
        if terms.week is None:
            every_duty = {duty: line for choice in choices for duty, line in choice.duties.items()}
            choices = [_PatternChoice(choices[0].days, None, every_duty)]
        duties = list(dict.fromkeys(duty for choice in choices for duty in choice.duties))
        is_chosen = any(line is not None for choice in choices for line in choice.duties.values())
        bands = start_bands(duties, terms.week, menu.horizon) if is_chosen else [duties]
        for band in bands:
            if patterns := [pattern for each in choices if (pattern := _pattern(each, band))]:
                worked = [_tour_duty(menu, pool, duty, break_decisions) for duty in band]
                rules = (terms.week.min_rest, menu.horizon.cycle_minutes) if terms.week else ()
                types.append(TourType(pool, worked, patterns, *rules))
    return types


def is_in_a_tour(types: Sequence[TourType], decisions: int) -> NDArray[np.bool_]:
    """Say which decisions can be worked. A window on starts may rule out a pattern or a duty."""
    is_worked = np.zeros(decisions, bool)
    for kind in types:
        for pattern in kind.patterns:
            is_worked[[*pattern.duty_decisions.values()]] = True
            if pattern.decision is not None:
                is_worked[pattern.decision] = True
        for duty in kind.duties:
            is_worked[[number for window in duty.breaks for number in window]] = True
    return is_worked


def _choices(menu: Menu) -> Iterator[tuple[int, _PatternChoice]]:
    for number, line in enumerate(menu.lines):
        if line.terms.week is None:
            yield number, _PatternChoice(line.days, None, {line.duties[0]: number})
        elif line.days and line.duties:
            yield number, _PatternChoice(line.days, number, dict.fromkeys(line.duties))
    for crew in menu.workforce.crews:
        for head in crew.heads:
            days = menu.lines[head].days
            duties = {menu.lines[n].duties[0]: n for day in days for n in crew.duties_by_day[day]}
            yield head, _PatternChoice(days, head, duties)


def _pattern(choice: _PatternChoice, band: list[Duty]) -> TourPattern | None:
    """Return the pattern within a band, or None if the band leaves one of its days no duty."""
    open_duties = {place: duty for place, duty in enumerate(band) if duty in choice.duties}
    if {duty.day for duty in open_duties.values()} != set(choice.days):
        return None
    lines = {place: choice.duties[duty] for place, duty in open_duties.items()}
    return TourPattern(choice.days, choice.line, {p: n for p, n in lines.items() if n is not None})


def _tour_duty(
    menu: Menu, pool: int, duty: Duty, break_decisions: Mapping[tuple[int, int, Window], list[int]]
) -> TourDuty:
    # An hour that the clocks skip is no rest.
    skipped = skipped_hours(menu.horizon, duty.day)
    start, end = (
        day_start(menu.horizon, duty.day) + minute - sum(b - a for a, b in skipped if a < minute)
        for minute in (duty.start, duty.end)
    )
    movable = [window for window in duty.breaks if not window.is_fixed]
    return TourDuty(duty.day, start, end, [break_decisions[pool, duty.day, w] for w in movable])
