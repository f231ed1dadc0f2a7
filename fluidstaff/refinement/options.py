"""The ``[refinement]`` table of a centre file."""

from typing import Annotated, Literal

from pydantic import Field

from fluidstaff.model.centre import Centre
from fluidstaff.support.errors import located
from fluidstaff.support.options import Count, Duration, Number, Options, parse_options
from fluidstaff.support.size_limits import MAX_SIMULATED_CALLS

_USUAL_BUDGET = 30_000_000
_USUAL_BUDGET_WITH_TARGETS = 100_000_000


class RefinementOptions(Options):
    """How much work refinement may do, and how occupancy limits are counted.

    Attributes
    ----------
    budget
        Simulated calls for the search. Counting calls, not seconds, keeps plans repeatable.
    time_limit
        A backstop, after which the best plan so far is taken.
    check_days
        Runs of the final simulation. None means a few seconds' worth.
    occupancy_per, occupancy_share_of_days
        For the pools' `max_occupancy`, what `per` and `share_of_days` are for a class's target.
    """

    budget: Annotated[Count, Field(ge=0, le=MAX_SIMULATED_CALLS)] | None = None
    time_limit: Duration = 3.0
    check_days: Annotated[Count, Field(ge=2, le=100_000)] | None = None
    occupancy_per: Literal["day", "interval"] = "day"
    occupancy_share_of_days: Annotated[Number, Field(gt=0, lt=1)] | None = None

    def budget_for(self, centre: Centre) -> int:
        """Return the budget given, or else the usual one."""
        usual = _USUAL_BUDGET_WITH_TARGETS if centre.has_targets else _USUAL_BUDGET
        return usual if self.budget is None else self.budget


def refinement_options(centre: Centre) -> RefinementOptions:
    """Return a centre's options, checked."""
    with located(centre.path):
        return parse_options(RefinementOptions, centre.tables.get("refinement", {}), "refinement")
