"""What one person may work on the dates of a roster, and each rule in the planner's words."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS, Assignment, format_clock
from fluidstaff_team.dates import RosterDates, day_of, hours
from fluidstaff_team.members import Member, Pin

_DAYS_OF_A_FULL_WEEK = 5


class Rule(NamedTuple):
    """A rule, and the way to move it that gives more room."""

    wording: str
    remedy: str


class ContractWeek(NamedTuple):
    """A week's days in the roster, and what may be worked on them."""

    days: Sequence[int]
    min_minutes: int
    max_minutes: int
    max_days: int | None


class ShiftTimes:
    """Some shifts as arrays."""

    def __init__(self, shifts: Sequence[Assignment], dates: RosterDates) -> None:
        start, end = np.array([(one.start, one.end) for one in shifts], np.int64).reshape(-1, 2).T
        self.day, self.clock = np.divmod(start, MINUTES_PER_DAY)
        self.end_clock = end - self.day * MINUTES_PER_DAY
        self.real_start, self.real_end = dates.real([start, end])
        self.paid = np.array([round(one.paid_minutes) for one in shifts], np.int64)
        self.names = np.array([one.shift for one in shifts], dtype=str)


@dataclass(frozen=True, eq=False)
class Contract:
    """A person on the dates of a roster.

    Attributes
    ----------
    previous
        Their shifts before it, in order.
    absent
        Days on which they are off at short notice, which excuse the rules that this breaks.
    """

    member: Member
    dates: RosterDates
    leave: frozenset[int]
    weeks: Sequence[ContractWeek]
    previous: Sequence[Assignment] = ()
    absent: frozenset[int] = frozenset()

    @classmethod
    def of(cls, member: Member, dates: RosterDates, previous: Sequence[Assignment] = ()) -> Self:
        """Take a fifth off a week's minimum for each day of leave, or outside the plan."""
        days = range(dates.days[0] // 7 * 7, dates.days[-1] // 7 * 7 + 7)
        leave = {d for d in days for first, last in member.leave if first <= dates.date(d) <= last}
        missing = leave.union(*(_days_left_out(member, dates, week) for week in dates.weeks))
        weeks = []
        for week in dates.weeks:
            before = [one for one in previous if day_of(one) // 7 == week[0] // 7]
            most = max(member.max_minutes - round(sum(one.paid_minutes for one in before)), 0)
            least = _lowered(
                member, member.min_minutes, sum(d // 7 == week[0] // 7 for d in missing)
            )
            most_days = None if member.max_days is None else max(member.max_days - len(before), 0)
            weeks.append(ContractWeek(week, min(least, most), most, most_days))
        return cls(member, dates, frozenset(leave), weeks, previous)

    @property
    def name(self) -> str:
        """The person's."""
        return self.member.name

    @cached_property
    def pins(self) -> dict[int, Pin]:
        """By day."""
        days = {self.dates.day(date): pin for date, pin in self.member.pins.items()}
        return {d: pin for d, pin in days.items() if d in self.dates.days and d not in self.absent}

    @cached_property
    def away(self) -> frozenset[int]:
        """The days of leave, and those before joining or after leaving."""
        days = self.dates.days
        return self.leave | {d for d in days if not _is_employed(self.member, self.dates, d)}

    @cached_property
    def run_before(self) -> int:
        """The days running worked just before the roster; below zero, days off; 0 if unknown."""
        worked, eve = set(map(day_of, self.previous)), self.dates.days[0] - 1
        if eve not in worked:
            return max(worked, default=eve) - eve
        return len(list(takewhile(worked.__contains__, range(eve, min(worked) - 1, -1))))

    def is_part(self, week: ContractWeek) -> bool:
        """Say whether the plan, or their employment, has only some of a week's open days."""
        return bool(_days_left_out(self.member, self.dates, week.days))

    def runs_into_leave(self, shifts: ShiftTimes) -> NDArray[np.bool_]:
        """Return which shifts end in the morning of a day of leave."""
        return np.asarray(
            (shifts.end_clock > MINUTES_PER_DAY) & np.isin(shifts.day + 1, list(self.leave))
        )

    def lowered_for(self, days: Collection[int]) -> Self:
        """Return the contract with a fifth off the minimum for each of these days."""
        weeks = [
            week._replace(
                min_minutes=_lowered(self.member, week.min_minutes, len({*week.days} & {*days}))
            )
            for week in self.weeks
        ]
        return replace(self, weeks=weeks)

    def with_leave(self, day: int) -> Self:
        """Return the contract with one more day of leave."""
        return replace(self.lowered_for([day]), leave=self.leave | {day})

    def with_overtime(self, minutes: float) -> Self:
        """Return the contract with so much more allowed in each week."""
        weeks = [
            week._replace(max_minutes=week.max_minutes + round(minutes)) for week in self.weeks
        ]
        return replace(self, weeks=weeks)

    def with_absence(self, days: Collection[int]) -> Self:
        """Return the contract of someone who is off at short notice."""
        waived = {"min_days_running": 1, "min_days_off": 1, "max_days_off": None}
        member = replace(self.member, rules=self.member.rules.model_copy(update=waived))
        weeks = [w._replace(min_minutes=0) if {*w.days} & {*days} else w for w in self.weeks]
        return replace(self, member=member, weeks=weeks, absent=self.absent | {*days})

    def bars(self, shifts: ShiftTimes) -> dict[Rule, NDArray[np.bool_]]:
        """Return the rules that single shifts can break, each with those that break it."""
        member, dates, bars = self.member, self.dates, self._bars_by_clock(shifts)
        for first, last in member.leave:
            days = dates.day(first), dates.day(last)
            when = " to ".join(map(dates.label, dict.fromkeys(days)))
            rule = Rule(f"leave on {when}", "shorten the leave")
            bars[rule] = (shifts.day >= days[0]) & (shifts.day <= days[1])
        if member.joins:
            rule = Rule(f"joining on {member.joins}", "make joins earlier")
            bars[rule] = shifts.day < dates.day(member.joins)
        if member.leaves:
            rule = Rule(f"leaving on {member.leaves}", "make leaves later")
            bars[rule] = shifts.day > dates.day(member.leaves)
        if member.weekdays is not None:
            named = " ".join(WEEKDAYS[day] for day in sorted(member.weekdays))
            rule = Rule(f"work only on {named} (days)", "add a weekday to days")
            bars[rule] = ~np.isin(shifts.day % 7, list(member.weekdays))
        if member.shifts is not None:
            rule = Rule(f"only {', '.join(sorted(member.shifts))} (shifts)", "allow another shift")
            bars[rule] = ~np.isin(shifts.names, list(member.shifts))
        for day, pin in self.pins.items():
            is_other = shifts.names != (pin.shift or "\0off")
            is_other |= False if pin.start is None else shifts.clock != pin.start
            bars[self.pin_rule(day)] = (shifts.day == day) & is_other
        return bars | self._bars_of_previous(shifts)

    def _bars_by_clock(self, shifts: ShiftTimes) -> dict[Rule, NDArray[np.bool_]]:
        """Hours that end no later than they begin, such as 20:00 to 08:00, span midnight."""
        earliest, latest, bars = self.member.earliest, self.member.latest, {}
        latest = MINUTES_PER_DAY if latest == 0 else latest
        start, end = shifts.clock, shifts.end_clock
        if earliest is not None and latest is not None and latest <= earliest:
            next_day = MINUTES_PER_DAY * (start < latest)
            start, end, latest = start + next_day, end + next_day, latest + MINUTES_PER_DAY
        if earliest is not None:
            wording = f"no start before {format_clock(earliest)} (earliest)"
            bars[Rule(wording, "make earliest earlier")] = start < earliest
        if latest is not None:
            wording = f"no end after {format_clock(latest, is_end=True)} (latest)"
            bars[Rule(wording, "make latest later")] = end > latest
        return bars

    def _bars_of_previous(self, shifts: ShiftTimes) -> dict[Rule, NDArray[np.bool_]]:
        if not self.previous:
            return {}
        rules, before = self.member.rules, ShiftTimes(self.previous, self.dates)
        wording = f"{hours(rules.min_rest)} of rest after the previous roster's last shift"
        rest = Rule(f"{wording} (min_rest)", "lower min_rest")
        bars = {rest: shifts.real_start < before.real_end.max() + rules.min_rest}
        week = self.dates.days[0] // 7
        if rules.start_window is not None and len(starts := before.clock[before.day // 7 == week]):
            apart = np.maximum(shifts.clock - starts.min(), starts.max() - shifts.clock)
            wording = f"starts within {hours(rules.start_window)} of that week's earlier ones"
            window = Rule(f"{wording} (start_window)", "widen start_window")
            bars[window] = (shifts.day // 7 == week) & (apart > rules.start_window)
        return bars

    def allows(self, shifts: ShiftTimes) -> NDArray[np.bool_]:
        """Return which shifts break no rule by themselves."""
        return np.asarray(
            ~np.any([np.zeros(len(shifts.day), bool), *self.bars(shifts).values()], 0)
        )

    def pin_rule(self, day: int) -> Rule:
        """Return a pin in words."""
        shift, start = self.pins[day]
        what = (shift or "a day off") + ("" if start is None else f" at {format_clock(start)}")
        return Rule(f"{what} pinned on {self.dates.label(day)}", "take out the pin")


def _is_employed(member: Member, dates: RosterDates, day: int) -> bool:
    date = dates.date(day)
    return (member.joins or date) <= date <= (member.leaves or date)


def _days_left_out(member: Member, dates: RosterDates, week: Sequence[int]) -> set[int]:
    """Return a week's open days that lie outside the plan, or outside someone's employment."""
    monday = week[0] // 7 * 7
    return {
        day
        for day in range(monday, monday + 7)
        if not (day in dates.planned and _is_employed(member, dates, day))
        and dates.horizon.day_numbered(day)
    }


def _lowered(member: Member, minutes: int, days: int) -> int:
    return max(minutes - days * member.min_minutes // _DAYS_OF_A_FULL_WEEK, 0)
