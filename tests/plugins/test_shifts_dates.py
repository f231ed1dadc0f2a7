import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff as fs
from fluidstaff.kit import build_problem

OFFICE = {"open": "09:00", "close": "17:00"}
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
ALL_DAY = {"open": "00:00", "close": "24:00"}
NINE_TO_FIVE = {"day": {"start": "09:00", "length": "8 h"}}
THREE_SHIFTS = {"day": {"start": ["06:00", "14:00"], "length": "8 h"}}
THREE_SHIFTS |= {"night": {"start": "22:00", "length": "8 h"}}


def centre(horizon, first, last, shifts, calls=(60,), **tables):
    """Sixty calls an hour keep two agents busy, at 10 an hour each."""
    return fs.load(
        {
            "horizon": {"interval": "1 h", **horizon},
            "classes": {"calls": {"handle_time": "2 min", "patience": "2 min", "penalty": 50}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 10}},
            "demand": {"model": "forecast", "calls": {"calls": list(calls)}, "error": 0},
            "shifts": shifts,
            **tables,
        },
        first_date=first,
        last_date=last,
    )


def planned(*arguments, **tables):
    plan = fs.plan(centre(*arguments, **tables), fluid_only=True)
    found = plan.to_dict()
    for table in ("shifts", "roster"):
        assert sum(row["wages"] for row in found[table]) == pytest.approx(
            plan.fluid.personnel, abs=0.2
        )
    return plan, found


def hours_on(found, date):
    return [(row["hours"], row["agents"]) for row in found["shifts"] if row["date"] == date]


@pytest.mark.parametrize("week", [{"days": 5}, {"patterns": [WEEKDAYS], "same_start": False}])
def test_a_five_day_pattern_survives_a_closed_day_an_early_close_and_part_weeks(week, tmp_path):
    hours = {"2026-12-24": "09:00-13:00", "2026-12-25": "closed"}
    shifts = NINE_TO_FIVE | {"week": week, "limits": {"max_heads": 2, "budget": 800}}
    plan, found = planned(
        OFFICE | {"days": WEEKDAYS, "hours": hours}, "2026-12-16", "2026-12-29", shifts
    )
    assert plan.fluid.personnel == 2 * 10 * (8 * 8 + 4)
    assert plan.fluid.lost_calls.sum() == pytest.approx(0)
    assert hours_on(found, "2026-12-24") == [("09:00-13:00", 2)]
    assert [(r["week_of"], r["person"], r["paid_hours"]) for r in found["roster"]] == [
        (monday, person, hours)
        for monday, hours in (("2026-12-14", 24), ("2026-12-21", 28), ("2026-12-28", 16))
        for person in (1, 2)
    ]
    assert found["summary"][0].startswith("The shifts take 2 people in the fullest week")
    (tmp_path / "plan.json").write_text(json.dumps(found))
    again = fs.evaluate(plan.centre, tmp_path / "plan.json")
    assert (again.staffing.counts == plan.staffing.counts).all()


def test_each_week_has_its_own_people():
    calls = [60] * 40 + [150] * 40
    shifts = NINE_TO_FIVE | {"week": {"days": 5}}
    _, found = planned(OFFICE | {"days": WEEKDAYS}, "2026-12-07", "2026-12-18", shifts, calls)
    assert [row["week_of"] for row in found["roster"]] == ["2026-12-07"] * 2 + ["2026-12-14"] * 5


@pytest.mark.parametrize("dates", [(None, None), ("2026-12-14", "2026-12-20")])
def test_only_shifts_that_fit_a_weekday_are_offered_on_it(dates):
    horizon = OFFICE | {"hours": {"sat": "08:00-12:00", "sun": "closed"}}
    short = {"start": {"every": "1 h"}, "length": "4 h", "premium": 0.5}
    plan, found = planned(horizon, *dates, NINE_TO_FIVE | {"short": short})
    assert {(row["day"], row["hours"]) for row in found["shifts"]} == {
        *((day, "09:00-17:00") for day in WEEKDAYS),
        ("sat", "08:00-12:00"),
    }
    assert plan.fluid.personnel == 2 * 10 * (40 + 4 * 1.5)
    with pytest.raises(fs.InputError, match="does not fit the hours of any of its days"):
        planned(horizon, *dates, {"day": NINE_TO_FIVE["day"] | {"days": ["sat"]}})


def test_a_closed_day_does_not_stand_in_for_a_day_on_which_the_shift_never_runs():
    horizon = OFFICE | {"days": WEEKDAYS, "hours": {"2026-12-25": "closed"}}
    shifts = {"day": NINE_TO_FIVE["day"] | {"days": WEEKDAYS[:4]}, "week": {"days": 4}}
    problem = build_problem(centre(horizon, "2026-12-21", "2026-12-25", shifts))
    assert problem.decisions.cost.tolist() == [4 * 8 * 10]


def test_nights_are_covered_from_the_first_morning_and_around_a_closed_day():
    horizon = ALL_DAY | {"hours": {"2026-12-25": "closed"}}
    plan, found = planned(horizon, "2026-12-23", "2026-12-26", THREE_SHIFTS)
    assert plan.fluid.personnel == 2 * 10 * 72
    assert (plan.staffing.agents == 2).all()
    day = [("06:00-14:00", 2), ("14:00-22:00", 2)]
    assert hours_on(found, "2026-12-23") == [("00:00-06:00", 2), *day, ("22:00-06:00", 2)]
    assert hours_on(found, "2026-12-24") == [*day, ("22:00-24:00", 2)]
    assert hours_on(found, "2026-12-26") == [("00:00-06:00", 2), *day, ("22:00-06:00", 2)]
    assert "before: 2 on Wed 23 Dec, 2 on Sat 26 Dec." in found["summary"][1]
    assert not any("hift" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("first", "last", "night_hours"),
    [("2027-03-27", "2027-03-28", 7), ("2026-10-24", "2026-10-25", 9)],
)
def test_a_night_shift_is_paid_its_real_hours_when_the_clocks_change(first, last, night_hours):
    night = THREE_SHIFTS["night"] | {"breaks": [{"length": "1 h", "from": "3 h", "to": "6 h"}]}
    horizon = ALL_DAY | {"timezone": "Europe/London"}
    plan, found = planned(horizon, first, last, THREE_SHIFTS | {"night": night})
    (row,) = (r for r in found["shifts"] if (r["date"], r["start"]) == (first, "22:00"))
    assert row["paid_hours"] == night_hours - 1
    assert plan.fluid.lost_calls.sum() == pytest.approx(0)
    if night_hours == 7:
        nights = [r for r in found["roster"] if r["sat"] == "22:00-06:00"]
        assert {r["sat_breaks"] for r in nights} == {"02:00-03:00", "03:00-04:00"}
        assert not plan.staffing.mean_agents(48)[25]


def test_time_off_falls_on_each_date_of_its_weekday():
    capacity = {"shrinkage": [{"share": 0.5, "days": ["tue"]}]}
    _, found = planned(OFFICE, "2026-12-13", "2026-12-22", NINE_TO_FIVE, capacity=capacity)
    doubled = [row["date"] for row in found["shifts"] if row["agents"] == 4]
    assert doubled == ["2026-12-15", "2026-12-22"]


HOURS = st.sampled_from(["closed", "09:00-13:00", "00:00-24:00", "00:00-03:00", "05:00-24:00"])
DAYS = st.sampled_from(["fri", "sat", "sun", "2027-03-26", "2027-03-28", "2027-03-29"])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.sampled_from([OFFICE, ALL_DAY]), st.dictionaries(DAYS, HOURS, max_size=3), st.booleans())
def test_whatever_the_hours_people_are_paid_for_the_open_hours_that_they_cover(usual, hours, same):
    horizon = usual | {"hours": hours, "timezone": "Europe/London"}
    shifts = {"any": {"start": {"every": "4 h"}, "length": ["4 h", "7 h"]}}
    shifts["week"] = {"days": 3, "same_start": same, "min_rest": "11 h"}
    problem = build_problem(centre(horizon, "2027-03-25", "2027-03-30", shifts))
    cover = problem.interval_coverage
    assert not cover[~problem.horizon.is_open].nnz
    assert cover.max() == 1
    assert problem.decisions.cost == pytest.approx(10 * cover.sum(axis=0))


def test_a_shift_that_may_be_shortened_lasts_a_short_weekdays_hours():
    """Breaks count from the real start, so Saturday has its coffee and is over before its lunch."""
    hours = {"fri": "09:00-14:00", "sat": "13:00-17:00"}
    breaks = [{"length": "15 min", "at": "2 h", "paid": True}, {"length": "30 min", "at": "4 h"}]
    shift = {"start": {"every": "1 h"}, "length": "8 h", "shorten": True, "breaks": breaks}
    horizon = OFFICE | {"days": ["thu", "fri", "sat"], "hours": hours}
    shifts = {"day": shift, "week": {"days": 3}}
    _, found = planned(horizon, "2026-03-05", "2026-03-07", shifts)
    assert found["roster"]
    for person in found["roster"]:
        worked = [person[day] for day in ("thu", "fri", "sat")]
        assert worked == ["09:00-17:00", "09:00-14:00", "13:00-17:00"]
        assert person["fri_breaks"] == "11:00-11:15, 13:00-13:30"
        assert person["sat_breaks"] == "15:00-15:15"
        assert person["paid_hours"] == 7.5 + 4.5 + 4
    assert found["headcount"][0]["part_time"] == 0


@pytest.mark.parametrize(("calls", "is_told"), [([60], False), ([600] + [6] * 7, True)])
def test_shifts_that_bring_far_more_hours_than_are_needed_say_so(calls, is_told):
    plan, _ = planned(OFFICE | {"days": WEEKDAYS}, "2026-03-02", "2026-03-02", NINE_TO_FIVE, calls)
    assert any("where the calls need" in alert for alert in plan.to_report().alerts) == is_told
