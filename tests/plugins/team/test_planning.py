"""A team's plan, its files, and changes to it during the day."""

import datetime as dt
from dataclasses import replace

import icalendar
import numpy as np
import openpyxl
import pytest

import fluidstaff
from fluidstaff import InputError, kit
from fluidstaff_team import replan
from fluidstaff_team.findings import uneven_nights
from tests.plugins.team import checker, teams

RULES = {"min_rest": 11, "max_days_running": 5}
ODD_NAMES = ["=1+1", "../../up", "<b>Agent</b>", "007", "wall", "Agent/A", "Agent A", "Ägent 李"]
WISHES = [{"name": f"Agent {n:02}", "date": teams.dates(7)[n], "wish": "off"} for n in range(5)]


@pytest.fixture(scope="module")
def people():
    odd = [{"name": name, "min_hours": 15, "max_hours": 30} for name in ODD_NAMES]
    return [*teams.people(7, 15, 37.5), *odd, {**odd[0], "name": "Dear", "hourly_cost": 50}]


@pytest.fixture(scope="module")
def centre(tmp_path_factory, people):
    files = {"people": people, "wishes": WISHES}
    return teams.centre(tmp_path_factory.mktemp("team"), files, min_rest="11 h", max_days_running=5)


@pytest.fixture(scope="module")
def plan(centre):
    return fluidstaff.plan(centre)


def own(document, name):
    return [row for row in document["assignments"] if row["name"] == name]


def test_the_roster_meets_its_target_and_pays_each_their_own_wage(plan):
    document = plan.to_dict()
    assert document["verdict"] == "met"
    assert sum(row["paid_hours"] for row in own(document, "Dear")) == 15
    wages = sum(
        r["paid_hours"] * (50 if r["name"] == "Dear" else 20) for r in document["assignments"]
    )
    assert plan.staffing.personnel_cost == pytest.approx(wages)
    # Erlang A needs 5 agents for 80% and 4 give 70%, so the 70 open hours take between those.
    assert 4 * 70 < plan.staffing.agent_hours(plan.centre).sum() < 5 * 70


def test_wishes_that_cost_nothing_are_granted_and_weekends_are_shared(plan):
    document = plan.to_dict()
    for wish in WISHES:
        assert wish["date"].isoformat() not in [row["date"] for row in own(document, wish["name"])]
    assert "The wishes granted and the fair shares add nothing to the wages." in document["summary"]
    weekend_days = [row["weekend_days"] for row in document["people"]]
    assert weekend_days.count(0) == 0 or weekend_days.count(2) <= 2


def test_leave_that_is_called_harmless_keeps_the_target(tmp_path):
    centre = teams.centre(tmp_path, {"people": teams.people(13, 37.5, 37.5)})
    document = fluidstaff.plan(centre).to_dict()
    spare = {(row["name"], row["date"]) for row in document["spare_leave"]}
    left = [row for row in document["assignments"] if (row["name"], row["date"]) not in spare]
    assert len(spare) >= 7
    result = fluidstaff.simulate(centre, teams.write(tmp_path / "left.csv", left), days=200).best
    assert result.targets[0].verdict == "met"


def test_a_short_team_is_told_the_hires_that_close_the_gap(tmp_path):
    centre = teams.centre(tmp_path, {"people": teams.people(6, 0, 37.5)})
    document = fluidstaff.plan(centre).to_dict()
    assert document["verdict"] == "missed"
    assert sum(row["paid_hours"] for row in document["assignments"]) > 0.95 * 6 * 37.5
    # Between 280 and 350 hours on the phones are needed, and 225 are paid.
    assert 55 < sum(row["hours"] for row in document["shortage"]) < 150
    (hires,) = document["hires"]
    assert hires["people"] in (3, 4)
    larger = teams.centre(tmp_path, {"people": teams.people(6 + hires["people"], 0, 37.5)})
    assert fluidstaff.plan(larger).to_dict()["verdict"] == "met"


def test_an_optimizer_that_is_not_refined_sets_a_requirement(centre):
    plan = fluidstaff.plan(replace(centre), optimizer="erlang-c")
    assert plan.staffing.roster
    assert (plan.staffing.mean_agents(plan.centre.horizon.intervals) >= 5).mean() > 0.9


def test_hand_outs_have_safe_names_every_shift_and_no_wages(plan):
    files, document = plan.findings.hand_outs(), plan.to_dict()
    assert len({name.casefold() for name in files}) == 1 + 2 * 16
    assert {"1-1.ics", "up.html", "wall_2.html", "Agent-A_2.ics", "Ägent-李.html"} < files.keys()
    assert b"&lt;b&gt;Agent" in files["wall.html"]
    assert not any(
        b"<b>Agent" in files[n] or b"wage" in files[n].lower() for n in files if "html" in n
    )
    events = icalendar.Calendar.from_ical(files["007.ics"]).walk("VEVENT")
    spans = [(event["dtstart"].dt, event["dtend"].dt) for event in events]
    assert spans == list(map(checker.span, own(document, "007")))


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan-assignments.csv"])
def test_a_saved_roster_reads_back_whole(plan, tmp_path, name):
    fluidstaff.save(plan, tmp_path / name.replace("-assignments", ""))
    staffing, findings = kit.resolve_staffing(plan.problem, tmp_path / name)
    assert set(staffing.roster) == set(plan.staffing.roster)
    assert staffing.has_same_agents(plan.staffing)
    assert list(findings.warnings) == []


def test_an_edited_roster_sheet_is_paid_and_checked(plan, tmp_path):
    (path,) = fluidstaff.save(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    (cells,) = (row for row in book["roster"].iter_rows() if row[0].value == "Dear")
    texts = [
        "full 08:00",
        "Full 9:00-17:00",
        "10 am - 1 pm",
        "part 14:00",
        "part 8:00",
        "08:00-12:00",
    ]
    for cell, text in zip(cells[2:], [*texts, "off"], strict=True):
        cell.value = text
    book.save(path)
    staffing, findings = kit.resolve_staffing(plan.problem, path)
    added = (7.5 + 7.5 + 3 + 4 + 4 + 4 - 15) * 50
    assert staffing.personnel_cost == pytest.approx(plan.staffing.personnel_cost + added)
    assert (
        "Dear works 6 days running from Mon 1 Jun, above max_days_running of 5."
        in findings.warnings
    )
    cells[2].value = "ful 08:00"
    book.save(path)
    with pytest.raises(InputError, match=r'line 17, Mon 1 Jun: "ful" is not a shift. Did you mean'):
        kit.resolve_staffing(plan.problem, path)


def test_an_edited_roster_sheet_counts_in_the_previous_roster(centre, plan, tmp_path):
    (path,) = fluidstaff.save(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    (cells,) = (row for row in book["roster"].iter_rows() if row[0].value == "Dear")
    cells[-1].value = "15:00-23:00"
    book.save(path)
    horizon = replace(centre.horizon, first_date=teams.dates(8)[-1], last_date=teams.dates(14)[-1])
    later = teams.with_team(replace(centre, horizon=horizon), previous=str(path))
    contract = kit.build_problem(later).decisions.team.contracts["Dear"]
    assert contract.previous[-1].end == -60


def test_replanning_leaves_pinned_shifts_alone(centre, plan, tmp_path):
    rows = plan.to_dict()["assignments"]
    pins = [{key: row[key] for key in ("name", "date", "shift")} for row in rows]
    pinned = teams.with_team(centre, pins=str(teams.write(tmp_path / "pins.csv", pins)))
    absent = [row["name"] for row in rows if row["date"] == "2026-06-02"][:3]
    changes = replan(pinned, plan, "2026-06-02 6:30", absent=absent).changes
    others = [row for row in changes if row["change"] not in ("absent", "move a break")]
    assert {row["before"] for row in others} == {"off"}


def test_with_no_news_nothing_is_worth_changing(centre, plan):
    document = replan(centre, plan, "2026-06-02 10:30").to_dict()
    assert (document["headline"], document["changes"]) == ("Nothing is worth changing.", [])
    assert document["assignments"] == plan.to_dict()["assignments"]


def test_a_quiet_morning_releases_people_and_a_busy_one_adds_hours(centre, plan):
    rates = np.linspace(0.6, 1.4, 41)[:, None, None] * 3 / 6
    uncertain = replace(centre, demand=fluidstaff.Demand(fluidstaff.PossibleDays(rates)))
    quiet, busy = (
        replan(uncertain, plan, "2026-06-02 11:00", so_far=np.full((6, 1), calls))
        for calls in (8, 19)  # Where 15 are expected in each half hour.
    )
    assert sum(row["cost"] for row in quiet.changes if row["date"] == "2026-06-02") < 0
    assert sum(row["gain"] for row in busy.changes if row["date"] == "2026-06-02") > 0


def test_replanning_keeps_the_past_the_notice_and_the_rules(centre, plan, people, tmp_path):
    old, now = plan.to_dict(), dt.datetime(2026, 6, 2, 9, 30)
    today = [row for row in old["assignments"] if row["date"] == "2026-06-02"]
    absent = [row["name"] for row in sorted(today, key=lambda row: row["end"])[-2:]]
    result = replan(teams.with_team(centre, notice="90 min"), plan, now, absent=absent)
    new = result.to_dict()
    added = 0.0
    for person in people:
        before, after = ({r["date"]: r for r in own(d, person["name"])} for d in (old, new))
        starts = [[checker.span(r)[0] for r in d.values()] for d in (before, after)]
        wage, paid = (
            person.get("hourly_cost", 20),
            [sum(r["paid_hours"] for r in d.values()) for d in (before, after)],
        )
        added += wage * (paid[1] - paid[0] + 0.5 * max(paid[1] - paid[0], 0))
        assert before.get("2026-06-01") == after.get("2026-06-01")
        if person["name"] in absent:
            assert "2026-06-02" not in after or checker.span(after["2026-06-02"])[1] <= now
            continue
        soon = now + dt.timedelta(minutes=90)
        assert [s for s in starts[0] if s < soon] == [s for s in starts[1] if s < soon]
        assert checker.broken(person, RULES, list(after.values()), teams.dates(7)) == set()
    assert result.staffing.personnel_cost == pytest.approx(plan.staffing.personnel_cost + added)
    assert sum(row["cost"] for row in new["changes"]) == pytest.approx(added)
    lost, proposed = -sum(row["gain"] for row in new["changes"][:2]), new["changes"][2:]
    # With no overtime allowed, some of today's gain may be taken from another day.
    assert sum(row["gain"] for row in proposed if row["date"] == "2026-06-02") > 0.6 * lost > 0
    assert sum(row["gain"] for row in proposed) > 0
    assert len({row["name"] for row in new["changes"][2:]}) <= 6
    (path,) = fluidstaff.save(result, tmp_path / "new.json")
    staffing, findings = kit.resolve_staffing(plan.problem, path)
    assert staffing.personnel_cost == pytest.approx(result.staffing.personnel_cost)
    assert list(findings.warnings) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"now": "noon"}, 'now: found "noon"'),
        ({"now": "2026-06-02"}, "Write the date and time"),
        ({"now": "2026-07-01 10:00"}, "is outside the plan"),
        ({"now": "2026-06-02 10:00", "absent": ["Agent 1"]}, 'absent: "Agent 1" is not one of'),
    ],
)
def test_bad_news_for_replan_is_refused(centre, plan, arguments, message):
    with pytest.raises(InputError, match=message):
        replan(centre, plan, **arguments)


def test_wishes_are_granted_even_when_time_runs_out_and_the_report_opens_with_that(centre):
    refinement = {**centre.tables["refinement"], "time_limit": "0 s"}
    plan = fluidstaff.plan(replace(centre, tables={**centre.tables, "refinement": refinement}))
    assert plan.refinement.stopped_by == "time_limit"
    assert plan.to_dict()["verdict"] == "met"
    assert [row["granted"] for row in plan.findings.tables["wishes"]] == [True] * len(WISHES)
    assert any("Time ran out" in alert for alert in plan.to_report().alerts)


def test_hand_outs_name_holidays_and_closed_days(tmp_path):
    centre = teams.centre(tmp_path, {"people": teams.people(7, 0, 37.5)})
    christmas = {"first_date": dt.date(2026, 12, 24), "last_date": dt.date(2026, 12, 26)}
    centre = replace(
        centre,
        horizon=replace(centre.horizon, **christmas, hours={"2026-12-25": "closed"}),
        tables={**centre.tables, "calendar": {"country": "GB"}},
    )
    files = fluidstaff.plan(centre, fluid_only=True).findings.hand_outs()
    for name in ("wall.html", "Agent-01.html"):
        page = files[name].decode()
        assert "Fri 25 Dec<br><small>Christmas Day, closed</small>" in page
        assert "Sat 26 Dec<br><small>Boxing Day</small>" in page
        assert "Thu 24 Dec<br>" not in page


def test_a_window_on_starts_is_blamed_before_any_hire(tmp_path):
    """Only a start at 14:00 fits Saturday, and four of the six must start at 08:00 on Monday."""
    people = teams.people(6, 0, 48)
    pins = [
        {"name": p["name"], "date": teams.MONDAY, "shift": "part", "start": "08:00"}
        for p in people[:4]
    ]
    hours = dict.fromkeys(["tue", "wed", "thu", "fri"], "closed")
    hours |= {"mon": "08:00-12:00", "sat": "14:00-18:00"}
    files = {"people": people, "pins": pins}
    centre = teams.centre(tmp_path, files, load=2.0, days=6, hours=hours, start_window="3 h")
    plan = fluidstaff.plan(centre)
    assert plan.to_dict()["verdict"] == "missed"
    assert any("is widened to 6 h" in line for line in plan.findings.summary)
    assert "hires" not in plan.findings.tables


def test_the_teams_most_days_hold_for_those_without_their_own(tmp_path):
    people = [*teams.people(2), {"name": "Keen", "min_hours": 0, "max_hours": 40, "max_days": 4}]
    plan = fluidstaff.plan(teams.centre(tmp_path, {"people": people}, max_days=2), fluid_only=True)
    assert [len(own(plan.to_dict(), one["name"])) for one in people] == [2, 2, 4]


@pytest.mark.parametrize(("nights", "is_named"), [([4, 9, 5], True), ([4, 7, 5], False)])
def test_someone_with_far_more_nights_than_the_rest_is_named(nights, is_named):
    people = [{"name": f"Agent {n:02}", "nights": count} for n, count in enumerate(nights)]
    said = "".join(uneven_nights(people))
    assert (
        ("Agent 01 works 9 nights, and nobody else more than 5" in said) == is_named == bool(said)
    )
