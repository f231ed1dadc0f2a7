"""The rules of one person's days, as a label that is extended from one day to the next."""

import numpy as np

from fluidstaff.compiled import inner_kernel
from fluidstaff.support.arrays import Ints
from fluidstaff.tours.offers import NONE, SATURDAY, SUNDAY, UNLIMITED, WEEKENDS, Offers

LABEL = np.dtype(
    [
        ("run", "i4"),  # Days running at work; below zero, off.
        ("days_off", "i4"),  # In a row, without leave.
        ("first_start", "i4"),
        ("rested_at", "i4"),
        ("weekends", "i4"),
        ("minutes", "i4"),  # This and the next three are of the present period.
        ("days", "i4"),
        ("earliest", "i4"),
        ("latest", "i4"),
        ("duty", "i4"),  # The rest is the builder's.
        ("parent", "i8"),
        ("capped", "i8"),  # A hash of the shifts worked that have a cap.
        ("key", "i8"),  # Labels with one key have the same future.
        ("price", "f8"),
        ("charged", "f8"),  # The price, with those of the caps.
        ("rank", "f8"),  # That, and the least that the remaining days can add.
    ]
)


@inner_kernel(forceinline=True)
def begin(kind: np.record, label: np.record, worked: Ints) -> None:
    """Make a label that of the eve of the first day. `worked` counts the duties by shift."""
    label.run = max(min(kind.run_before, kind.runs), -kind.min_off)
    label.days_off, label.weekends = 0, 0
    label.first_start, label.rested_at = UNLIMITED, -UNLIMITED
    label.capped, label.price, label.charged = 0, 0.0, 0.0
    _begin_period(label)
    for shift in range(len(worked)):
        worked[shift] = 0


@inner_kernel(forceinline=True)
def _begin_period(label: np.record) -> None:
    label.minutes, label.days, label.earliest, label.latest = 0, 0, UNLIMITED, -UNLIMITED


@inner_kernel(forceinline=True)
def may_end(kind: np.record, length: int, least: int, day: int) -> bool:
    """Say whether a run may end before a day. One that goes back to unknown days always may."""
    return bool(length >= least or (kind.run_before == 0 and length >= day))


@inner_kernel(forceinline=True)
def extend(
    offers: Offers, kind: np.record, day: int, duty: int, label: np.record, worked: Ints
) -> bool:
    """Move a label past a day, and say whether the rules allow it. `worked` is only read."""
    own = offers.days[kind.person, day]
    if duty == NONE:
        is_allowed = _take_off(kind, own, day, label)
    else:
        each = offers.duties[duty]
        is_allowed = (
            offers.own_prices[kind.price_offset + duty].preference < np.inf
            and worked[each.shift] < offers.caps[kind.person, each.shift]
            and _work(kind, own, day, each, label)
            and label.weekends <= offers.caps[kind.person, WEEKENDS]
        )
    if own.ends_period:
        is_allowed = is_allowed and label.minutes >= own.min_minutes
        _begin_period(label)
    return is_allowed


@inner_kernel(forceinline=True)
def _take_off(kind: np.record, own: np.record, day: int, label: np.record) -> bool:
    if own.must_work or (label.run > 0 and not may_end(kind, label.run, kind.min_run, day)):
        return False
    label.run = max(min(label.run, 0) - 1, -kind.min_off)
    label.days_off = 0 if own.is_leave or kind.max_off == UNLIMITED else label.days_off + 1
    return bool(label.days_off <= kind.max_off)


@inner_kernel(forceinline=True)
def _work(kind: np.record, own: np.record, day: int, duty: np.record, label: np.record) -> bool:
    if duty.start < label.rested_at or label.run >= kind.max_run:
        return False
    if label.run < 0 and not may_end(kind, -label.run, kind.min_off, day):
        return False
    label.weekends += own.weekday == SATURDAY or (own.weekday == SUNDAY and label.run <= 0)
    label.run, label.days_off = min(max(label.run, 0) + 1, kind.runs), 0
    label.first_start = min(label.first_start, duty.start)
    label.rested_at = duty.end + kind.min_rest
    label.minutes += duty.paid
    label.days += own.max_days < UNLIMITED
    if kind.start_window < UNLIMITED:
        label.earliest = min(label.earliest, duty.clock)
        label.latest = max(label.latest, duty.clock)
    is_within = label.minutes <= own.max_minutes and label.days <= own.max_days
    return bool(is_within and label.latest - label.earliest <= kind.start_window)


@inner_kernel(forceinline=True)
def closes_cycle(kind: np.record, label: np.record) -> bool:
    """Say whether there is rest enough before the tour begins again, if it does."""
    return bool(kind.cycle == 0 or label.first_start + kind.cycle >= label.rested_at)


@inner_kernel
def keeps_rules(
    offers: Offers, kind: np.record, tour: Ints, label: np.record, worked: Ints
) -> bool:
    """Say whether a tour keeps every rule. `label` and `worked` are scratch space."""
    begin(kind, label, worked)
    for day in range(kind.days):
        duty = tour[day, 0]
        if not extend(offers, kind, day, duty, label, worked):
            return False
        if duty != NONE:
            worked[offers.duties[duty].shift] += 1
    return closes_cycle(kind, label)
