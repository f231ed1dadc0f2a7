"""One row of a planner's own schedule, on one planned day."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GivenShift:
    """People who work, or who take a break, at one time of one planned day.

    Attributes
    ----------
    day, pool
        Indices into the horizon's planned days and the centre's pools.
    start, end
        Minutes after the day's first interval starts. They may lie before it, or past midnight.
    agents
        How many.
    name, hours
        What the row's columns "shift" and "hours" hold, if it has them.
    place
        Where it was written, such as "line 4".
    """

    day: int
    start: float
    end: float
    pool: int
    agents: float
    name: str = ""
    hours: str = ""
    place: str = ""
