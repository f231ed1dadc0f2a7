from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import InfeasibleError, InputError, LimitError, Pool
from fluidstaff.kit import build_problem
from tests.plugins.centres import WAGE, WEEK, fluid_plan, hours, one_class

DAY = {"start": "08:00", "length": "8 h"}
LUNCH = {"length": "30 min", "from": "3 h", "to": "5 h"}


@pytest.mark.parametrize(
    ("shifts", "words"),
    [
        ({}, "shifts: there are none"),
        (DAY, r'"start" is not a table. Put it under \[shifts.NAME\]'),
        ({"seats": 3, "a": DAY}, r"Put it under \[shifts.limits\]"),
        ({"a": {"start": "08:00"}}, 'shifts.a: "length" is missing'),
        ({"a": DAY | {"lenght": "8 h"}}, 'Did you mean "length"'),
        ({"a": DAY | {"premium": 10}}, r"shifts.a.premium: found 10, .* write 0\.1\."),
        ({"a": DAY, "premiums": [{"premium": 25}]}, r"premiums\[1\].premium: .* write 0\.25"),
        ({"a": DAY | {"length": 8}}, "shifts.a.length: 8 has no unit"),
        ({"a": DAY | {"length": "0 h"}}, "above zero"),
        ({"a": DAY | {"length": "25 h"}}, "up to 24 h"),
        ({"a": DAY | {"start": []}}, "shifts.a.start: the list is empty"),
        ({"a": DAY | {"start": "8 o'clock"}}, "shifts.a.start: .* is not a time of day"),
        ({"a": DAY | {"start": {"form": "08:00"}}}, 'Did you mean "from"'),
        ({"a": DAY | {"start": {"from": "09:00"}}}, "no start in this window fits 8 h"),
        ({"a": DAY | {"start": {"from": "12:00", "to": "08:00"}}}, "Swap them"),
        ({"a": DAY | {"start": "17:00"}}, "17:00-01:00 lies wholly outside"),
        ({"a": DAY | {"pools": ["agent"]}}, 'shifts.a.pools: .*Did you mean "agents"'),
        ({"a": DAY | {"days": ["sun"]}}, "none is open to these pools on these days"),
        ({"a": DAY | {"split": {"after": "8 h", "gap": "1 h"}}}, "shifts.a.split: a gap"),
        ({"a": DAY | {"breaks": [{"length": "1 h"}]}}, r"breaks\[1\]: say when"),
        ({"a": DAY | {"breaks": [LUNCH, LUNCH]}}, "two windows overlap"),
        ({"a": DAY | {"length": "3 h", "breaks": [LUNCH]}}, "does not fit .* 08:00-11:00"),
        ({"a": DAY | {"breaks": [LUNCH | {"from": "6 h"}]}}, '"to" is not after'),
        ({"a": DAY | {"breaks": [LUNCH | {"from": "12:00"}]}}, "two times of day, or two"),
        ({"a": DAY | {"breaks": [LUNCH | {"from": "13:00", "to": "12:00"}]}}, "Swap them"),
        ({"a": DAY | {"breaks": [{"length": "1 h", "at": "15:30"}]}}, "does not fit"),
        ({"a": DAY, "week": {"days": 5}}, "shifts.week: no such week fits"),
        ({"a": DAY, "week": {}}, "give either days"),
        ({"a": DAY, "week": {"patterns": [["mon", "sun"]]}}, '"sun" is in a pattern'),
        ({"a": DAY, "week": {"days": 2, "min_rest": "20 h"}}, "shifts.a: no weekly pattern"),
        ({"a": DAY | {"length": "4 h"}, "limits": {"max_part_time_share": 0.5}}, "all part-time"),
        ({"a": DAY, "limits": {"seat": 3}}, 'Did you mean "seats"'),
        ({"a": DAY, "limits": {"max_heads_by_pool": {"x": 3}}}, '"x" is not a pool'),
        ({"a": DAY, "limits": {"max_part_time_share": 30}}, "less than or equal to 1"),
    ],
)
def test_bad_tables_name_the_place_and_the_cure(shifts, words):
    with pytest.raises(InputError, match=words):
        build_problem(one_class([[1]], hours(days=["mon", "tue"]), shifts=shifts))


@pytest.mark.parametrize(
    "shifts",
    [
        {"a": DAY | {"days": ["mon"]}},
        {"a": DAY, "week": {"days": 1}},
        {"a": DAY, "premiums": [{"days": ["sun"], "premium": 1}]},
    ],
)
def test_weekdays_are_refused_for_a_typical_day(shifts):
    with pytest.raises(InputError, match="List the"):
        build_problem(one_class([[1]], hours(), shifts=shifts))


@pytest.mark.parametrize("optimizer", ["decomposition", "extensive"])
def test_limits_that_contradict_are_named_and_no_others(optimizer):
    pools = [Pool("agents", ["calls"], WAGE, min_agents=4)]
    shifts = {"a": DAY | {"breaks": [LUNCH]}, "limits": {"seats": 4, "budget": 10**6}}
    with pytest.raises(InfeasibleError) as error:
        fluid_plan(one_class([[1]], hours(), pools, shifts=shifts), optimizer=optimizer)
    assert "shifts.limits.seats" in str(error.value)
    assert "pools.agents.min_agents" in str(error.value)
    assert "budget" not in str(error.value)


def test_a_minimum_at_a_time_that_no_shift_covers_is_named():
    pools = [Pool("agents", ["calls"], WAGE, min_agents=1)]
    with pytest.raises(InfeasibleError, match=r"pools.agents.min_agents.* at 15:00-16:00"):
        build_problem(one_class([[1]], hours(), pools, shifts={"a": DAY | {"length": "7 h"}}))


def test_too_many_shifts_are_refused():
    lengths = [f"{minutes} min" for minutes in range(240, 600)]
    shifts = {"a": {"start": {"every": "1 min"}, "length": lengths}}
    with pytest.raises(LimitError, match="Offer fewer"):
        build_problem(one_class([[1]], hours("00:00", "24:00", days=WEEK), shifts=shifts))


clocks = st.sampled_from(["00:00", "05:45", "08:00", "12:10", "19:00", "23:30", "24:00"])
lengths = st.sampled_from(["15 min", "1 h", "4 h", "7.5 h", "12 h", "24 h"])
moments = clocks | lengths
breaks = st.fixed_dictionaries({"length": st.just("15 min"), "from": moments, "to": moments})
windows = st.fixed_dictionaries({"every": st.just("3 h")}, optional={"from": clocks, "to": clocks})
any_shift = st.fixed_dictionaries(
    {"start": clocks | windows, "length": lengths},
    optional={
        "breaks": st.lists(breaks, max_size=1),
        "split": st.just({"after": "2 h", "gap": ["1 h", "3 h"]}),
        "week": st.fixed_dictionaries({"days": st.integers(1, 3), "same_start": st.booleans()}),
    },
)


@settings(max_examples=100)
@given(any_shift, clocks, st.sampled_from([8, 22, 24]))
def test_any_shift_is_refused_clearly_or_covers_no_more_than_it_is_paid(shift, opens, open_hours):
    closes = f"{(int(opens[:2]) + open_hours) % 24:02d}{opens[2:]}"
    centre = one_class([[1]], hours(opens, closes, days=["sat", "sun", "mon"]), shifts={"a": shift})
    with suppress(InputError):
        problem = build_problem(centre)
        on_phones = problem.interval_coverage.sum(axis=0)
        lunches = 3 * 0.25 * len(shift.get("breaks", ()))
        assert (on_phones <= problem.decisions.cost / WAGE + lunches + 1e-9).all()
        assert on_phones.max() > 0 or shift["length"] == "15 min"


def test_double_time_passes_and_a_premium_that_looks_like_a_factor_is_doubted():
    shifts = {"a": DAY | {"premium": 1.0}, "premiums": [{"premium": 1.5}]}
    assert build_problem(one_class([[10]], hours(), shifts=shifts)).warnings == (
        "shifts.premiums[1].premium = 1.5 pays 2.5 times the wage. If you meant 1.5 times, "
        "write 0.5; 10% more is 0.1.",
    )
