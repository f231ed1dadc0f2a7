"""Every extension point. Each hook offers components by name.

A component is offered as its class, or any function that makes one. It is called with the options
from the centre file, checked against its annotations.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from fluidstaff.model.policy import RoutingPolicy
    from fluidstaff.model.protocols import (
        DemandModel,
        Extension,
        HistoryReader,
        Optimizer,
        RecourseSolver,
    )

hookspec = pluggy.HookspecMarker("fluidstaff")
hookimpl = pluggy.HookimplMarker("fluidstaff")


@hookspec
def fluidstaff_demand_models() -> Mapping[str, Callable[..., DemandModel]] | None:
    """Offer demand models, chosen by ``[demand] model``."""


@hookspec
def fluidstaff_recourse_solvers() -> Mapping[str, Callable[..., RecourseSolver]] | None:
    """Offer solvers of the fluid LP, chosen by ``[solver] name`` or ``--solver``."""


@hookspec
def fluidstaff_optimizers() -> Mapping[str, Callable[..., Optimizer]] | None:
    """Offer optimizers, chosen by ``[optimizer] name`` or ``--optimizer``."""


@hookspec
def fluidstaff_routing_policies() -> Mapping[str, Callable[..., RoutingPolicy]] | None:
    """Offer routing policies, chosen by ``[routing] policy`` or ``--policy``."""


@hookspec
def fluidstaff_history_readers() -> Mapping[str, Callable[..., HistoryReader]] | None:
    """Offer readers of history files, each asked whether it accepts a file."""


@hookspec
def fluidstaff_extensions() -> Mapping[str, Callable[..., Extension]] | None:
    """Offer extensions. Each runs when the centre file has a table of its name."""


@hookspec
def fluidstaff_commands() -> Mapping[str, Callable[..., object]] | None:
    """Offer commands, each a function that returns a result.

    Its docstring is the help, and its parameters are Typer's arguments and options. Those named
    `centre`, `seed`, `workers` and `fluid_only` are filled from the usual flags, with the centre
    already loaded. It also gets ``--json``, ``--out``, ``--report`` and ``--plugin``, shown
    progress, and the usual ending for an `InputError`. No output may replace a `Path` argument.
    """
