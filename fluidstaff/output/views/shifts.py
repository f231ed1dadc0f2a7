"""A ready-made section for any plugin whose decisions are shifts. The core never adds it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing
from fluidstaff.output import charts
from fluidstaff.output.views.dates import days_drawn
from fluidstaff.output.views.phrases import tables_by_day
from fluidstaff.support.report import Block, Chart, Rows, Section, Table
from fluidstaff.support.wording import amount, joined


def shifts_section(centre: Centre, staffing: Staffing, shifts: Rows, *then: Block) -> Section:
    """Return a chart of shifts along the clock, and a table of them for each day.

    Parameters
    ----------
    shifts
        Rows of day, date, shift, start, end, pool and agents. A split shift also has hours, such
        as "08:00-12:00, 15:00-19:00".
    *then
        Further blocks, to follow the chart.

    Examples
    --------
    >>> Findings(sections=[shifts_section(problem.centre, staffing, rows)])  # doctest: +SKIP
    """
    by_key: dict[str | None, list[Mapping[str, Any]]] = {
        day.key: [] for day in centre.horizon.planned_days
    }
    for row in shifts:
        hours = str(row.get("hours") or f"{row['start']}-{row['end']}").replace("-", "–")
        by_key[row.get("date") or row["day"]].append({**row, "hours": hours})
    by_day = list(by_key.values())
    header = ["Hours", "Shift", "Agent group", "People"]
    tables = [
        [Table(header, [[r["hours"], r["shift"], r["pool"], amount(r["agents"])] for r in rows], 3)]
        for rows in by_day
    ]
    caption = "Each bar is a shift, as thick as the people who work it. Breaks are not drawn."
    days, which = days_drawn(centre.horizon, staffing)
    drawn = {day: by_day[day] for day in days}
    # Not a lambda, since a plan with its findings may be sent between processes.
    chart = Chart(
        "shifts", "Shifts", partial(_draw, centre, staffing, drawn), joined(caption, which)
    )
    listed = tables_by_day("People on each shift", centre.horizon, tables)
    return Section("shifts", "Shifts", [chart, *then, listed])


def _draw(*arguments: Any) -> Any:
    return charts.draw_shifts(*arguments)
