from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff.design.cross_training import generated_pool, make_rules, trained_pool
from fluidstaff.design.generated import generated_designs, written_designs
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.centre import Pool
from fluidstaff.support.errors import InputError
from tests.design.centres import centre_of, random_centre

POOLS = [
    Pool("cheap", ["a"], 20.0, handle_minutes={"a": 2.0}),
    Pool("dear", ["b"], 30.0, max_occupancy=0.9),
    Pool("both", ["a", "b"], 33.0, handle_minutes={"a": 2.1}, handle_factor=1.05),
    Pool("other", ["b", "c"], 33.0, handle_factor=1.05),
]


def test_premium_slowdown_and_missing_wages_are_inferred_from_the_pools():
    rules = make_rules(centre_of([[1, 1, 1]], POOLS))
    assert (rules.premium, rules.slowdown) == pytest.approx((0.10, 0.05))
    assert rules.hourly_cost == pytest.approx({"a": 20, "b": 30, "c": 30})
    everything = generated_pool(rules, "abc")
    assert (everything.hourly_cost, everything.handle_factor) == pytest.approx((36, 1.1))
    assert everything.handle_minutes == pytest.approx({"a": 2.2})
    assert generated_pool(rules, "b").max_occupancy == 0.9
    assert generated_pool(rules, "ab").inherits[0] == "both"


def test_a_premium_is_inferred_without_any_specialist():
    pools = [Pool("two", ["a", "b"], 22.0), Pool("three", ["a", "b", "c"], 24.0)]
    rules = make_rules(centre_of([[1, 1, 1]], pools))
    assert (rules.premium, rules.hourly_cost["c"]) == pytest.approx((0.1, 20))


def test_a_premium_that_nothing_shows_is_said_to_be_assumed():
    assert "plus 5% for each extra one (assumed" in make_rules(centre_of([[1, 1]])).describe()[1]


@pytest.mark.parametrize(
    ("pools", "said"),
    [
        ([Pool("all", ["a", "b"], 20.0)], "do not slow an agent down (assumed"),
        ([Pool("all", ["a", "b"], 20.0, handle_factor=1.1)], "10% longer (inferred"),
        ([Pool("all", ["a", "b"], 20.0), Pool("one", ["a"], 20.0)], "agent down (inferred"),
    ],
)
def test_a_slowdown_is_inferred_only_where_there_are_times_to_compare(pools, said):
    assert said in make_rules(centre_of([[1, 1]], pools)).describe()[2]


def test_trying_another_premium_leaves_the_one_skill_wages_alone():
    table = {"premium": 0.5, "slowdown": 0, "hourly_cost": {"a": 25}}
    rules = make_rules(centre_of([[1, 1, 1]], POOLS, cross_training=table))
    assert rules.hourly_cost == pytest.approx({"a": 25, "b": 30, "c": 30})
    assert (rules.wage("ac"), rules.handle_factor(3)) == pytest.approx((45, 1))


def test_trained_agents_keep_their_own_wage_and_speed_in_proportion():
    rules = make_rules(centre_of([[1, 1, 1]], POOLS))
    pool = trained_pool(rules, replace(POOLS[1], hourly_cost=60.0, handle_factor=2.0), "a")
    assert (pool.hourly_cost, pool.handle_factor) == pytest.approx((66, 2.1))
    assert pool.handle_minutes == pytest.approx({"a": 2.1})


def test_a_generated_pool_does_not_take_the_name_of_a_different_pool():
    rules = make_rules(centre_of([[1, 1]], [Pool("a", ["a", "b"], 20.0)]))
    assert generated_pool(rules, "a").name == "a (2)"


def chain_of(centre):
    chain = generated_designs(Workbench.of(centre, 0))[1]
    return {"".join(pool.skills) for pool in chain.centre.pools}


@pytest.mark.parametrize("classes", [4, 10])
def test_the_chain_pairs_classes_that_peak_at_different_times(classes):
    """The first half of the classes rise when the second half fall."""
    rng, half = np.random.default_rng(1), classes // 2
    swing = np.outer(rng.uniform(-8, 8, 60), [1] * half + [-1] * half)
    pairs = chain_of(centre_of(12 + swing + rng.uniform(-1, 1, swing.shape)))
    assert len(pairs) == classes
    assert all(ord(one) - ord("a") < half <= ord(other) - ord("a") for one, other in pairs)
    assert sorted("".join(pairs)) == sorted("abcdefghij"[:classes] * 2)


def test_the_chain_avoids_forbidden_pairs_and_opens_if_it_must():
    closed = random_centre(0, 4, forbidden=[["a", "b"], ["c", "d"]])
    assert chain_of(closed) == {"ac", "bc", "bd", "ad"}
    assert chain_of(random_centre(0, 3, forbidden=[["a", "b"], ["a", "c"]])) == {"a", "bc"}


def test_a_written_design_takes_from_the_rules_only_what_it_leaves_out():
    pools = {
        "x": {"skills": ["b", "c"]},
        "y": {"skills": ["a", "c"], "hourly_cost": 1, "handle_factor": 3},
    }
    table = {"keep": "cheap", "skills": [["c"]], "pools": pools}
    [design] = written_designs(make_rules(centre_of([[1, 1, 1]], POOLS, designs={"mine": table})))
    assert [(p.name, p.hourly_cost, p.handle_factor) for p in design.centre.pools] == [
        ("cheap", 20, 1),
        ("x", 33, 1.05),
        ("y", 1, 3),
        ("c", 30, 1),
    ]
    assert design.centre.retired_pools == ("dear", "both", "other")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"cross_training": {"premum": 0.1}}, 'unknown key "premum". Did you mean "premium"'),
        ({"cross_training": {"premium": 5}}, "premium: found 5. .* 0.05 for 5%"),
        ({"cross_training": {"slowdown": -0.1}}, "slowdown: found -0.1"),
        ({"cross_training": {"hourly_cost": {"z": 1}}}, 'hourly_cost: "z" is not a class'),
        ({"cross_training": {"hourly_cost": -1}}, "hourly_cost: found -1"),
        ({"cross_training": {"forbidden": ["a", "b"]}}, r"forbidden\[1\]: found .* list"),
        ({"cross_training": {"forbidden": [["a"]]}}, "Give pairs"),
        ({"cross_training": {"forbidden": [["a", "z"]]}}, '"z" is not a class'),
        ({"cross_training": {"max_skills": 0}}, "max_skills: found 0"),
        ({"cross_training": {"max_pools": 1}}, "max_pools: found 1. Give at least 2"),
        ({"cross_training": {"time_limit": 30}}, "time_limit: 30 has no unit"),
        ({"designs": {"chain": {"skills": [["a", "b"]]}}}, "name of a generated design"),
        ({"designs": {"x": 3}}, "designs.x: found 3. It should be a table"),
        ({"designs": {"x": {"skills": [["a"]]}}}, 'designs.x: no pool serves "b"'),
        ({"designs": {"x": {"skills": [["a", "b"], []]}}}, r"skills\[2\]: found an empty list"),
        ({"designs": {"x": {"keep": ["team z"]}}}, 'designs.x.keep: "team z" is not a pool'),
        (
            {"designs": {"x": {"pools": {"p": {"skills": ["a", "b"], "hourly_cost": -1}}}}},
            "designs.x.pools.p.hourly_cost: found -1",
        ),
    ],
)
def test_a_mistake_in_a_table_is_named(tables, message):
    with pytest.raises(InputError, match=message):
        fluidstaff.compare(centre_of([[1, 2]], **tables), fluid_only=True)
