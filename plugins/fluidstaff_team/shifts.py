"""The shifts open to a team, what they pay, and which of them are unwelcome."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    Floats,
    OfferedShift,
    Problem,
    TourDuty,
)
from fluidstaff_team.contracts import ShiftTimes
from fluidstaff_team.dates import SATURDAY, RosterDates, day_of
from fluidstaff_team.members import Member

BURDENS = ("nights", "weekend_days", "late_shifts")
_DEAD_OF_NIGHT, _USUALLY_LATE = 2 * 60, 20 * 60


def as_worked(offered: OfferedShift, starts: Sequence[int] | None = None) -> Assignment:
    """Return a shift for nobody yet, with its breaks at these times or else at their first."""
    starts = [one.starts[0] for one in offered.breaks] if starts is None else starts
    breaks = tuple(
        (start, start + one.minutes, one.is_paid)
        for one, start in zip(offered.breaks, starts, strict=True)
    )
    return Assignment(
        "", offered.name, offered.pool, offered.parts, breaks, offered.pay.paid_minutes
    )


class ShiftList:
    """Shifts of one pool in the order of their starts, in each of the forms that we need."""

    def __init__(self, offered: Sequence[OfferedShift], shifts: "TeamShifts") -> None:
        self.offered = sorted(offered, key=lambda one: (one.parts[0][0], one.parts[-1][1]))
        self.worked = [as_worked(one) for one in self.offered]
        self.times = times = ShiftTimes(self.worked, shifts.dates)
        self.duties = [
            TourDuty(
                day_of(worked) - shifts.dates.days[0],
                int(times.real_start[place]),
                int(times.real_end[place]),
                [pause.decisions for pause in one.breaks if pause.decisions],
                decision=one.decision,
                paid_minutes=int(times.paid[place]),
                clock_minute=int(times.clock[place]),
                shift=shifts.names.index(one.name),
                burdens=shifts.burdens(worked),
            )
            for place, (one, worked) in enumerate(zip(self.offered, self.worked, strict=True))
        ]
        self.decisions = np.array([one.decision for one in self.offered], np.int64)
        self._pay = np.array([one.pay for one in self.offered]).reshape(-1, 3)

    @cached_property
    def is_burden(self) -> Floats:
        """Shape (shifts, burdens)."""
        kinds = range(len(BURDENS))
        rows = [[kind in duty.burdens for kind in kinds] for duty in self.duties]
        return np.array(rows, float).reshape(-1, len(BURDENS))

    def wages(self, hourly_cost: float) -> Floats:
        """Return what each pays at an hourly wage."""
        return np.asarray(hourly_cost * self._pay[:, 1] + self._pay[:, 2])


class TeamShifts:
    """The shifts on offer.

    Attributes
    ----------
    of_pool
        Those that the pool's people may work.
    carried_over
        By pool, the ends of night shifts that belong to the roster before this one.
    """

    def __init__(
        self, problem: Problem, offered: Sequence[OfferedShift], late_after: float | None
    ) -> None:
        horizon, self._pools = problem.horizon, problem.centre.pools
        assert problem.shift_offer is not None
        self._offer = problem.shift_offer
        self.dates = RosterDates(horizon, [one.parts[0][0] for one in offered])
        self.names = list(dict.fromkeys(one.name for one in offered))
        closing = horizon.open_minute + horizon.usual_intervals.stop * horizon.interval_minutes
        self._late_after = min(_USUALLY_LATE, closing - 60) if late_after is None else late_after
        first = horizon.planned_days[0]
        follows_a_roster = horizon.day_numbered(first.number - 1) is not None

        def lists(*, is_earlier: bool) -> list[ShiftList]:
            chosen = [
                one
                for one in offered
                if is_earlier
                == (follows_a_roster and one.is_carried_over and one.parts[0][0] <= first.opens)
            ]
            pools = range(len(self._pools))
            return [ShiftList([one for one in chosen if one.pool == k], self) for k in pools]

        self.of_pool, self.carried_over = lists(is_earlier=False), lists(is_earlier=True)
        self._by_start: dict[tuple[int, int], list[OfferedShift]] = {}
        for one in offered:
            self._by_start.setdefault((one.pool, one.parts[0][0]), []).append(one)

    def burdens(self, shift: Assignment) -> list[int]:
        """Return its places in `BURDENS`. A night covers 02:00, and a late shift is no night."""
        is_night = (_DEAD_OF_NIGHT - shift.start) % MINUTES_PER_DAY < shift.end - shift.start
        is_late = not is_night and shift.end - day_of(shift) * MINUTES_PER_DAY > self._late_after
        return [
            n for n, is_so in enumerate((is_night, day_of(shift) % 7 >= SATURDAY, is_late)) if is_so
        ]

    def starting(self, pool: int, minute: int) -> Sequence[OfferedShift]:
        """Return a pool's shifts that start at a time."""
        return self._by_start.get((pool, minute), ())

    def base_of(self, shift: Assignment) -> OfferedShift | None:
        """Return the shift on offer with the same name and start, and the nearest end."""
        alike = [one for one in self.starting(shift.pool, shift.start) if one.name == shift.shift]
        return min(
            alike,
            key=lambda one: (abs(one.parts[-1][1] - shift.end), one.parts != shift.parts),
            default=None,
        )

    def hourly_cost(self, member: Member) -> float:
        """Return a person's own wage, or else their pool's."""
        own = member.hourly_cost
        return self._pools[member.pool].hourly_cost if own is None else own

    def share_paid(self, problem: Problem, pool: int) -> float:
        """Return what other extensions, as for unpaid absence, have made of a pool's wages."""
        listed = self._pools[pool].hourly_cost
        return float(problem.hourly_cost[pool] / listed) if listed else 1.0

    def paid(
        self, problem: Problem, member: Member, shift: Assignment, premium: float = 0
    ) -> Assignment:
        """Return a shift of any hours as a person's, with its paid time and its wages."""
        unpaid = sum(end - start for start, end, is_paid in shift.breaks if not is_paid)
        pay, hourly_cost = (
            self._offer.pay(shift.shift, shift.parts, unpaid),
            self.hourly_cost(member),
        )
        wages = (
            hourly_cost * (pay.wage_hours + premium * shift.overtime_minutes / 60) + pay.other_pay
        )
        wages *= self.share_paid(problem, member.pool)
        return replace(shift, name=member.name, paid_minutes=pay.paid_minutes, wages=wages)
