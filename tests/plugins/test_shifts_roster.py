"""What a plan says of its shifts, read back as a planner would."""

import csv
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import fluidstaff
from fluidstaff import CallClass, Pool, PossibleDays, SolveSettings
from fluidstaff.kit import build_problem
from tests.plugins.centres import WAGE, WEEK, fluid_plan, hours, one_class, paper

LUNCH = {"length": "30 min", "from": "3 h", "to": "5 h"}


def stretches(text):
    """Turn "22:00-06:00, …" into minutes after midnight and lengths."""
    for stretch in filter(None, text.split(", ")):
        start, end = (int(clock[:2]) * 60 + int(clock[3:]) for clock in stretch.split("-"))
        yield start, (end - start) % 1440


def some_counts_within_limits(decisions, seed):
    limits = decisions.limits
    return optimize.milp(
        np.random.default_rng(seed).random(len(decisions)),
        integrality=1,
        bounds=optimize.Bounds(0, 3),
        constraints=optimize.LinearConstraint(limits.matrix, limits.lower, limits.upper),
        options={"mip_rel_gap": 0.5},
    ).x.round()


@pytest.mark.parametrize(
    ("opens", "closes", "window", "starts"),
    [
        ("08:00", "18:00", {}, "08 10 12 14"),
        ("08:00", "18:00", {"from": "07:00"}, "09 11 13"),
        ("08:00", "18:00", {"to": "11:00"}, "08 10"),
        ("08:00", "18:00", {"from": "00:00", "to": "24:00"}, "08 10 12 14"),
        ("20:00", "06:00", {"from": "00:00"}, "00 02"),
        ("00:00", "24:00", {"from": "22:00", "to": "02:00"}, "00 02 22"),
        ("00:00", "24:00", {"from": "20:00", "to": "24:00"}, "00 20 22"),
        ("00:00", "24:00", {"to": "24:00", "every": "8 h"}, "00 08 16"),
        ("06:00", "06:00", {"from": "23:00"}, "23 01 03 05"),
    ],
)
def test_a_window_offers_the_starts_at_which_the_shift_fits(opens, closes, window, starts):
    shifts = {"a": {"start": {"every": "2 h"} | window, "length": "4 h"}}
    labels = build_problem(one_class([[1]], hours(opens, closes), shifts=shifts)).decisions.labels
    assert [label.removeprefix("agents: a ")[:2] for label in labels] == starts.split()


def test_one_shift_as_long_as_the_day_gives_the_plain_plan(examples):
    plan = fluid_plan(paper(examples, shifts={"day": {"start": "08:00", "length": "8 h"}}))
    assert plan.fluid.total == pytest.approx(fluid_plan(paper(examples)).fluid.total)
    (row,) = plan.to_dict()["shifts"]
    wanted = {"day": None, "shift": "day", "start": "08:00", "pool": "agents", "agents": 115}
    assert wanted.items() <= row.items()


@settings(max_examples=10)
@given(
    seed=st.integers(0, 999),
    days=st.integers(4, 6),
    same_start=st.booleans(),
    rest_hours=st.sampled_from([0, 11]),
)
def test_the_roster_keeps_the_rules_and_adds_up_to_the_staffing(seed, days, same_start, rest_hours):
    tea = {"length": "30 min", "paid": True, "at": "6 h"}
    week = {"days": days, "days_off_together": True, "same_start": same_start}
    shifts = {
        "week": week | {"min_rest": f"{rest_hours} h"},
        "any": {
            "start": {"from": "01:00", "every": "6 h"},
            "length": "8 h",
            "breaks": [LUNCH, tea],
        },
    }
    shifts["limits"] = {"min_heads": 9, "max_heads": 9}
    problem = build_problem(one_class([[1]], hours("00:00", "24:00", 120, WEEK), shifts=shifts))
    staffing = problem.staffing(some_counts_within_limits(problem.decisions, seed))
    tables = problem.extensions["shifts"].describe(problem, staffing).tables
    roster, on_phones = tables["roster"], np.zeros(7 * 1440)
    for person in roster:
        worked = [number for number, day in enumerate(WEEK) if person[day]]
        assert len(worked) == days
        assert sum((number + 1) % 7 not in worked for number in worked) == 1
        assert not same_start or len({person[WEEK[number]] for number in worked}) == 1
        begins = []
        for number in worked:
            ((start, length),) = stretches(person[WEEK[number]])
            lunch, tea = (
                (at - start) % 1440 for at, _ in stretches(person[f"{WEEK[number]}_breaks"])
            )
            assert (length, tea) == (480, 360)
            assert 180 <= lunch <= 270
            begins.append(number * 1440 + start)
            minutes = np.delete(np.arange(480), np.r_[lunch : lunch + 30, tea : tea + 30])
            on_phones[(begins[-1] + minutes) % len(on_phones)] += 1
        rests = [later - begin - 480 for begin, later in pairwise([*begins, begins[0] + 7 * 1440])]
        assert min(rests) >= rest_hours * 60
    assert on_phones.tolist() == np.repeat(staffing.agents[:, 0], 30).tolist()
    assert staffing.personnel_cost == pytest.approx(9 * days * 7.5 * WAGE)
    assert tables["headcount"] == [{"pool": "agents", "people": 9, "part_time": 0}]


def test_short_breaks_are_spread_within_an_interval():
    tea = {"length": "15 min", "paid": True, "from": "10:00", "to": "11:00"}
    shifts = {"day": {"start": "08:00", "length": "8 h", "breaks": [tea], "min_agents": 40}}
    plan = fluid_plan(one_class([[30]], hours(), shifts=shifts))
    assert plan.staffing.agents[7:13, 0].tolist() == [40, 30, 30, 30, 30, 40]
    assert [row["agents"] for row in plan.findings.tables["breaks"]] == [10] * 4


def test_uncovered_demand_gives_a_plan_that_names_the_gaps():
    centre = replace(
        one_class([[6]], hours(days=["mon", "sat"])),
        classes=[CallClass(name, 6.0, patience_minutes=2.0, penalty=5.0) for name in "ab"],
        pools=[Pool("first", ["a"], WAGE), Pool("second", ["b"], WAGE)],
        demand=PossibleDays(np.ones((1, 1, 2))),
        tables={
            "shifts": {
                "day": {"start": "08:00", "length": "8 h", "pools": "first"},
                "late": {"start": "09:30", "length": "6.5 h", "pools": "second", "days": "mon"},
            }
        },
    )
    plan = fluid_plan(centre)
    assert plan.findings.tables["gaps"] == [
        {"day": "mon", "date": None, "start": "08:00", "end": "09:30", "class": "b", "calls": 90},
        {"day": "sat", "date": None, "start": "08:00", "end": "16:00", "class": "b", "calls": 480},
    ]
    assert any('"b" at 08:00-09:30 (mon), 08:00-16:00 (sat)' in text for text in plan.warnings)


def test_a_listed_shift_may_stick_out_of_the_hours_and_is_paid_in_full():
    shifts = {"keen": {"start": "07:30", "length": "9 h"}}
    plan = fluid_plan(one_class([[3]], hours(), shifts=shifts))
    assert plan.fluid.total == pytest.approx(3 * 9 * WAGE)
    assert any('"keen" (07:30-16:30) runs outside' in text for text in plan.warnings)


def test_a_centre_open_past_midnight_pays_the_premium_of_the_calendar_day():
    shifts = {
        "late": {"start": {"from": "22:00", "to": "01:00", "every": "2 h"}, "length": "4 h"},
        "premiums": [{"days": "sun", "premium": 1.0}],
    }
    problem = build_problem(one_class([[1]], hours("20:00", "04:00", days=["sat"]), shifts=shifts))
    assert dict(zip(problem.decisions.labels, problem.decisions.cost, strict=True)) == {
        "agents: late 22:00-02:00 on sat": 6 * WAGE,
        "agents: late 00:00-04:00 on sat": 8 * WAGE,
    }


def test_generated_pools_keep_the_shifts_and_head_limits_of_their_sources():
    sources = [("gone",), ("gone", "other"), ("other", "gone"), ("other",)]
    pools = [Pool("+".join(names) + "'", ["calls"], WAGE, inherits=names) for names in sources]
    shifts = {
        "day": {"start": "08:00", "length": "8 h", "pools": ["gone"]},
        "limits": {"max_heads_by_pool": {"gone": 3}},
    }
    centre = one_class([[1]], hours(), pools, shifts=shifts)
    decisions = build_problem(replace(centre, retired_pools=("gone", "other"))).decisions
    assert decisions.pool.tolist() == [0, 1, 2]
    assert decisions.limits.matrix.toarray().tolist() == [[1, 0, 0]]


def test_fractions_of_agents_give_shifts_but_no_roster():
    centre = one_class([[2.5]], hours(), shifts={"day": {"start": "08:00", "length": "8 h"}})
    plan = fluid_plan(replace(centre, solve_settings=SolveSettings(1e-9, whole_agents=False)))
    assert plan.findings.tables["shifts"][0]["agents"] == pytest.approx(2.5)
    assert "roster" not in plan.findings.tables


def test_the_roster_is_written_as_csv_with_a_row_a_person(tmp_path):
    shifts = {"week": {"days": 5}, "day": {"start": "08:00", "length": "8 h"}}
    plan = fluid_plan(one_class([[5]], hours(days=WEEK), shifts=shifts))
    fluidstaff.save(plan, tmp_path / "plan.csv")
    text = (tmp_path / "plan-roster.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) == 5 * 7 / 5
    assert [sum(row[day] == "08:00-16:00" for row in rows) for day in WEEK] == [5] * 7


@pytest.mark.parametrize(
    ("length", "cure"), [("8 h", "Everyone is on a fixed break"), ("6 h", "where a break is")]
)
def test_a_gap_that_a_fixed_break_causes_is_blamed_on_it(length, cure):
    shift = {"start": "08:00", "length": length, "breaks": {"length": "30 min", "at": "4 h"}}
    _, warning, *_ = fluid_plan(one_class([[6]], hours(), shifts={"day": shift})).warnings
    assert "at 12:00-12:30" in warning
    assert cure in warning
