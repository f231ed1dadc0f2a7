"""The moves of simulated annealing, and one sweep of them at a fixed temperature."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Ints
from fluidstaff.tours.builder import ANY, Paths, build_tour, is_allowed
from fluidstaff.tours.chance import below, near, uniform
from fluidstaff.tours.objective import (
    Objective,
    change_count,
    copy_row,
    decision_price,
    end_move,
    move_cost,
    set_price,
)
from fluidstaff.tours.offers import NONE, Offers, duties_of_day, duty_decision

# The shares of the moves on tours, added up. The rest take a person away.
_BREAK, _DUTY, _PATTERN, _TYPE, _HIRE = 0.45, 0.8, 0.9, 0.98, 0.99
_KEEPS_DAYS = 0.8

SINGLE = np.dtype([("decision", "i8"), ("lower", "f8"), ("upper", "f8")])
"""A decision that is no part of a tour. They are listed by time, so neighbours are alike."""


class People(NamedTuple):
    """The first `heads[0]` rows are people. The last row holds the tour that is being tried.

    Attributes
    ----------
    tours
        Shape (rows, days, 1 + breaks): see `builder`.
    """

    heads: Ints
    patterns: Ints
    tours: Ints


class Moves(NamedTuple):
    """What moves are made of, the share of them that are on tours, and the random state."""

    offers: Offers
    singles: np.ndarray
    share_on_tours: float
    only_dismisses: bool
    paths: Paths
    random: np.ndarray


@kernel(_nrt=False)
def sweep(
    objective: Objective,
    moves: Moves,
    people: People,
    count: int,
    temperature: float,
    least_gain: float,
) -> None:
    """Try so many moves, and keep each by the Metropolis rule, after a charge of `least_gain`."""
    for constraint in objective.totals.constraints:
        set_price(constraint)
    for _ in range(count):
        person = NONE
        if uniform(moves.random) < moves.share_on_tours:
            person = _change_tour(objective, moves, people)
            is_made = person != NONE
        else:
            is_made = change_single(objective, moves)
        is_kept = settle_move(objective, moves.random, is_made, temperature, least_gain)
        if is_kept and person != NONE:
            _adopt(people, person)


@inner_kernel(forceinline=True)
def settle_move(
    objective: Objective, random: np.ndarray, is_made: bool, temperature: float, least_gain: float
) -> bool:
    """Keep the move under way or undo it, and say which."""
    is_kept = is_made and (
        move_cost(objective) < -temperature * np.log(1 - uniform(random)) - least_gain
    )
    end_move(objective.totals, objective.pending, objective.neighbours, is_kept)
    return is_kept


@inner_kernel
def change_single(objective: Objective, moves: Moves) -> bool:
    """Add one to a count, take one away, or move one to a count that is like it."""
    singles, counts = moves.singles, objective.totals.counts
    place, chance = below(moves.random, len(singles)), uniform(moves.random)
    falling, rising = singles[place], singles[near(moves.random, place, len(singles))]
    falls, rises = chance < 0.75, chance > 0.25
    if falls and counts[falling.decision] - 1 < falling.lower:
        return False
    if rises and counts[rising.decision] + 1 > rising.upper:
        return False
    change_count(objective, falling.decision if falls else NONE, -1.0)
    change_count(objective, rising.decision if rises else NONE, 1.0)
    return True


@inner_kernel
def _change_tour(objective: Objective, moves: Moves, people: People) -> int:
    """Try another tour for someone, and return their row, or `NONE` if no move was made."""
    offers, random, count = moves.offers, moves.random, people.heads[0]
    chance, person = uniform(random), below(random, count)
    chance = 1.0 if moves.only_dismisses and count else chance
    if not count or _TYPE <= chance < _HIRE:
        person, chance = count, _TYPE
        people.patterns[person] = NONE
        if count + 2 >= len(people.patterns):
            return NONE
    _copy_person(people, person, len(people.patterns) - 1)
    old, tour = people.patterns[person], people.tours[-1]
    if chance < _BREAK:
        return person if move_break(objective, offers, random, old, tour) else NONE
    if chance < _DUTY:
        return person if _change_duty(objective, moves, old, tour) else NONE
    new = NONE if chance >= _HIRE else _other_pattern(offers, random, old, chance < _PATTERN)
    if new == old and chance < _PATTERN:
        return NONE
    _count_tour(objective, offers, old, tour, -1.0)
    people.patterns[-1] = new
    if new != NONE:
        _open_days(offers, new, tour, keeps_duties=chance < _PATTERN)
        if not _build(objective, moves, new, tour):
            return NONE
        _count_tour(objective, offers, new, tour, 1.0)
    return person


@inner_kernel
def _build(objective: Objective, moves: Moves, pattern: int, tour: Ints) -> bool:
    """Choose a tour's open duties at the present prices, then its breaks.

    Pricing the breaks of every duty would take twice as long, and changes little.
    """
    offers, number = moves.offers, moves.offers.patterns[pattern].type
    kind, has_choice = offers.types[number], False
    for day in range(kind.days):
        first, end = duties_of_day(offers, kind, day)
        if tour[day, 0] == ANY and end - first == 1:
            tour[day, 0] = first
        elif tour[day, 0] == ANY:
            has_choice = True
            for duty in range(first, end):
                decision = duty_decision(offers, pattern, duty)
                moves.paths.prices[duty] = decision_price(objective, decision)
    if has_choice and not build_tour(offers, number, tour, moves.paths, kind.beam):
        return False
    if not (has_choice or is_allowed(offers, kind, tour, moves.paths)):
        return False
    for day in range(kind.days):
        place_breaks(objective, offers, tour[day])
    return True


@inner_kernel
def place_breaks(objective: Objective, offers: Offers, day: Ints) -> None:
    """Write after a day's duty the times at which its breaks are missed least."""
    if day[0] == NONE:
        return
    first = offers.duties[day[0]].first_break
    for number in range(offers.duties[day[0]].breaks):
        least = np.inf
        times = offers.first_break_time[first + number : first + number + 2]
        for decision in offers.break_decisions[times[0] : times[1]]:
            price = decision_price(objective, decision)
            if price < least:
                least, day[1 + number] = price, decision


@inner_kernel
def move_break(
    objective: Objective, offers: Offers, random: np.ndarray, pattern: int, tour: Ints
) -> bool:
    """Give one break of a tour another time."""
    day = tour[below(random, offers.types[offers.patterns[pattern].type].days)]
    if day[0] == NONE or not offers.duties[day[0]].breaks:
        return False
    number = below(random, offers.duties[day[0]].breaks)
    first = offers.first_break_time[offers.duties[day[0]].first_break + number]
    end = offers.first_break_time[offers.duties[day[0]].first_break + number + 1]
    decision = offers.break_decisions[first + below(random, end - first)]
    if decision == day[1 + number]:
        return False
    change_count(objective, day[1 + number], -1.0)
    change_count(objective, decision, 1.0)
    day[1 + number] = decision
    return True


@inner_kernel
def _change_duty(objective: Objective, moves: Moves, pattern: int, tour: Ints) -> bool:
    offers, random = moves.offers, moves.random
    kind = offers.types[offers.patterns[pattern].type]
    day = below(random, kind.days)
    first, end = duties_of_day(offers, kind, day)
    old = tour[day, 0]
    if old == NONE or end - first == 1:
        return False
    new = tour[day, 0] = first + near(random, old - first, end - first)
    if not is_allowed(offers, kind, tour, moves.paths):
        return False
    tour[day, 0] = old
    count_day(objective, offers, pattern, tour[day], -1.0)
    tour[day, 0] = new
    place_breaks(objective, offers, tour[day])
    count_day(objective, offers, pattern, tour[day], 1.0)
    return True


@inner_kernel
def _other_pattern(offers: Offers, random: np.ndarray, old: int, keeps_type: bool) -> int:
    """Draw a pattern of the same type, or else of a like type and mostly on the same days."""
    if old == NONE:
        number = below(random, len(offers.types))
    else:
        number = offers.patterns[old].type
        number = number if keeps_type else near(random, number, len(offers.types))
    kind = offers.types[number]
    if old != NONE and not keeps_type and uniform(random) < _KEEPS_DAYS:
        for pattern in range(kind.first_pattern, kind.first_pattern + kind.patterns):
            if offers.patterns[pattern].days == offers.patterns[old].days:
                return pattern
    return int(kind.first_pattern + below(random, kind.patterns))


@inner_kernel(forceinline=True)
def _open_days(offers: Offers, pattern: int, tour: Ints, keeps_duties: bool) -> None:
    """Mark a pattern's days off, and the working days for which the builder is to choose."""
    for day in range(len(tour)):
        if not offers.patterns[pattern].days >> day & 1:
            tour[day, 0] = NONE
        elif not keeps_duties or tour[day, 0] == NONE:
            tour[day, 0] = ANY


@inner_kernel
def _count_tour(objective: Objective, offers: Offers, pattern: int, tour: Ints, by: float) -> None:
    if pattern != NONE:
        change_count(objective, offers.patterns[pattern].decision, by)
        for day in range(len(tour)):
            count_day(objective, offers, pattern, tour[day], by)


@inner_kernel
def count_day(objective: Objective, offers: Offers, pattern: int, day: Ints, by: float) -> None:
    """Add a day's duty and its breaks to the move under way, or take them away."""
    if day[0] != NONE:
        change_count(objective, duty_decision(offers, pattern, day[0]), by)
        for decision in day[1 : 1 + offers.duties[day[0]].breaks]:
            change_count(objective, decision, by)


@inner_kernel(forceinline=True)
def _adopt(people: People, person: int) -> None:
    """Give a row the tour that was tried. Whoever leaves is replaced by the last person."""
    if people.patterns[-1] == NONE:
        people.heads[0] -= 1
        _copy_person(people, people.heads[0], person)
    else:
        people.heads[0] += person == people.heads[0]
        _copy_person(people, len(people.patterns) - 1, person)


@inner_kernel(forceinline=True)
def _copy_person(people: People, source: int, target: int) -> None:
    people.patterns[target] = people.patterns[source]
    for day in range(people.tours.shape[1]):
        copy_row(people.tours[source, day], people.tours[target, day])
