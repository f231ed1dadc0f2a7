from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pickle import dumps, loads

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.model.calls import Target
from fluidstaff.model.centre import Choice, Pool
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.errors import InputError
from tests.design.centres import centre_of, random_centre

SEESAW = [[10, 2], [2, 10]]


@pytest.fixture(scope="module")
def paper(examples):
    return fluidstaff.load(examples / "centres" / "paper-two-pool.toml")


def test_dedicated_pools_win_in_section_5_1(paper):
    comparison = fluidstaff.compare(paper, fluid_only=True)
    costs = {design.name: design.fluid.total for design in comparison}
    expected = {"current": 22_534, "dedicated": 19_735, "chain": 26_409, "flexible": 26_409}
    assert costs == pytest.approx(expected, abs=1)
    assert comparison.best.plan.staffing.agents[0].tolist() == [68, 38]
    assert "dedicated pools win, at 19,735 against 22,534" in comparison.summary[0]
    assert comparison["current"].benefit_share is None


@pytest.mark.parametrize("name", ["current", "flexible"])
def test_the_saving_changes_sign_at_the_break_even_premium(paper, name):
    premium = fluidstaff.compare(paper, fluid_only=True)[name].break_even_premium

    def saving_at(premium):
        pools = [paper.pools[0], replace(paper.pools[1], hourly_cost=20 * (1 + premium))]
        return fluidstaff.compare(replace(paper, pools=pools), fluid_only=True)[name].saving

    assert saving_at(premium - 0.001) > 0 > saving_at(premium + 0.001)


def test_figures_that_can_be_worked_out_on_paper():
    """Twelve agents with both skills do the work of twenty specialists."""
    half = {"skills": [["a"], ["b"]], "pools": {"few": {"skills": ["a", "b"], "max_agents": 2}}}
    centre = centre_of(SEESAW, cross_training={"premium": 0.1}, designs={"half": half})
    comparison = fluidstaff.compare(centre, fluid_only=True)
    flexible = comparison["flexible"]
    assert (flexible.peak_agents, flexible.agent_hours, flexible.extra_skills) == (12, 96, 12)
    assert flexible.saving == pytest.approx(20 * 160 - 12 * 176)
    assert flexible.break_even_premium == pytest.approx(20 / 12 - 1, abs=1e-3)
    assert comparison["half"].benefit_share == pytest.approx(2 * 144 / flexible.saving)
    assert comparison["half"].break_even_premium == pytest.approx(1, abs=1e-3)
    assert comparison["dedicated"].break_even_premium is None
    assert comparison.summary[0].startswith("Cross-training pays")


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(1, 5), st.booleans(), st.data())
def test_a_free_skill_never_raises_the_fluid_cost(seed, classes, whole_agents, data):
    centre = random_centre(seed, classes, days=12, whole_agents=whole_agents, premium=0, slowdown=0)
    names = st.sampled_from(centre.class_names)
    sets = [{name} | data.draw(st.sets(names, max_size=2)) for name in centre.class_names]
    before = [sorted(skills) for skills in sets]
    after = [sorted(sets[0] | {data.draw(names)}), *before[1:]]
    designs = {"before": {"skills": before}, "after": {"skills": after}}
    centre = replace(centre, tables={**centre.tables, "designs": designs})
    cost = {d.name: d.fluid.total for d in fluidstaff.compare(centre, fluid_only=True)}
    for wider, narrower in [("flexible", "chain"), ("chain", "dedicated"), ("after", "before")]:
        assert cost[wider] <= cost[narrower] * (1 + centre.solve_settings.gap)


def test_one_long_chain_gets_most_of_the_benefit_and_beats_three_pairs():
    rates = np.random.default_rng(0).gamma(16, 30 / 16, (400, 6))
    pairs = {"skills": [["a", "b"], ["c", "d"], ["e", "f"]]}
    centre = centre_of(rates, cross_training={"premium": 0}, designs={"pairs": pairs})
    comparison = fluidstaff.compare(centre, fluid_only=True)
    chain, pairs = comparison["chain"], comparison["pairs"]
    assert chain.extra_skills == chain.peak_agents
    assert pairs.extra_skills == pairs.peak_agents
    assert chain.benefit_share > 0.95
    # Pooling n independent classes cuts the spare capacity needed by about 1 − 1/√n.
    assert pairs.benefit_share == pytest.approx((1 - 2**-0.5) / (1 - 6**-0.5), abs=0.06)
    assert chain.structure.chains == (tuple("abcdef"),)
    assert len(pairs.structure.components) == 3


def test_a_design_that_breaks_the_rules_is_never_the_best():
    centre = centre_of(SEESAW, cross_training={"max_skills": 1})
    comparison = fluidstaff.compare(centre, fluid_only=True)
    assert comparison["flexible"].saving > 0
    assert comparison.best.extra_skills == 0


def test_other_centres_are_staffed_on_the_first_ones_demand():
    first = centre_of(SEESAW)
    other = centre_of([[50, 50]], [Pool("all", ["b", "a"], 25.0)])
    other = replace(other, name="merged", classes=other.classes[::-1])
    comparison = fluidstaff.compare(first, other, fluid_only=True)
    assert comparison["merged"].cost == pytest.approx(12 * 200)
    assert any("first centre's demand" in warning for warning in comparison.warnings)


def test_a_centre_that_differs_only_in_its_classes_gets_its_own_plan():
    first = centre_of(SEESAW)
    slower = replace(first, classes=[replace(c, handle_minutes=2.0) for c in first.classes])
    comparison = fluidstaff.compare(first, replace(slower, name="slower"), fluid_only=True)
    assert comparison["slower"].cost == pytest.approx(2 * comparison["current"].cost)
    assert any("not due to its pools alone" in warning for warning in comparison.warnings)


def test_centres_with_other_calls_are_refused():
    first = centre_of(SEESAW)
    with pytest.raises(InputError, match="give those of the first centre: a, b"):
        fluidstaff.compare(first, centre_of([[1, 1, 1]]))
    with pytest.raises(InputError, match=r"horizon\.close differs"):
        fluidstaff.compare(first, replace(first, horizon=Horizon("08:00", "24:00", 480)))


def test_a_policy_tied_to_the_current_pools_gives_way_for_all_designs():
    centre = replace(centre_of(SEESAW), routing=Choice("mine", {"reserve": {"team a": 2}}))
    comparison = fluidstaff.compare(centre, fluid_only=True)
    assert {design.plan.centre.routing.name for design in comparison} == {"lp"}
    assert '"mine" name pools' in comparison.warnings[0]


class Pickling(ThreadPoolExecutor):
    """Sends tasks and results through pickle, as an executor in other processes would."""

    def submit(self, function, task):
        function, task = loads(dumps((function, task)))
        return super().submit(lambda: loads(dumps(function(task))))


def test_an_executor_gives_the_same_answer(paper):
    with Pickling(2) as executor:
        remote = fluidstaff.compare(paper, fluid_only=True, workers=executor)
    assert remote.to_frame().equals(fluidstaff.compare(paper, fluid_only=True).to_frame())


def test_unchecked_targets_do_not_make_lost_calls_free():
    pools = [Pool("few", ["a"], 20.0, max_agents=1), Pool("team b", ["b"], 20.0)]
    centre = centre_of([[10, 10]], pools)
    classes = [replace(c, penalty=None, target=Target(max_abandoned=0.05)) for c in centre.classes]
    comparison = fluidstaff.compare(replace(centre, classes=classes), fluid_only=True)
    stand_in = 5 * 20 / 60
    assert comparison["current"].cost == pytest.approx(11 * 160 + 9 * 480 * stand_in)
    assert comparison["current"].saving == pytest.approx(20 * 160 - comparison["current"].cost)
    assert comparison.best.name == "dedicated"
    (warning,) = comparison.warnings
    assert "stand-in penalty for each lost call: a 1.67, b 1.67" in warning


@pytest.mark.parametrize(("pay", "warns"), [({"hourly_cost": 25}, True), ({"premium": 0.2}, False)])
def test_a_shift_that_pays_every_pool_alike_is_warned_of(pay, warns):
    centre = centre_of(SEESAW, shifts={"day": {"start": "08:00", "length": "8 h", **pay}})
    warnings = fluidstaff.compare(centre, fluid_only=True).warnings
    assert any("Extra skills are free" in warning for warning in warnings) == warns


def test_a_written_design_that_breaks_the_rules_is_warned_of():
    designs = {"mixed": {"skills": [["a", "b"]]}, "apart": {"skills": [["a"], ["b"]]}}
    centre = centre_of(SEESAW, designs=designs, cross_training={"forbidden": [["a", "b"]]})
    warnings = fluidstaff.compare(centre, fluid_only=True).warnings
    (warning,) = (warning for warning in warnings if "breaks" in warning)
    assert warning.startswith('In the design "mixed", the pool "a+b" breaks')


def test_the_break_even_of_unrefined_plans_keeps_their_staffing():
    centre = centre_of(SEESAW, refinement={"check_days": 10})
    flexible = fluidstaff.compare(replace(centre, optimizer=Choice("erlang-c")))["flexible"]
    wages_without_premium = flexible.peak_agents * 160
    expected = 0.05 + flexible.saving / wages_without_premium
    assert flexible.break_even_premium == pytest.approx(expected)
