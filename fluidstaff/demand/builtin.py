"""Registers the built-in demand models."""

from collections.abc import Callable

from fluidstaff.demand.autoregressive import AutoregressiveDemand
from fluidstaff.demand.profiles import ProfilesDemand
from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import DemandModel
from fluidstaff.support.lazy import Deferred


@hookimpl
def fluidstaff_demand_models() -> dict[str, Callable[..., DemandModel]]:
    return {
        "autoregressive": AutoregressiveDemand,
        # These need pandas.
        "calendar": Deferred("demand.calendar", "CalendarDemand"),
        "forecast": Deferred("demand.forecast", "ForecastDemand"),
        "history": Deferred("demand.history", "HistoryDemand"),
        "profiles": ProfilesDemand,
    }
