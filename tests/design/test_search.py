from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import optimize, sparse

import fluidstaff
from fluidstaff.model.centre import Pool
from tests.design.centres import centre_of, random_centre


def every_skill_set(centre, premium, slowdown, *, most_extra_skills=np.inf):
    """A close lower bound on the cost over all sets of skills, from one big model in HiGHS."""
    rates = centre.demand.calls_per_minute[:, 0]
    days, classes = rates.shape
    sets = [s for size in range(classes) for s in combinations(range(classes), size + 1)]
    extra = np.array([len(skills) - 1 for skills in sets])
    pool, served = np.transpose([(k, c) for k, skills in enumerate(sets) for c in skills])
    minutes, penalty = np.transpose([(c.handle_minutes, c.penalty) for c in centre.classes])
    speed = 1 / (minutes[served] * (1 + slowdown * extra[pool]))
    each_day = sparse.eye_array(days)
    rows = sparse.block_array(
        [
            [None, sparse.kron(each_day, np.eye(classes)[served].T * speed)],
            [
                np.tile(-np.eye(len(sets)), (days, 1)),
                sparse.kron(each_day, np.eye(len(sets))[pool].T),
            ],
            [extra[None, :], None],
        ]
    )
    most = [*rates.ravel(), *[0] * (days * len(sets)), most_extra_skills]
    cost = [*160 * (1 + premium * extra), *np.tile(-480 / days * penalty[served] * speed, days)]
    is_whole = (np.arange(len(cost)) < len(sets)) * centre.solve_settings.whole_agents
    result = optimize.milp(
        cost,
        constraints=optimize.LinearConstraint(rows, ub=most),
        integrality=is_whole,
        options={"mip_rel_gap": 1e-4},
    )
    return (result.mip_dual_bound or result.fun) + 480 * rates.mean(axis=0) @ penalty


@pytest.mark.parametrize(
    ("classes", "scale", "premium", "slowdown", "whole_agents"),
    [
        (2, 10, 0.05, 0.03, True),
        (3, 1, 0.1, 0.0, True),
        (4, 0.7, 0.03, 0.02, True),
        (4, 10, 0.05, 0.03, False),
        (5, 10, 0.01, 0.0, False),
    ],
)
def test_the_search_is_within_a_thousandth_of_trying_every_skill_set(
    classes, scale, premium, slowdown, whole_agents
):
    rules = {"premium": premium, "slowdown": slowdown}
    centre = random_centre(
        classes, classes, days=12, scale=scale, whole_agents=whole_agents, **rules
    )
    found = fluidstaff.search_designs(centre)
    optimum = every_skill_set(centre, **rules)
    assert optimum * (1 - 1e-4) <= found.best.cost <= optimum * 1.001
    staff = dict(zip(found.best.centre.pool_names, found.best.staffing.agents[0], strict=True))
    assert fluidstaff.evaluate(found.best.centre, staff).fluid.total == pytest.approx(
        found.best.cost
    )


def test_the_curve_and_the_least_training_agree_with_a_cap_on_extra_skills():
    rules = {"premium": 0.05, "slowdown": 0.02}
    centre = random_centre(1, 3, whole_agents=False, **rules)

    def least_cost(extra_skills):
        return every_skill_set(centre, **rules, most_extra_skills=extra_skills)

    found = fluidstaff.search_designs(centre, target_cost=least_cost(8))
    assert found.finished
    assert found.least.cost <= found.target_cost
    assert found.least.extra_skills == pytest.approx(8, rel=0.05)
    assert len(found.curve) > 4
    assert found.curve[0].extra_skills == 0
    for less, more in pairwise(found.curve):
        assert less.extra_skills < more.extra_skills
        assert less.cost > more.cost == pytest.approx(least_cost(more.extra_skills), rel=3e-3)


SEESAW = [[10, 2, 5], [2, 10, 5]]


def test_the_one_useful_move_is_found():
    """Eight agents who know both a and b replace sixteen specialists, for 10% more pay."""
    found = fluidstaff.search_designs(centre_of(SEESAW, cross_training={"premium": 0.1}))
    [move] = found.moves
    assert {move.pool[-1], move.skill} == {"a", "b"}
    assert (move.agents, move.hourly_cost) == (8, 22)
    assert move.saving == pytest.approx(16 * 160 - 8 * 176)
    assert move.cost == pytest.approx(found.best.cost)


@pytest.mark.parametrize(("saving", "extra_skills"), [(0, 0), (3 * 144, 3), (3 * 144 + 1, 4)])
def test_the_least_training_is_exact_in_whole_agents(saving, extra_skills):
    centre = centre_of(SEESAW, cross_training={"premium": 0.1})
    found = fluidstaff.search_designs(centre, target_cost=25 * 160 - saving)
    assert found.least.extra_skills == extra_skills


def test_a_cost_out_of_reach_has_no_least_training():
    assert fluidstaff.search_designs(centre_of(SEESAW), target_cost=100).least is None


def test_trained_agents_count_against_the_limit_of_their_pool():
    pools = [Pool(name, [name], 20.0, max_agents=5) for name in "abc"]
    found = fluidstaff.search_designs(centre_of([[30, 2, 2], [30, 2, 2]], pools))
    assert [(move.skill, move.agents) for move in found.moves] == [("a", 3), ("a", 3)]


def test_the_search_keeps_the_rules():
    rules = {"premium": 0.0, "max_skills": 2, "max_pools": 6, "forbidden": [["a", "b"]]}
    found = fluidstaff.search_designs(random_centre(2, 5, whole_agents=False, **rules))
    assert found.best.extra_skills > 0
    for point in found.curve:
        assert len(point.centre.pools) <= 6
        assert all(len(p.skills) <= 2 and p.skills != ("a", "b") for p in point.centre.pools)


def test_twenty_classes_cut_short_still_match_the_generated_designs():
    centre = random_centre(3, 20, premium=0.02, max_skills=3)
    centre = replace(centre, solve_settings=replace(centre.solve_settings, gap=2e-3))
    titles = set()
    with fluidstaff.Job(lambda job: titles.update(task.title for task in job.tasks)):
        comparison = fluidstaff.compare(centre, fluid_only=True, time_limit_seconds=2)
    assert "Searching for the best design" in titles
    assert not comparison["flexible"].obeys_rules
    rivals = [comparison[name].cost for name in ("dedicated", "chain")]
    assert comparison["searched"].cost <= min(rivals) * (1 + 1e-9)
    assert comparison["searched"].plan.centre.solve_settings.time_limit_seconds == 2


def test_with_no_time_at_all_the_search_says_so():
    found = fluidstaff.search_designs(random_centre(4, 4), time_limit_seconds=0)
    assert not found.finished
    assert found.moves == ()
