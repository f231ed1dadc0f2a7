"""A planner's own schedule, and a plan's workbook given back with or without edits."""

import json

import openpyxl
import pandas as pd
import pytest

import fluidstaff

LUNCH = {"length": "1 h", "from": "3 h", "to": "6 h"}


def centre(horizon=None, **tables):
    return fluidstaff.load(
        {
            "horizon": {"open": "00:00", "close": "24:00", "interval": "1 h"} | (horizon or {}),
            "classes": {"calls": {"handle_time": "5 min", "patience": "2 min", "penalty": 20.0}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20.0}},
            "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"calls": [1, 2]}}]},
            "shifts": {
                "day": {"start": ["06:00", "14:00"], "length": "8 h", "breaks": [LUNCH]},
                "night": {"start": "22:00", "length": "8 h", "allowance": 10, "breaks": [LUNCH]},
                "premiums": [{"from": "22:00", "to": "06:00", "premium": 0.25}],
            },
        }
        | tables
    )


def schedule(*rows, columns=("start", "end", "pool", "agents", "shift")):
    return pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows])


def test_a_row_with_a_shifts_hours_is_paid_as_that_shift_and_takes_its_break():
    result = fluidstaff.evaluate(centre(), schedule(("22:00", "06:00", "agents", 3)))
    assert result.staffing.personnel_cost == 3 * (7 * 20 * 1.25 + 10)
    assert result.paid_hours == 3 * 7
    # One at a time is away, from 01:00 to 04:00.
    assert result.staffing.mean_agents(24)[:, 0].tolist() == [3, 2, 2, 2, 3, 3, *[0] * 16, 3, 3]


def test_other_hours_get_the_time_premium_or_a_named_shifts_terms():
    other = fluidstaff.evaluate(centre(), schedule(("20:00", "02:00", "agents", 1)))
    assert other.staffing.personnel_cost == pytest.approx(2 * 20 + 4 * 25)
    assert any("none of the centre's shifts" in warning for warning in other.warnings)
    named = fluidstaff.evaluate(centre(), schedule(("23:00", "06:00", "agents", 1, "Night")))
    assert named.staffing.personnel_cost == 6 * 25 + 10


@pytest.mark.parametrize(
    ("horizon", "tables"),
    [
        ({"days": ["sat", "sun", "mon"]}, {"capacity": {"absence": 0.1, "absence_pay": 0}}),
        ({"from": "2026-12-23", "to": "2026-12-26", "hours": {"2026-12-25": "closed"}}, {}),
    ],
)
def test_a_plans_own_workbook_and_shifts_cost_what_the_plan_does(horizon, tables, tmp_path):
    own = centre(horizon, **tables)
    plan = fluidstaff.plan(own, fluid_only=True, gap=0.05)
    fluidstaff.save(plan, tmp_path / "plan.xlsx")
    fluidstaff.save(plan, tmp_path / "plan.csv")
    openpyxl.load_workbook(tmp_path / "plan.xlsx").save(tmp_path / "plan.xlsx")
    again = fluidstaff.evaluate(own, tmp_path / "plan.xlsx")
    assert again.fluid.total == pytest.approx(plan.fluid.total)
    assert again.paid_hours == pytest.approx(plan.paid_hours)
    assert [warning for warning in again.warnings if "sheet" in warning] == []
    shifts = fluidstaff.evaluate(own, tmp_path / "plan-shifts.csv")
    assert shifts.fluid.personnel == pytest.approx(plan.fluid.personnel)


@pytest.fixture(scope="module")
def edit(tmp_path_factory):
    plan, folder = fluidstaff.plan(centre(), fluid_only=True), tmp_path_factory.mktemp("edits")
    fluidstaff.save(plan, folder / "plan.xlsx")

    def add_one(**columns):
        book = openpyxl.load_workbook(folder / "plan.xlsx")
        for sheet, column in columns.items():
            book[sheet].cell(2, next(book[sheet].values).index(column) + 1).value += 1
        book.save(folder / "edited.xlsx")
        result = fluidstaff.evaluate(centre(), folder / "edited.xlsx")
        more_hours = (
            result.staffing.agent_hours(plan.centre) - plan.staffing.agent_hours(plan.centre)
        ).sum()
        return more_hours, result.fluid.personnel - plan.fluid.personnel, " ".join(result.warnings)

    return add_one


def test_an_edited_sheet_is_read_or_warned_of(edit):
    hours, wages, warnings = edit(shifts="agents")
    assert (hours, wages) == pytest.approx((7, 7 * 20))
    assert "edited shifts and breaks were read" in warnings
    hours, _, warnings = edit(staffing="agents")
    assert (hours, "paid by the hour" in warnings) == (1, True)
    assert "fit no window" in edit(breaks="agents")[2]
    for sheet, column in (("roster", "paid_hours"), ("pools", "hourly_cost")):
        hours, wages, warnings = edit(**{sheet: column})
        assert (hours, wages) == pytest.approx((0, 0))
        assert f'"{sheet}" was edited, but it is not read' in warnings
    with pytest.raises(fluidstaff.InputError, match="either could be meant"):
        edit(shifts="agents", staffing="agents")


def test_a_saved_plan_keeps_its_wages_when_its_decisions_have_other_names(tmp_path):
    plan = fluidstaff.plan(centre(), fluid_only=True, gap=0.1)
    saved, path = plan.to_dict(), tmp_path / "plan.json"
    saved["decisions"] = {f"once {label}": count for label, count in saved["decisions"].items()}
    path.write_text(json.dumps(saved))
    opened = fluidstaff.evaluate(centre(), path)
    assert opened.staffing.personnel_cost == pytest.approx(plan.staffing.personnel_cost)
    assert (opened.paid_hours, opened.warnings) == (plan.paid_hours, ())
