"""The rules of docs/team.md, written anew on the JSON's rows. It uses nothing of fluidstaff's."""

import datetime as dt
from collections import Counter
from itertools import groupby, pairwise

DAY = dt.timedelta(days=1)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def minutes(clock):
    return 60 * int(clock[:2]) + int(clock[3:])


def span(row):
    midnight = dt.datetime.fromisoformat(row["date"])
    start, end = (midnight + dt.timedelta(minutes=minutes(row[key])) for key in ("start", "end"))
    return start, end if end > start else end + DAY


def broken(person, rules, rows, dates, leave=(), pins=(), previous=()):
    """Return the names of the rules that one person's rows break. `dates` are whole weeks."""
    worked = {dt.date.fromisoformat(row["date"]): row for row in rows}
    found = set() if len(worked) == len(rows) and worked.keys() <= set(dates) else {"one a day"}
    joins = person.get("joins", dates[0])
    away = {*leave, *(date for date in dates if date < joins)}
    for date, row in worked.items():
        start, end = (moment - dt.datetime.fromisoformat(row["date"]) for moment in span(row))
        tests = {
            "away": date in away,
            "earliest": start.total_seconds() < 60 * minutes(person.get("earliest", "00:00")),
            "latest": end.total_seconds() > 60 * minutes(person.get("latest", "99:00")),
            "days": WEEKDAYS[date.weekday()] not in person.get("days", WEEKDAYS),
            "shifts": row["shift"] not in person.get("shifts", row["shift"]),
        }
        found |= {name for name, is_broken in tests.items() if is_broken}
    if any(worked.get(date, {"shift": "off"})["shift"] != shift for date, shift in pins):
        found.add("pin")
    spans = sorted(map(span, [*previous, *rows]))
    rest = dt.timedelta(hours=rules.get("min_rest", 0))
    if any(later[0] - earlier[1] < rest for earlier, later in pairwise(spans)):
        found.add("min_rest")
    weekends = {date.isocalendar().week for date in worked if date.weekday() > 4}
    if len(weekends) > rules.get("max_weekends", 99):
        found.add("max_weekends")
    if Counter(row["shift"] for row in rows) - Counter(
        dict.fromkeys((r["shift"] for r in rows), 99) | rules.get("max_shifts", {})
    ):
        found.add("max_shifts")
    before = {dt.date.fromisoformat(row["date"]) for row in previous}
    return (
        found
        | _by_week(person, rules, worked, dates, away)
        | _runs(rules, {*worked, *before}, dates, away)
    )


def _by_week(person, rules, worked, dates, away):
    found = set()
    for week in (dates[first : first + 7] for first in range(0, len(dates), 7)):
        rows = [worked[date] for date in week if date in worked]
        paid, starts = sum(row["paid_hours"] for row in rows), [minutes(r["start"]) for r in rows]
        tests = {
            "min_hours": paid < person["min_hours"] * (1 - len(away & {*week}) / 5) - 1e-9,
            "max_hours": paid > person["max_hours"],
            "max_days": len(rows) > person.get("max_days", 7),
            "start_window": starts
            and max(starts) - min(starts) > 60 * rules.get("start_window", 24),
        }
        found |= {name for name, is_broken in tests.items() if is_broken}
    return found


def _runs(rules, worked, dates, away):
    found, first = set(), min([*worked, dates[0]])
    known = [first + n * DAY for n in range((dates[-1] - first).days + 1)]
    for at_work, alike in groupby(known, worked.__contains__):
        run, key = list(alike), "running" if at_work else "off"
        has_start = run[0] > dates[0] or first < dates[0]
        if (
            has_start
            and dates[0] - DAY <= run[-1] < dates[-1]
            and len(run) < rules.get(f"min_days_{key}", 1)
        ):
            found.add(f"min_days_{key}")
        if at_work and run[-1] >= dates[0] and len(run) > rules.get("max_days_running", 99):
            found.add("max_days_running")
    idle = "".join("." if date in worked or date in away else "x" for date in dates)
    return found | (
        {"max_days_off"} if "x" * (rules.get("max_days_off", 99) + 1) in idle else set()
    )
