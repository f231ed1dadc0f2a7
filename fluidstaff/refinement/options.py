"""The ``[refinement]`` table of a centre file."""

from typing import Annotated, Literal

from pydantic import Field

from fluidstaff.model.centre import Centre
from fluidstaff.support.errors import located
from fluidstaff.support.options import Count, Duration, Number, Options, parse_options
from fluidstaff.support.size_limits import MAX_SIMULATED_CALLS

_USUAL_BUDGET = 30_000_000
_USUAL_BUDGET_WITH_TARGETS = 240_000_000
_USUAL_MINUTES = 5.0


class RefinementOptions(Options):
    """How much work refinement may do, and how occupancy limits are counted.

    Attributes
    ----------
    budget
        Simulated calls for the search, which also sets its other effort.
        Counting calls, not seconds, keeps plans repeatable.
    time_limit
        A backstop, after which the best plan so far is taken.
    check_days
        Runs of the final simulation. None means a few seconds' worth.
    occupancy_per, occupancy_share_of_days
        For the pools' `max_occupancy`, what `per` and `share_of_days` are for a class's target.
    """

    budget: Annotated[Count, Field(ge=0, le=MAX_SIMULATED_CALLS)] | None = None
    time_limit: Duration | None = None
    check_days: Annotated[Count, Field(ge=2, le=100_000)] | None = None
    occupancy_per: Literal["day", "interval"] = "day"
    occupancy_share_of_days: Annotated[Number, Field(gt=0, lt=1)] | None = None

    @staticmethod
    def usual_budget(centre: Centre) -> int:
        """Return the budget where none is given, which grows with the weeks planned."""
        a_week = _USUAL_BUDGET_WITH_TARGETS if centre.has_targets else _USUAL_BUDGET
        return round(a_week * weeks_of_work(centre))

    def budget_for(self, centre: Centre) -> int:
        """Return the budget given, or else the usual one."""
        return self.usual_budget(centre) if self.budget is None else self.budget

    def time_limit_for(self, centre: Centre) -> float:
        """Return the minutes given, or else several times what the usual budget takes."""
        usual = _USUAL_MINUTES * weeks_of_work(centre)
        return usual if self.time_limit is None else self.time_limit


def weeks_of_work(centre: Centre) -> float:
    """Return the planned days in weeks, and at least one."""
    horizon = centre.horizon
    return (
        max(horizon.day_count / max(map(len, horizon.weeks)), 1.0) if horizon.day_count > 7 else 1
    )


def refinement_options(centre: Centre) -> RefinementOptions:
    """Return a centre's options, checked."""
    with located(centre.path):
        return parse_options(RefinementOptions, centre.tables.get("refinement", {}), "refinement")
