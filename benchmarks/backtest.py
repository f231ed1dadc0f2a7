"""Backtests on real histories: against other ways of staffing, and for the history options.

Set FLUIDSTAFF_REAL_DATA to the folder that holds centres/bank.toml and centres/technion.toml.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import fluidstaff
from benchmarks.common import Row, main
from fluidstaff.analysis.backtesting.scores import mean_of_series

OPTIONS = {
    "remove_noise": {"remove_noise": True},
    "share_weekdays": {"share_weekdays": True},
    'outliers = "drop"': {"outliers": "drop"},
    'half_life = "28 days"': {"half_life": "28 days"},
    "trend": {"trend": True},
}


# The least saving that the large bank's calendar plan should show, by penalty and rival.
TARGETS = {(15, "erlang-a"): 0.03, (15, "erlang-a-margin"): 0.0}


def briefly(centre: fluidstaff.Centre) -> fluidstaff.Centre:
    """Leave out the search by simulation, which would take most of the time."""
    return replace(centre, tables={**centre.tables, "refinement": {"budget": 0, "check_days": 2}})


def with_calendar(centre: fluidstaff.Centre, country: str) -> fluidstaff.Centre:
    demand = fluidstaff.Choice("calendar", centre.demand.options)
    return replace(centre, demand=demand, tables={"calendar": {"country": country}})


def against_every_rival(
    work: str, result: fluidstaff.Backtest, penalty: float | None = None
) -> Iterator[Row]:
    ours, *rivals = result.methods
    for rival in rivals:
        saving, cost = rival.above_fluidstaff, rival.total.mean
        least = TARGETS.get((penalty, rival.name))
        yield Row(
            f"{work}, {len(result.dates)} days, up to {result.lead_days[1]} ahead",
            f"{ours.total.mean:,.0f} a day",
            f"{rival.name}: {cost:,.0f}",
            f"{saving.mean / cost:.1%} ± {saving.half_width / cost:.1%} cheaper",
            "" if least is None else f"≥ {least:.0%}",
            None if least is None else saving.mean >= least * cost,
            "a win" if saving.low > 0 else "a loss" if saving.high < 0 else "a tie",
        )


def history_options(centre: fluidstaff.Centre, names: list[str], **keys: object) -> list[Row]:
    """Score each option against none. The search is left out, as it would only add its noise."""
    centre = briefly(centre)

    def daily_cost(options: dict):
        demand = fluidstaff.Choice("history", {**centre.demand.options, **options})
        return fluidstaff.backtest(replace(centre, demand=demand), **keys)["fluidstaff"].daily_cost

    plain, rows = daily_cost({}), []
    for name in names:
        cost = daily_cost(OPTIONS[name])
        change = mean_of_series((cost - plain) / plain.mean())
        row = Row(
            f"Backtest of {centre.name}, {len(cost)} days, with {name}",
            f"{cost.mean():,.0f} a day",
            f"without: {plain.mean():,.0f}",
            f"{change.mean:+.2%} ± {change.half_width:.2%}",
        )
        rows.append(row)
    return rows


def run(quick: bool) -> Iterator[Row]:
    folder = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", "")) / "centres"
    if not (folder / "bank.toml").is_file():
        yield Row("Backtests on real histories", "skipped: set FLUIDSTAFF_REAL_DATA")
        return
    bank, small = (fluidstaff.load(folder / f"{name}.toml") for name in ("bank", "technion"))
    for penalty in (15,) if quick else (15, 10, 5):
        priced = replace(bank, classes=[replace(bank.classes[0], penalty=penalty)])
        result = fluidstaff.backtest(briefly(with_calendar(priced, "US")))
        yield from against_every_rival(f"Large bank, calendar, penalty {penalty}", result, penalty)
    if quick:
        return
    yield from against_every_rival("Large bank, history", fluidstaff.backtest(briefly(bank)))
    for model, centre in (("calendar", with_calendar(small, "IL")), ("history", small)):
        yield from against_every_rival(f"Small bank, {model}", fluidstaff.backtest(centre))
    yield from history_options(bank, list(OPTIONS))
    # Its history is too short for a trend.
    yield from history_options(small, list(OPTIONS)[:-1], score_from="1999-02-08")


if __name__ == "__main__":
    main(run)
