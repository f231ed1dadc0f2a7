"""A small centre to try components on."""

from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Choice, Pool
from fluidstaff.model.horizon import Horizon


def sample_centre() -> Centre:
    """Return a centre of about 30 agents, open from 09:00 to 13:00 in two periods.

    Its classes are "sales" and "support", and its pools "sellers" and "flexible".
    """
    quiet = {"sales": [2, 4, 3], "support": [1, 2, 2]}
    busy = {"sales": [3, 6, 4], "support": [3, 3, 1]}
    return Centre(
        name="Sample centre",
        horizon=Horizon("09:00", "13:00", interval_minutes=60, period_minutes=120),
        classes=[
            CallClass("sales", handle_minutes=3, patience_minutes=2, penalty=8),
            CallClass("support", handle_minutes=5, patience_minutes=4, penalty=12),
        ],
        pools=[
            Pool("sellers", ["sales"], hourly_cost=20, max_agents=12),
            Pool("flexible", ["sales", "support"], hourly_cost=26, min_agents=1),
        ],
        demand=Choice(
            "profiles", {"profiles": [{"calls_per_minute": quiet}, {"calls_per_minute": busy}]}
        ),
    )
