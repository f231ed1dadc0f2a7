"""Column generation for a fixed requirement, with a first-order master and a gradual dive.

Each person holds a mixture of tours. The requirement is kept by an augmented Lagrangian, whose
slopes price the duties. The builder adds the cheapest tour at those prices, and pairwise
Frank-Wolfe steps move weight between a person's tours. A concave term, the *pull*, rewards whatever
a person already mostly does; as it grows the mixtures become single tours, which takes the place of
fixing columns one by one.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.tours.builder import ANY_OR_NONE, Paths, build_tour
from fluidstaff.tours.chance import below
from fluidstaff.tours.objective import copy_row
from fluidstaff.tours.offers import NONE, Offers, duties_of_day

NEED = np.dtype(
    [
        ("required", "f8"),
        ("shortfall_cost", "f8"),
        ("surplus_cost", "f8"),
        ("multiplier", "f8"),
        ("pressure", "f8"),  # The multiplier, plus the stiffness times the surplus.
        ("rounded", "f8"),  # The agents if everyone works their heaviest tour.
    ]
)
"""The agents required of one pool in one step."""
_MULTIPLIER_STEP = 0.5
_VISITS_FOR_A_NEW_TOUR = 3
_LEAST_GAIN = 1e-6


class RosterMaster(NamedTuple):
    """The needs, and everyone's mixture.

    Attributes
    ----------
    first_need, covered
        For each duty, where the needs that it covers are listed.
    own_costs, shares
        Laid out as `Offers.own_prices`: a duty's cost to a person, and their weight on it.
    shares_off
        Shape (people, days).
    tours, weights
        Shapes (people, tours, days) and (people, tours).
    trial
        Shape (days, 1): the builder's tour.
    """

    needs: np.ndarray
    stiffness: float
    first_need: Ints
    covered: Ints
    own_costs: Floats
    shares: Floats
    shares_off: Floats
    tours: np.ndarray
    weights: Floats
    trial: Ints
    random: np.ndarray


@kernel(_nrt=False)
def relax(
    offers: Offers, master: RosterMaster, paths: Paths, pulls: Floats, best: Ints, least: float
) -> float:
    """Visit everyone once for each pull. Keep in `best` any rounding cheaper than `least`."""
    people = len(master.weights)
    for pull in pulls:
        first = below(master.random, people)
        for person in range(first, first + people):
            _visit(offers, master, paths, person % people, pull)
        for need in master.needs:
            step = _MULTIPLIER_STEP * (_price(need) - need.multiplier)
            need.multiplier, need.pressure = need.multiplier + step, need.pressure + step
        cost = _rounded_cost(offers, master)
        if cost < least:
            least = cost
            for person in range(people):
                copy_row(master.tours[person, _heaviest(master.weights[person])], best[person])
    return least


@kernel(_nrt=False)
def count_mixtures(offers: Offers, master: RosterMaster) -> None:
    """Add everyone's mixture to the shares and the pressures."""
    for person in range(len(master.weights)):
        for place, weight in enumerate(master.weights[person]):
            for day, duty in enumerate(master.tours[person, place]):
                _add_share(offers, master, person, day, duty, weight)


@inner_kernel(forceinline=True)
def _price(need: np.record) -> float:
    return float(min(max(need.pressure, -need.shortfall_cost), need.surplus_cost))


@inner_kernel(forceinline=True)
def _slope(
    offers: Offers, master: RosterMaster, person: int, day: int, duty: int, pull: float
) -> float:
    """Return the price of more weight on a duty, or on a day off."""
    if duty == NONE:
        return float(-pull * master.shares_off[person, day])
    own = offers.types[person].price_offset + duty
    slope = master.own_costs[own] - pull * master.shares[own]
    for place in range(master.first_need[duty], master.first_need[duty + 1]):
        slope += _price(master.needs[master.covered[place]])
    return float(slope)


@inner_kernel(forceinline=True)
def _add_share(
    offers: Offers, master: RosterMaster, person: int, day: int, duty: int, weight: float
) -> None:
    if duty == NONE:
        master.shares_off[person, day] += weight
        return
    master.shares[offers.types[person].price_offset + duty] += weight
    for place in range(master.first_need[duty], master.first_need[duty + 1]):
        master.needs[master.covered[place]].pressure += master.stiffness * weight


@inner_kernel
def _visit(offers: Offers, master: RosterMaster, paths: Paths, person: int, pull: float) -> None:
    kind, weights = offers.types[person], master.weights[person]
    for day in range(kind.days):
        off, (first, end) = master.shares_off[person, day], duties_of_day(offers, kind, day)
        for duty in range(first, end):
            paths.prices[duty] = _slope(offers, master, person, day, duty, pull) + pull * off
    best, spare, least, most = 0, NONE, np.inf, -np.inf
    for place in range(len(weights)):
        price = _tour_price(master.tours[person, place], paths.prices)
        if price < least:
            best, least = place, price
        if weights[place] == 0 and price >= most:
            spare, most = place, price
    if not below(master.random, _VISITS_FOR_A_NEW_TOUR) and _build(
        offers, master, paths, person, least
    ):
        if spare == NONE:
            spare = _free_lightest(offers, master, person)
        copy_row(master.trial[:, 0], master.tours[person, spare])
        best = spare
    previous, first = best, below(master.random, len(weights))
    for number in range(first, first + len(weights)):
        place = number % len(weights)
        if weights[place] > 0 and place != best:
            _balance(offers, master, person, place, best, pull)
            if previous != best:
                _balance(offers, master, person, place, previous, pull)
            previous = place


@inner_kernel(forceinline=True)
def _tour_price(tour: np.ndarray, prices: Floats) -> float:
    price = 0.0
    for duty in tour:
        price += 0.0 if duty == NONE else prices[np.uint64(duty)]
    return price


@inner_kernel(forceinline=True)
def _build(offers: Offers, master: RosterMaster, paths: Paths, person: int, least: float) -> bool:
    """Say whether the builder has a tour that is cheaper than any which the person holds."""
    for day in range(len(master.trial)):
        master.trial[day, 0] = ANY_OR_NONE
    is_built = build_tour(offers, person, master.trial, paths, offers.types[person].beam)
    return is_built and _tour_price(master.trial[:, 0], paths.prices) < least - _LEAST_GAIN


@inner_kernel(forceinline=True)
def _heaviest(weights: Floats) -> int:
    heaviest = 0
    for place in range(len(weights)):
        heaviest = place if weights[place] > weights[heaviest] else heaviest
    return heaviest


@inner_kernel
def _free_lightest(offers: Offers, master: RosterMaster, person: int) -> int:
    weights, lightest = master.weights[person], 0
    for place in range(len(weights)):
        lightest = place if weights[place] <= weights[lightest] else lightest
    _move_weight(offers, master, person, lightest, _heaviest(weights), weights[lightest])
    return lightest


@inner_kernel
def _balance(
    offers: Offers, master: RosterMaster, person: int, one: int, other: int, pull: float
) -> None:
    """Move between two tours the weight that a bound on the curvature allows."""
    gain, curvature, weights = 0.0, 1e-9, master.weights[person]
    for day in range(master.tours.shape[2]):
        old, new = master.tours[person, one, day], master.tours[person, other, day]
        if old != new:
            for duty, sign in ((old, 1.0), (new, -1.0)):
                gain += sign * _slope(offers, master, person, day, duty, pull)
                if duty != NONE:
                    curvature += master.first_need[duty + 1] - master.first_need[duty]
    weight = min(max(gain / (master.stiffness * curvature), -weights[other]), weights[one])
    if weight != 0:
        _move_weight(offers, master, person, one, other, weight)


@inner_kernel
def _move_weight(
    offers: Offers, master: RosterMaster, person: int, one: int, other: int, weight: float
) -> None:
    master.weights[person, one] -= weight
    master.weights[person, other] += weight
    for day in range(master.tours.shape[2]):
        old, new = master.tours[person, one, day], master.tours[person, other, day]
        if old != new:
            _add_share(offers, master, person, day, old, -weight)
            _add_share(offers, master, person, day, new, weight)


@inner_kernel
def _rounded_cost(offers: Offers, master: RosterMaster) -> float:
    cost = 0.0
    for need in master.needs:
        need.rounded = 0.0
    for person in range(len(master.weights)):
        for duty in master.tours[person, _heaviest(master.weights[person])]:
            if duty != NONE:
                cost += master.own_costs[offers.types[person].price_offset + duty]
                for place in range(master.first_need[duty], master.first_need[duty + 1]):
                    master.needs[master.covered[place]].rounded += 1
    for need in master.needs:
        surplus = need.rounded - need.required
        cost += max(surplus * need.surplus_cost, -surplus * need.shortfall_cost)
    return cost
