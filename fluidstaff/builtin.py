"""The built-in components, as a plugin. Each kind is imported when it is first asked for."""

from typing import Any

from fluidstaff.hookspecs import hookimpl


@hookimpl
def fluidstaff_demand_models() -> Any:
    from fluidstaff.demand import builtin

    return builtin.fluidstaff_demand_models()


@hookimpl
def fluidstaff_recourse_solvers() -> Any:
    from fluidstaff.recourse import builtin

    return builtin.fluidstaff_recourse_solvers()


@hookimpl
def fluidstaff_optimizers() -> Any:
    from fluidstaff.optimizers import builtin

    return builtin.fluidstaff_optimizers()


@hookimpl
def fluidstaff_routing_policies() -> Any:
    from fluidstaff.routing import builtin

    return builtin.fluidstaff_routing_policies()


@hookimpl
def fluidstaff_history_readers() -> Any:
    from fluidstaff.history import builtin

    return builtin.fluidstaff_history_readers()
