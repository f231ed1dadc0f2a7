"""The types of tour on offer, in arrays that compiled code can read.

A named person is a type of their own, with one pattern that leaves the days open.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel
from fluidstaff.model.team import TourPerson
from fluidstaff.model.tours import TourDuty, TourType
from fluidstaff.support.arrays import Ints
from fluidstaff.support.errors import ContractError

NONE = -1
UNLIMITED = 10**9
SATURDAY, SUNDAY = 5, 6
WEEKENDS = 0
"""The column of `Offers.caps` that is no shift's."""
_BEAM = 10

TYPE = np.dtype(
    [
        ("first_day", "i8"),  # Where its days begin in `Offers.first_duty`.
        ("days", "i8"),
        ("first_pattern", "i8"),
        ("patterns", "i8"),
        ("min_rest", "i8"),
        ("cycle", "i8"),
        ("person", "i8"),  # Its row of `Offers.days` and `Offers.caps`.
        ("price_offset", "i8"),  # Added to a duty's number, its place in `Offers.own_prices`.
        ("unit", "i8"),  # The minutes of which all its paid time is a multiple.
        ("min_run", "i8"),
        ("max_run", "i8"),
        ("runs", "i8"),  # The length from which runs of work are all alike.
        ("min_off", "i8"),
        ("max_off", "i8"),
        ("run_before", "i8"),
        ("start_window", "i8"),
        ("beam", "i8"),  # How many tours the builder follows at once.
        ("burden_price", "f8"),
        ("overtime_price", "f8"),
    ]
)
PATTERN = np.dtype(
    [
        ("type", "i8"),
        ("days", "i8"),  # A bit for each of its type's days.
        ("decision", "i8"),
        ("duty_offset", "i8"),  # Added to a duty's number, its place in `Offers.duty_decisions`.
    ]
)
DUTY = np.dtype(
    [
        (name, "i8")
        for name in ("start", "end", "first_break", "breaks", "paid", "clock", "shift", "burdens")
    ]
)
DAY = np.dtype(
    [
        ("min_minutes", "i4"),  # This and the next three are of its period.
        ("max_minutes", "i4"),
        ("max_days", "i4"),
        ("overtime_from", "i4"),
        ("weekday", "i1"),
        ("ends_period", "?"),
        ("must_work", "?"),
        ("is_leave", "?"),
    ],
    align=True,
)
OWN_PRICE = np.dtype([("preference", "f8"), ("wages", "f8")])
"""A duty's price to one person, and their wages for it beyond the decision's cost."""


class Offers(NamedTuple):
    """Types, patterns, duties and breaks, each numbered through all types.

    Attributes
    ----------
    first_duty
        For each day of each type, the first of its duties, which are in the order of their starts.
        They end where the next day's begin.
    first_break_time
        Likewise for each break of each duty, the first of its times in `break_decisions`.
    days, caps
        Shapes (people, days) and (people, 1 + shifts). Anonymous types share one row.
    """

    types: np.ndarray
    patterns: np.ndarray
    duties: np.ndarray
    first_duty: Ints
    duty_decisions: Ints
    first_break_time: Ints
    break_decisions: Ints
    days: np.ndarray
    caps: Ints
    own_prices: np.ndarray

    @property
    def decisions(self) -> Ints:
        """The decisions that tours are made of."""
        used = np.r_[self.patterns["decision"], self.duty_decisions, self.break_decisions]
        return np.unique(used[used != NONE])


@inner_kernel(forceinline=True)
def duties_of_day(offers: Offers, kind: np.record, day: int) -> tuple[int, int]:
    """Return the first duty on one of the days of a type, and the one after its last."""
    return offers.first_duty[kind.first_day + day], offers.first_duty[kind.first_day + day + 1]


@inner_kernel(forceinline=True)
def duty_decision(offers: Offers, pattern: int, duty: int) -> int:
    """Return the decision that counts a duty within a pattern."""
    return int(offers.duty_decisions[offers.patterns[pattern].duty_offset + duty])


class _Duties:
    """Gathers duties and their breaks."""

    def __init__(self) -> None:
        self.rows: list[tuple[int, ...]] = []
        self.first_duty: list[int] = []
        self._first_break_time: list[int] = []
        self._break_decisions: list[int] = []

    def add_days(self, duties: Iterable[TourDuty], days: Iterable[int]) -> None:
        by_day: dict[int, list[TourDuty]] = {day: [] for day in days}
        for duty in duties:
            by_day[duty.day].append(duty)
        for of_day in by_day.values():
            self.first_duty.append(len(self.rows))
            for duty in of_day:
                self._add(duty)

    def _add(self, duty: TourDuty) -> None:
        times = (duty.start_minute, duty.end_minute, len(self._first_break_time), len(duty.breaks))
        burdens = sum(1 << burden for burden in duty.burdens)
        self.rows.append((*times, duty.paid_minutes, duty.clock_minute, 1 + duty.shift, burdens))
        for decisions in duty.breaks:
            self._first_break_time.append(len(self._break_decisions))
            self._break_decisions += decisions

    def offers(self, duty_decisions: Sequence[int], **others: Any) -> Offers:
        return Offers(
            duties=np.array(self.rows, DUTY),
            first_duty=np.array([*self.first_duty, len(self.rows)], np.int64),
            duty_decisions=np.array(duty_decisions, np.int64),
            first_break_time=np.array([*self._first_break_time, len(self._break_decisions)]),
            break_decisions=np.array(self._break_decisions, np.int64),
            **others,
        )

    def no_caps(self, people: int) -> Ints:
        shifts = np.array(self.rows, DUTY)["shift"].max(initial=1)
        return np.full((people, 1 + shifts), UNLIMITED)


def _free_types(count: int) -> np.ndarray:
    types = np.zeros(count, TYPE)
    types[["unit", "min_run", "runs", "min_off", "beam", "patterns"]] = 1
    types[["max_run", "max_off", "start_window"]] = UNLIMITED
    return types


def pack_offers(tour_types: Sequence[TourType]) -> Offers:
    """Number the types by when they begin, so that neighbours are alike."""
    types, duties = _free_types(len(tour_types)), _Duties()
    patterns, duty_decisions = list[tuple[int, ...]](), list[int]()
    by_start = sorted(tour_types, key=lambda t: min(duty.start_minute for duty in t.duties))
    for number, (each, kind) in enumerate(zip(by_start, types, strict=True)):
        opening = {duty.day: duty.start_minute for duty in each.duties}
        days = sorted(opening, key=opening.__getitem__)
        places = [(days.index(duty.day), duty.start_minute) for duty in each.duties]
        order = sorted(range(len(places)), key=places.__getitem__)
        kind["first_day"], kind["days"] = len(duties.first_duty), len(days)
        kind["first_pattern"], kind["patterns"] = len(patterns), len(each.patterns)
        kind["min_rest"], kind["cycle"] = each.min_rest_minutes, each.cycle_minutes or 0
        for pattern in each.patterns:
            bits = sum(1 << days.index(day) for day in pattern.days)
            decision = NONE if pattern.decision is None else pattern.decision
            patterns.append((number, bits, decision, len(duty_decisions) - len(duties.rows)))
            duty_decisions += [pattern.duty_decisions.get(place, NONE) for place in order]
        duties.add_days(map(each.duties.__getitem__, order), days)
    free_days = np.zeros((1, types["days"].max(initial=1)), DAY)
    free_days["max_days"] = UNLIMITED
    return duties.offers(
        duty_decisions,
        types=types,
        patterns=np.array(patterns, PATTERN),
        days=free_days,
        caps=duties.no_caps(1),
        own_prices=np.zeros(len(duties.rows), OWN_PRICE),
    )


def pack_people(people: Sequence[TourPerson], cost: np.ndarray) -> Offers:
    """Pack named people, given the cost of each decision."""
    days = np.array([_own_days(person) for person in people], DAY)
    types, duties, decisions = _free_types(len(people)), _Duties(), list[int]()
    first_day: dict[int, int] = {}
    for listed in {id(person.duties): person.duties for person in people}.values():
        order = [(duty.day, duty.start_minute) for duty in listed]
        if order != sorted(order) or any(duty.decision is None for duty in listed):
            raise ContractError("A person's duties need decisions, and the order of their starts.")
        first_day[id(listed)] = len(duties.first_duty)
        duties.add_days(listed, range(days.shape[1]))
        decisions += [duty.decision or 0 for duty in listed]
    caps, paid = duties.no_caps(len(people)), np.array(duties.rows, DUTY)["paid"]
    own_prices, wages = np.zeros(sum(len(p.duties) for p in people), OWN_PRICE), cost[decisions]
    placed = 0
    for number, (person, kind) in enumerate(zip(people, types, strict=True)):
        kind["person"] = kind["first_pattern"] = number
        kind["first_day"], kind["days"] = first_day[id(person.duties)], days.shape[1]
        first, count = duties.first_duty[kind["first_day"]], len(person.duties)
        own, kind["price_offset"] = own_prices[placed : placed + count], placed - first
        own["preference"] = person.prices
        own["wages"] = wages[first : first + count] * (person.wage_factors - 1)
        kind["unit"] = np.gcd.reduce(paid[first : first + count][own["preference"] < np.inf]) or 1
        _set_rules(person, kind, caps[number])
        placed += count
    patterns = np.array([(number, 0, NONE, 0) for number in range(len(people))], PATTERN)
    return duties.offers(
        decisions, types=types, patterns=patterns, days=days, caps=caps, own_prices=own_prices
    )


def _limit(most: int | None) -> int:
    return UNLIMITED if most is None else most


def _own_days(person: TourPerson) -> list[tuple[int, ...]]:
    days: list[tuple[int, ...]] = []
    for each in person.periods:
        limits = (each.min_minutes, each.max_minutes, each.max_days, each.overtime_from)
        for left in reversed(range(each.days)):
            day = len(days)
            marks = (not left, day in person.must_work, day in person.leave)
            days.append((*map(_limit, limits), (person.first_weekday + day) % 7, *marks))
    return days


def _set_rules(person: TourPerson, kind: np.void, caps: Ints) -> None:
    days = int(kind["days"])
    kind["min_rest"], kind["run_before"] = person.min_rest_minutes, person.run_before
    kind["min_run"], kind["min_off"] = max(person.min_days_running, 1), max(person.min_days_off, 1)
    kind["runs"], kind["max_off"] = kind["min_run"], _limit(person.max_days_off)
    if _limit(person.max_days_running) < days + max(person.run_before, 0):
        kind["max_run"] = kind["runs"] = _limit(person.max_days_running)
    kind["start_window"] = _limit(person.start_window_minutes)
    kind["burden_price"], kind["overtime_price"] = person.burden_price, person.overtime_price
    caps[WEEKENDS] = _limit(person.max_weekends)
    for shift, most in person.max_by_shift.items():
        if most < days and 1 + shift < len(caps):
            caps[1 + shift] = most
    # The builder's table knows the other rules, so that following one tour is enough for them.
    has_max_days = any(each.max_days is not None for each in person.periods)
    if has_max_days or caps[1:].min() < UNLIMITED or kind["max_off"] < UNLIMITED:
        kind["beam"] = _BEAM
