"""Comparisons with refinement and simulation, targets and the bundled plugins."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fluidstaff
from fluidstaff.model.calls import CallClass, Target
from tests.design.centres import centre_of

QUICK = {"budget": 0, "check_days": 40}


def test_sharing_agents_pays_in_a_queue_even_when_demand_is_known():
    """The fluid model sees nothing to gain here; two pooled Erlang A queues do."""
    centre = centre_of([[3, 3]], minutes=2.0, penalty=5.0, refinement=QUICK)
    comparison = fluidstaff.compare(centre, search=True)
    assert comparison.search.best.extra_skills == 0 < comparison["searched"].extra_skills
    dedicated, flexible = comparison["dedicated"], comparison["flexible"]

    def best_cost(calls_per_minute, wage):
        # Patience equals the handle time, so the callers present are Poisson.
        present = np.arange(60)
        chance = stats.poisson.pmf(present, 2 * calls_per_minute)
        return min(
            8 * wage * agents + 480 * 5 * (chance @ np.maximum(present - agents, 0)) / 2
            for agents in range(1, 30)
        )

    saving = flexible.simulated_saving
    assert saving.mean == pytest.approx(
        2 * best_cost(3, 20) - best_cost(6, 21), abs=2 * saving.half_width
    )
    assert flexible.simulated.overall.offered == dedicated.simulated.overall.offered
    differences = dedicated.simulated.run_costs - flexible.simulated.run_costs
    assert saving.half_width == pytest.approx(2.023 * differences.std(ddof=1) / 40**0.5, rel=1e-3)

    # The saving is spent when the premium has added as much to the wages.
    premiums = np.linspace(0, 0.4, 81)
    exact = premiums[[best_cost(6, 20 * (1 + p)) < 2 * best_cost(3, 20) for p in premiums]].max()
    error = 2 * saving.half_width / (160 * flexible.peak_agents)
    assert flexible.break_even_premium == pytest.approx(exact, abs=error + 0.005)


def test_every_design_is_held_to_the_targets():
    target = Target(answered=0.8, within_seconds=20)
    classes = [CallClass(name, 2.0, 2.0, target=target) for name in "ab"]
    centre = centre_of([[5, 1], [1, 5]], refinement={"budget": 1_000_000, "check_days": 30})
    comparison = fluidstaff.compare(replace(centre, classes=classes), search=True)
    for design in comparison:
        assert design.meets_targets
        assert all(s.service_level.high >= 0.8 for s in design.simulated.classes.values())
    assert comparison["flexible"].peak_agents < comparison["dedicated"].peak_agents
    assert comparison["searched"].extra_skills > 0
    assert "stands in for the service targets" in comparison.search.notes[-1]


def test_generated_pools_get_the_shifts_absence_and_holding_costs_of_the_file():
    centre = fluidstaff.load(
        {
            "horizon": {"open": "08:00", "close": "16:00", "interval": "4 h"},
            "classes": {
                n: {"handle_time": "1 min", "patience": "2 min", "penalty": 0} for n in "ab"
            },
            "pools": {f"team {n}": {"skills": [n], "hourly_cost": 20} for n in "ab"},
            "demand": {
                "model": "profiles",
                "shape": "steps",
                "profiles": [{"calls_per_minute": {"a": [8, 2], "b": [2, 8]}}],
            },
            "holding": {"cost_per_minute": {"a": 3, "b": 3}},
            "capacity": {f"team {n}": {"availability": [0.5]} for n in "ab"},
            "shifts": {"day": {"start": "08:00", "length": "8 h", "pools": ["team a", "team b"]}},
            "cross_training": {"premium": 0.1},
            "refinement": {"budget": 0, "check_days": 4},
        }
    )
    comparison = fluidstaff.compare(centre, fluid_only=True, search=True)
    # Half are absent, and a shift must cover its pool's busier half of the day.
    assert {design.name: design.cost for design in comparison} == pytest.approx(
        {
            "current": 32 * 160,
            "dedicated": 32 * 160,
            "chain": 20 * 176,
            "flexible": 20 * 176,
            "searched": 8 * 160 + 12 * 176,
        }
    )
    assert comparison["flexible"].break_even_premium == pytest.approx(0.6)
    assert comparison.to_dict()["designs"][1]["shifts"][0]["agents"] == 16
    simulated = fluidstaff.compare(centre)
    assert simulated["flexible"].simulated.holding.mean > 0
    assert simulated["flexible"].simulated_saving.low > 0
