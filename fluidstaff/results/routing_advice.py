"""Fixed settings for a phone switch, and how they compare with other routing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fluidstaff.model.centre import Choice
from fluidstaff.results.simulation import Simulation
from fluidstaff.support.report import Result

ADVISED = "advised settings"


@dataclass(frozen=True, eq=False)
class RoutingAdvice(Result):
    """The priorities, overflow and reserves to set on a switch that cannot follow `lp`.

    Attributes
    ----------
    order_in_pool
        By pool with several skills, its classes, most urgent first.
    overflow
        By class with several pools, those that an arriving call tries in turn.
    reserves
        By pool and then class: the pool takes such a call only while more agents than this are
        idle. Zeros are left out.
    simulation
        The staffing under "advised settings", "priority", "fifo" and "lp", on calls that the
        search for the settings never met.
    """

    order_in_pool: Mapping[str, tuple[str, ...]]
    overflow: Mapping[str, tuple[str, ...]]
    reserves: Mapping[str, Mapping[str, int]]
    simulation: Simulation = field(repr=False)

    @property
    def policy(self) -> Choice:
        """The settings as a routing policy, to simulate or to plan for."""
        return Choice("priority", self._settings())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the planner should know about the centre and the staffing."""
        return self.simulation.warnings

    def to_dict(self) -> dict[str, Any]:
        """Return the simulation's JSON, with the `settings`."""
        return self.simulation.to_dict() | self._answer() | {"settings": self._settings()}

    def _settings(self) -> dict[str, Any]:
        return {
            "order_in_pool": {pool: list(order) for pool, order in self.order_in_pool.items()},
            "overflow": {name: list(pools) for name, pools in self.overflow.items()},
            "reserves": {pool: dict(agents) for pool, agents in self.reserves.items()},
        }
