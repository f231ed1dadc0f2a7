"""The simulator against answers that are known without it."""

import ciw
import numpy as np
import pytest

import fluidstaff
from fluidstaff import CallClass, Centre, Choice, Distribution, Estimate, Horizon, Pool, Redial
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.staffing.build import build_problem
from tests.simulation.centres import ALL_DAY, assert_agrees, run, single


def erlang_a_states(rate, handle, patience, agents, states=400):
    present = np.arange(1, states)
    leaving = np.minimum(present, agents) / handle + np.maximum(present - agents, 0) / patience
    weights = np.concatenate([[1], np.cumprod(rate / leaving)])
    return weights / weights.sum()


@pytest.mark.parametrize(("agents", "cost"), [(100, 3145.2), (105, 1436.3)])
def test_constant_demand_matches_the_forward_equations(examples, agents, cost):
    centre = fluidstaff.load(examples / "centres" / "paper-constant.toml")
    assert_agrees(run(centre, [agents], days=100).abandonment, cost)


@pytest.mark.parametrize(
    ("file", "agents", "cost", "half_width"),
    [
        ("paper-single.toml", [115], 3411.0, 0),
        ("paper-single.toml", [116], 3172.7, 0),
        ("paper-two-pool.toml", [0, 82], 6918, 14),
        ("paper-two-pool.toml", [0, 94], 4363, 14),
        ("paper-two-pool.toml", [62, 38], 3792, 14),
        ("paper-two-pool.toml", [54, 52], 2469, 14),
    ],
)
def test_the_papers_variable_demand(examples, file, agents, cost, half_width):
    problem = build_problem(fluidstaff.load(examples / "centres" / file))
    tallies = iter_tallies(problem, problem.hourly_staffing(agents), days=50, stratified=True)
    quiet_and_busy = np.reshape([tally.cost for tally in tallies], (2, -1))
    assert_agrees(Estimate.from_samples(quiet_and_busy.mean(axis=0)), cost, half_width)


def test_a_centre_that_never_closes_is_in_the_steady_state_of_erlang_a():
    rate, agents, patience = 48, 50, 2
    states = erlang_a_states(rate, 1, patience, agents)
    queue = states @ np.maximum(np.arange(len(states)) - agents, 0)
    lost = queue / patience / rate
    assert (lost, states[agents:].sum()) == pytest.approx((0.03091, 0.4678), abs=5e-5)
    centre = single(rate, horizon=ALL_DAY, target=fluidstaff.Target(0.5, within_seconds=0))
    result = run(centre, [agents], days=30)
    assert_agrees(result.overall.abandonment_rate, lost)
    assert_agrees(result.overall.service_level, states[:agents].sum())
    assert_agrees(result.pools["agents"].occupancy, rate * (1 - lost) / agents)


@pytest.mark.parametrize(
    ("definition", "level"), [("offered", 0.862), ("excluding-short", 0.909), ("answered", 0.931)]
)
def test_each_definition_of_service_level(definition, level):
    result = run(
        single(4, 3, 1, horizon=ALL_DAY, service_level_definition=definition), [14], days=100
    )
    assert_agrees(result.overall.service_level, level, half_width=0.0005)
    assert_agrees(result.overall.abandonment_rate, 0.0743)


def test_patient_callers_meet_erlang_c():
    rate, handle, agents = 100 / 30, 3, 14
    overall = run(single(rate, handle, 1e5, horizon=ALL_DAY), [agents], days=100).overall
    waits = erlang_a_states(rate, handle, np.inf, agents)[agents:].sum()
    drain_per_second = (agents / handle - rate) / 60
    assert_agrees(overall.service_level, 0.88835)
    assert_agrees(overall.answer_seconds, waits / drain_per_second)
    assert overall.wait_seconds[80].mean == 0
    for rank in (95, 99):
        seconds = np.log(waits / (1 - rank / 100)) / drain_per_second
        assert_agrees(overall.wait_seconds[rank], seconds)


def test_the_published_contactcenters_example():
    """Buist and L'Ecuyer's SimpleMSK."""
    rates = {"t0": [4.2, 5.3, 3.2], "t1": [5.1, 4.3, 4.8], "t2": [6.3, 5.2, 4.8]}
    demand = {
        "shape": "steps",
        "busyness_cv": 28.7**-0.5,
        "profiles": [{"calls_per_minute": rates}],
    }
    centre = Centre(
        Horizon("08:00", "14:00", interval_minutes=120),
        [CallClass(name, [2, 1 / 0.6, 2.5], [1 / 0.3, 2.5, 5], penalty=1) for name in rates],
        [Pool("first", ["t0", "t1"], 1), Pool("second", ["t1", "t2"], 1)],
        Choice("profiles", demand),
        service_level_definition="excluding-short",
    )
    overall = run(centre, [[12, 15], [18, 20], [9, 11]], policy="fifo", days=1000).overall
    assert_agrees(overall.answered, 4297, 27)
    assert_agrees(overall.abandoned, 910, 34)
    assert_agrees(overall.service_level, 0.501, 0.008)


def test_lognormal_handle_times_agree_with_ciw():
    """Patience is long and calls vary much, so exponential calls would give another answer."""
    rate, agents, patience, cv, minutes = 1.6, 2, 10.0, 2.0, 1440
    spread = np.sqrt(np.log1p(cv**2))
    queue = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate)],
        service_distributions=[ciw.dists.Lognormal(-(spread**2) / 2, spread)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / patience)],
        number_of_servers=[agents],
    )
    shares = []
    for seed in range(14):
        ciw.seed(seed)
        simulation = ciw.Simulation(queue)
        simulation.simulate_until_max_time(minutes + 200)
        records = [r for r in simulation.get_all_records() if 0 < r.arrival_date - 100 < minutes]
        shares.append(np.mean([record.record_type == "renege" for record in records]))
    theirs = Estimate.from_samples(shares)

    def lost(shape):
        centre = single(rate, 1, patience, horizon=ALL_DAY, handle_distribution=shape)
        return run(centre, [agents], days=200).overall.abandonment_rate

    assert_agrees(lost(Distribution("lognormal", cv)), theirs.mean, theirs.half_width)
    assert lost(Distribution()).high < theirs.mean - 2 * theirs.half_width


@pytest.mark.parametrize(
    ("shape", "cv"),
    [
        (Distribution(), 1),
        (Distribution("fixed"), 0),
        (Distribution("gamma", 0.5), 0.5),
        (Distribution("lognormal", 0.8), 0.8),
        (Distribution("empirical", sample_minutes=[10, 30]), 0.5),
    ],
)
def test_each_shape_has_its_mean_and_spread(shape, cv):
    centre = single(100, 3, 2, handle_distribution=shape, patience_distribution=shape)
    for agents, column, mean in ((1000, "handle_seconds", 180), (0, "wait_seconds", 120)):
        seconds = run(centre, [agents], days=1, log_calls=True).calls[column].to_numpy()
        for power, moment in ((1, mean), (2, mean**2 * (1 + cv**2))):
            assert_agrees(Estimate.from_samples(seconds**power), moment, half_width=1e-6)


def test_one_agent_with_fixed_calls_waits_as_pollaczek_and_khinchine_say():
    centre = single(0.5, 1, 1e5, horizon=ALL_DAY, handle_distribution=Distribution("fixed"))
    assert_agrees(run(centre, [1], days=100).overall.answer_seconds, 60 * 0.5 / (2 * (1 - 0.5)))


def test_callers_who_are_never_answered_redial_a_geometric_number_of_times():
    centre = single(2, horizon=ALL_DAY, redial=Redial(share=0.6, after_minutes=30))
    assert_agrees(run(centre, [0], days=100).overall.offered, 2 * 1440 / (1 - 0.6))


def test_redials_match_the_markov_chain_of_a_retrial_queue():
    rate, agents, patience, share, after, size = 2.0, 2, 0.5, 0.5, 2.0, 20
    generator = np.zeros((size,) * 4)
    for here, away in np.ndindex(size - 1, size - 1):
        leaving = max(here - agents, 0) / patience
        generator[here, away, here + 1, away] += rate
        generator[here, away, here + 1, away - 1] += away / after
        generator[here, away, here - 1, away] += min(here, agents) + (1 - share) * leaving
        generator[here, away, here - 1, away + 1] += share * leaving
    generator = generator[:-1, :-1, :-1, :-1].reshape((size - 1) ** 2, -1)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    here = np.linalg.solve(generator.T, np.eye(len(generator))[0]).reshape(size - 1, -1).sum(axis=1)
    lost_per_minute = here @ np.maximum(np.arange(size - 1) - agents, 0) / patience
    centre = single(rate, 1, patience, horizon=ALL_DAY, redial=Redial(share, after))
    assert_agrees(run(centre, [agents], days=100).overall.abandoned, 1440 * lost_per_minute)


def test_intervals_cover_the_truth_as_often_as_they_claim():
    states = erlang_a_states(1, 2, 1, agents=2)
    lost = states @ np.maximum(np.arange(len(states)) - 2, 0)
    hours = run(single(1, 2, 1, horizon=Horizon("00:00", "24:00", 10)), [2], days=200).intervals
    rates = hours.overall.abandonment_rate
    covered = np.abs(rates.mean - lost) <= rates.half_width
    assert abs(covered.mean() - 0.95) < 2.7 * np.sqrt(0.95 * 0.05 / len(covered))
