"""Building one person's days: the cheapest duties that keep the rules, anonymous or named.

A tour is an array by (days of its type, 1 + breaks): each day's duty, then the decision of each of
its breaks. Dynamic programming gives the least price of the remaining days under the rules of
rest, runs, hours and weekends. A beam of labels then follows that table forwards under every rule,
so the answer is exact where only those rules bind. Caps by shift are steered by prices of their
own, which rise while a cap is reached.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.tours.cost_to_go import CHOICE, LAYER, StateTable, fill, lay_out, slot_place
from fluidstaff.tours.offers import NONE, UNLIMITED, WEEKENDS, Offers, duties_of_day
from fluidstaff.tours.rules import LABEL, begin, closes_cycle, extend, keeps_rules

ANY, ANY_OR_NONE = -2, -3
"""In place of a duty: the builder is to choose one, or may also choose a day off."""
WIDEST_BEAM = 64
_MOST_CELLS = 64_000_000
_CAP_PRICE_STEP, _CAP_PRICE_RISE, _CAP_PRICE_FALL, _HIGHEST_CAP_PRICE = 0.2, 1.05, 0.87, 1e4
_CAP_PRICE_RISE_ON_FAILURE = 1.5
_HASH = 0x2545F4914F6CDD1D


class Paths(NamedTuple):
    """What the builder works in.

    Attributes
    ----------
    prices
        By duty. The caller sets those of the days that are open; infinity rules a duty out.
    labels, worked
        Shapes (days + 1, beam + 1) and (2, beam, 1 + shifts).
    """

    prices: Floats
    cap_prices: Floats
    table: StateTable
    labels: np.ndarray
    worked: Ints


def new_paths(offers: Offers) -> Paths:
    """Return room for any tour on offer. Cells that are never used take no memory."""
    types, days, duties = offers.types, offers.days.shape[1], len(offers.duties)
    slots = types["min_off"] + types["runs"] * (np.diff(offers.first_duty).max(initial=0) + 1)
    longest = days * offers.duties["paid"].max(initial=0)
    minutes = np.minimum(offers.days["max_minutes"].max(axis=1)[types["person"]], longest)
    weekends = offers.caps[types["person"], WEEKENDS] % UNLIMITED + 2
    cells = (days * slots * (minutes // types["unit"] + 1.0) * weekends).max(initial=0)
    table = StateTable(
        np.zeros(duties, CHOICE),
        np.zeros(days + 1, LAYER),
        np.empty(int(min(cells, _MOST_CELLS)), np.float32),
    )
    labels = np.zeros((days + 1, WIDEST_BEAM + 1), LABEL)
    worked = np.zeros((2, WIDEST_BEAM, offers.caps.shape[1]), np.int64)
    return Paths(np.zeros(duties), np.zeros(offers.caps.shape), table, labels, worked)


@inner_kernel(forceinline=True)
def is_allowed(offers: Offers, kind: np.record, tour: Ints, paths: Paths) -> bool:
    """Say whether a tour keeps every rule."""
    return keeps_rules(offers, kind, tour, paths.labels[0, 0], paths.worked[0, 0])


@kernel(_nrt=False)
def build_tour(offers: Offers, number: int, tour: Ints, paths: Paths, beam: int) -> bool:
    """Fill in the open days of a tour of one type, and say whether a way was found."""
    kind = offers.types[number]
    _list_choices(offers, kind, tour, paths)
    if not lay_out(offers, kind, paths.table):
        return False
    cap_prices = paths.cap_prices[kind.person]
    if paths.table.layers[1].cells > 1:
        cap_prices[WEEKENDS] = 0.0
    fill(offers, kind, paths.table, cap_prices[WEEKENDS])
    begin(kind, paths.labels[0, 0], paths.worked[0, 0])
    count, best, last = 1, NONE, paths.labels[kind.days]
    for day in range(kind.days):
        count = _advance(offers, kind, paths, day, count, beam)
    for place in range(count):
        if closes_cycle(kind, last[place]) and (
            best == NONE or last[place].price < last[best].price
        ):
            best = place
    _adjust_cap_prices(offers, kind, paths, best)
    if best == NONE:
        return False
    for day in range(kind.days, 0, -1):
        tour[day - 1, 0], best = paths.labels[day, best].duty, paths.labels[day, best].parent
    return True


@inner_kernel
def _list_choices(offers: Offers, kind: np.record, tour: Ints, paths: Paths) -> None:
    choices, layers, count = paths.table.choices, paths.table.layers, 0
    for day in range(kind.days):
        layer, given = layers[day], tour[day, 0]
        layer.may_rest = (
            given in (NONE, ANY_OR_NONE) and not offers.days[kind.person, day].must_work
        )
        layer.first_choice = count
        layer.least_units, layer.most_units = 0 if layer.may_rest else UNLIMITED, 0
        first, end = (
            duties_of_day(offers, kind, day) if given < NONE else (max(given, 0), given + 1)
        )
        for duty in range(first, end):
            price, each = paths.prices[duty] if given < NONE else 0.0, offers.duties[duty]
            if price < np.inf:
                choice, count = choices[count], count + 1
                choice.duty, choice.units = duty, each.paid // kind.unit if each.paid else 0
                choice.price = price + paths.cap_prices[kind.person, each.shift]
                layer.least_units = min(layer.least_units, choice.units)
                layer.most_units = max(layer.most_units, choice.units)
        layer.choices = count - layer.first_choice
    layers[kind.days].first_choice, layers[kind.days].choices = count, 0
    for day in range(kind.days):
        _link(offers, kind, choices, layers[day], layers[day + 1])


@inner_kernel(forceinline=True)
def _link(
    offers: Offers, kind: np.record, choices: np.ndarray, layer: np.record, after: np.record
) -> None:
    """Find for each choice the first of the next day's that leaves rest enough."""
    following = choices[after.first_choice : after.first_choice + after.choices]
    for choice in choices[layer.first_choice : after.first_choice]:
        rested_at, place = offers.duties[choice.duty].end + kind.min_rest, 0
        while place < len(following) and offers.duties[following[place].duty].start < rested_at:
            place += 1
        choice.next = place


@inner_kernel
def _advance(offers: Offers, kind: np.record, paths: Paths, day: int, count: int, beam: int) -> int:
    """Extend so many labels by every choice of a day, keep the best, and return their number."""
    layer, labels, worked = paths.table.layers[day], paths.labels[day + 1], paths.worked[day % 2]
    kept, worst = 0, np.inf
    for parent in range(count):
        for number in range(-int(layer.may_rest), layer.choices):
            labels[beam] = paths.labels[day, parent]
            label = labels[beam]
            if _follow(offers, kind, paths, day, number, label, worked[parent]) < worst:
                label.parent = parent
                kept, worst = _keep(labels, kept, beam)
    for place in range(kept):
        label, counts = labels[place], paths.worked[1 - day % 2, place]
        for shift in range(len(counts)):
            counts[shift] = worked[label.parent, shift]
        counts[WEEKENDS] = label.weekends
        if label.duty != NONE:
            counts[offers.duties[label.duty].shift] += 1
    return kept


@inner_kernel(forceinline=True)
def _follow(
    offers: Offers,
    kind: np.record,
    paths: Paths,
    day: int,
    number: int,
    label: np.record,
    worked: Ints,
) -> float:
    """Extend a label by one of a day's choices, or by -1 for a day off, and return its rank."""
    table, cap_prices, weekends = paths.table, paths.cap_prices[kind.person], label.weekends
    place, after, following = table.layers[day].first_choice + number, table.layers[day + 1], 0
    label.duty = NONE if number < 0 else table.choices[place].duty
    if not extend(offers, kind, day, label.duty, label, worked):
        return np.inf
    if number >= 0:
        choice, shift = table.choices[place], offers.duties[label.duty].shift
        following = choice.next
        label.price += choice.price - cap_prices[shift]
        label.charged += choice.price + cap_prices[WEEKENDS] * (label.weekends - weekends)
        label.capped += (offers.caps[kind.person, shift] < UNLIMITED) * (_HASH >> shift % 32)
    row = 0 if after.is_fresh else (label.minutes // kind.unit if label.minutes else 0) - after.low
    if not 0 <= row < after.rows:
        return np.inf
    cell = slot_place(kind, after, label.run, following) + row * after.cells
    label.rank = label.charged + table.cells[cell + label.weekends * (after.cells > 1)]
    label.key = cell + label.capped
    for part in (label.weekends, label.days_off, label.days, label.earliest, label.latest):
        label.key = label.key * _HASH + part
    return float(label.rank)


@inner_kernel(forceinline=True)
def _keep(labels: np.ndarray, kept: int, beam: int) -> tuple[int, float]:
    """Take the label after the beam into it. Return the beam's size, and the rank to beat."""
    new, place = labels[beam], kept if kept < beam else 0
    for other in range(kept):
        if labels[other].key == new.key:
            place = other
            break
        if kept == beam and labels[other].rank > labels[place].rank:
            place = other
    if place == kept or new.rank < labels[place].rank:
        labels[place] = labels[beam]
    kept, worst = max(kept, place + 1), -np.inf
    for other in range(kept):
        worst = max(worst, labels[other].rank)
    return kept, worst if kept == beam else np.inf


@inner_kernel(forceinline=True)
def _adjust_cap_prices(offers: Offers, kind: np.record, paths: Paths, best: int) -> None:
    caps, prices = offers.caps[kind.person], paths.cap_prices[kind.person]
    for shift in range(len(caps)):
        if caps[shift] == UNLIMITED:
            continue
        if best != NONE and paths.worked[kind.days % 2, best, shift] < caps[shift]:
            prices[shift] *= _CAP_PRICE_FALL
        else:
            rise = _CAP_PRICE_RISE_ON_FAILURE if best == NONE else _CAP_PRICE_RISE
            prices[shift] = min(rise * (prices[shift] + _CAP_PRICE_STEP), _HIGHEST_CAP_PRICE)
