"""A backtest, as text for the terminal."""

from rich.console import Console

from fluidstaff.output.terminal.console import amount, heading, percent, table, text, with_error
from fluidstaff.results.backtest import Backtest


def print_backtest(console: Console, backtest: Backtest) -> None:
    """Print each method's cost and service on days that it had not seen, then the verdict."""
    folds, dates = backtest.folds, backtest.dates
    console.print(text(backtest.name, "bold"))
    plans = f"once, from the {folds[0].history_days} days before"
    if len(folds) > 1:
        plans = (
            f"{len(folds)} times, each from earlier days only "
            f"({folds[0].history_days} to {folds[-1].history_days} of them)"
        )
    console.print(text(f"{len(dates)} days replayed, {dates[0]} to {dates[-1]}. Planned {plans}."))
    header = ["method", "wages", "total", "above fluidstaff", "service level", "abandoned"]
    has_targets = backtest.methods[0].targets_met is not None
    rows = [
        [
            score.name,
            amount(score.personnel.mean),
            with_error(score.total),
            "" if score is backtest.methods[0] else with_error(score.above_fluidstaff),
            with_error(score.service_level, as_percent=True),
            with_error(score.abandonment_rate, as_percent=True),
            *[percent(score.targets_met, 0)] * has_targets,
        ]
        for score in backtest.methods
    ]
    console.print(heading("Cost for one day, and service"))
    console.print(table(header + ["targets kept"] * has_targets, rows))
    console.print(
        text(
            f"Service level: {backtest.service_level_definition}. ± is a 95% interval; "
            "differences are paired day by day.\n",
            "dim",
        )
    )
    for sentence in backtest.verdict:
        console.print(text(sentence))
