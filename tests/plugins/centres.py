"""Small centres for the tests of the bundled plugins."""

from dataclasses import replace

import numpy as np

import fluidstaff
from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays, SolveSettings

WAGE, PENALTY = 20.0, 5.0
WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
AGENTS = Pool("agents", ["calls"], WAGE)


def one_class(loads, horizon, pools=(AGENTS,), **tables):
    """Calls take 6 minutes. `loads` are in erlangs, by ([planned days,] possible days, steps)."""
    rates = np.asarray(loads, dtype=float)[..., None] / 6
    days = [PossibleDays(of_day) for of_day in rates] if rates.ndim == 4 else PossibleDays(rates)
    return Centre(
        horizon,
        [CallClass("calls", 6.0, patience_minutes=2.0, penalty=PENALTY)],
        pools,
        fluidstaff.Demand(days),
        solve_settings=SolveSettings(gap=1e-9),
        tables=tables,
    )


def hours(opens="08:00", closes="16:00", minutes=60, days=()):
    return Horizon(opens, closes, interval_minutes=minutes, days=days)


def paper(examples, name="paper-single", **tables):
    return replace(fluidstaff.load(examples / "centres" / f"{name}.toml"), tables=tables)


def fluid_plan(centre, **options):
    return fluidstaff.plan(centre, fluid_only=True, **options)


def paper_shortfall(capacity):
    """Calls a minute above a capacity, when the rate is uniform on 65-105 or on 90-140."""
    rates = np.concatenate([np.linspace(65, 105, 20_001), np.linspace(90, 140, 20_001)])
    return np.maximum(rates - capacity, 0).mean()
