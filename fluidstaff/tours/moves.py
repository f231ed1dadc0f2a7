"""The moves of simulated annealing, and one sweep of them at a fixed temperature."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Ints
from fluidstaff.tours.builder import (
    ANY,
    Paths,
    build_tour,
    duties_of_day,
    duty_decision,
    keeps_rules,
    place_breaks,
)
from fluidstaff.tours.objective import (
    Objective,
    change_count,
    copy_row,
    end_move,
    move_cost,
    set_price,
)
from fluidstaff.tours.offers import NONE, Offers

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
    paths: Paths
    random: np.ndarray


@inner_kernel(forceinline=True)
def _uniform(state: np.ndarray) -> float:
    """Draw from Marsaglia's xorshift generator, whose state is a plain array and costs no lock."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner_kernel(forceinline=True)
def _below(state: np.ndarray, count: int) -> int:
    return int(_uniform(state) * count)


@inner_kernel(forceinline=True)
def _near(state: np.ndarray, index: int, count: int) -> int:
    """Draw an index whose distance is as likely to be 1 to 10 as 10 to 100."""
    distance = int((count + 1.0) ** _uniform(state))
    return (index + (distance if _uniform(state) < 0.5 else -distance)) % count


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
        if _uniform(moves.random) < moves.share_on_tours:
            person = _change_tour(objective, moves, people)
            is_made = person != NONE
        else:
            is_made = _change_single(objective, moves)
        limit = -temperature * np.log(1 - _uniform(moves.random)) - least_gain
        is_kept = is_made and move_cost(objective) < limit
        end_move(objective.totals, objective.pending, objective.neighbours, is_kept)
        if is_kept and person != NONE:
            _adopt(people, person)


@inner_kernel
def _change_single(objective: Objective, moves: Moves) -> bool:
    """Add one to a count, take one away, or move one to a count that is like it."""
    singles, counts = moves.singles, objective.totals.counts
    place, chance = _below(moves.random, len(singles)), _uniform(moves.random)
    falling, rising = singles[place], singles[_near(moves.random, place, len(singles))]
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
    chance, person = _uniform(random), _below(random, count)
    if not count or _TYPE <= chance < _HIRE:
        person, chance = count, _TYPE
        people.patterns[person] = NONE
        if count + 2 >= len(people.patterns):
            return NONE
    _copy_person(people, person, len(people.patterns) - 1)
    old, tour = people.patterns[person], people.tours[-1]
    if chance < _BREAK:
        return person if _move_break(objective, offers, random, old, tour) else NONE
    if chance < _DUTY:
        return person if _change_duty(objective, offers, random, old, tour) else NONE
    new = NONE if chance >= _HIRE else _other_pattern(offers, random, old, chance < _PATTERN)
    if new == old and chance < _PATTERN:
        return NONE
    _count_tour(objective, offers, old, tour, -1.0)
    people.patterns[-1] = new
    if new != NONE:
        _open_days(offers, new, tour, keeps_duties=chance < _PATTERN)
        if not build_tour(objective, offers, new, tour, moves.paths):
            return NONE
        _count_tour(objective, offers, new, tour, 1.0)
    return person


@inner_kernel
def _move_break(
    objective: Objective, offers: Offers, random: np.ndarray, pattern: int, tour: Ints
) -> bool:
    day = tour[_below(random, offers.types[offers.patterns[pattern].type].days)]
    if day[0] == NONE or not offers.duties[day[0]].breaks:
        return False
    number = _below(random, offers.duties[day[0]].breaks)
    first = offers.first_break_time[offers.duties[day[0]].first_break + number]
    end = offers.first_break_time[offers.duties[day[0]].first_break + number + 1]
    decision = offers.break_decisions[first + _below(random, end - first)]
    if decision == day[1 + number]:
        return False
    change_count(objective, day[1 + number], -1.0)
    change_count(objective, decision, 1.0)
    day[1 + number] = decision
    return True


@inner_kernel
def _change_duty(
    objective: Objective, offers: Offers, random: np.ndarray, pattern: int, tour: Ints
) -> bool:
    kind = offers.types[offers.patterns[pattern].type]
    day = _below(random, kind.days)
    first, end = duties_of_day(offers, kind, day)
    old = tour[day, 0]
    if old == NONE or end - first == 1:
        return False
    new = tour[day, 0] = first + _near(random, old - first, end - first)
    if not keeps_rules(offers, kind, tour):
        return False
    tour[day, 0] = old
    _count_day(objective, offers, pattern, tour[day], -1.0)
    place_breaks(objective, offers, new, tour[day])
    _count_day(objective, offers, pattern, tour[day], 1.0)
    return True


@inner_kernel
def _other_pattern(offers: Offers, random: np.ndarray, old: int, keeps_type: bool) -> int:
    """Draw a pattern of the same type, or else of a like type and mostly on the same days."""
    if old == NONE:
        number = _below(random, len(offers.types))
    else:
        number = offers.patterns[old].type
        number = number if keeps_type else _near(random, number, len(offers.types))
    kind = offers.types[number]
    if old != NONE and not keeps_type and _uniform(random) < _KEEPS_DAYS:
        for pattern in range(kind.first_pattern, kind.first_pattern + kind.patterns):
            if offers.patterns[pattern].days == offers.patterns[old].days:
                return pattern
    return int(kind.first_pattern + _below(random, kind.patterns))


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
            _count_day(objective, offers, pattern, tour[day], by)


@inner_kernel
def _count_day(objective: Objective, offers: Offers, pattern: int, day: Ints, by: float) -> None:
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
