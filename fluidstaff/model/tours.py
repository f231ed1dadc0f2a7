"""The decisions seen person by person: which of them one person's days add up to.

A tour is the literature's word for the shifts that one person works in a week.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TourDuty:
    """One way to work one day.

    Attributes
    ----------
    day
        The planned day to which it belongs.
    start_minute, end_minute
        On one clock that runs through the horizon.
    breaks
        For each break that can move, the decisions that stand for the times it may be taken.
    decision
        The decision that counts it. This and what follows are for a `TourPerson` only.
    clock_minute
        Its start as a time of day.
    shift
        The number of its kind, from 0.
    burdens
        Which of the kinds 0, 1 and 2 of unwelcome work it is, such as a night.
    """

    day: int
    start_minute: int
    end_minute: int
    breaks: Sequence[Sequence[int]] = ()
    decision: int | None = None
    paid_minutes: int = 0
    clock_minute: int = 0
    shift: int = 0
    burdens: Sequence[int] = ()


@dataclass(frozen=True)
class TourPattern:
    """The days that one person works.

    Attributes
    ----------
    days
        Planned days, each with exactly one duty.
    decision
        The decision that counts the people on this pattern, if one does.
    duty_decisions
        By a duty's place in its `TourType`, the decision that counts those of them who work it.
        A duty that is left out is part of `decision`.
    """

    days: Sequence[int]
    decision: int | None
    duty_decisions: Mapping[int, int]


@dataclass(frozen=True)
class TourType:
    """A kind of job in one pool, which any number of people may hold.

    Attributes
    ----------
    min_rest_minutes
        From the end of one duty to the start of the next.
    cycle_minutes
        The time after which the tour repeats, so that its first duty follows its last. None if it
        does not repeat.
    """

    pool: int
    duties: Sequence[TourDuty]
    patterns: Sequence[TourPattern]
    min_rest_minutes: int = 0
    cycle_minutes: int | None = None

    @property
    def is_weekly(self) -> bool:
        """Whether one person works several days."""
        return any(len(pattern.days) > 1 for pattern in self.patterns)

    @property
    def has_free_starts(self) -> bool:
        """Whether a person's duty may differ from one working day to the next."""
        return self.is_weekly and len({duty.day for duty in self.duties}) < len(self.duties)
