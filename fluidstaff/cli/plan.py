"""``fluidstaff plan``."""

from typing import Annotated

import typer

from fluidstaff.cli import options


def plan(
    centre_file: options.CentreArgument,
    fluid_only: options.FluidOnly = False,
    out: options.Out = None,
    report: options.Report = None,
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
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Find the best staffing, and check it by simulation."""
    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, parse_seconds, working
    from fluidstaff.output.terminal.plan_text import print_plan

    with working(plugin, workers, scheduler) as executor:
        centre = fluidstaff.load(centre_file)
        if centre.tables.keys() & {"designs", "cross_training"}:
            from fluidstaff.design.tables import check_tables

            check_tables(centre)
        files = check_outputs(out, report, [centre])
        result = fluidstaff.plan(
            centre,
            fluid_only=fluid_only,
            optimizer=optimizer,
            solver=solver,
            gap=gap,
            time_limit_seconds=parse_seconds("--time-limit", time_limit),
            seed=seed,
            workers=executor,
        )
    hand_over(
        result, print_plan, as_json=as_json, files=files, workers=workers, scheduler=scheduler
    )
