"""The moves of simulated annealing on named people. Each keeps every rule of theirs.

The last row of `People.tours` holds the tour that is being tried, and the row before it that of a
partner in a swap.
"""

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Ints
from fluidstaff.tours.builder import ANY_OR_NONE, build_tour, is_allowed
from fluidstaff.tours.chance import below, near, uniform
from fluidstaff.tours.moves import (
    Moves,
    People,
    change_single,
    count_day,
    move_break,
    place_breaks,
    settle_move,
)
from fluidstaff.tours.objective import (
    PREFERENCES,
    WAGES,
    Objective,
    add_amount,
    copy_row,
    decision_price,
    set_price,
)
from fluidstaff.tours.offers import NONE, UNLIMITED, Offers, duties_of_day

# The shares of the moves, added up. The rest swap days between two people.
_BREAK, _DUTY, _DAYS, _REBUILD = 0.25, 0.55, 0.7, 0.74
_DROPS_A_DUTY, _WHOLE_WEEK, _DRAWS_FOR_A_LIKE_PARTNER = 0.2, 0.4, 3
_WEEK = 7


@kernel(_nrt=False)
def sweep_named(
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
    tours, random, least = people.tours, moves.random, _BREAK * (people.tours.shape[2] == 1)
    for _ in range(count):
        person = partner = NONE
        if uniform(random) < moves.share_on_tours:
            person, chance = below(random, people.heads[0]), least + (1 - least) * uniform(random)
            _copy_tour(tours[person], tours[-1])
            if chance < _BREAK:
                is_made = move_break(objective, moves.offers, random, person, tours[-1])
            elif chance < _DAYS:
                is_made = _edit(objective, moves, tours, person, chance < _DUTY)
            elif chance < _REBUILD:
                is_made = _rebuild(objective, moves, tours, person, temperature)
            else:
                partner = _swap(objective, moves, people, person)
                is_made = partner != NONE
        else:
            is_made = change_single(objective, moves)
        if settle_move(objective, random, is_made, temperature, least_gain) and person != NONE:
            _copy_tour(tours[-1], tours[person])
            if partner != NONE:
                _copy_tour(tours[-2], tours[partner])


@inner_kernel
def _copy_tour(source: Ints, target: Ints) -> None:
    for day in range(len(source)):
        for place in range(source.shape[1]):
            target[day, place] = source[day, place]


@kernel(_nrt=False)
def own_amounts(offers: Offers, person: int, tour: Ints) -> tuple[float, float]:
    """Return a person's wages beyond the decisions' costs, and the price of their preferences."""
    kind, wages, preference = offers.types[person], 0.0, 0.0
    minutes = first = second = third = 0
    for day in range(kind.days):
        duty, own = tour[day, 0], offers.days[person, day]
        if duty != NONE:
            prices, burdens = (
                offers.own_prices[kind.price_offset + duty],
                offers.duties[duty].burdens,
            )
            wages, preference = wages + prices.wages, preference + prices.preference
            minutes += offers.duties[duty].paid
            first += burdens & 1
            second += burdens >> 1 & 1
            third += burdens >> 2 & 1
        if own.ends_period:
            wages, minutes = wages + kind.overtime_price * max(minutes - own.overtime_from, 0), 0
    return wages, preference + kind.burden_price * (first**2 + second**2 + third**2)


@inner_kernel
def _charge(objective: Objective, offers: Offers, person: int, old: Ints, new: Ints) -> None:
    before, after = own_amounts(offers, person, old), own_amounts(offers, person, new)
    add_amount(objective, WAGES, after[0] - before[0])
    add_amount(objective, PREFERENCES, after[1] - before[1])


@inner_kernel
def _count_changes(
    objective: Objective, offers: Offers, person: int, tour: Ints, other: Ints, by: float
) -> None:
    """Count a tour's days on which another tour has a different duty."""
    for day in range(len(tour)):
        if tour[day, 0] != other[day, 0]:
            count_day(objective, offers, person, tour[day], by)


@inner_kernel
def _like(offers: Offers, kind: np.record, day: int, duty: int) -> int:
    """Return a person's duty on a day that has the hours of some duty, or `NONE`."""
    if duty != NONE:
        wanted, (first, end) = offers.duties[duty], duties_of_day(offers, kind, day)
        for other in range(first, end):
            each = offers.duties[other]
            if (each.clock, each.shift, each.paid) == (wanted.clock, wanted.shift, wanted.paid):
                return other
    return NONE


@inner_kernel
def _edit(objective: Objective, moves: Moves, tours: Ints, person: int, is_one_day: bool) -> bool:
    """Change, add or drop one day's duty, or else exchange the duties of two days."""
    offers, random, old, new = moves.offers, moves.random, tours[person], tours[-1]
    kind = offers.types[person]
    day = below(random, kind.days)
    other = min(max(day + below(random, 2 * _WEEK - 1) - _WEEK + 1, 0), kind.days - 1)
    first, end = duties_of_day(offers, kind, day)
    if first == end:
        return False
    if not is_one_day:
        new[day, 0] = _like(offers, kind, day, old[other, 0])
        new[other, 0] = _like(offers, kind, other, old[day, 0])
    elif old[day, 0] == NONE:
        like = _like(offers, kind, day, old[other, 0]) if uniform(random) < 0.5 else NONE
        new[day, 0] = first + below(random, end - first) if like == NONE else like
    elif uniform(random) < _DROPS_A_DUTY:
        new[day, 0] = NONE
    else:
        new[day, 0] = first + near(random, old[day, 0] - first, end - first)
    if new[day, 0] == old[day, 0] or not is_allowed(offers, kind, new, moves.paths):
        return False
    _count_changes(objective, offers, person, old, new, -1.0)
    for changed in (day, other):
        if new[changed, 0] != old[changed, 0]:
            place_breaks(objective, offers, new[changed])
    _count_changes(objective, offers, person, new, old, 1.0)
    _charge(objective, offers, person, old, new)
    return True


@inner_kernel
def _some_days(offers: Offers, person: int, random: np.ndarray, most: int) -> tuple[int, int]:
    """Draw a week from Monday to Sunday, or up to so many days, and return where they end."""
    days = offers.types[person].days
    first, length = below(random, days), 1 + below(random, most)
    if uniform(random) < _WHOLE_WEEK:
        first, length = first - offers.days[person, first].weekday, _WEEK
    return max(first, 0), min(first + length, days)


@inner_kernel
def _rebuild(
    objective: Objective, moves: Moves, tours: Ints, person: int, temperature: float
) -> bool:
    """Have the builder choose some of a person's days, at the present prices and a little noise."""
    offers, random, old, new = moves.offers, moves.random, tours[person], tours[-1]
    kind, constraints = offers.types[person], objective.totals.constraints
    first, end = _some_days(offers, person, random, 2 * _WEEK)
    earliest = -UNLIMITED // 2
    if kind.start_window < UNLIMITED:
        end = min(end, first - offers.days[person, first].weekday + _WEEK)
        earliest = _earliest_start(offers, kind, random, old, first, end)
    for day in range(first, end):
        count_day(objective, offers, person, old[day], -1.0)
        new[day, 0] = ANY_OR_NONE
    for duty in range(
        duties_of_day(offers, kind, first)[0], duties_of_day(offers, kind, end - 1)[1]
    ):
        own, price = offers.own_prices[kind.price_offset + duty], np.inf
        if (
            own.preference < np.inf
            and 0 <= offers.duties[duty].clock - earliest <= kind.start_window
        ):
            price = decision_price(objective, offers.duty_decisions[duty])
            price += own.wages * constraints[WAGES].price + temperature * (2 * uniform(random) - 1)
            price += own.preference * constraints[PREFERENCES].price
        moves.paths.prices[duty] = price
    if not build_tour(offers, person, new, moves.paths, kind.beam):
        return False
    for day in range(first, end):
        place_breaks(objective, offers, new[day])
    for day in range(first, end):
        count_day(objective, offers, person, new[day], 1.0)
    _charge(objective, offers, person, old, new)
    return True


@inner_kernel(forceinline=True)
def _earliest_start(
    offers: Offers, kind: np.record, random: np.ndarray, tour: Ints, first: int, end: int
) -> int:
    """Draw a window of starts: around a duty of the tour, or for a whole week around any."""
    day = first + below(random, end - first)
    duty, (some, last) = tour[day, 0], duties_of_day(offers, kind, day)
    if duty == NONE or (end - first == min(_WEEK, kind.days) and uniform(random) < 0.7):
        if some == last:
            return 0
        duty = some + below(random, last - some)
    return int(offers.duties[duty].clock - kind.start_window * below(random, 4) // 3)


@inner_kernel
def _swap(objective: Objective, moves: Moves, people: People, person: int) -> int:
    """Exchange some days with a partner, mostly one with the same duties. Return the partner."""
    offers, random, tours, partner = moves.offers, moves.random, people.tours, person
    for _ in range(_DRAWS_FOR_A_LIKE_PARTNER):
        partner = below(random, people.heads[0])
        if offers.types[partner].first_day == offers.types[person].first_day:
            break
    first, end = _some_days(offers, person, random, _WEEK)
    kind, other = offers.types[person], offers.types[partner]
    is_alike = kind.first_day == other.first_day
    if not _take_over(offers, kind, tours[partner], tours[-1], first, end, is_alike):
        return NONE
    if not is_allowed(offers, kind, tours[-1], moves.paths):
        return NONE
    _copy_tour(tours[partner], tours[-2])
    _take_over(offers, other, tours[person], tours[-2], first, end, is_alike)
    if not is_allowed(offers, other, tours[-2], moves.paths):
        return NONE
    for who, trial in ((person, len(tours) - 1), (partner, len(tours) - 2)):
        _charge(objective, offers, who, tours[who], tours[trial])
        for day in range(first, first if is_alike else end):
            count_day(objective, offers, who, tours[who, day], -1.0)
            count_day(objective, offers, who, tours[trial, day], 1.0)
    return partner


@inner_kernel
def _take_over(
    offers: Offers,
    kind: np.record,
    source: Ints,
    target: Ints,
    first: int,
    end: int,
    is_alike: bool,
) -> bool:
    """Give a tour another's duties on some days, with their breaks. Say whether any is new."""
    is_new = False
    for day in range(first, end):
        given = source[day, 0]
        duty = given if is_alike else _like(offers, kind, day, given)
        is_new |= duty != target[day, 0]
        copy_row(source[day], target[day])
        target[day, 0] = duty
        if duty != NONE and not is_alike:
            for number in range(offers.duties[duty].breaks):
                target[day, 1 + number] = _like_break(offers, source[day], duty, number)
    return is_new


@inner_kernel(forceinline=True)
def _like_break(offers: Offers, day: Ints, duty: int, number: int) -> int:
    """Return the time for a duty's break that has the place, in its window, of that on a day."""
    own, given = offers.duties[duty].first_break + number, offers.duties[day[0]]
    time, last = offers.first_break_time[own], offers.first_break_time[own + 1] - 1
    if number < given.breaks:
        other = offers.first_break_time[given.first_break + number]
        while time < last and offers.break_decisions[other] != day[1 + number]:
            time, other = time + 1, other + 1
    return int(offers.break_decisions[time])
