"""Who works when, as a small table for each day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing
from fluidstaff.output.charts.agents import shift_hours
from fluidstaff.output.report.blocks import Sheaf, Table
from fluidstaff.output.report.phrases import day_names
from fluidstaff.output.terminal.console import amount
from fluidstaff.results.plan import Rows
from fluidstaff.support.arrays import Floats

_MOST_ACROSS = 4
_MOST_ROWS_UNSPLIT, _MOST_ROWS_OPEN, _MOST_ROWS = 12, 48, 1500


def staffing_sheaf(centre: Centre, staffing: Staffing) -> Sheaf | str:
    """Return the agents in each stretch of each day; nothing if they never change."""
    if (staffing.agents == staffing.agents[0]).all():
        return ""
    horizon = centre.horizon
    used = np.flatnonzero(staffing.agents.any(axis=0))
    pools = [centre.pool_names[pool] for pool in used]
    by_day = {}
    for day, agents in zip(
        horizon.day_names, np.split(staffing.agents[:, used], horizon.day_count), strict=True
    ):
        stretches = {}
        for sizes, run in groupby(range(len(agents)), key=agents.tolist().__getitem__):
            times = [horizon.span(step, len(agents)) for step in run]
            stretches[f"{times[0][1]}–{times[-1][2]}"] = sizes
        by_day[day] = list(_day_tables(pools, list(stretches), np.array(list(stretches.values()))))
    return _sheaf("Agents in each period", by_day)


def _day_tables(pools: list[str], times: list[str], agents: Floats) -> Iterator[Table]:
    """Lay agents by (times, pools) out in tables that are narrow enough for a phone."""
    names = pools
    if len(pools) > 1:
        names, agents = [*pools, "All"], np.column_stack([agents, agents.sum(axis=1)])
    if len(times) <= _MOST_ACROSS < len(pools):
        yield Table(["Pool", *times], _labelled(names, agents.T), strong_row=-1)
        return
    starts = range(0, len(pools), _MOST_ACROSS)
    for first, last in zip(starts, [*starts[1:], None], strict=True):
        yield Table(["Time", *names[first:last]], _labelled(times, agents[:, first:last]))


def _labelled(labels: Sequence[str], numbers: Floats) -> list[list[str]]:
    return [[label, *map(amount, row)] for label, row in zip(labels, numbers, strict=True)]


def shift_sheaf(shifts: Rows) -> Sheaf | str:
    """Return the people on each shift of each day."""
    rows: dict[str | None, list[list[str]]] = {}
    for shift in shifts:
        cells = [shift_hours(shift), shift["shift"], shift["pool"], amount(shift["agents"])]
        rows.setdefault(shift["day"], []).append(cells)
    header = ["Hours", "Shift", "Pool", "People"]
    by_day = {day: [Table(header, cells, labels=3)] for day, cells in rows.items()}
    return _sheaf("People on each shift", by_day)


def _sheaf(title: str, by_day: Mapping[str | None, list[Table]]) -> Sheaf | str:
    """Put days that are alike under one caption, and a lone long table in two columns."""
    tables = []
    for alike, run in groupby(by_day, key=by_day.__getitem__):
        caption = day_names([day for day in run if day]) if len(by_day) > 1 else ""
        tables += [replace(table, caption=caption) for table in alike]
    rows = sum(len(table.rows) for table in tables)
    if rows > _MOST_ROWS:
        return f"{title} come to {rows:,} rows, too many for this page. The workbook has them all."
    if len(tables) == 1 and rows > _MOST_ROWS_UNSPLIT and tables[0].strong_row is None:
        (table,), half = tables, (rows + 1) // 2
        tables = [replace(table, rows=part) for part in (table.rows[:half], table.rows[half:])]
    return Sheaf(title, tables, is_open=rows <= _MOST_ROWS_OPEN)
