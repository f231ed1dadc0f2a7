"""Checking one person's shifts against their rules, whoever chose them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from fluidstaff.kit import Assignment
from fluidstaff_team.contracts import Contract, ShiftTimes
from fluidstaff_team.dates import SATURDAY, hours


def breaches(contract: Contract, shifts: Sequence[Assignment]) -> Iterator[str]:
    """Yield each broken rule, in words that follow the person's name."""
    times = ShiftTimes(sorted(shifts, key=lambda one: one.start), contract.dates)
    label, days = contract.dates.label, times.day.tolist()
    yield from _by_week(contract, times)
    yield from _of_rest(contract, times)
    yield from _of_runs(contract, set(days))
    for rule, is_barred in contract.bars(times).items():
        yield from (
            f"works on {label(day)} despite {rule.wording}" for day in times.day[is_barred].tolist()
        )
    for day, pin in contract.pins.items():
        if pin.shift and day not in days:
            yield f"is off despite {contract.pin_rule(day).wording}"
    yield from (f"has {n} shifts on {label(day)}" for day, n in Counter(days).items() if n > 1)
    rules, weekends = contract.member.rules, len({day // 7 for day in days if day % 7 >= SATURDAY})
    if rules.max_weekends is not None and weekends > rules.max_weekends:
        yield f"works {weekends} weekends, above max_weekends of {rules.max_weekends}"
    for name, most in rules.max_shifts.items():
        if (count := int((times.names == name).sum())) > most:
            yield f"works {name} {count} times, above max_shifts of {most}"


def _by_week(contract: Contract, times: ShiftTimes) -> Iterator[str]:
    window = contract.member.rules.start_window
    for days, least, most, most_days in contract.weeks:
        within = (times.day >= days[0]) & (times.day <= days[-1])
        paid, starts = int(times.paid[within].sum()), times.clock[within]
        week = contract.dates.week_label(days[0])
        if not least <= paid <= most:
            limit = f"below {hours(least)}" if paid < least else f"above {hours(most)}"
            yield f"has {hours(paid)} in {week}, {limit}"
        if most_days is not None and len(starts) > most_days:
            yield f"works {len(starts)} days in {week}, above max_days"
        if window is not None and len(starts) and np.ptp(starts) > window:
            yield (
                f"has starts {hours(np.ptp(starts))} apart in {week}, "
                f"above start_window of {hours(window)}"
            )


def _of_rest(contract: Contract, times: ShiftTimes) -> Iterator[str]:
    rests, least = times.real_start[1:] - times.real_end[:-1], contract.member.rules.min_rest
    for place in np.flatnonzero(rests < least).tolist():
        when = contract.dates.label(int(times.day[place + 1]))
        if rests[place] < 0:
            yield f"starts on {when} before the last shift has ended"
        else:
            yield f"rests {hours(rests[place])} before {when}, below min_rest of {hours(least)}"


def _of_runs(contract: Contract, worked: set[int]) -> Iterator[str]:
    days, rules, before = contract.dates.days, contract.member.rules, contract.run_before
    known = range(days[0] - abs(before), days[-1] + 1)
    for at_work, alike in groupby(known, lambda day: day in worked if day in days else before > 0):
        run = list(alike)
        if run[-1] < days[0] - 1:
            continue
        key, words = ("running", "works {} running") if at_work else ("off", "has {} off")
        found = words.format(f"{len(run)} day{'s' * (len(run) > 1)}")
        found += f" from {contract.dates.label(run[0])}"
        is_whole = run[-1] < days[-1] and (before != 0 or run[0] > days[0])
        if is_whole and len(run) < (least := getattr(rules, f"min_days_{key}")):
            yield f"{found}, below min_days_{key} of {least}"
        if at_work and run[-1] in days and len(run) > (rules.max_days_running or len(run)):
            yield f"{found}, above max_days_running of {rules.max_days_running}"
    for is_off, alike in groupby(days, lambda day: day not in worked and day not in contract.away):
        if is_off and len(run := list(alike)) > (rules.max_days_off or len(run)):
            yield (
                f"has {len(run)} days off from {contract.dates.label(run[0])}, above max_days_off "
                f"of {rules.max_days_off}"
            )
