"""Building one person's days: the cheapest duties that may follow each other, and their breaks.

A tour is an array by (days of its type, 1 + breaks): each day's duty, then the decision of each of
its breaks. Duties are chosen by dynamic programming at the objective's present prices. Breaks
are placed afterwards, since pricing them for every duty takes twice as long and changes little.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.tours.objective import Objective, decision_price
from fluidstaff.tours.offers import NONE, Offers

ANY = -2
"""In place of a duty: the builder is to choose one."""


class Paths(NamedTuple):
    """By duty, the least price of a tour up to it, and the duty before it on that tour."""

    price: Floats
    previous: Ints


@inner_kernel(forceinline=True)
def duty_decision(offers: Offers, pattern: int, duty: int) -> int:
    """Return the decision that counts a duty within a pattern."""
    return int(offers.duty_decisions[offers.patterns[pattern].duty_offset + duty])


@inner_kernel(forceinline=True)
def may_follow(offers: Offers, kind: np.record, earlier: int, later: int, apart: int = 0) -> bool:
    """Say whether there is rest enough between two duties, the later one `apart` minutes on."""
    return bool(offers.duties[later].start + apart - offers.duties[earlier].end >= kind.min_rest)


@inner_kernel
def keeps_rules(offers: Offers, kind: np.record, tour: Ints) -> bool:
    """Say whether a tour's duties may follow each other, round its cycle too."""
    first = last = NONE
    for duty in tour[: kind.days, 0]:
        if duty != NONE:
            if last != NONE and not may_follow(offers, kind, last, duty):
                return False
            first, last = duty if first == NONE else first, duty
    return kind.cycle == 0 or may_follow(offers, kind, last, first, kind.cycle)


@inner_kernel
def place_breaks(objective: Objective, offers: Offers, duty: int, day: Ints) -> None:
    """Write a duty and the times at which its breaks are missed least."""
    first = offers.duties[duty].first_break
    day[0] = duty
    for number in range(offers.duties[duty].breaks):
        least = np.inf
        times = offers.first_break_time[first + number : first + number + 2]
        for decision in offers.break_decisions[times[0] : times[1]]:
            price = decision_price(objective, decision)
            if price < least:
                least, day[1 + number] = price, decision


@inner_kernel
def build_tour(
    objective: Objective, offers: Offers, pattern: int, tour: Ints, paths: Paths
) -> bool:
    """Fill in the duties that are `ANY`, and place all breaks. Say whether the rules allow it."""
    kind = offers.types[offers.patterns[pattern].type]
    before = range(0)
    for day in range(kind.days):
        given = tour[day, 0]
        if given == NONE:
            continue
        duties = range(given, given + 1)
        if given == ANY:
            first, end = duties_of_day(offers, kind, day)
            duties = range(first, end)
        for duty in duties:
            _link(offers, kind, before, duty, paths)
            if len(duties) > 1 and paths.price[duty] < np.inf:
                paths.price[duty] += decision_price(objective, duty_decision(offers, pattern, duty))
        tour[day, 0], before = ANY, duties
    duty = NONE
    for last in before:
        if paths.price[last] < (np.inf if duty == NONE else paths.price[duty]):
            duty = last
    if duty == NONE:
        return False
    for day in range(kind.days - 1, -1, -1):
        if tour[day, 0] != NONE:
            place_breaks(objective, offers, duty, tour[day])
            duty = paths.previous[duty]
    return keeps_rules(offers, kind, tour)


@inner_kernel(forceinline=True)
def duties_of_day(offers: Offers, kind: np.record, day: int) -> tuple[int, int]:
    """Return the first duty on one of the days of a type, and the one after its last."""
    return offers.first_duty[kind.first_day + day], offers.first_duty[kind.first_day + day + 1]


@inner_kernel(forceinline=True)
def _link(offers: Offers, kind: np.record, before: range, duty: int, paths: Paths) -> None:
    """Join a duty to the cheapest of the previous working day's that it may follow."""
    paths.price[duty], paths.previous[duty] = np.inf if len(before) else 0.0, NONE
    for earlier in before:
        if paths.price[earlier] < paths.price[duty] and may_follow(offers, kind, earlier, duty):
            paths.price[duty], paths.previous[duty] = paths.price[earlier], earlier
