"""How the time to plan grows with the dates: four weeks against one."""

import datetime as dt
import time
from collections.abc import Iterator
from dataclasses import replace

import fluidstaff
from benchmarks.common import EXAMPLES, Row, main, show_seconds
from fluidstaff import Centre

MONDAY = dt.date(2026, 3, 30)
MOST_TIMES = 5


def _dated(centre: Centre, weeks: int) -> Centre:
    last = MONDAY + dt.timedelta(weeks=weeks, days=-1)
    return replace(centre, horizon=replace(centre.horizon, first_date=MONDAY, last_date=last))


def _plan(centre: Centre, fluid_only: bool) -> tuple[float, fluidstaff.Plan]:
    """Return processor seconds, which other work on the machine disturbs less than the clock."""
    start = time.process_time()
    plan = fluidstaff.plan(centre, fluid_only=fluid_only)
    return time.process_time() - start, plan


def _cost(plan: fluidstaff.Plan) -> float:
    return plan.simulated.total.mean if plan.simulated else plan.fluid.total


def _row(work: str, centre: Centre, *, fluid_only: bool) -> Row:
    (one, week), (four, month) = (_plan(_dated(centre, weeks), fluid_only) for weeks in (1, 4))
    return Row(
        f"{work}, four weeks",
        show_seconds(four),
        f"one week {show_seconds(one)}",
        f"{four / one:.1f}×",
        f"at most {MOST_TIMES}×",
        four <= MOST_TIMES * one,
        f"a week costs {_cost(month) / 4:,.0f} against {_cost(week):,.0f}; "
        f"gaps {month.gap:.2%} and {week.gap:.2%}",
    )


def run(quick: bool) -> Iterator[Row]:
    week, roster = (
        fluidstaff.load(EXAMPLES / name)
        for name in ("typical-week/centre.toml", "centres/roster.toml")
    )
    # Compile, and import, before anything is timed.
    one_day = replace(week.horizon, first_date=MONDAY, last_date=MONDAY)
    fluidstaff.plan(replace(week, horizon=one_day))
    fluidstaff.plan(replace(roster, horizon=one_day), fluid_only=True)
    yield _row("The typical week, fluid only", week, fluid_only=True)
    yield _row("Weekly patterns, fluid only", roster, fluid_only=True)
    if not quick:
        yield _row("The typical week, refined and checked", week, fluid_only=False)


if __name__ == "__main__":
    main(run)
