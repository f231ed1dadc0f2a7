import numpy as np
import pytest

import fluidstaff
from fluidstaff.kit import build_problem
from tests.plugins.centres import PENALTY, fluid_plan, hours, one_class, paper, paper_shortfall


def test_waiting_raises_the_penalty_by_cost_times_patience(examples):
    plan = fluid_plan(paper(examples, holding={"cost_per_minute": {"calls": 1.0}}))
    costs = {n: 240 * n + 480 * (2 + 1 * 2) * paper_shortfall(n) for n in range(100, 140)}
    # The best real number of agents is 127.5, so its two neighbours cost the same.
    assert plan.staffing.agents[0, 0] in (127, 128)
    assert plan.fluid.total == pytest.approx(min(costs.values()), rel=1e-4)
    assert plan.fluid.total == pytest.approx(32_102.4, rel=1e-4)
    assert plan.fluid.holding == pytest.approx(plan.fluid.abandonment)


def test_a_cost_of_zero_gives_the_plain_plan(examples):
    free = fluid_plan(paper(examples, holding={"cost_per_minute": 0}))
    assert free.fluid.total == fluid_plan(paper(examples)).fluid.total
    assert free.fluid.holding == 0


def test_a_class_left_out_waits_for_free(examples):
    centre = paper(examples, "paper-two-pool")
    second = centre.class_names[1]
    centre = paper(examples, "paper-two-pool", holding={"cost_per_minute": {second: 0.25}})
    assert build_problem(centre).waiting_cost_per_minute.tolist() == [0, 0.25]


def test_the_simulator_charges_the_real_wait_where_the_fluid_model_sees_none():
    centre = one_class([[10]], hours("00:00", "24:00"), holding={"cost_per_minute": 3.0})
    # The birth-death chain of 10 agents: calls take 6 minutes, and callers wait 2.
    present = np.arange(1, 200)
    leaving = np.minimum(present, 10) / 6 + np.maximum(present - 10, 0) / 2
    chance = np.append(1, np.cumprod(10 / 6 / leaving))
    queue = chance[1:] @ np.maximum(present - 10, 0) / chance.sum()
    result = fluidstaff.simulate(centre, {"agents": 10}, policies="fifo", days=200).results[0]
    assert fluidstaff.evaluate(centre, {"agents": 10}).fluid.holding == pytest.approx(0, abs=1e-9)
    for found, rate in ((result.holding, 3 * queue), (result.abandonment, PENALTY * queue / 2)):
        assert found.mean == pytest.approx(1440 * rate, abs=2 * found.half_width)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"cost_per_minute": {"cals": 1}}, 'Did you mean "calls"'),
        ({"cost_per_minute": {"calls": -1}}, r"holding.cost_per_minute.calls: found -1"),
        ({"cost_per_minute": -1}, "greater than or equal to 0"),
        ({"cost_per_minute": float("nan")}, "found nan"),
        ({"cost_per_minte": 1}, 'Did you mean "cost_per_minute"'),
        ({}, '"cost_per_minute" is missing'),
    ],
)
def test_bad_tables_are_explained(table, words):
    with pytest.raises(fluidstaff.InputError, match=words):
        build_problem(one_class([[1]], hours(), holding=table))
