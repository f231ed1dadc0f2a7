"""``fluidstaff backtest``."""

from typing import Annotated

import typer

from fluidstaff.cli import options


def backtest(
    centre_file: options.CentreArgument,
    folds: Annotated[
        int, typer.Option(min=1, metavar="N", help="At most how many times to plan again.")
    ] = 6,
    score_from: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The first day to score. Default: halfway."),
    ] = None,
    out: options.Out = None,
    report: options.Report = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Plan on earlier days, score on later ones, against Erlang staffing."""
    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, working
    from fluidstaff.output.terminal.backtest_text import print_backtest

    with working(plugin, workers, scheduler) as executor:
        centre = fluidstaff.load(centre_file)
        files = check_outputs(out, report, [centre])
        result = fluidstaff.backtest(
            centre, folds=folds, score_from=score_from, seed=seed, workers=executor
        )
    hand_over(result, print_backtest, as_json=as_json, files=files)
