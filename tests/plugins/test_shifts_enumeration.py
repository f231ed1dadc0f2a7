"""Small schedules against trying every team of people, each with their own shift and breaks."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest

from fluidstaff import Pool
from tests.plugins.centres import PENALTY, WAGE, WEEK, fluid_plan, hours, one_class

OPTIMIZERS = ["decomposition", "extensive"]


def every_team(people, most):
    """Return, for each team of up to `most`, the sum of its people's rows."""
    rows = np.vstack([people, np.zeros(len(people[0]))])
    return rows[np.array(list(combinations_with_replacement(range(len(rows)), most)))].sum(axis=1)


def hourly_costs(agents, loads):
    """Penalties for agents by (teams, hours) and loads by (days, hours): 10 calls an erlang."""
    return 10 * PENALTY * np.maximum(loads[:, None] - agents, 0).mean(axis=0).sum(axis=1)


def at_work(length, *hours_on):
    return np.bincount(np.array(hours_on, dtype=int) % length, minlength=length)


def random_loads(seed, *shape, top=3.5):
    return np.random.default_rng(seed).uniform(0, top, shape)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("seed", range(4))
def test_breaks_in_windows_that_nest(seed, optimizer):
    """A short shift's window lies strictly inside a long one's, so they cannot share counts."""
    loads = random_loads(seed, 3, 8)
    people = [
        [*at_work(8, *set(range(start, start + length)) - {start + pause}), paid]
        for length, pauses, paid in ((7, range(1, 6), 6), (4, (1, 2), 4))
        for start in range(9 - length)
        for pause in pauses
    ]
    teams = every_team(people, 4)
    best = (WAGE * teams[:, 8] + hourly_costs(teams[:, :8], loads)).min()
    pause = {"length": "1 h", "from": "1 h"}
    shifts = {
        "long": {"start": {"every": "1 h"}, "length": "7 h", "breaks": [pause | {"to": "6 h"}]},
        "short": {
            "start": {"every": "1 h"},
            "length": "4 h",
            "breaks": [pause | {"to": "3 h", "paid": True}],
        },
        "limits": {"max_heads": 4},
    }
    plan = fluid_plan(one_class(loads, hours(), shifts=shifts), optimizer=optimizer)
    assert plan.fluid.total == pytest.approx(best)


@pytest.mark.parametrize(
    ("limits", "keeps"),
    [
        ({}, lambda t: t["heads"] >= 0),
        ({"seats": 1}, lambda t: t["seats"] <= 1),
        ({"budget": 250}, lambda t: t["wages"] <= 250),
        ({"min_heads": 5}, lambda t: t["heads"] >= 5),
        ({"max_part_time_share": 0.4}, lambda t: t["short"] <= 0.4 * t["heads"]),
        ({"max_heads_by_pool": {"cheap": 1}}, lambda t: t["short"] <= 1),
    ],
)
def test_each_limit_with_two_pools_a_split_and_premiums(limits, keeps):
    loads = random_loads(1, 4, 8) * [1.3, 1, 0.6, 0.3, 0.3, 0.6, 1, 1.3]
    evening = np.array([1, 1, 1, 1, 1, 1, 1.5, 1.5])
    people = [
        [*(on := at_work(8, *range(start, start + 4))), *on, 15 * on @ evening, 1, 1]
        for start in (0, 2, 4)
    ]
    split, day = at_work(8, 0, 1, 5, 6, 7), at_work(8, *range(8))
    people.append([*split, *split, WAGE * split @ (evening + 0.1) + 3, 1, 0])
    people.append([*day - at_work(8, 4), *day, 18 * day @ evening * 7 / 8, 1, 0])
    teams = every_team(people, 5)
    costs = teams[:, 16] + hourly_costs(teams[:, :8], loads)
    facts = dict(zip(("wages", "heads", "short"), teams[:, 16:].T, strict=True))
    best = costs[keeps(facts | {"seats": teams[:, 8:16].max(axis=1)})].min()
    assert not limits or best > costs.min(), "the limit should bind"
    shifts = {
        "short": {"start": {"every": "2 h"}, "length": "4 h", "pools": "cheap"},
        "split": {
            "start": "08:00",
            "length": "5 h",
            "split": {"after": "2 h", "gap": "3 h"},
            "pools": ["dear"],
            "premium": 0.1,
            "allowance": 3,
            "part_time": False,
        },
        "day": {
            "start": "08:00",
            "length": "8 h",
            "pools": ["dear"],
            "hourly_cost": 18,
            "breaks": [{"length": "1 h", "at": "12:00"}],
        },
        "premiums": [{"from": "14:00", "to": "16:00", "premium": 0.5}],
        "limits": {"max_heads": 5} | limits,
    }
    pools = [Pool("cheap", ["calls"], 15.0), Pool("dear", ["calls"], WAGE)]
    assert fluid_plan(one_class(loads, hours(), pools, shifts=shifts)).fluid.total == pytest.approx(
        best
    )


@pytest.mark.parametrize("least", [0, 2])
def test_overnight_shifts_wrap_round_the_day_within_the_pools_limits(least):
    loads = random_loads(5, 3, 6, top=4.5) * [1, 0.2, 0.2, 1, 1.5, 1.5]
    teams = every_team([at_work(6, start, start + 1) for start in range(6)], 9)
    teams = teams[(teams.min(axis=1) >= least) & (teams.max(axis=1) <= 3)]
    best = 4 * (WAGE * teams.sum(axis=1) + hourly_costs(teams, loads)).min()
    pools = [Pool("agents", ["calls"], WAGE, min_agents=least, max_agents=3)]
    shifts = {"any": {"start": {"every": "4 h"}, "length": "8 h"}}
    plan = fluid_plan(one_class(loads, hours("00:00", "24:00", 240), pools, shifts=shifts))
    assert plan.fluid.total == pytest.approx(best)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize(
    ("together", "rules", "rest_hours"),
    [
        (False, {}, 0),
        (True, {}, 0),
        (True, {"same_start": False, "mix_nights": True}, 0),
        (True, {"same_start": False, "mix_nights": True}, 9),
        (False, {"same_start": False, "mix_nights": True}, 17),
        (True, {"same_start": False}, 0),
        (True, {"start_window": "8 h", "mix_nights": True}, 0),
    ],
)
def test_weekly_patterns(together, rules, rest_hours, optimizer):
    """Three days a week round the clock: 8 hours from 04:00, 12:00 or 20:00, in 4-hour steps."""
    loads = random_loads(11, 7, 2, 6, top=2.0)
    people = []
    for days, starts in product(combinations(range(7), 3), product((1, 3, 5), repeat=3)):
        begins = np.array(days) * 6 + starts
        rested = (np.diff([*begins, begins[0] + 42]) * 4 - 8 >= rest_hours).all()
        in_a_row = any({(first + n) % 7 for n in range(3)} == set(days) for first in range(7))
        window_hours = 8 if "start_window" in rules else 24 if rules else 0
        mixes = 5 in starts and min(starts) < 5
        is_alike = 4 * np.ptp(starts) <= window_hours and (rules.get("mix_nights") or not mixes)
        if rested and (in_a_row or not together) and is_alike:
            people.append(at_work(42, *begins, *begins + 1))
    teams = every_team(people, 2)
    by_step = loads.transpose(1, 0, 2).reshape(2, 42)
    best = 4 * (WAGE * teams.sum(axis=1) + hourly_costs(teams, by_step)).min()
    week = {"days": 3, "days_off_together": together, **rules}
    shifts = {
        "week": week | {"min_rest": f"{rest_hours} h"},
        "day": {"start": ["04:00", "12:00"], "length": "8 h"},
        "night": {"start": "20:00", "length": "8 h"},
        "limits": {"max_heads": 2},
    }
    centre = one_class(loads, hours("00:00", "24:00", 240, WEEK), shifts=shifts)
    assert fluid_plan(centre, optimizer=optimizer).fluid.total == pytest.approx(best)
