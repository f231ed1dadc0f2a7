"""``fluidstaff trade-off``."""

from typing import Annotated

import typer

from fluidstaff.cli import options


def trade_off(
    centre_file: options.CentreArgument,
    level: Annotated[
        list[float] | None,
        typer.Option(metavar="SHARE", help="Like 0.8. May be repeated. Default: 0.6 to 0.95."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Skip the search: points lie less near their targets.")
    ] = False,
    out: options.Out = None,
    report: options.Report = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Show the wages that each service level takes."""
    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, working
    from fluidstaff.output.terminal.refinement_text import print_trade_off

    with working(plugin, workers, scheduler) as executor:
        centre = fluidstaff.load(centre_file)
        files = check_outputs(out, report, [centre])
        levels = [level] if level else []
        result = fluidstaff.trade_off(centre, *levels, quick=quick, seed=seed, workers=executor)
    hand_over(result, print_trade_off, as_json=as_json, files=files)
