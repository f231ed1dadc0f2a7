"""Registers the built-in demand models."""

from collections.abc import Callable

from fluidstaff.demand.autoregressive import AutoregressiveDemand
from fluidstaff.demand.forecast import ForecastDemand
from fluidstaff.demand.history import HistoryDemand
from fluidstaff.demand.profiles import ProfilesDemand
from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import DemandModel


@hookimpl
def fluidstaff_demand_models() -> dict[str, Callable[..., DemandModel]]:
    return {
        "autoregressive": AutoregressiveDemand,
        "forecast": ForecastDemand,
        "history": HistoryDemand,
        "profiles": ProfilesDemand,
    }
