"""Choosing changes to a published roster, the best first, for as long as one is worth making."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluidstaff.kit import MINUTES_PER_DAY, Assignment, Floats, OfferedShift, Problem, RosterTrials
from fluidstaff_team.breaches import breaches
from fluidstaff_team.contracts import Contract
from fluidstaff_team.dates import day_of
from fluidstaff_team.limits import ShiftLimits
from fluidstaff_team.rosters import step_grid
from fluidstaff_team.shifts import as_worked
from fluidstaff_team.team import NamedTeam

KINDS = BREAK, EXTEND, RELEASE, MOVE, CALL_IN, SWAP = (
    "move a break",
    "extend",
    "release",
    "move a shift",
    "call in",
    "swap days",
)
_LEAST_GAIN, _LEAST_GAIN_OF_A_BREAK = 1.0, 0.5
"""What a change must gain beyond its cost, in the wages of an hour."""
_BAD_CALL = 1.5
"""In the wages for answering a call."""
_TRIED_OF_A_KIND = 8
_SHORTEST_SHIFT = 120

Days = dict[int, Assignment]
_OPTION = np.dtype(
    [(key, "i8") for key in ("person", "number", "kind", "pool")]
    + [(key, "i8", 2) for key in ("old", "new", "dropped")]
    + [("cost", "f8"), ("is_open", "?")]
)
"""The times for which someone is on the phones before and after, and those of another day."""


class _Option(NamedTuple):
    kind: str
    day: int
    shift: Assignment | OfferedShift | None
    dropped_day: int | None = None


class ChangeSearch:
    """A roster as it is being changed.

    Parameters
    ----------
    published
        By name and day, everyone's shifts.
    now, days
        The time on the horizon's clock, and the days whose shifts may change.
    may_release
        Whether saving wages is a reason for a change.

    Attributes
    ----------
    shifts
        As `published`, but changed, and without their overtime.
    """

    def __init__(
        self,
        problem: Problem,
        team: NamedTeam,
        contracts: Mapping[str, Contract],
        published: Mapping[str, Days],
        others: Sequence[Assignment],
        trials: RosterTrials,
        now: int,
        days: Sequence[int],
        *,
        may_release: bool,
    ) -> None:
        self._problem, self._team, self._trials, self._published = problem, team, trials, published
        self._now, self._days, self._may_release = now, days, may_release
        self._with_notice = now + team.options.notice
        self._contracts = {
            n: c.with_overtime(team.options.max_overtime) for n, c in contracts.items()
        }
        self.shifts = {
            name: {
                day: self._paid(name, one) if one.overtime_minutes else one
                for day, one in own.items()
            }
            for name, own in published.items()
        }
        roster = [*others, *(one for own in published.values() for one in own.values())]
        self.grid, self._limits = (
            step_grid(problem, roster),
            ShiftLimits(problem, team.shifts, roster),
        )
        self.agents = self.grid.agents(roster, problem.pool_count)
        a_call = _BAD_CALL * team.hourly_wage * float(problem.handle_minutes.mean()) / 60
        self._call_price = a_call * (problem.centre.has_targets and not may_release)
        self._bad_calls = trials.bad_calls(self.agents)
        self._breaches: dict[str, set[str]] = {}
        self.kinds: dict[tuple[str, int], str] = {}

    def send_home(self, name: str, days: Sequence[int]) -> None:
        """Take off someone's shifts on these days. One that has begun ends now."""
        own, step = dict(self.shifts[name]), self.grid.minutes
        for day in (day for day in days if day in own and own[day].end > self._now):
            shift, self.kinds[name, day] = own.pop(day), "absent"
            if (end := self._now - (self._now - shift.start) % step) > shift.start:
                own[day] = self._paid(name, _ending_at(shift, end))
        self.set(name, own)

    def run(self) -> None:
        """Make the changes, and then take back those of anyone whom later ones made needless."""
        names, start = list(self.shifts), dict(self.shifts)
        options = [list(self._options(name)) for name in names]
        table = np.concatenate([self._table(n, name, options[n]) for n, name in enumerate(names)])
        while best := self._best(table, names, options):
            person, option, own = best
            name = names[person]
            for day in self._changed_days(self.shifts[name], own):
                self.kinds.setdefault((name, day), option.kind)
            self.set(name, own)
            options[person] = list(self._options(name))
            table = np.r_[
                table[table["person"] != person], self._table(person, name, options[person])
            ]
        for name in dict.fromkeys(name for name, _ in reversed(self.kinds)):
            saved = self.wages(name, self.shifts[name]) - self.wages(name, start[name])
            harm = self._harm_with(name, start[name]) - self._harm(self.agents)
            if harm < saved + self._least_gain(BREAK) and self._limits.allow(
                *self._moved(name, start[name])
            ):
                self.set(name, start[name])

    def set(self, name: str, own: Days) -> None:
        """Give someone other shifts."""
        old, new = self._moved(name, own)
        self._count(self.agents, old, new)
        self._limits.change(old, new)
        self.shifts[name] = own

    def wages(self, name: str, own: Days) -> float:
        """Return what someone is paid for some shifts, with the premium on added hours."""
        member, shifts = self._contracts[name].member, self._team.shifts
        hourly = shifts.hourly_cost(member) * shifts.share_paid(self._problem, member.pool)
        premium = self._team.options.overtime_premium * hourly / 60
        return sum(one.wages for one in own.values()) + premium * sum(
            self._overtime(name, own).values()
        )

    def with_overtime(self, name: str) -> list[Assignment]:
        """Return someone's shifts, each week's overtime on those that have grown."""
        own, member = self.shifts[name], self._contracts[name].member
        left, shifts = self._overtime(name, own), []
        for day, one in sorted(own.items()):
            grown = one.paid_minutes - _usual_minutes(self._published[name].get(day))
            if (minutes := min(grown, left.get(day // 7, 0))) > 0:
                left[day // 7] -= minutes
                one = replace(one, overtime_minutes=minutes)
                one = self._team.shifts.paid(
                    self._problem, member, one, self._team.options.overtime_premium
                )
            shifts.append(one)
        return shifts

    def _overtime(self, name: str, own: Days) -> dict[int, float]:
        """Return by week the paid minutes beyond those that were first published."""
        added = dict.fromkeys((day // 7 for day in own), 0.0)
        for day, one in own.items():
            added[day // 7] += one.paid_minutes
        for day, one in self._published[name].items():
            added[day // 7] = added.get(day // 7, 0.0) - _usual_minutes(one)
        return {week: minutes for week, minutes in added.items() if minutes > 1e-6}

    def _paid(self, name: str, shift: Assignment) -> Assignment:
        member = self._contracts[name].member
        return self._team.shifts.paid(self._problem, member, replace(shift, overtime_minutes=0))

    def _options(self, name: str) -> Iterator[_Option]:
        contract, own = self._contracts[name], self.shifts[name]
        shifts = self._team.shifts.of_pool[contract.member.pool]
        is_open = contract.allows(shifts.times) & ~np.isin(shifts.times.day, list(contract.absent))
        for day in self._days:
            is_pinned = day in contract.pins
            if (old := own.get(day)) and day not in contract.absent:
                yield from self._break_moves(old)
                yield from () if is_pinned else self._other_ends(old)
            if old and (is_pinned or old.start < self._with_notice):
                continue
            yield from [_Option(RELEASE, day, None)] * bool(old and self._may_release)
            later = [
                d for d, one in own.items() if d // 7 == day // 7 and one.start >= self._with_notice
            ]
            for place in np.flatnonzero(is_open & (shifts.times.day == day)).tolist():
                offered = shifts.offered[place]
                if offered.parts[0][0] >= self._with_notice and not (
                    old and old.parts == offered.parts
                ):
                    yield _Option(MOVE if old else CALL_IN, day, offered)
                    yield from (
                        _Option(SWAP, day, offered, other) for other in ([] if old else later)
                    )

    def _break_moves(self, old: Assignment) -> Iterator[_Option]:
        base = self._team.shifts.base_of(old)
        for number, (start, end, is_paid) in enumerate(old.breaks):
            windows = [one.starts for one in (base.breaks if base else ()) if start in one.starts]
            for at in windows[0] if windows and start > self._now else ():
                if self._now < at <= old.end - (end - start) and at != start:
                    breaks = (
                        *old.breaks[:number],
                        (at, at + end - start, is_paid),
                        *old.breaks[number + 1 :],
                    )
                    yield _Option(BREAK, day_of(old), replace(old, breaks=breaks))

    def _other_ends(self, old: Assignment) -> Iterator[_Option]:
        step, base = round(self._problem.horizon.interval_minutes), self._team.shifts.base_of(old)
        latest = (base.parts[-1][1] if base else old.end) + int(self._team.options.max_extension)
        earliest = max(old.parts[-1][0] + _SHORTEST_SHIFT, self._with_notice)
        for end in range(old.end + step, latest + 1, step) if old.end >= self._with_notice else ():
            yield _Option(EXTEND, day_of(old), _ending_at(old, end))
        for end in range(old.end - step, int(earliest) - 1, -step) if self._may_release else ():
            yield _Option(RELEASE, day_of(old), _ending_at(old, end))

    def _table(self, person: int, name: str, options: Sequence[_Option]) -> np.ndarray:
        """Describe options roughly, but for those that plainly break the hours or the starts."""
        contract, own, rows = self._contracts[name], self.shifts[name], []
        member, none = contract.member, (0, 0)
        hourly, weeks = (
            self._team.shifts.hourly_cost(member),
            {w.days[0] // 7: w for w in contract.weeks},
        )
        for number, (kind, day, shift, dropped_day) in enumerate(options):
            old, dropped = own.get(day), None if dropped_day is None else own[dropped_day]
            spans = [
                (one.parts[0][0], one.parts[-1][1]) if one else none
                for one in (old, shift, dropped)
            ]
            added = (
                spans[1][1]
                - spans[1][0]
                - (spans[0][1] - spans[0][0])
                - (spans[2][1] - spans[2][0])
            )
            if kind == BREAK and old and isinstance(shift, Assignment):
                moved = next(
                    pair
                    for pair in zip(shift.breaks, old.breaks, strict=True)
                    if pair[0] != pair[1]
                )
                spans[:2] = moved[0][:2], moved[1][:2]
            elif isinstance(shift, OfferedShift):
                kept = [
                    one
                    for d, one in own.items()
                    if d // 7 == day // 7 and d not in (day, dropped_day)
                ]
                if not _may_join(contract, kept, shift, weeks[day // 7].max_minutes):
                    continue
            cost = added / 60 * hourly * (1 + self._team.options.overtime_premium * (added > 0))
            cost = max(cost, -np.inf if self._may_release else 0) + self._least_gain(kind)
            rows.append((person, number, KINDS.index(kind), member.pool, *spans, cost, True))
        return np.array(rows, _OPTION)

    def _best(
        self, table: np.ndarray, names: Sequence[str], options: Sequence[Sequence[_Option]]
    ) -> tuple[int, _Option, Days] | None:
        """Try the likeliest options of each kind in full, and return the best if it is worth it."""
        gains, losses = (by * self.grid.is_open[:, None] for by in self._trials.slopes(self.agents))
        harm, best, most = self._harm(self.agents), None, 0.0
        likely = self._likely_worth(table, gains, losses, harm)
        for kind in range(len(KINDS)):
            rows, tried = (
                np.flatnonzero(table["is_open"] & (table["kind"] == kind) & (likely > 0)),
                set(),
            )
            for row in rows[np.argsort(-likely[rows], kind="stable")].tolist():
                person, number, _, pool, *spans, _, _ = table[row].item()
                name, option = names[person], options[person][number]
                # People of one pool who make the same change differ in wages only.
                if (key := (pool, *np.ravel(spans).tolist())) in tried:
                    continue
                own = self._applied(name, option, losses)
                if not self._is_allowed(name, own):
                    table["is_open"][row] = False
                    continue
                cost = self.wages(name, own) - self.wages(name, self.shifts[name])
                cost = cost if self._may_release else max(cost, 0)
                worth = harm - self._harm_with(name, own) - cost - self._least_gain(option.kind)
                if worth > most:
                    best, most = (person, option, own), worth
                tried.add(key)
                if len(tried) == _TRIED_OF_A_KIND:
                    break
        return best

    def _likely_worth(
        self, table: np.ndarray, gains: Floats, losses: Floats, harm: float
    ) -> Floats:
        old, new, dropped = (
            self.grid.steps_before(table[key]) for key in ("old", "new", "dropped")
        )
        both = np.maximum(old[:, 0], new[:, 0])
        both = np.c_[both, np.maximum(np.minimum(old[:, 1], new[:, 1]), both)]

        def over(slopes: Floats, *spans: np.ndarray) -> list[Floats]:
            sums = np.vstack([np.zeros(slopes.shape[1]), slopes.cumsum(axis=0)])
            return [
                sums[span[:, 1], table["pool"]] - sums[span[:, 0], table["pool"]] for span in spans
            ]

        gained, lost = over(gains, new, both), over(losses, old, both, dropped)
        net = gained[0] - gained[1] - lost[0] + lost[1]
        # The slopes charge for service that may be there to spare, so a release is always tried.
        worth = np.minimum(net, harm) - lost[2] - table["cost"]
        is_release = table["kind"] == KINDS.index(RELEASE)
        return np.asarray(np.where(is_release, -table["cost"] / (1 + abs(net)) ** 1.5, worth))

    def _applied(self, name: str, option: _Option, losses: Floats) -> Days:
        own = {
            d: one
            for d, one in self.shifts[name].items()
            if d not in (option.day, option.dropped_day)
        }
        if isinstance(shift := option.shift, OfferedShift):
            starts = []
            for one in shift.breaks:
                steps = self.grid.steps_before([(at, at + one.minutes) for at in one.starts])
                starts.append(
                    one.starts[int(np.argmin([losses[a:b, shift.pool].sum() for a, b in steps]))]
                )
            shift = as_worked(shift, starts)
        return own | ({option.day: self._paid(name, shift)} if shift else {})

    def _is_allowed(self, name: str, own: Days) -> bool:
        """A rule that the published roster breaks stops no other change."""
        contract = self._contracts[name]
        if name not in self._breaches:
            self._breaches[name] = set(breaches(contract, list(self.shifts[name].values())))
        is_kept = all(one in self._breaches[name] for one in breaches(contract, list(own.values())))
        return is_kept and self._limits.allow(*self._moved(name, own))

    def _harm(self, agents: Floats) -> float:
        """Service below that which was published has a small price, even within the targets."""
        harm = self._trials.harm(agents)
        if self._call_price:
            harm += self._call_price * max(self._trials.bad_calls(agents) - self._bad_calls, 0)
        return harm

    def _harm_with(self, name: str, own: Days) -> float:
        self._count(agents := self.agents.copy(), *self._moved(name, own))
        return self._harm(agents)

    def _least_gain(self, kind: str) -> float:
        return self._team.hourly_wage * (_LEAST_GAIN_OF_A_BREAK if kind == BREAK else _LEAST_GAIN)

    def _moved(self, name: str, own: Days) -> tuple[list[Assignment], list[Assignment]]:
        old, days = self.shifts[name], self._changed_days(self.shifts[name], own)
        return [old[day] for day in days if day in old], [own[day] for day in days if day in own]

    def _count(self, agents: Floats, old: Sequence[Assignment], new: Sequence[Assignment]) -> None:
        for shifts, by in ((old, -1), (new, 1)):
            for one in shifts:
                self.grid.add(agents, one, by)

    @staticmethod
    def _changed_days(old: Days, new: Days) -> list[int]:
        return sorted(day for day in old.keys() | new.keys() if old.get(day) is not new.get(day))


def _usual_minutes(shift: Assignment | None) -> float:
    return shift.paid_minutes - shift.overtime_minutes if shift else 0.0


def _ending_at(shift: Assignment, end: int) -> Assignment:
    *parts, (start, last) = (part for part in shift.parts if part[0] < end)
    parts.append((start, end if last == shift.end else min(end, last)))
    return replace(shift, parts=tuple(parts), breaks=tuple(b for b in shift.breaks if b[1] <= end))


def _may_join(contract: Contract, week: Sequence[Assignment], new: OfferedShift, most: int) -> bool:
    window, start = contract.member.rules.start_window, new.parts[0][0] % MINUTES_PER_DAY
    if window is not None and any(
        abs(one.start % MINUTES_PER_DAY - start) > window for one in week
    ):
        return False
    return sum(one.paid_minutes for one in week) + new.pay.paid_minutes <= most + 1e-6
