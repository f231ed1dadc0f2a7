"""The tables and files with which ``init --team`` starts a planner off."""

import csv
import io

from fluidstaff import Horizon
from fluidstaff.kit import format_duration

_FULL_DAY, _HALF_DAY, _DAY_WITH_A_BREAK = 8 * 60, 4 * 60, 6 * 60
_TEAM = """
[team]
people = "people.csv"             # ASSUMED: put your own people in place of its three rows
leave = "leave.csv"               # whole days, from and to both included
wishes = "wishes.csv"             # a wish is "off", or a shift's name
min_rest = "11 h"                 # ASSUMED
max_days_running = 6              # ASSUMED
# start_window = "3 h"            # a person's starts within one week lie this close together
# previous = "last-plan.json"     # so that rest and runs of work carry on from it
"""
_PEOPLE = ["name", "pool", "min_hours", "max_hours", "earliest", "latest", "days", "shifts"]


def starter(horizon: Horizon, pool: str) -> tuple[str, dict[str, str]]:
    """Return shifts that fit the hours and a [team] table, and by name the files that it names."""
    open_minutes = len(horizon.usual_intervals) * horizon.interval_minutes
    lengths = {"full": min(_FULL_DAY, open_minutes)} | (
        {"part": _HALF_DAY} if open_minutes > _HALF_DAY else {}
    )
    tables, every = "", format_duration(horizon.interval_minutes)
    for name, minutes in lengths.items():
        tables += f'[shifts.{name}]\nstart = {{ every = "{every}" }}\n'
        tables += f'length = "{format_duration(minutes)}"'.ljust(34) + "# ASSUMED\n"
        if name == "full" and horizon.hours:
            tables += "shorten = true".ljust(34) + "# on a shorter day, it lasts that day's hours\n"
        if minutes >= _DAY_WITH_A_BREAK:
            tables += 'breaks = [{ length = "30 min", from = "3 h", to = "5 h" }]\n'
        tables += "\n"
    people: list[list[object]] = [
        [*_PEOPLE, "hourly_cost", "joins", "leaves"],
        ["Agent 01", pool, 0, 40, *[""] * 7],
        ["Agent 02", pool, 0, 37.5, "08:00", "18:00", "mon-fri", *[""] * 4],
        ["Agent 03", pool, 0, 20, "", "", "", list(lengths)[-1], *[""] * 3],
    ]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(people)
    files = {"leave.csv": "name,from,to\n", "wishes.csv": "name,date,wish,weight\n"}
    return tables + _TEAM.lstrip(), {"people.csv": text.getvalue(), **files}
