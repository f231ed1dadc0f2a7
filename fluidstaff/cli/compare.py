"""``fluidstaff compare``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fluidstaff.cli.delivery import Delivery


def compare(
    centres: Any,
    *,
    fluid_only: bool,
    search: Annotated[
        bool,
        typer.Option("--search", help="Also find the best design, and who should learn what."),
    ] = False,
    target_cost: Annotated[
        float | None,
        typer.Option(
            metavar="COST", help="Search for the least cross-training at this fluid cost."
        ),
    ] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help='Search for this long at most. Default: "1 min".'),
    ] = None,
    graphs: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Save each design there, as .graphml and .svg."),
    ] = None,
    seed: int,
    workers: Any,
    delivery: Delivery,
) -> Any:
    """Find out whether cross-training pays, and which skills to train.

    Further files are designs, staffed on the first one's demand. To change the demand or other
    assumptions, use what-if.
    """
    from fluidstaff.cli.common import parse_seconds
    from fluidstaff.design.comparison import compare
    from fluidstaff.output.design_files import check_folder, save_graphs

    if graphs:
        check_folder(graphs)
        delivery.afterwards.append(
            lambda: f"{len(save_graphs(comparison, graphs, centres))} files in {graphs}"
        )
    comparison = compare(
        *centres,
        fluid_only=fluid_only,
        search=search,
        target_cost=target_cost,
        time_limit_seconds=parse_seconds("--time-limit", time_limit),
        seed=seed,
        workers=workers,
    )
    return comparison
