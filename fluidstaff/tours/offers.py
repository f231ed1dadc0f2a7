"""The types of tour on offer, in arrays that compiled code can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluidstaff.model.tours import TourType
from fluidstaff.support.arrays import Ints

NONE = -1

TYPE = np.dtype(
    [
        ("first_day", "i8"),  # Where its days begin in `Offers.first_duty`.
        ("days", "i8"),
        ("first_pattern", "i8"),
        ("patterns", "i8"),
        ("min_rest", "i8"),
        ("cycle", "i8"),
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
DUTY = np.dtype([("start", "i8"), ("end", "i8"), ("first_break", "i8"), ("breaks", "i8")])


class Offers(NamedTuple):
    """Types, patterns, duties and breaks, each numbered through all types.

    Attributes
    ----------
    first_duty
        For each day of each type, the first of its duties. They end where the next day's begin.
    first_break_time
        Likewise for each break of each duty, the first of its times in `break_decisions`.
    """

    types: np.ndarray
    patterns: np.ndarray
    duties: np.ndarray
    first_duty: Ints
    duty_decisions: Ints
    first_break_time: Ints
    break_decisions: Ints

    @property
    def decisions(self) -> Ints:
        """The decisions that tours are made of."""
        used = np.r_[self.patterns["decision"], self.duty_decisions, self.break_decisions]
        return np.unique(used[used != NONE])


def pack_offers(tour_types: Sequence[TourType]) -> Offers:
    """Number the types by when they begin, so that neighbours are alike."""
    types, patterns, duties = (list[tuple[int, ...]]() for _ in range(3))
    first_duty, duty_decisions, first_break_time, break_decisions = (list[int]() for _ in range(4))
    for each in sorted(tour_types, key=lambda t: min(duty.start_minute for duty in t.duties)):
        opening = {duty.day: duty.start_minute for duty in each.duties}
        days = sorted(opening, key=opening.__getitem__)
        order = sorted(range(len(each.duties)), key=lambda n: days.index(each.duties[n].day))
        rules = (each.min_rest_minutes, each.cycle_minutes or 0)
        types.append((len(first_duty), len(days), len(patterns), len(each.patterns), *rules))
        for pattern in each.patterns:
            bits = sum(1 << days.index(day) for day in pattern.days)
            decision = NONE if pattern.decision is None else pattern.decision
            patterns.append((len(types) - 1, bits, decision, len(duty_decisions) - len(duties)))
            duty_decisions += [pattern.duty_decisions.get(number, NONE) for number in order]
        day = None
        for duty in map(each.duties.__getitem__, order):
            first_duty += [len(duties)] * (duty.day != day)
            day = duty.day
            times = (duty.start_minute, duty.end_minute)
            duties.append((*times, len(first_break_time), len(duty.breaks)))
            for decisions in duty.breaks:
                first_break_time.append(len(break_decisions))
                break_decisions += decisions
    return Offers(
        np.array(types, TYPE),
        np.array(patterns, PATTERN),
        np.array(duties, DUTY),
        np.array([*first_duty, len(duties)], np.int64),
        np.array(duty_decisions, np.int64),
        np.array([*first_break_time, len(break_decisions)], np.int64),
        np.array(break_decisions, np.int64),
    )
