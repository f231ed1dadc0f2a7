"""Backtests on real histories: against other ways of staffing, and for the history options.

Set FLUIDSTAFF_REAL_DATA to the folder that holds centres/bank.toml and centres/technion.toml.
"""

import os
from dataclasses import replace
from pathlib import Path

import fluidstaff
from benchmarks.common import Row, main
from fluidstaff.results.estimate import Estimate

OPTIONS = {
    "remove_noise": {"remove_noise": True},
    "share_weekdays": {"share_weekdays": True},
    'outliers = "drop"': {"outliers": "drop"},
    'half_life = "28 days"': {"half_life": "28 days"},
    "trend": {"trend": True},
}


def against(result: fluidstaff.Backtest, rival: str, least: float, *, clearly: bool = False) -> Row:
    theirs = result[rival]
    saving, cost = theirs.above_fluidstaff, theirs.total.mean
    return Row(
        f"Backtest of {result.name}, {len(result.dates)} days",
        f"{result['fluidstaff'].total.mean:,.0f} a day",
        f"{rival}: {cost:,.0f}",
        f"{saving.mean / cost:.1%} ± {saving.half_width / cost:.1%} cheaper",
        "significantly cheaper" if clearly else f"≥ {least:.0%}",
        (saving.low if clearly else saving.mean) >= least * cost,
    )


def history_options(centre: fluidstaff.Centre, names: list[str], **keys: object) -> list[Row]:
    """Score each option against none. The search is left out, as it would only add its noise."""
    centre = replace(centre, tables={"refinement": {"budget": 0, "check_days": 10}})

    def daily_cost(options: dict):
        demand = fluidstaff.Choice("history", {**centre.demand.options, **options})
        return fluidstaff.backtest(replace(centre, demand=demand), **keys)["fluidstaff"].daily_cost

    plain, rows = daily_cost({}), []
    for name in names:
        cost = daily_cost(OPTIONS[name])
        change = Estimate.from_samples((cost - plain) / plain.mean())
        row = Row(
            f"Backtest of {centre.name}, {len(cost)} days, with {name}",
            f"{cost.mean():,.0f} a day",
            f"without: {plain.mean():,.0f}",
            f"{change.mean:+.2%} ± {change.half_width:.2%}",
        )
        rows.append(row)
    return rows


def run(quick: bool) -> list[Row]:
    folder = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", "")) / "centres"
    if not (folder / "bank.toml").is_file():
        return [Row("Backtests on real histories", "skipped: set FLUIDSTAFF_REAL_DATA")]
    bank, small = (fluidstaff.load(folder / f"{name}.toml") for name in ("bank", "technion"))
    folds = 1 if quick else 6
    of_bank, of_small = (fluidstaff.backtest(centre, folds=folds) for centre in (bank, small))
    rows = [
        against(of_bank, "erlang-c", 0.03),
        against(of_bank, "erlang-a", 0.0),
        against(of_small, "fluid", 0.0, clearly=True),
    ]
    if not quick:
        rows += history_options(bank, list(OPTIONS))
        # Its history is too short for a trend.
        rows += history_options(small, list(OPTIONS)[:-1], score_from="1999-02-08")
    return rows


if __name__ == "__main__":
    main(run)
