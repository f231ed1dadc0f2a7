"""Registers the built-in routing policies."""

from collections.abc import Callable, Mapping

from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.policy import RoutingPolicy
from fluidstaff.routing.lp import DedicatedLP, SharedLP
from fluidstaff.routing.static import Fifo, Priority


@hookimpl
def fluidstaff_routing_policies() -> Mapping[str, Callable[..., RoutingPolicy]]:
    """Offer the four built-in policies."""
    return {"fifo": Fifo, "priority": Priority, "lp": SharedLP, "lp-dedicated": DedicatedLP}
