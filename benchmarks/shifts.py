"""Scheduling shifts to a proven gap, and what it saves over staffing first and covering afterwards.

Set FLUIDSTAFF_REAL_DATA to the folder that holds data/bank-5min.csv to schedule the real bank.
Without it, a synthetic centre of the same size stands in.
"""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import fluidstaff
from benchmarks.common import Row, main, show_seconds
from benchmarks.family import family_centre
from fluidstaff import CallClass, Centre, Choice, Horizon, Plan, Pool, PossibleDays, SolveSettings
from fluidstaff.kit import WEEKDAYS, Floats, Problem

BANK_GAP, WEEK_GAP, TIME_LIMIT_SECONDS = 0.001, 0.005, 60
_HALF_HOURLY = {"every": "30 min"}
_LUNCH = {"length": "30 min", "from": "3 h", "to": "5 h"}


def _rest(opens: str, closes: str) -> dict[str, object]:
    return {"length": "15 min", "paid": True, "from": opens, "to": closes}


BANK_SHIFTS = {
    "four": {"start": _HALF_HOURLY, "length": "4 h", "breaks": [_rest("1.5 h", "2.5 h")]},
    "six": {"start": _HALF_HOURLY, "length": "6 h", "breaks": [_rest("1 h", "2.5 h"), _LUNCH]},
    "eight": {
        "start": _HALF_HOURLY,
        "length": "8 h",
        "breaks": [_rest("1.5 h", "2.5 h"), _LUNCH, _rest("5.5 h", "7 h")],
    },
}
WEEK_SHIFTS = {
    "week": {"days": 5, "days_off_together": True},
    "full": {"start": _HALF_HOURLY, "length": "8 h", "breaks": [_LUNCH]},
    "short": {"start": {"every": "1 h"}, "length": "4 h"},
    "limits": {"max_part_time_share": 0.25},
}


def bank_centre() -> Centre:
    """Return one class and one pool on weekdays, with shifts of 4, 6 and 8 hours and breaks."""
    horizon = Horizon("07:00", "21:00", days=WEEKDAYS[:5])
    history = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", "")) / "data" / "bank-5min.csv"
    is_real = history.is_file()
    return Centre(
        horizon,
        [CallClass("calls", 4.0, patience_minutes=3.0, penalty=15.0)],
        [Pool("agents", ["calls"], hourly_cost=24.0)],
        Choice("history", {"files": [str(history)]}) if is_real else _like_the_bank(horizon),
        name="Bank" if is_real else "Synthetic bank",
        solve_settings=SolveSettings(gap=BANK_GAP),
        tables={"shifts": BANK_SHIFTS},
    )


def _like_the_bank(horizon: Horizon) -> PossibleDays:
    rng, hours = np.random.default_rng(0), np.linspace(7, 21, horizon.intervals_per_day)
    mean = np.interp(hours, [7, 10, 16, 18, 21], [16, 57, 48, 28, 14])
    rates = mean * rng.lognormal(0, 0.08, (33, 1)) * rng.lognormal(0, 0.04, (33, len(hours)))
    return PossibleDays(rates[..., None])


def week_centre(days: int = 30) -> Centre:
    """Return 5 classes and 12 pools over seven days: about 500 people, on five days each."""
    horizon = Horizon("08:00", "20:00", days=WEEKDAYS)
    centre = family_centre(5, 12, days, scale=0.48, horizon=horizon)
    by_weekday = (1.2, 1.05, 1.0, 1.0, 1.05, 0.75, 0.6)
    rates = [r * share for r, share in zip(centre.demand.calls_per_minute, by_weekday, strict=True)]
    return replace(
        centre,
        demand=replace(centre.demand, calls_per_minute=rates),
        solve_settings=SolveSettings(gap=WEEK_GAP),
        tables={"shifts": WEEK_SHIFTS},
    )


def cover(problem: Problem, required: Floats, *, may_fall_short: bool) -> Floats:
    """Return the best counts, by HiGHS, for agents required by (intervals, pools).

    They are the cheapest that cover every requirement, or else those that miss by the fewest
    agent-hours, over and under alike. Fractions of people are allowed, which favours this method:
    it reaches its optimum, and loses nothing to rounding.
    """
    decisions, limits, rows = problem.decisions, problem.decisions.limits, required.size
    misses, sizes = sparse.eye_array(rows), [len(decisions), rows, rows]
    matrix = sparse.block_array(
        [[problem.interval_coverage, misses, -misses], [limits.matrix, None, None]]
    )
    cost = np.repeat([0, 1, 1], sizes) if may_fall_short else np.pad(decisions.cost, (0, 2 * rows))
    most = np.repeat([np.inf, np.inf if may_fall_short else 0, np.inf], sizes)
    answer = optimize.milp(
        cost,
        bounds=optimize.Bounds(0, most),
        constraints=optimize.LinearConstraint(
            matrix, np.append(required, limits.lower), np.append(required, limits.upper)
        ),
    )
    return answer.x[: len(decisions)].clip(0)


def _scheduling_row(work: str, plan: Plan, gap: float) -> Row:
    seconds = plan.seconds["solve"]
    people = sum(row["people"] for row in plan.findings.tables["headcount"])
    return Row(
        work,
        show_seconds(seconds),
        result=f"proven gap {plan.gap:.3%}",
        target=f"{gap:.1%} within {TIME_LIMIT_SECONDS} s",
        met=plan.gap <= gap and seconds <= TIME_LIMIT_SECONDS,
        answers=f"cost {plan.fluid.total:,.0f}, {people} people",
    )


def _saving_rows(work: str, joint: Plan) -> list[Row]:
    problem, centre = joint.problem, joint.centre
    required = fluidstaff.plan(replace(centre, tables={}), fluid_only=True).staffing.agents
    rows = []
    for peer, may_fall_short in (("cheapest cover", False), ("closest fit", True)):
        counts = cover(problem, required, may_fall_short=may_fall_short)
        cost = fluidstaff.evaluate(centre, problem.staffing(counts)).fluid.total
        rows.append(
            Row(
                f"{work}: joint scheduling",
                f"cost {joint.fluid.total:,.0f}",
                f"staff each interval, then the {peer} in fractions: {cost:,.0f}",
                f"saves {1 - joint.fluid.total / cost:.2%}",
            )
        )
    return rows


def run(quick: bool) -> list[Row]:
    """Schedule the bank and, unless quick, the multi-skill week; then cover each in two steps."""
    bank = bank_centre()
    # Short shifts can follow almost any curve, so joint scheduling matters most without them.
    rigid = replace(bank, tables={"shifts": {"eight": BANK_SHIFTS["eight"]}})
    cases = [
        (f"{bank.name}, 4, 6 and 8 h shifts with breaks", bank, BANK_GAP),
        (f"{bank.name}, 8 h shifts only", rigid, BANK_GAP),
    ]
    if not quick:
        cases.append(("A week of 5 classes and 12 pools", week_centre(), WEEK_GAP))
    fluidstaff.plan(replace(bank, tables={}), fluid_only=True)  # compiles
    rows = []
    for work, centre, gap in cases:
        plan = fluidstaff.plan(centre, fluid_only=True)
        rows += [_scheduling_row(work, plan, gap), *_saving_rows(work, plan)]
    return rows


if __name__ == "__main__":
    main(run)
