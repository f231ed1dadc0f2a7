"""Fixed settings for a phone switch."""

import pytest

import fluidstaff
from benchmarks.small_networks import even_networks
from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays, Target
from tests.simulation.centres import single


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("fluidstaff.analysis.routing_advice._TRIALS_TO_A_SIMULATION", 50)


def test_flexible_agents_are_kept_for_the_dear_class():
    """Value iteration gives 4,691, and plain priorities are 37% above it."""
    network = even_networks()[0]
    advice = fluidstaff.advise_routing(network.centre(), network.agents, days=100)
    assert advice.order_in_pool == {"ab": ("b", "a")}
    assert advice.overflow == {"a": ("a", "ab")}
    assert advice.reserves["ab"]["a"] >= 2
    advised = advice.simulation["advised settings"]
    assert advised.total.low < 1.05 * 4691 < 1.3 * 4691 < advice.simulation["priority"].total.high
    assert advice.to_report().headline.startswith("These settings save")
    again = fluidstaff.simulate(network.centre(), network.agents, policies=advice.policy, days=100)
    assert again.best.total == advised.total
    assert advice.to_dict()["settings"]["reserves"] == advice.reserves
    assert advice.to_frame().reserve.tolist() == [0, advice.reserves["ab"]["a"], 0]


def test_one_queue_needs_no_settings():
    advice = fluidstaff.advise_routing(single(1), {"agents": 2}, days=2)
    assert "nothing to set" in advice.to_report().headline


def test_the_settings_are_no_dearer_than_plain_priorities_where_lp_is():
    """Callers of `b` wait for hours, and `lp` keeps more than a pool's agents for them."""
    terms = {"a": (6, 0.1, 1), "b": (15, 240, 5), "c": (15, 30, 5), "d": (3, 240, 1)}
    agents = {"ab": 16, "bc": 13, "cd": 10}
    centre = Centre(
        Horizon("08:00", "18:00", 60),
        [CallClass(name, *own) for name, own in terms.items()],
        [Pool(name, list(name), hourly_cost=1) for name in agents],
        PossibleDays([[[0.63, 1.72, 0.79, 1.14]]]),
    )
    simulation = fluidstaff.advise_routing(centre, agents, days=40).simulation
    assert simulation["advised settings"].cost_above(simulation["priority"]).low < 20


def test_without_penalties_the_headline_counts_targets():
    """Nobody can take `b`, and `a` has forty agents for the work of one."""
    target = Target(answered=0.8, within_seconds=20)
    centre = Centre(
        Horizon("08:00", "10:00"),
        [CallClass(name, 1, 2, target=target) for name in "ab"],
        [Pool(name, list(name), hourly_cost=1) for name in ("a", "ab")],
        PossibleDays([[[1, 1]]]),
    )
    report = fluidstaff.advise_routing(centre, {"a": 40, "ab": 0}, days=40).to_report()
    assert report.headline == (
        "With these settings 1 of 2 targets is met, 1 missed. "
        "Under plain priorities, 1 of 2 targets is met, 1 missed."
    )
