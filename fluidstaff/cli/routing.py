"""``fluidstaff routing``."""

from typing import Annotated, Any

import typer

from fluidstaff.cli import options


def routing(
    centre: Any,
    *,
    staff: options.Staff = None,
    plan_file: options.PlanFile = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Times to simulate each planned day. Default: a few seconds."
        ),
    ] = None,
    seed: int,
    workers: Any,
) -> Any:
    """Find the priorities and reserves to set on your phone switch."""
    from fluidstaff.analysis.routing_advice import advise_routing
    from fluidstaff.cli.common import parse_staff

    staffing = parse_staff(staff, plan_file)
    return advise_routing(centre, staffing, days=days, seed=seed, workers=workers)
