"""Named people against anonymous shifts, a large team, and re-planning.

``python -m benchmarks.team [--quick] [week] [sick] [loose] [large] [bank]`` needs the folder that
``FLUIDSTAFF_REAL_DATA`` names, with ``weeks/team.toml`` and the large bank's history.
"""

import csv
import datetime as dt
import json
import os
import resource
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fluidstaff
from benchmarks.common import Row, main, show_seconds
from fluidstaff import Centre, Demand, Estimate, Plan, PossibleDays, Staffing, kit
from fluidstaff_team import replan

SHARED = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", Path(__file__).parents[2] / "shared"))
WEEKS = SHARED / "weeks"
SICK_DATE, NOW, SICK = "2026-12-15", "2026-12-15 07:00", 5
QUICK = {"refinement": {"budget": 60_000_000}}
Rows = Sequence[dict[str, Any]]


def _document(name: str) -> dict[str, Any]:
    return tomllib.loads((WEEKS / name).read_text())


def _centre(document: dict[str, Any], **dates: str) -> Centre:
    return replace(fluidstaff.load(document, **dates), path=WEEKS / "team.toml")


def _write(path: Path, rows: Rows) -> str:
    pd.DataFrame(rows).to_csv(path, index=False)
    return str(path)


def _read(name: str) -> list[dict[str, Any]]:
    return list(csv.DictReader((WEEKS / name).read_text().splitlines()))


def _timed(work: Callable[[], Plan]) -> tuple[float, Plan]:
    """Return processor seconds, which other work on the machine disturbs less than the clock."""
    start = time.process_time()
    plan = work()
    return time.process_time() - start, plan


def _answer(plan: Plan) -> str:
    words = f"wages {plan.staffing.personnel_cost:,.0f}, targets {plan.to_report().verdict}"
    if plan.staffing.roster is None:
        return words
    breaches = kit.resolve_staffing(plan.problem, plan)[1].tables["breaches"]
    return f"{words}, {len(breaches)} rules broken"


def _week(folder: Path, options: dict[str, Any]) -> Iterator[Row]:
    named = _document("team.toml") | options
    anonymous = {key: table for key, table in named.items() if key != "team"}
    anonymous["shifts"] = _document("round-the-clock.toml")["shifts"]
    (ours, plan), (peer, other) = (
        _timed(lambda one=one: fluidstaff.plan(_centre(one))) for one in (named, anonymous)
    )
    yield Row(
        "72 people for two weeks",
        show_seconds(ours),
        f"anonymous {show_seconds(peer)}",
        f"{ours / peer:.2f}×",
        "at most 2×, targets met",
        ours <= 2 * peer and plan.to_report().verdict == "met",
        f"{_answer(plan)}; anonymous {_answer(other)}. {plan.findings.summary[1]}",
    )


def _sick(folder: Path, options: dict[str, Any]) -> Iterator[Row]:
    """Planning afresh keeps the shifts that start within the notice, and all earlier ones."""
    centre = _centre(document := _document("team.toml") | options)
    seconds, plan = _timed(lambda: fluidstaff.plan(centre))
    rows = plan.findings.tables["assignments"]
    to_come = [
        r["name"] for r in rows if r["date"] == SICK_DATE and "08:00" <= r["start"] < "22:00"
    ]
    sick = np.random.default_rng(0).choice(to_come, SICK, replace=False).tolist()
    ours, changed = _timed(lambda: replan(centre, plan, NOW, absent=sick))
    past = {
        (r["name"], r["date"]): r for r in rows if (r["date"], r["start"]) < (SICK_DATE, "08:00")
    }
    off = [{"name": r["name"], "date": "2026-12-14", "shift": "off"} for r in _read("people.csv")]
    pins = [*past.values(), *(one for one in off if (one["name"], one["date"]) not in past)]
    leave = _read("leave.csv") + [{"name": n, "from": SICK_DATE, "to": SICK_DATE} for n in sick]
    files = {"pins": [{k: p.get(k) for k in ("name", "date", "shift", "start")} for p in pins]}
    files |= {"leave": leave}
    team = document["team"] | {
        key: _write(folder / f"{key}.csv", one) for key, one in files.items()
    }
    afresh = fluidstaff.plan(_centre(document | QUICK | {"team": team}))
    left = [r for r in rows if not (r["date"] == SICK_DATE and r["name"] in sick)]
    saved = folder / "unchanged.json"
    saved.write_text(json.dumps({"staffing": [], **plan.findings.tables, "assignments": left}))
    unchanged = kit.resolve_staffing(plan.problem, saved)[0]
    late = [_late_calls(plan, one) for one in (unchanged, changed.staffing, afresh.staffing)]
    recovered = (late[0] - late[1]) / (late[0] - late[2])
    moved = [_people_changed(left, one.findings.tables["assignments"]) for one in (changed, afresh)]
    yield Row(
        f"Re-planning for {SICK} sick",
        show_seconds(ours),
        f"the plan {show_seconds(seconds)}",
        f"{ours / seconds:.1%} of the time; {recovered:.0%} of what planning afresh recovers",
        "at most 10%; at least 80%",
        ours <= 0.1 * seconds and recovered >= 0.8,
        f"late calls that day: {_late_calls(plan, plan.staffing):,.0f} as planned, {late[0]:,.0f} "
        f"unchanged, {late[1]:,.0f} re-planned, {late[2]:,.0f} afresh; people changed: {moved[0]} "
        f"against {moved[1]}; {_answer(changed)}; afresh {_answer(afresh)}",
    )


def _late_calls(plan: Plan, staffing: Staffing) -> float:
    """Simulate on the same calls and under the published routing."""
    staffing = replace(staffing, target_penalty=plan.staffing.target_penalty)
    intervals = kit.simulate_problem(plan.problem, staffing, days=96, seed=987).best.intervals
    late = intervals.overall.offered.mean * (1 - intervals.overall.service_level.mean)
    return float(np.nansum(late[np.array(intervals.date) == SICK_DATE]))


def _people_changed(old: Rows, new: Rows) -> int:
    before, after = (
        {(r["name"], r["date"], r["hours"], r["breaks"]) for r in x} for x in (old, new)
    )
    return len({name for name, *_ in before ^ after})


def _loose(folder: Path, options: dict[str, Any]) -> Iterator[Row]:
    anonymous = _document("team.toml") | options
    del anonymous["team"]
    pools = [pool for pool in anonymous["pools"] for _ in range(36)]
    people = [
        {"name": f"Agent {n}", "pool": pool, "max_hours": 168} for n, pool in enumerate(pools)
    ]
    named = anonymous | {
        "team": {"people": _write(folder / "loose.csv", people), "min_rest": "0 h"}
    }
    plans = [fluidstaff.plan(_centre(one, last_date="2026-12-20")) for one in (named, anonymous)]
    ours, peer = (plan.staffing.personnel_cost for plan in plans)
    yield Row(
        "Contracts that do not bind, one week",
        f"{ours:,.0f}",
        f"anonymous {peer:,.0f}",
        f"{ours / peer - 1:+.2%}",
        "at most +1%",
        ours <= 1.01 * peer,
        "; anonymous ".join(map(_answer, plans)),
    )


def _large(folder: Path, options: dict[str, Any]) -> Iterator[Row]:
    document, own = _document("team.toml") | options, _read("people.csv")
    people = [own[n % len(own)] | {"name": f"Agent {n + 1:02}"} for n in range(500)]
    document["team"]["people"] = _write(folder / "large.csv", people)
    document["demand"]["growth"] = 8.5
    start = time.perf_counter()
    plan = fluidstaff.plan(_centre(document, last_date="2027-01-10"))
    seconds = time.perf_counter() - start
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    yield Row(
        "500 people for four weeks",
        f"{show_seconds(seconds)} on the clock, {gigabytes:.2f} GB",
        target="at most 300 s and 2 GB",
        met=seconds <= 300 and gigabytes <= 2,
        answers=f"{_answer(plan)}. {plan.findings.summary[0]}",
    )


def _bank(folder: Path, options: dict[str, Any]) -> Iterator[Row]:
    """Plan a day from the days before it, re-plan at 10:00, and replay the recorded calls."""
    history = fluidstaff.read_history(SHARED / "data/bank-5min.csv")
    people = [{"name": f"Agent {n}", "max_hours": 40} for n in range(520)]
    shifts = {name: _document("bank.toml")["shifts"][name] for name in ("full", "part")}
    document = {
        "horizon": {"open": "07:00", "close": "21:00", "days": kit.WEEKDAYS[:5]},
        "classes": {"calls": {"handle_time": "4 min", "patience": "3 min", "penalty": 15}},
        "pools": {"agents": {"skills": ["calls"], "hourly_cost": 24}},
        "demand": {"model": "calendar", "files": history},
        "calendar": {"country": "US"},
        "shifts": {name: one | {"start": {"every": "1 h"}} for name, one in shifts.items()},
        "team": {"people": _write(folder / "bank.csv", people)},
    }
    savings, changes = [], []
    for date in history.dates[-72 :: 18 if options else 6]:
        centre = fluidstaff.load(document, first_date=date, last_date=date)
        recorded = history.count_calls(replace(centre.horizon, first_date=None, last_date=None))
        counts = recorded.calls[list(recorded.dates).index(date)]
        plan = fluidstaff.plan(centre, fluid_only=True)
        changed = replan(centre, plan, dt.datetime.combine(date, dt.time(10)), so_far=counts[:6])
        day = Demand(PossibleDays(counts[None] / centre.horizon.interval_minutes, recorded=True))
        problem = kit.build_problem(centre, demand=day)
        costs = [
            kit.simulate_problem(problem, p.staffing, days=8).best.total for p in (plan, changed)
        ]
        savings.append(1 - costs[1].mean / costs[0].mean)
        changes.append(len(changed.changes))
    saving = Estimate.from_samples(np.array(savings))
    yield Row(
        f"The large bank re-planned at 10:00, {len(savings)} days",
        f"saves {saving.mean:.2%} ± {saving.half_width:.2%}",
        answers=f"from {min(savings):.1%} to {max(savings):.1%}; changes by day: {changes}",
    )


PARTS = {"week": _week, "sick": _sick, "loose": _loose, "large": _large, "bank": _bank}


def run(quick: bool) -> Iterator[Row]:
    if not (WEEKS / "team.toml").exists():
        yield Row("Teams", "skipped: set FLUIDSTAFF_REAL_DATA")
        return
    names = [name for name in PARTS if name in sys.argv] or list(PARTS)
    # Compile, and import, before anything is timed.
    small = {"refinement": {"budget": 0, "check_days": 2}}
    for name in ("team.toml", "round-the-clock.toml")[: 2 if "week" in names else 1]:
        fluidstaff.plan(
            _centre(_document(name) | small, first_date="2026-12-14", last_date="2026-12-15")
        )
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            yield from PARTS[name](Path(folder), QUICK if quick else {})


if __name__ == "__main__":
    main(run)
