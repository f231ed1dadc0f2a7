"""No roster breaks a rule, and a conflict is claimed only where there is one."""

import datetime as dt
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff import InfeasibleError, kit
from tests.plugins.team import checker, teams

TIMES = {"early": ("06:00", "14:00", 7.5), "late": ("14:00", "22:00", 7.5)}
TIMES |= {"night": ("22:00", "06:00", 7.5), "short": ("09:00", "14:00", 5.0)}


def row(date, shift):
    times = dict(zip(("start", "end", "paid_hours"), TIMES[shift], strict=True))
    return {"date": date.isoformat(), "shift": shift, **times}


def random_rules(rng):
    choices = {
        "min_rest": [9, 11, 17, 30],
        "min_days_running": [2, 3],
        "max_days_running": [3, 4, 5],
        "min_days_off": [2],
        "max_days_off": [2, 4],
        "max_weekends": [0, 1],
        "start_window": [0, 3, 8],
        "max_shifts": [{"night": 2}, {"early": 1, "short": 3}],
    }
    return {key: own[rng.integers(len(own))] for key, own in choices.items() if rng.random() < 0.5}


def random_case(rng, name, dates):
    """Return a person, with their leave, pins and previous shifts."""
    least = float(rng.choice([0, 10, 20, 22.5, 30]))
    extras = {"earliest": "08:00", "latest": "22:00", "days": "mon tue thu fri sat"}
    extras |= {"shifts": "early short night", "max_days": 4, "joins": dates[2]}
    person = {"name": name, "min_hours": least, "max_hours": least + float(rng.choice([0, 8, 15]))}
    person |= {key: value for key, value in extras.items() if rng.random() < 0.15}
    leave = dates[(first := rng.integers(len(dates))) : first + rng.choice([0, 0, 1, 3])]
    pins = [(rng.choice(dates), str(rng.choice([*TIMES, "off"])))] * (rng.random() < 0.25)
    shift, last = rng.choice(list(TIMES)), int(rng.integers(1, 3))
    earlier = [dates[0] - dt.timedelta(last + n) for n in range(rng.choice([0, 1, 3]))]
    return person, leave, pins, [row(date, shift) for date in earlier]


def centre_of(folder, cases, rules, days):
    files = {
        "people": [person for person, *_ in cases],
        "leave": [{"name": p["name"], "from": d[0], "to": d[-1]} for p, d, *_ in cases if d],
        "pins": [{"name": c[0]["name"], "date": d, "shift": s} for c in cases for d, s in c[2]],
        "previous": [{"name": c[0]["name"], **one} for c in cases for one in c[3]],
    }
    spelt = {k: f"{v} h" if k in ("min_rest", "start_window") else v for k, v in rules.items()}
    return teams.centre(folder, files, days=days, all_day=True, load=1.0, **spelt)


def workable(centre):
    """Return the rows that the exact model finds for each person who has any."""
    team = kit.build_problem(centre).decisions.team
    for number, (contract, shifts) in enumerate(team.places):
        if contract:
            try:
                (tour,) = team.find_tours([number])
            except InfeasibleError:
                continue
            worked = [shifts.worked[place] for place in tour]
            yield (
                contract.name,
                [row(contract.dates.moment(s.start).date(), s.shift) for s in worked],
            )


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_random_teams_keep_every_rule(tmp_path, seed):
    rng, dates = np.random.default_rng(seed), teams.dates(14)
    rules = random_rules(rng)
    if rules.get("min_rest", 0) > 16:  # Or the previous shifts would break it among themselves.
        rules["min_rest"] = 16
    cases = [random_case(rng, f"Agent {n:02}", dates) for n in range(14)]
    exact = dict(workable(centre_of(tmp_path, cases, rules, 14)))
    cases = [case for case in cases if case[0]["name"] in exact]
    centre = centre_of(tmp_path, cases, rules, 14)
    plan = fluidstaff.plan(centre, fluid_only=True, seed=seed, workers=1)
    rows = plan.to_dict()["assignments"]
    assert rows
    for person, *rest in cases:
        own = [one for one in rows if one["name"] == person["name"]]
        assert all((r["start"], r["end"], r["paid_hours"]) == TIMES[r["shift"]] for r in own)
        assert checker.broken(person, rules, own, dates, *rest) == set()
        assert checker.broken(person, rules, exact[person["name"]], dates, *rest) == set()
    staffing, findings = kit.resolve_staffing(plan.problem, plan)
    assert findings.tables["breaches"] == []
    assert staffing.has_same_agents(plan.staffing)
    assert staffing.personnel_cost == pytest.approx(plan.staffing.personnel_cost)


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_a_conflict_is_claimed_just_where_no_week_keeps_the_rules(tmp_path, seed):
    rng, dates = np.random.default_rng(seed), teams.dates(7)
    rules = random_rules(rng)
    cases = [random_case(rng, f"Agent {n}", dates) for n in range(4)]
    cases = [(person | {"shifts": "late short"}, *rest, []) for person, *rest, _ in cases]
    exact = dict(workable(centre_of(tmp_path, cases, rules, 7)))
    for person, *rest in cases:
        weeks = product(*([None, row(date, "late"), row(date, "short")] for date in dates))
        faults = (checker.broken(person, rules, list(filter(None, w)), dates, *rest) for w in weeks)
        assert (person["name"] in exact) == (not all(faults))


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_a_roster_that_is_read_is_faulted_as_the_checker_faults_it(tmp_path, seed):
    rng, dates = np.random.default_rng(seed), teams.dates(7)
    rules = random_rules(rng)
    rules["min_rest"] = min(rules.get("min_rest", 0), 16)
    cases = [random_case(rng, f"Agent {n:02}", dates) for n in range(12)]
    centre = centre_of(tmp_path, cases, rules, 7)
    rosters = dict(workable(centre))
    for person, *_ in cases:
        own, date = rosters.setdefault(person["name"], []), rng.choice(dates)
        own[:] = [one for one in own if one["date"] != date.isoformat()]
        own += [row(date, rng.choice(list(TIMES)))] * (rng.random() < 0.6)
    rows = [{"name": name, **one} for name, own in rosters.items() for one in own]
    path = teams.write(tmp_path / "roster.csv", rows)
    _, findings = kit.resolve_staffing(kit.build_problem(centre), path)
    faulted = {
        p["name"] for p, *r in cases if checker.broken(p, rules, rosters[p["name"]], dates, *r)
    }
    assert {one["name"] for one in findings.tables["breaches"]} == faulted


def test_a_conflict_names_the_person_and_only_the_rules_in_it(tmp_path):
    person = {"name": "Agent 07", "min_hours": 30, "max_hours": 40, "days": "mon-wed"}
    files = {"people": [*teams.people(2), person]}
    centre = teams.centre(tmp_path, files, min_rest="11 h", max_days_running=6)
    with pytest.raises(InfeasibleError) as error:
        fluidstaff.plan(centre)
    assert str(error.value) == (
        "team: Agent 07 cannot keep all of these: at least 30 h in the week of Mon 1 Jun "
        "(min_hours); work only on mon tue wed (days). To mend it, lower min_hours (they can work "
        "22.5 h), or add a weekday to days."
    )


def test_a_closed_date_that_puts_the_minimum_out_of_reach_counts_as_leave(tmp_path):
    closed = dict.fromkeys(("sat", "sun", "2026-06-03"), "closed")
    centre = teams.centre(tmp_path, {"people": teams.people(3, 37.5, 37.5)}, hours=closed)
    plan = fluidstaff.plan(centre, fluid_only=True)
    assert [row["paid_hours"] for row in plan.findings.tables["people"]] == [30] * 3
    assert any("takes a fifth off" in warning for warning in plan.warnings)


def test_a_part_of_a_week_asks_only_for_what_fits_in_it(tmp_path):
    weekends = {"name": "Agent 07", "hours": 15, "days": "sat sun"}
    centre = teams.centre(tmp_path, {"people": [weekends]}, days=11)
    horizon = replace(centre.horizon, first_date=teams.dates(2)[1])
    problem = kit.build_problem(replace(centre, horizon=horizon))
    weeks = problem.decisions.team.contracts["Agent 07"].weeks
    assert [week.min_minutes / 60 for week in weeks] == [12, 0]
    assert any("earlier that week do not count" in warning for warning in problem.warnings)


def test_closed_days_after_leaving_take_nothing_off(tmp_path):
    leaver = {"name": "Agent 07", "hours": 37.5, "leaves": "2026-06-05"}
    centre = teams.centre(tmp_path, {"people": [leaver]}, hours={"sat": "closed", "sun": "closed"})
    (week,) = kit.build_problem(centre).decisions.team.contracts["Agent 07"].weeks
    assert week.min_minutes == 37.5 * 60


def test_a_night_runs_into_leave_only_where_it_must(tmp_path):
    nights = [one | {"shifts": "night"} for one in teams.people(6, 22.5, 22.5)]
    files = {
        "people": nights + teams.people(14)[6:],
        "leave": [{"name": p["name"], "from": teams.dates(7)[n + 1]} for n, p in enumerate(nights)],
        "pins": [{"name": "Agent 00", "date": teams.MONDAY, "shift": "night"}],
    }
    plan = fluidstaff.plan(teams.centre(tmp_path, files, all_day=True, load=1.0), fluid_only=True)
    assert any("day of leave for Agent 00 on Mon 1 Jun. To" in one for one in plan.warnings)
