"""Small centres with a team."""

import csv
import datetime as dt
from dataclasses import replace

import numpy as np

import fluidstaff
from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays, Target

MONDAY = dt.date(2026, 6, 1)
WAGE = 20.0
LUNCH = [{"length": "30 min", "from": "3 h", "to": "5 h"}]
DAYTIME = {
    "full": {"start": ["08:00", "09:00", "10:00"], "length": "8 h", "breaks": LUNCH},
    "part": {"start": ["08:00", "11:00", "14:00"], "length": "4 h"},
}
AROUND_THE_CLOCK = {
    "early": {"start": "06:00", "length": "8 h", "breaks": LUNCH},
    "late": {"start": "14:00", "length": "8 h", "breaks": LUNCH},
    "night": {"start": "22:00", "length": "8 h", "breaks": LUNCH},
    "short": {"start": "09:00", "length": "5 h"},
}


def dates(days):
    return [MONDAY + dt.timedelta(day) for day in range(days)]


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def people(count, least=0, most=40):
    return [{"name": f"Agent {n:02}", "min_hours": least, "max_hours": most} for n in range(count)]


def centre(folder, files, *, load=3.0, days=7, all_day=False, hours=None, **rules):
    """One class with a target, whose calls keep `load` agents busy whenever the centre is open."""
    opens, closes = ("00:00", "24:00") if all_day else ("08:00", "18:00")
    horizon = Horizon(
        opens, closes, first_date=MONDAY, last_date=dates(days)[-1], hours=hours or {}
    )
    named = {key: str(write(folder / f"{key}.csv", rows)) for key, rows in files.items() if rows}
    return Centre(
        horizon,
        [CallClass("calls", 6.0, patience_minutes=3.0, target=Target(0.8, 20))],
        [Pool("agents", ["calls"], WAGE)],
        fluidstaff.Demand(PossibleDays(np.full((1, 1, 1), load / 6))),
        tables={
            "shifts": AROUND_THE_CLOCK if all_day else DAYTIME,
            "team": named | rules,
            "refinement": {"budget": 1_000_000, "check_days": 96},
        },
    )


def with_team(centre, **keys):
    return replace(centre, tables={**centre.tables, "team": centre.tables["team"] | keys})
