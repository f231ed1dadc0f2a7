"""``fluidstaff plan``."""

from typing import Annotated, Any

import typer

from fluidstaff.cli import options
from fluidstaff.cli.precompile import compile_simulator_meanwhile


def plan(
    centre: Any,
    *,
    fluid_only: bool,
    optimizer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The optimizer, in place of the file's.")
    ] = None,
    solver: options.Solver = None,
    gap: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Stop once proven this near the best, like 0.001."),
    ] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help='For the optimizer, like "30 s". Default: 1 min.'),
    ] = None,
    seed: int,
    workers: Any,
) -> Any:
    """Find the best staffing, and check it by simulation."""
    if not fluid_only:
        compile_simulator_meanwhile()
    from fluidstaff.cli.common import parse_seconds
    from fluidstaff.staffing import planning

    if centre.tables.keys() & {"designs", "cross_training"}:
        from fluidstaff.design.tables import check_tables

        check_tables(centre)
    return planning.plan(
        centre,
        fluid_only=fluid_only,
        optimizer=optimizer,
        solver=solver,
        gap=gap,
        time_limit_seconds=parse_seconds("--time-limit", time_limit),
        seed=seed,
        workers=workers,
    )
