"""``fluidstaff trade-off``."""

from typing import Annotated, Any

import typer


def trade_off(
    centre: Any,
    *,
    level: Annotated[
        list[float] | None,
        typer.Option(metavar="SHARE", help="Like 0.8. May be repeated. Default: 0.6 to 0.95."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Skip the search: points lie less near their targets.")
    ] = False,
    seed: int,
    workers: Any,
) -> Any:
    """Show the wages that each service level takes."""
    from fluidstaff.analysis.trade_off import trade_off

    levels = [level] if level else []
    return trade_off(centre, *levels, quick=quick, seed=seed, workers=workers)
