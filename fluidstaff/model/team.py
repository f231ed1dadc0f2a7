"""Named people as the search sees them: the duties open to each, and the rules that they keep."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

from fluidstaff.support.errors import InfeasibleError

if TYPE_CHECKING:
    from fluidstaff.model.problem import Problem
    from fluidstaff.model.staffing import Staffing
    from fluidstaff.model.tours import TourDuty
    from fluidstaff.support.arrays import Floats, Ints


@dataclass(frozen=True)
class TourPeriod:
    """So many days, such as a week, and what one person may work in them.

    Attributes
    ----------
    overtime_from
        The paid minutes beyond which the person's `overtime_price` applies.
    """

    days: int
    min_minutes: int
    max_minutes: int
    max_days: int | None = None
    overtime_from: int | None = None


@dataclass(frozen=True, eq=False)
class TourPerson:
    """One person, who works at most one duty a day. Days are calendar days, counted from 0.

    Parameters
    ----------
    duties
        In the order of their days and starts. People who share one list swap duties faster.
    prices
        Shape (duties,): how unwelcome each is, in money. Infinite where it may not be worked.
    periods
        They follow each other, and fill all the days.
    wage_factors
        Shape (duties,), or one number: the person's wages, as a multiple of the decision's cost.
    first_weekday
        That of day 0, with 0 for Monday.
    min_days_running, min_days_off
        A run that touches the last day is exempt, and so is one at the first if `run_before` is 0.
    max_days_off
        In a row, apart from `leave`.
    max_weekends
        With either day worked.
    start_window_minutes
        The most by which the duties of one period differ in their `clock_minute`.
    max_by_shift
        By `TourDuty.shift`, the most duties over all the days.
    run_before
        The days running that were worked just before day 0. Below zero, they were days off.
    burden_price
        Paid on the square of the count of each of `TourDuty.burdens`, which shares them out.
    overtime_price
        The further wages for each minute of overtime.

    Examples
    --------
    >>> from fluidstaff.kit import TourDuty, TourPeriod, TourPerson
    >>> duties = [
    ...     TourDuty(day, 1440 * day, 1440 * day + 480, decision=day, paid_minutes=480)
    ...     for day in (0, 1)
    ... ]
    >>> one_of_two_days = TourPerson(duties, [0.0, 1.0], [TourPeriod(2, 480, 480)])
    """

    duties: Sequence[TourDuty]
    prices: Floats
    periods: Sequence[TourPeriod]
    _: KW_ONLY
    wage_factors: Floats | float = 1.0
    first_weekday: int = 0
    min_rest_minutes: int = 0
    min_days_running: int = 1
    max_days_running: int | None = None
    min_days_off: int = 1
    max_days_off: int | None = None
    max_weekends: int | None = None
    start_window_minutes: int | None = None
    max_by_shift: Mapping[int, int] = field(default_factory=dict)
    must_work: Collection[int] = ()
    leave: Collection[int] = ()
    run_before: int = 0
    burden_price: float = 0.0
    overtime_price: float = 0.0


@dataclass(frozen=True, eq=False)
class TourTeam:
    """The named people who work a problem's decisions. A plugin overrides the methods.

    Parameters
    ----------
    people
        All have the same number of days.
    pays_for_preferences
        Whether their prices may raise wages. Otherwise they only choose among the cheapest rosters.
    """

    people: Sequence[TourPerson]
    pays_for_preferences: bool = False

    def find_tours(self, people: Sequence[int]) -> Sequence[Sequence[int]]:
        """Return the duties of each person for whom the search found none, or say why it cannot."""
        raise InfeasibleError(f"no duties were found that keep the rules of person {people[0]}.")

    def staffing(self, problem: Problem, counts: Floats, tours: Ints) -> Staffing:
        """Return the staffing, with its roster and its wages.

        `tours` has the shape (people, days, 1 + breaks): the place of a duty in the person's list,
        or -1 for a day off, and then the decision of each break that can move.
        """
        return problem.staffing(counts)
