"""A horizon of several weeks: its totals by week and by date, and the days that charts show."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.model.horizon import Horizon
from fluidstaff.model.staffing import Staffing
from fluidstaff.output import charts
from fluidstaff.results.plan import Evaluation
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.support.arrays import Floats
from fluidstaff.support.report import Chart, Section, Table
from fluidstaff.support.wording import amount, ratio

_MOST_DAYS_DRAWN = 31


def is_long(horizon: Horizon) -> bool:
    """Say whether there are too many days to draw each along the clock."""
    return horizon.day_count > _MOST_DAYS_DRAWN


def days_drawn(horizon: Horizon, staffing: Staffing) -> tuple[Sequence[int], str]:
    """Return the days for charts along the clock, and a caption if they are not all."""
    if not is_long(horizon):
        return range(horizon.day_count), ""
    hours = _agent_hours(horizon, staffing)
    week = max(horizon.weeks, key=lambda days: hours[list(days)].sum())
    return week, f"Only the week with the most agent hours is drawn: {_dates(horizon, week)}."


def weeks_sections(
    result: Evaluation | Simulation, simulated: SimulationResult | None
) -> list[Section]:
    """Show how the calls, the agents and the losses move over the dates; nothing for one week."""
    problem, staffing, horizon = result.problem, result.staffing, result.centre.horizon
    if len(horizon.weeks) < 2:
        return []
    if simulated:
        offered, lost = (
            simulated.intervals.overall.offered.mean,
            simulated.intervals.overall.abandoned.mean,
        )
    else:
        assert isinstance(result, Evaluation)
        offered, lost = result.fluid.offered_calls, result.fluid.lost_calls
    expected = problem.mean_calls_per_minute * horizon.interval_minutes
    calls, offered, lost = (_by_day(horizon, values) for values in (expected, offered, lost))
    hours = _agent_hours(horizon, staffing)
    peaks = staffing.agents.sum(axis=1).reshape(horizon.day_count, -1).max(axis=1)
    rows = [
        [
            _dates(horizon, days),
            str(len(days)),
            amount(calls[days].sum()),
            amount(hours[days].sum()),
            amount(peaks[days].max()),
            ratio(lost[days].sum(), offered[days].sum()),
        ]
        for days in map(list, horizon.weeks)
    ]
    header = ["Week", "Days", "Calls expected", "Hours scheduled", "At peak", "Calls lost"]
    by_date = {"Calls expected": calls, "Hours scheduled": hours}
    chart = Chart(
        "dates",
        "Date by date",
        lambda width: charts.draw_dates(horizon, by_date, width),
        "A bar for each date on which the centre opens.",
    )
    return [Section("weeks", "Week by week", [Table(header, rows), chart])]


def _by_day(horizon: Horizon, by_interval: Floats) -> Floats:
    return np.asarray(by_interval.reshape(horizon.day_count, -1).sum(axis=1))


def _agent_hours(horizon: Horizon, staffing: Staffing) -> Floats:
    agents = staffing.mean_agents(horizon.intervals).sum(axis=1)
    return _by_day(horizon, agents * horizon.open_minutes / 60)


def _dates(horizon: Horizon, days: Sequence[int]) -> str:
    ends = dict.fromkeys(str(horizon.planned_days[days[end]].label) for end in (0, -1))
    return " to ".join(ends)
