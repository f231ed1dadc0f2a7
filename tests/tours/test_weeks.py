"""Weekly tours keep every rule, and cost no more than they must."""

from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff import InfeasibleError
from fluidstaff.kit import WEEKDAYS, parse_clock

TARGET = {"answered": 0.8, "within": "20 s"}
BREAK = {"length": "30 min", "from": "3 h", "to": "5 h"}


def round_the_clock(week, limits=None, aim=None, **refinement):
    rates = [0.05, 0.05, 0.6, 0.9, 0.7, 0.2, 0.05]
    return fluidstaff.load(
        {
            "horizon": {"open": "00:00", "close": "24:00", "interval": "1 h", "days": WEEKDAYS},
            "classes": {
                "c": {"handle_time": "4 min", "patience": "3 min", **(aim or {"target": TARGET})}
            },
            "pools": {"p": {"skills": ["c"], "hourly_cost": 20}},
            "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"c": rates}}]},
            "shifts": {
                "day": {
                    "start": ["06:00", "08:00", "10:00", "14:00"],
                    "length": "8 h",
                    "breaks": BREAK,
                },
                "night": {"start": "22:00", "length": "8 h"},
                "week": {"days": 5, "days_off_together": True, **week},
                "limits": limits or {},
            },
            "refinement": {"budget": 8_000_000, "check_days": 96, **refinement},
        }
    )


def starts_of(person):
    """Return a roster row's start on each working day, in minutes since Monday began."""
    return [
        1440 * number + parse_clock(person[day][:5])
        for number, day in enumerate(WEEKDAYS)
        if person[day]
    ]


def assert_rules_kept(plan, rest_hours, window_hours):
    on_site = np.zeros(7 * 24)
    for person in plan.findings.tables["roster"]:
        starts = starts_of(person)
        clock = [start % 1440 for start in starts]
        assert len(starts) == 5
        assert all(
            b - a >= 60 * (8 + rest_hours) for a, b in pairwise([*starts, starts[0] + 10080])
        )
        assert max(clock) - min(clock) <= 60 * window_hours
        assert len({minute == 22 * 60 for minute in clock}) == 1, "days and nights are mixed"
        for start in starts:
            on_site[(int(start // 60) + np.arange(8)) % len(on_site)] += 1
    assert (on_site >= plan.staffing.mean_agents(len(on_site))[:, 0]).all()


def test_a_window_on_starts_holds_where_days_have_hours_far_apart():
    """Nobody can work both Friday and Saturday, so no shift may be filled as if they could."""
    hours = {"fri": "08:00-12:00", "sat": "18:00-22:00"}
    centre = {
        "horizon": {"open": "08:00", "close": "22:00", "days": WEEKDAYS[2:6], "hours": hours},
        "classes": {"c": {"handle_time": "4 min", "patience": "3 min", "target": TARGET}},
        "pools": {"p": {"skills": ["c"], "hourly_cost": 20}},
        "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"c": 0.4}}]},
        "shifts": {
            "short": {"start": {"every": "2 h"}, "length": "4 h"},
            "week": {"days": 3, "start_window": "2 h"},
        },
        "refinement": {"budget": 0, "check_days": 24},
    }
    plan = fluidstaff.plan(fluidstaff.load(centre))
    roster = plan.findings.tables["roster"]
    assert sum(person["wages"] for person in roster) == plan.staffing.personnel_cost
    assert any(person["fri"] for person in roster)
    assert any(person["sat"] for person in roster)
    for person in roster:
        clock = [parse_clock(person[day][:5]) for day in WEEKDAYS[2:6] if person[day]]
        assert len(clock) == 3
        assert max(clock) - min(clock) <= 120


@settings(max_examples=3)
@given(st.sampled_from([0, 11, 15]), st.sampled_from([2, 4, None]))
def test_every_person_keeps_the_weeks_rules_and_the_phones_are_covered(rest_hours, window_hours):
    week = {"same_start": False, "min_rest": f"{rest_hours} h"}
    week |= {"start_window": f"{window_hours} h"} if window_hours else {}
    plan = fluidstaff.plan(round_the_clock(week, budget=2_000_000))
    assert_rules_kept(plan, rest_hours, window_hours or 24)
    assert plan.staffing.agents.min() >= 1
    assert plan.refinement.targets[0].verdict != "missed"


def test_the_fluid_plan_keeps_the_window_for_starts_too():
    centre = round_the_clock({"start_window": "2 h"}, aim={"penalty": 30})
    assert_rules_kept(fluidstaff.plan(centre, fluid_only=True, gap=0.2), 0, 2)


def test_a_looser_rule_is_no_dearer_and_the_bound_is_below_both():
    strict, loose = (fluidstaff.plan(round_the_clock({"same_start": s})) for s in (True, False))
    assert strict.refinement.targets_met
    assert loose.refinement.targets_met
    wages = loose.staffing.personnel_cost
    assert 0.8 * wages < loose.refinement.wage_bound < wages <= strict.staffing.personnel_cost


def test_the_same_seed_gives_the_same_week_on_any_number_of_threads():
    centre = round_the_clock({"same_start": False}, budget=2_000_000)
    first, second = (fluidstaff.plan(centre, workers=workers) for workers in (1, 3))
    assert np.array_equal(first.staffing.counts, second.staffing.counts)


def test_a_search_that_is_cut_short_still_keeps_the_target():
    plan = fluidstaff.plan(round_the_clock({}, time_limit="0 s"))
    assert plan.refinement.stopped_by == "time_limit"
    assert plan.refinement.targets_met


def test_too_few_people_are_never_exceeded_and_are_named_as_the_cause():
    plan = fluidstaff.plan(round_the_clock({}, {"max_heads": 9}, budget=2_000_000))
    (outcome,) = plan.refinement.targets
    assert len(plan.findings.tables["roster"]) == 9
    assert outcome.verdict == "missed"
    assert "shifts.limits.max_heads" in outcome.blocked_by[0]
    assert plan.staffing.agents.min() >= 1


def test_limits_that_contradict_are_named():
    centre = round_the_clock({}, {"min_heads": 12, "budget": 1000}, budget=0)
    with pytest.raises(InfeasibleError, match="min_heads"):
        fluidstaff.plan(centre)


def test_shifts_for_each_intervals_target_cost_what_enumeration_finds():
    rates = np.array([0.5, 0.5, 1.25, 1.25, 2.3, 0.5])
    queue = {"calls_per_minute": rates, "handle_minutes": 2, "patience_minutes": 3}
    needed = fluidstaff.erlang_a_agents(**queue, answered=0.8)
    covers = [np.convolve(np.arange(4) == start, np.ones(3)) for start in range(4)]
    fewest = next(
        count
        for count in range(1, 30)
        if any((sum(c) >= needed).all() for c in combinations_with_replacement(covers, count))
    )
    hourly = TARGET | {"per": "interval"}
    centre = fluidstaff.load(
        {
            "horizon": {"open": "00:00", "close": "18:00", "interval": "3 h"},
            "classes": {"c": {"handle_time": "2 min", "patience": "3 min", "target": hourly}},
            "pools": {"p": {"skills": ["c"], "hourly_cost": 10}},
            "demand": {"model": "plain_steps", "rates": rates.tolist()},
            "shifts": {"day": {"start": {"every": "3 h"}, "length": "9 h"}},
            "refinement": {"budget": 4_000_000},
        }
    )

    class PlainSteps:
        def __init__(self, rates: list[float]):
            self.rates = np.array(rates)[None, :, None]

        def demand(self, centre, rng):
            return fluidstaff.Demand(fluidstaff.PossibleDays(self.rates))

    fluidstaff.register(demand_models={"plain_steps": PlainSteps})
    assert fluidstaff.plan(centre).staffing.personnel_cost == 90 * fewest


@pytest.mark.parametrize("mix_nights", [True, False])
def test_days_and_nights_mix_only_if_asked_even_with_one_shift_a_day(mix_nights):
    centre = round_the_clock({})
    shifts = {
        "day": {"start": "08:00", "length": "8 h", "days": ["mon", "tue"]},
        "night": {"start": "22:00", "length": "8 h", "days": ["wed", "thu"]},
        "week": {"days": 2, "same_start": False, "mix_nights": mix_nights},
    }
    problem = fluidstaff.kit.build_problem(replace(centre, tables={"shifts": shifts}))
    assert len(problem.decisions) == (6 if mix_nights else 2)


def test_free_starts_do_not_force_cover_on_a_plan_for_penalties():
    plan = fluidstaff.plan(round_the_clock({"same_start": False}, aim={"penalty": 0.01}, budget=0))
    assert plan.staffing.personnel_cost == 0
    assert plan.uncovered
