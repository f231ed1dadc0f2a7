"""The shifts on offer, as one extension describes them to others.

Times are minutes on the horizon's clock: see `PlannedDay`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from fluidstaff.model.problem import Problem


class ShiftPay(NamedTuple):
    """What a whole shift pays: the hourly wage times `wage_hours`, and `other_pay` besides."""

    paid_minutes: float
    wage_hours: float
    other_pay: float


class OfferedBreak(NamedTuple):
    """A break, its possible starts and, if there are several, the decision that counts each."""

    minutes: int
    is_paid: bool
    starts: Sequence[int]
    decisions: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class OfferedShift:
    """One way for someone of a pool to work one day.

    Attributes
    ----------
    decision
        The decision that counts the people who work it.
    parts
        The start and end of each stretch at the centre: two for a split shift.
    is_carried_over
        Whether it is the end of a night shift that began when no day was planned.
    """

    name: str
    pool: int
    decision: int
    parts: tuple[tuple[int, int], ...]
    breaks: tuple[OfferedBreak, ...]
    pay: ShiftPay
    is_carried_over: bool = False


class ShiftOffer(Protocol):
    """What `Problem.shift_offer` holds where an extension offers shifts."""

    def by_day(self, problem: Problem) -> tuple[Problem, Sequence[OfferedShift]]:
        """Return the problem in which each day's shifts are chosen singly, and those shifts."""

    def pay(self, name: str, parts: Sequence[tuple[int, int]], unpaid_minutes: int) -> ShiftPay:
        """Return the pay for any hours, on the terms of a shift, or of none if it is unknown."""
