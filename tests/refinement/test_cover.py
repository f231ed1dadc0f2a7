"""Somebody is on the phones whenever calls are expected, or the plan says that nobody is."""

import numpy as np
import pytest

import fluidstaff
from fluidstaff import InfeasibleError, Pool
from tests.plugins.centres import fluid_plan, hours, one_class

EIGHTY_TWENTY = {"answered": 0.8, "within": "20 s"}
DEAR_SUNDAY = {
    "day": {"start": "08:00", "length": "8 h"},
    "premiums": [{"days": "sun", "premium": 2.0}],
}
SHIFTS_WITH_A_BREAK = {
    "day": {
        "start": {"every": "1 h"},
        "length": "3 h",
        "breaks": {"length": "15 min", "from": "1 h", "to": "2 h"},
    }
}


@pytest.mark.parametrize(
    ("erlangs", "wage", "tables", "said"),
    [
        # An agent saves ten calls an hour, worth 50. Ten erlangs are 800 calls a day.
        (10, 49, {}, None),
        (10, 51, {}, "for 16 open hours, in which 1,600 calls are expected"),
        (0, 51, {}, None),
        (10, 20, {"shifts": DEAR_SUNDAY}, "in which 800 calls are expected: sun 08:00-16:00."),
    ],
)
def test_open_hours_with_nobody_are_the_first_warning(erlangs, wage, tables, said):
    pools = [Pool("agents", ["calls"], wage)]
    plan = fluid_plan(one_class([[erlangs]], hours(days=["sat", "sun"]), pools, **tables))
    assert len(plan.uncovered) == bool(said)
    assert said is None or said in plan.warnings[0]


@pytest.mark.parametrize("always_covered", [True, False])
def test_a_quiet_hour_is_covered_unless_the_file_opts_out(one_pool, always_covered):
    rates = [0.002, 0.002, 0.002, 1, 1, 1, 1, 1, 1]
    service = {"always_covered": always_covered}
    centre = one_pool({"target": EIGHTY_TWENTY}, rates, hours=8, service=service)
    plan = fluidstaff.plan(centre)
    assert plan.refinement.targets_met
    assert (plan.staffing.agents.min() >= 1) == always_covered == (not plan.uncovered)


def test_a_lone_agents_break_is_covered(one_pool):
    target = {"target": {"answered": 0.5, "within": "60 s"}}
    plan = fluidstaff.plan(one_pool(target, 0.02, hours=3, shifts=SHIFTS_WITH_A_BREAK))
    assert plan.staffing.personnel_cost == 2 * 2.75 * 24
    assert plan.staffing.agents.min() == 1


@pytest.mark.parametrize("fluid_only", [True, False])
def test_a_queue_gets_its_least_agents_or_is_named(two_pools, fluid_only):
    standard = {"target": EIGHTY_TWENTY}
    without, asked = (
        fluidstaff.plan(two_pools(standard, {"penalty": 0.01, **keys}), fluid_only=fluid_only)
        for keys in ({}, {"min_agents": 2})
    )
    assert without.uncovered[0].startswith('Nobody can take "premium" calls')
    assert (asked.staffing.agents[:, 1] == 2).all()
    assert not asked.uncovered


def test_least_agents_that_no_shift_can_give_are_refused(one_pool):
    shifts = {"day": {"start": "09:00", "length": "3 h"}}
    with pytest.raises(InfeasibleError, match=r"classes.calls.min_agents.*12:00-12:30"):
        fluidstaff.plan(one_pool({"penalty": 5, "min_agents": 1}, 1, shifts=shifts))


@pytest.mark.parametrize("rate", [0.2, 3, 60])
def test_the_agents_required_are_erlang_as_after_shrinkage(one_pool, rate):
    centre = one_pool({"target": EIGHTY_TWENTY}, rate, capacity={"shrinkage": 0.5})
    queue = {"calls_per_minute": rate, "handle_minutes": 4, "patience_minutes": 3}
    working = fluidstaff.erlang_a_agents(**queue, answered=0.8)
    plan = fluidstaff.plan(centre, fluid_only=True)
    assert plan.cover[-1]["required"] == pytest.approx(2 * working, abs=1)
    assert [row["scheduled"] for row in plan.cover] == np.ravel(plan.staffing.agents).tolist()
