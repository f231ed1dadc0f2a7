"""Fixed settings for a phone switch."""

import pytest

import fluidstaff
from benchmarks.small_networks import even_networks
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
