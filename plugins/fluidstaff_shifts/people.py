"""The decisions that count people, and the crews in which they may change shifts by the day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from math import inf
from typing import NamedTuple

from fluidstaff import Horizon
from fluidstaff.kit import MAX_SHIFTS, check_limit, format_duration
from fluidstaff_shifts.duties import FEWER_SHIFTS, Duty, hours_text
from fluidstaff_shifts.hours import skipped_hours
from fluidstaff_shifts.options import Week
from fluidstaff_shifts.rows import Rows
from fluidstaff_shifts.starts import start_bands, usual_start
from fluidstaff_shifts.weeks import Pattern, list_patterns, successive_days, week_of

_ONE_SHIFT = "(one shift on each working day)"
_REST = "the rest between shifts (week.min_rest)"
_STARTS = "the starts that one person may mix (week.start_window and week.mix_nights)"
RULES_OF_ONE_PERSON = frozenset({_ONE_SHIFT, _REST, _STARTS})


class JobTerms(NamedTuple):
    """A kind of job. One person works only duties with the same terms."""

    week: Week | None
    part_time: bool
    minutes: int
    span_minutes: int
    start: int | None


@dataclass(frozen=True, eq=False)
class Line:
    """One decision: so many people of a pool, and the duties that each of them works.

    A crew has two kinds: lines with `days` alone count its people by pattern, and lines with one
    duty alone share those people out on that day.
    """

    label: str
    pool: int
    terms: JobTerms
    days: Pattern = ()
    duties: tuple[Duty, ...] = ()

    def week_number(self, horizon: Horizon) -> int:
        """Return the week in which it is worked, counted from 0."""
        return horizon.planned_days[self.days[0] if self.days else self.duties[0].day].week


@dataclass(frozen=True)
class Crew:
    """Lines, by their numbers: those that count people, and by day those that give them duties."""

    heads: Sequence[int]
    duties_by_day: Mapping[int, Sequence[int]]


@dataclass
class Workforce:
    """All the lines and crews, which number the first of the decisions."""

    horizon: Horizon
    lines: list[Line] = field(default_factory=list)
    crews: list[Crew] = field(default_factory=list)

    def offer(self, pool: int, pool_name: str, terms: JobTerms, duties: Sequence[Duty]) -> None:
        """Add the fewest lines that let a pool's people work these duties in every allowed way."""
        if terms.week is None:
            for duty in duties:
                self._add(Line(self._label(pool_name, duty), pool, terms, (duty.day,), (duty,)))
            return
        by_day: dict[int, list[Duty]] = defaultdict(list)
        for duty in duties:
            by_day[duty.day].append(duty)
        name = f"{pool_name}: {_job_name(terms, duties, self.horizon)}"
        weekdays = {weekday for duty in duties for weekday in duty.weekdays}
        for days in self.horizon.weeks:
            patterns = list_patterns(terms.week, self.horizon, days, by_day, weekdays)
            self._offer_week(pool, pool_name, name, terms, patterns, by_day)

    def _offer_week(
        self,
        pool: int,
        pool_name: str,
        name: str,
        terms: JobTerms,
        patterns: Sequence[Pattern],
        by_day: Mapping[int, list[Duty]],
    ) -> None:
        sharing = []
        for pattern in patterns:
            label = f"{name} on {'+'.join(str(self.horizon.day_names[day]) for day in pattern)}"
            if monday := week_of(self.horizon, pattern[0]):
                label += f" in the week of {monday}"
            head = Line(label, pool, terms, pattern)
            rest_may_bind = any(self._short_rests(pattern, terms, by_day))
            duties = [duty for day in pattern for duty in by_day[day]]
            rules_may_bind = rest_may_bind or len(start_bands(duties, terms.week, self.horizon)) > 1
            if len(duties) == len(pattern):
                if not rules_may_bind:
                    self._add(Line(label, pool, terms, pattern, tuple(duties)))
            elif rules_may_bind:
                # These rules tie one day to another, so we must know who works both.
                self._add_crew(label, [head], by_day)
            else:
                sharing.append(head)
        if sharing:
            self._add_crew(pool_name, sharing, by_day)

    def tie_crews(self, rows: Rows) -> None:
        """Give everyone in a crew one duty on each working day, and enough rest in between."""
        for crew in self.crews:
            for day, duties in crew.duties_by_day.items():
                heads = [head for head in crew.heads if day in self.lines[head].days]
                rows.add_difference(_ONE_SHIFT, duties, heads, 0, 0)
            if len(crew.heads) == 1:
                self._keep_rest(crew, rows)
                self._keep_starts_together(crew, rows)

    def _keep_starts_together(self, crew: Crew, rows: Rows) -> None:
        """Whoever starts late on one day must find a start in one of their bands on every other."""
        duty_of = {n: self.lines[n].duties[0] for ns in crew.duties_by_day.values() for n in ns}
        start = {number: usual_start(duty) for number, duty in duty_of.items()}
        bands = start_bands([*duty_of.values()], self.lines[crew.heads[0]].terms.week, self.horizon)
        for earlier, band in pairwise(bands):
            for today, other in permutations(crew.duties_by_day.values(), 2):
                late = [n for n in today if start[n] > usual_start(earlier[-1])]
                near = [n for n in other if start[n] >= usual_start(band[0])]
                rows.add_difference(_STARTS, near, late, 0, inf)

    def _keep_rest(self, crew: Crew, rows: Rows) -> None:
        """Whoever starts late must find a late enough start on the next working day."""
        head = self.lines[crew.heads[0]]
        start = {n: self.lines[n].duties[0].start for ns in crew.duties_by_day.values() for n in ns}
        by_day = {
            day: [self.lines[number].duties[0] for number in numbers]
            for day, numbers in crew.duties_by_day.items()
        }
        for duty, following, rested_at in self._short_rests(head.days, head.terms, by_day):
            late = [n for n in crew.duties_by_day[duty.day] if start[n] >= duty.start]
            rested = [n for n in crew.duties_by_day[following] if start[n] >= rested_at]
            rows.add_difference(_REST, rested, late, 0, inf)

    def _short_rests(
        self, pattern: Pattern, terms: JobTerms, by_day: Mapping[int, Sequence[Duty]]
    ) -> Iterator[tuple[Duty, int, int]]:
        """Yield each duty that rules out a start on the next day, that day, and when rest ends."""
        rest = terms.week.min_rest if terms.week else 0
        for day, following, apart in successive_days(pattern, self.horizon):
            first_start = min(duty.start for duty in by_day[following])
            skipped = skipped_hours(self.horizon, day)
            for duty in by_day[day]:
                lost = sum(end - at for at, end in skipped if duty.end <= at < duty.end + rest)
                if (rested_at := duty.end + rest + lost - apart) > first_start:
                    yield duty, following, rested_at

    def _add_crew(self, name: str, heads: list[Line], by_day: Mapping[int, list[Duty]]) -> None:
        pool, terms = heads[0].pool, heads[0].terms
        duties_by_day = {
            day: [self._add(Line(self._label(name, d), pool, terms, (), (d,))) for d in by_day[day]]
            for day in sorted({day for head in heads for day in head.days})
        }
        self.crews.append(Crew([self._add(head) for head in heads], duties_by_day))

    def _add(self, line: Line) -> int:
        self.lines.append(line)
        check_limit(len(self.lines), MAX_SHIFTS, "shifts to choose from", FEWER_SHIFTS)
        return len(self.lines) - 1

    def _label(self, name: str, duty: Duty) -> str:
        day = self.horizon.planned_days[duty.day].key
        hours = f"{duty.hours} carried over" if duty.is_carried_over else duty.hours
        return f"{name}: {duty.shift} {hours}" + (f" on {day}" if day else "")


def _job_name(terms: JobTerms, duties: Sequence[Duty], horizon: Horizon) -> str:
    shifts = "/".join(dict.fromkeys(duty.shift for duty in duties))
    if terms.start is not None:
        return f"{shifts} {hours_text(horizon, duties[0].whole)} weekly"
    over = f" over {format_duration(terms.span_minutes)}" * (terms.span_minutes > terms.minutes)
    return f"{shifts} {format_duration(terms.minutes)}{over} weekly"
