"""The files of a team, as people write them."""

import datetime as dt
from dataclasses import replace

import openpyxl
import pytest

import fluidstaff
from fluidstaff import InputError, kit
from tests.plugins.team import teams

PEOPLE = "name,min_hours,max_hours\nAgent 01,0,40\n"


def read(folder, encoding="utf-8", **texts):
    paths = {key: folder / f"{key}.csv" for key in texts}
    for key, text in texts.items():
        paths[key].write_text(text, encoding=encoding)
    return kit.build_problem(teams.centre(folder, {}, **paths))


def test_a_spreadsheets_own_spellings_are_read(tmp_path):
    people = (
        "Team list\n\nAgent;Min hours;Max. hours;Earliest;Latest;Days;Wage;Notes\n"
        "Ägent 01;22,5;37:30;9;6 PM;Sat-Tue;21,50;new\n"
    )
    problem = read(
        tmp_path, "utf-16", people=people, leave="Name;From;To\nägent  01;2.6.2026;13.6.26\n"
    )
    member = problem.decisions.team.contracts["Ägent 01"].member
    assert (member.min_minutes, member.max_minutes) == (1350, 2250)
    assert (member.earliest, member.latest, member.hourly_cost) == (540, 1080, 21.5)
    assert member.weekdays == {5, 6, 0, 1}
    assert member.leave == [(dt.date(2026, 6, 2), dt.date(2026, 6, 13))]
    assert problem.warnings == ()


def test_a_row_of_totals_is_no_person(tmp_path):
    problem = read(tmp_path, people=PEOPLE + "Total,0,40\n")
    assert list(problem.decisions.team.contracts) == ["Agent 01"]


def test_dates_that_can_be_read_two_ways_are_owned_up_to(tmp_path):
    problem = read(tmp_path, people=PEOPLE, leave="name,from\nAgent 01,06/02/2026\n")
    assert problem.decisions.team.contracts["Agent 01"].leave == {1}
    assert 'dates were read month first, so "06/02/2026" is 2026-06-02' in problem.warnings[0]


def test_one_workbook_holds_all_the_tables(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Wishes"
    for row in (["name", "date", "wish"], [7, dt.datetime(2026, 6, 3), "Part"]):
        book.active.append(row)
    people = book.create_sheet("People")
    for row in (["name", "hours", "earliest"], [7, 30, dt.time(9)]):
        people.append(row)
    book.save(path := tmp_path / "team.xlsx")
    member = (
        kit.build_problem(teams.centre(tmp_path, {}, people=path))
        .decisions.team.contracts["7"]
        .member
    )
    assert (member.min_minutes, member.max_minutes, member.earliest) == (1800, 1800, 540)
    assert member.wishes == [(dt.date(2026, 6, 3), "part", 1.0)]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("people", PEOPLE + "agent 01,0,9\n", 'people.csv, line 3: "agent 01" is listed twice'),
        ("people", PEOPLE + "B,30,20\n", "line 3: min_hours is above max_hours"),
        ("people", PEOPLE + "B,x,20\n", 'line 3, min_hours: found "x"'),
        ("people", PEOPLE + "B,22,5,40\n", 'line 3: "40" is under no heading'),
        ("people", PEOPLE + "B,0,\n", "line 3, max_hours: it is empty"),
        ("people", "name,hours,lastest\nA,9,18:00\n", 'Did you mean "latest"'),
        ("people", "name,hours,pool\nA,9,agent\n", 'line 2, pool: "agent" is not a pool'),
        ("people", "name,hours\n", "lists nobody"),
        ("people", "name,Hours (per month)\nA,120\n", "no column gives the hours a week"),
        ("leave", "name,from\nAgent 1,2026-06-02\n", 'line 2, name: "Agent 1" is not one of'),
        ("leave", "name,from,to\nAgent 01,2026-06-03,2026-06-02\n", "line 2: it ends on"),
        ("leave", "name,from\nAgent 01,2026-06-31\n", 'line 2, from: "2026-06-31" is not a date'),
        ("wishes", "name,date,wish\nAgent 01,2026-06-02,of\n", 'is not a shift.*Or write "off"'),
        ("wishes", "who,when\nAgent 01,2026-06-02\n", "Give a header with name, date, wish"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, key, text, message):
    with pytest.raises(InputError, match=f"team.{key}: .*{message}"):
        read(tmp_path, **{"people": PEOPLE, key: text})


def test_a_team_needs_dates_and_shifts(tmp_path):
    centre = teams.centre(tmp_path, {"people": teams.people(1)})
    with pytest.raises(InputError, match="rostered on dates"):
        kit.build_problem(replace(centre, horizon=fluidstaff.Horizon("08:00", "18:00")))
    with pytest.raises(InputError, match="people need shifts"):
        kit.build_problem(replace(centre, tables={"team": centre.tables["team"]}))


def test_init_writes_a_team_that_opens_and_spares_the_planners_files(cli, examples, tmp_path):
    (leave := tmp_path / "leave.csv").write_text(own := "name,from\nAgent 02,2026-03-31\n")
    outcome = cli("init", examples / "demo/calls.csv", "--team", "--out", tmp_path / "centre.toml")
    assert outcome.status == 0, outcome.err
    team = kit.build_problem(fluidstaff.load(tmp_path / "centre.toml")).decisions.team
    assert list(team.contracts) == ["Agent 01", "Agent 02", "Agent 03"]
    assert leave.read_text() == own


def test_days_and_times_that_invite_a_misreading(tmp_path):
    people = "name,hours,days,max_days,earliest,latest\nA,8,Mon-Wed-Fri,,9,5\nB,8,5,3,,06:00\n"
    leave = "name,start date,finish date\nA,2026-06-02,2026-06-04\n"
    problem = read(tmp_path, people=people, leave=leave)
    first, second = problem.decisions.team.contracts.values()
    assert (first.member.weekdays, first.leave, second.member.max_days) == ({0, 2, 4}, {1, 2, 3}, 3)
    assert 'line 2: latest, "5", was taken for the next morning' in problem.warnings[0]
    assert "No shift on offer suits B." in problem.warnings[1]


def roster(folder, text):
    (path := folder / "roster.csv").write_text(text)
    return kit.resolve_staffing(read(folder, people=PEOPLE), path)


@pytest.mark.parametrize(
    ("cells", "shifts", "warning"),
    [
        ("full,08:00,16:00,10:00-18:00", 1, "hours disagrees with start and end"),
        (",,,9-5", 1, "taken as written: Agent 01 on Tue 2 Jun, 09:00-05:00"),
        ("full,8,4,", 1, "taken as written: Agent 01 on Tue 2 Jun, 08:00-04:00"),
        ("sick,08:00,16:00,", 0, ""),
    ],
)
def test_a_doubtful_edit_to_a_roster_is_owned_up_to(tmp_path, cells, shifts, warning):
    text = f"name,date,shift,start,end,hours\nAgent 01,2026-06-02,{cells}\n"
    staffing, findings = roster(tmp_path, text)
    assert len(staffing.roster) == shifts
    assert warning in " ".join(findings.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,date,in,out\nAgent 01,2026-06-02,08:00,16:00\n", "no row says what is worked"),
        ("name,date,shift,start,end\nAgent 01,2026-06-02,full,,12:00\n", "an end but no start"),
        ("name,1 Jun,2 Jnu,3 Jun\nAgent 01,off,full 8:00,off\n", '"2 Jnu" is among dates'),
    ],
)
def test_a_roster_is_not_read_in_part(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        roster(tmp_path, text)
