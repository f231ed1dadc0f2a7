"""``fluidstaff backtest``."""

from typing import Annotated, Any

import typer


def backtest(
    centre: Any,
    *,
    folds: Annotated[
        int, typer.Option(min=1, metavar="N", help="At most how many times to plan again.")
    ] = 6,
    score_from: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The first day to score. Default: halfway."),
    ] = None,
    seed: int,
    workers: Any,
) -> Any:
    """Plan on earlier days, score on later ones, against Erlang staffing."""
    from fluidstaff.analysis.backtesting.run import backtest

    return backtest(centre, folds=folds, score_from=score_from, seed=seed, workers=workers)
