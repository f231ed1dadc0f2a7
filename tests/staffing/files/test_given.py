import json
from dataclasses import replace

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff import Horizon, InputError, Pool
from fluidstaff.kit import build_problem
from fluidstaff.staffing.files.given import resolve_staffing
from fluidstaff.testing import sample_centre

SCHEDULE = (
    "start,end,pool,agents\n09:00,13:00,sellers,5\n09:00,11:15,flexible,8\n11:00,13:00,flexible,4\n"
)
SCHEDULE_WAGES = 5 * 4 * 20 + (8 * 2.25 + 4 * 2) * 26


def evaluate_text(tmp_path, text, centre=None, encoding="utf-8", name="schedule.csv"):
    path = tmp_path / name
    path.write_bytes(text.encode(encoding))
    return fluidstaff.evaluate(centre or sample_centre(), path)


def test_overlapping_rows_add_up(tmp_path):
    result = evaluate_text(tmp_path, SCHEDULE)
    assert result.fluid.personnel == SCHEDULE_WAGES
    assert result.staffing.agents[7:10, 1].tolist() == [8, 12, 4]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SCHEDULE.replace(",", ";").replace(";5", ";5,0"), "utf-8-sig"),
        (SCHEDULE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Früh und spät\n\n" + SCHEDULE.upper().replace(",", " , "), "cp1252"),
        (SCHEDULE.replace("13:00", "1:00 PM") + "\nTotal,,,17\n", "utf-8"),
    ],
)
def test_a_schedule_as_spreadsheets_save_it(tmp_path, text, encoding):
    assert evaluate_text(tmp_path, text, encoding=encoding).fluid.personnel == SCHEDULE_WAGES


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("sellers", "seller", 'line 2: "seller" is not a pool. Did you mean "sellers"'),
        ("09:00,11:15", "08:00,11:15", "line 3: 08:00 to 11:15 is not within the opening hours"),
        (",8", ",", 'line 3: "agents" is blank'),
        (",8", ",-8", "line 3: .*-8"),
        (",8", ",1.200", 'line 3: found "1.200" agents'),
        ("agents", "heads", "A schedule has one each of start, end, pool, agents"),
    ],
)
def test_a_bad_schedule_names_the_line(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=rf"schedule\.csv: .*{message}"):
        evaluate_text(tmp_path, SCHEDULE.replace(right, wrong))


def test_a_night_shift_runs_into_the_next_day_round_the_clock():
    horizon = Horizon("00:00", "24:00", 120, days=["sun", "mon"])
    night = pd.DataFrame(
        [["sun", "22:00", "04:00", "flexible", 3]],
        columns=["day", "start", "end", "pool", "agents"],
    )
    agents = fluidstaff.evaluate(replace(sample_centre(), horizon=horizon), night).staffing.agents
    assert agents[:, 1].nonzero()[0].tolist() == [11, 12, 13]


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_a_saved_plan_evaluates_to_its_own_cost(tmp_path, ending):
    pools = [Pool("=1+1", ["sales"], 20), Pool("équipe", ["sales", "support"], 26)]
    horizon = Horizon("22:00", "02:00", 60, days=["fri", "sat"])
    centre = replace(sample_centre(), pools=pools, horizon=horizon)
    plan = fluidstaff.plan(centre, fluid_only=True)
    (path,) = fluidstaff.save(plan, tmp_path / f"plan{ending}")
    assert fluidstaff.evaluate(centre, path).fluid.total == pytest.approx(plan.fluid.total)


def test_edited_rows_of_a_saved_plan_are_what_counts(tmp_path):
    plan = fluidstaff.plan(sample_centre(), fluid_only=True)
    document = plan.to_dict()
    document["staffing"][1]["agents"] += 1
    edited = evaluate_text(tmp_path, json.dumps(document), name="plan.json")
    assert edited.fluid.personnel == plan.fluid.personnel + 2 * 26
    with pytest.raises(InputError, match="format 2, from a newer fluidstaff"):
        evaluate_text(tmp_path, json.dumps(document | {"format": 2}), name="plan.json")


def test_agents_by_period_and_a_pool_left_out():
    result = fluidstaff.evaluate(sample_centre(), {"flexible": [3, 5]})
    assert result.fluid.personnel == 8 * 2 * 26
    assert 'No agents were given for the pool "sellers"' in result.warnings[0]


PLAN = json.dumps(
    {"format": 1, "staffing": [{"start": "09:00", "end": "13:00", "pool": "sellers", "agents": 3}]}
)


@settings(max_examples=200)
@given(
    st.sampled_from([("schedule.csv", SCHEDULE), ("plan.json", PLAN)]),
    st.integers(0, len(SCHEDULE)),
    st.integers(0, 8),
    st.text('0129:,;."[]{}-e \n\0é', max_size=4),
)
def test_any_damage_gives_a_staffing_or_our_error(tmp_path, file, start, length, junk):
    name, text = file
    (tmp_path / name).write_text(text[:start] + junk + text[start + length :], encoding="utf-8")
    try:
        outcome = (
            resolve_staffing(build_problem(sample_centre()), tmp_path / name)[0].agents.min() >= 0
        )
    except InputError as error:
        outcome = name in str(error)
    assert outcome


@pytest.mark.parametrize("name", ["NA", "-", "=1+1 ", "two  spaces"])
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_table_opens_again_whatever_the_pool_is_called(tmp_path, name, ending):
    centre = sample_centre()
    centre = replace(centre, pools=[Pool(name, centre.class_names, hourly_cost=10)])
    (path,) = fluidstaff.save(fluidstaff.evaluate(centre, {name: 3}), tmp_path / f"s.{ending}")
    assert fluidstaff.evaluate(centre, path).fluid.personnel == 3 * 4 * 10


@pytest.mark.parametrize("times", ["9 AM,1 PM", "9.00,13.00", "9h00,13h", "0900,1300"])
def test_times_as_planners_type_them(tmp_path, times):
    result = evaluate_text(tmp_path, f"Start time,End time,Pool,Agents\n{times},sellers,1\n")
    assert result.fluid.personnel == 4 * 20


def test_a_column_of_days_is_never_passed_over(tmp_path):
    centre = replace(sample_centre(), horizon=Horizon("09:00", "13:00", 60, days=["mon", "tue"]))
    text = "{},start,end,pool,agents\nmon,09:00,13:00,sellers,1\ntue,09:00,13:00,sellers,2\n"
    assert evaluate_text(tmp_path, text.format("Weekday"), centre).fluid.personnel == 3 * 4 * 20
    with pytest.raises(InputError, match='found the column "Wochentag"'):
        evaluate_text(tmp_path, text.format("Wochentag"), centre)


def test_midnight_as_a_spreadsheet_holds_it(tmp_path):
    centre = replace(sample_centre(), horizon=Horizon("20:00", "24:00", 60))
    with xlsxwriter.Workbook(tmp_path / "schedule.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["start", "end", "pool", "agents"])
        sheet.write_row(1, 0, [21 / 24, 1.0], book.add_format({"num_format": "hh:mm"}))
        sheet.write_row(1, 2, ["sellers", 1])
    assert fluidstaff.evaluate(centre, tmp_path / "schedule.xlsx").fluid.personnel == 3 * 20
