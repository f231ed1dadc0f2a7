"""The menu: everything that can be chosen, numbered as the decisions are."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from fluidstaff import Centre, InputError
from fluidstaff.kit import MAX_SHIFTS, WEEKDAYS, Floats, Ints, check_limit, located
from fluidstaff_shifts.breaks import group_breaks
from fluidstaff_shifts.duties import FEWER_SHIFTS, Duty, hours_text, list_duties
from fluidstaff_shifts.options import Premium, Shift, Week
from fluidstaff_shifts.pay import Payroll
from fluidstaff_shifts.people import JobTerms, Workforce
from fluidstaff_shifts.rows import MAX_TERMS
from fluidstaff_shifts.timeline import Timeline
from fluidstaff_shifts.weeks import weekday_patterns


class Menu:
    """The lines of people, then the breaks, that the shift tables give for one centre."""

    def __init__(
        self,
        centre: Centre,
        shifts: Mapping[str, Shift],
        week: Week | None,
        premiums: Sequence[Premium],
        full_time_minutes: int,
    ) -> None:
        self.centre, self.horizon, self.shifts = centre, centre.horizon, shifts
        if self.horizon.interval_minutes % 1 or self.horizon.open_minute % 1:
            raise InputError("shifts: horizon.open and horizon.interval must be whole minutes.")
        self.duties: list[Duty] = []
        jobs: dict[JobTerms, list[Duty]] = defaultdict(list)
        for name, shift in shifts.items():
            if own_week := shift.week or week:
                with located(f"shifts.{name}.week" if shift.week else "shifts.week"):
                    weekday_patterns(own_week, self.horizon)
            for duty in list_duties(name, shift, self.horizon):
                self.duties.append(duty)
                jobs[_terms(duty, shift, own_week, full_time_minutes)].append(duty)
            check_limit(len(self.duties), MAX_SHIFTS, "shifts", FEWER_SHIFTS)
        self.workforce = self._offer(jobs)
        self.lines = self.workforce.lines
        self.break_groups = group_breaks(self.lines)
        self.timeline = Timeline(self.horizon, self.duties)
        self._payroll = Payroll(self.horizon, premiums)
        self._wages: dict[tuple[Duty, int], float] = {}

    def _offer(self, jobs: Mapping[JobTerms, Sequence[Duty]]) -> Workforce:
        workforce, offered = Workforce(self.horizon), set()
        open_to = {name: self._pools_of(name, shift) for name, shift in self.shifts.items()}
        for pool, pool_name in enumerate(self.centre.pool_names):
            for terms, duties in jobs.items():
                if duties := [duty for duty in duties if pool in open_to[duty.shift]]:
                    workforce.offer(pool, pool_name, terms, duties)
                    offered |= {duty.shift for duty in duties if not duty.is_carried_over}
        worked = {duty.shift for line in workforce.lines for duty in line.duties}
        # A shift that fits only some date's own hours makes no pattern, and is no mistake.
        is_regular = not self.horizon.hours.keys() - set(WEEKDAYS)
        if (unworkable := sorted(offered - worked)) and (is_regular or not worked):
            raise InputError(
                f"shifts.{unworkable[0]}: no weekly pattern can be made of this shift, given its "
                "days and week.min_rest. Give it a week of its own, like week = { days = 1 }."
            )
        if not worked:
            raise InputError("shifts: none is open to these pools on these days. Add one that is.")
        return workforce

    def _pools_of(self, name: str, shift: Shift) -> set[int]:
        if shift.pools is None:
            return set(range(len(self.centre.pools)))
        with located(f"shifts.{name}.pools"):
            named = {
                pool for pool_name in shift.pools for pool in self.centre.pools_named(pool_name)
            }
        # A design's pool is staffed from all those it inherits from, and keeps all their shifts.
        heirs = {k for k, pool in enumerate(self.centre.pools) if {*pool.inherits} & {*shift.pools}}
        return named | heirs

    def __len__(self) -> int:
        return len(self.pool)

    @cached_property
    def pool(self) -> Ints:
        """Shape (decisions,): whose agents each counts."""
        of_breaks = [group.pool for group in self.break_groups for _ in group.decisions]
        return np.array([line.pool for line in self.lines] + of_breaks)

    @cached_property
    def labels(self) -> list[str]:
        """A name for each decision that depends on the tables alone."""
        labels = [line.label for line in self.lines]
        seen: Counter[str] = Counter()
        for group in self.break_groups:
            pool, day = self.centre.pool_names[group.pool], self.horizon.planned_days[group.day].key
            for start in group.decisions:
                hours = hours_text(self.horizon, [(start, start + group.minutes)])
                label = f"{pool}: break {hours}" + (f" on {day}" if day else "")
                labels.append(label)
        for number, label in enumerate(labels):
            seen[label] += 1
            if seen[label] > 1:
                labels[number] = f"{label} ({seen[label]})"
        return labels

    def wages(self, duty: Duty, pool: int) -> float:
        """Return what one agent of a pool is paid for a duty."""
        if (duty, pool) not in self._wages:
            shift, hourly_cost = self.shifts[duty.shift], self.centre.pools[pool].hourly_cost
            self._wages[duty, pool] = self._payroll.wages(duty, shift, hourly_cost)
        return self._wages[duty, pool]

    @cached_property
    def cost(self) -> Floats:
        """Shape (decisions,): the wages of one."""
        return self.by_line(
            [sum(self.wages(duty, line.pool) for duty in line.duties) for line in self.lines]
        )

    def by_line(self, values: Sequence[float]) -> Floats:
        """Turn a value for each line into one for each decision, with zero for the breaks."""
        return np.pad(np.array(values, dtype=float), (0, len(self) - len(values)))

    @cached_property
    def on_phones(self) -> sparse.csr_array:
        """Shape (steps, decisions): the agents that one adds, or that a break takes away."""
        steps = self._of_lines({duty: self.timeline.on_phones(duty) for duty in self.duties})
        steps += [
            self.timeline.covered(group.day, start, start + group.minutes)
            for group in self.break_groups
            for start in group.decisions
        ]
        return self._matrix(steps)

    @cached_property
    def on_site(self) -> sparse.csr_array:
        """Shape (steps, decisions): the seats that one takes."""
        return self._matrix(self._of_lines({d: self.timeline.on_site(d) for d in self.duties}))

    def _of_lines(self, steps: Mapping[Duty, Ints]) -> list[Ints]:
        terms = sum(len(steps[duty]) for line in self.lines for duty in line.duties)
        check_limit(terms, MAX_TERMS, "steps in all the shifts on offer", FEWER_SHIFTS)
        none = np.empty(0, np.int64)
        return [np.concatenate([none, *map(steps.__getitem__, line.duties)]) for line in self.lines]

    def _matrix(self, steps: list[Ints]) -> sparse.csr_array:
        columns = np.repeat(np.arange(len(steps)), list(map(len, steps)))
        signs = np.where(columns < len(self.lines), 1.0, -1.0)
        shape = (self.timeline.steps, len(self))
        return sparse.csr_array((signs, (np.concatenate(steps), columns)), shape=shape)


def _terms(duty: Duty, shift: Shift, week: Week | None, full_time_minutes: int) -> JobTerms:
    """Return the job that a duty belongs to, which stays the same when it is cut short."""
    (first, _), (_, last) = duty.whole[0], duty.whole[-1]
    minutes = sum(end - start for start, end in duty.whole)
    part_time = minutes < full_time_minutes if shift.part_time is None else shift.part_time
    week = None if duty.is_carried_over else week
    return JobTerms(
        week, part_time, minutes, last - first, first if week and week.same_start else None
    )
