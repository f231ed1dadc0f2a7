"""The agents that each interval requires, against those that are scheduled."""

import numpy as np

from fluidstaff.output import charts
from fluidstaff.output.views.dates import days_drawn
from fluidstaff.output.views.phrases import tables_by_day, when
from fluidstaff.output.views.staffing import Staffed
from fluidstaff.support.report import Chart, Rows, Section, Table
from fluidstaff.support.wording import amount, counted, joined

_FAR_MORE = 1.75
_WHAT_IS_REQUIRED = (
    "Required is what an interval would need on its own, allowing for shrinkage and absence, with "
    "agents who share calls counted together. An interval that is over can still lack a skill."
)
_IS_A_GUIDE = " This is only a guide: a target can be met with some intervals under."


def surplus_alerts(result: Staffed) -> list[str]:
    """Say so if shifts bring far more hours than the calls need. A team has advice of its own."""
    decisions, hours = result.problem.decisions, result.centre.horizon.interval_minutes / 60
    required, scheduled = (
        hours * sum(row[key] for row in result.cover) for key in ("required", "scheduled")
    )
    if decisions.team or not decisions.tour_types or not 0 < _FAR_MORE * required < scheduled:
        return []
    return [
        f"The shifts put {amount(round(scheduled))} agent hours on the phones, where the calls "
        f"need about {amount(round(required))}. Shorter shifts, freer starts or looser limits "
        "may cost much less."
    ]


def cover_sections(result: Staffed) -> list[Section]:
    """Say where the schedule is over and under, and show it as a chart and a table for each day."""
    horizon = result.centre.horizon
    if not result.cover:
        return []
    required, scheduled = np.zeros((2, horizon.intervals))
    rows: list[list[list[str]]] = [[] for _ in horizon.planned_days]
    for interval, row in zip(np.flatnonzero(horizon.is_open), result.cover, strict=True):
        required[interval], scheduled[interval] = needs, has = row["required"], row["scheduled"]
        cells = [f"{row['start']}–{row['end']}", amount(needs), amount(has), _signed(has - needs)]
        rows[interval // horizon.intervals_per_day].append(cells)
    short, hours = required - scheduled, horizon.open_minutes / 60
    finding = "No interval has fewer agents than it requires."
    if (under := short >= 0.5).any():
        finding = (
            f"The schedule is under in {under.sum():,} of {len(result.cover):,} intervals, "
            f"by {counted(round(short.clip(0) @ hours, 1), 'agent hour')} in all, and by most at "
            f"{when(horizon, int(short.argmax()))}: {counted(short.max(), 'agent')}."
        )
    if spare := round((-short).clip(0) @ hours):
        where = "Elsewhere it" if under.any() else "The schedule"
        finding += f" {where} is over by {counted(spare, 'agent hour')}."
    days, which = days_drawn(horizon, result.staffing)
    chart = Chart(
        "cover",
        "Required and scheduled",
        lambda width: charts.draw_cover(horizon, required, scheduled, days, width),
        joined(_WHAT_IS_REQUIRED, which),
    )
    header = ["Time", "Required", "Scheduled", "Over/under"]
    by_day = tables_by_day("Cover by interval", horizon, [[Table(header, own)] for own in rows])
    return [
        Section(chart.name, chart.title, [finding + _IS_A_GUIDE * bool(under.any()), chart, by_day])
    ]


def _signed(agents: float) -> str:
    return f"{'+' * (round(agents, 2) > 0)}{amount(agents)}".replace("-", "−")


def cover_sheet(result: Staffed) -> Rows:
    """Return the cover as the JSON has it, with the difference beside it."""
    return [{**row, "over_under": row["scheduled"] - row["required"]} for row in result.cover]
