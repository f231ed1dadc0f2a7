"""``fluidstaff backtest``."""

from pathlib import Path
from typing import Annotated, Any

import typer


def backtest(
    centre: Any,
    *,
    folds: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="At most so many plans. Default: one a week, or 6."),
    ] = None,
    score_from: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The first day to score. Default: halfway."),
    ] = None,
    lead: Annotated[
        int, typer.Option(min=1, metavar="DAYS", help="How far ahead each plan is made.")
    ] = 1,
    actuals: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The calls that came, for a model without history."),
    ] = None,
    seed: int,
    workers: Any,
) -> Any:
    """Plan on earlier days, score on later ones, against Erlang staffing."""
    from fluidstaff.analysis.backtesting.run import backtest

    return backtest(
        centre,
        folds=folds,
        score_from=score_from,
        seed=seed,
        workers=workers,
        lead_days=lead,
        actuals=actuals or None,
    )
