"""The fluid examples of Harrison and Zeevi (2005), against closed forms and quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fluidstaff
from fluidstaff import Choice, Pool


@pytest.fixture
def paper(examples):
    return lambda name: fluidstaff.load(examples / "centres" / f"paper-{name}.toml")


def agents(plan):
    return plan.to_frame()["agents"].tolist()


def test_variable_demand_is_the_newsvendor_quantile(paper):
    plan = fluidstaff.plan(paper("single"), fluid_only=True)
    # Only the busy half of days passes 115, uniformly up to 140 over a range of 50.
    lost_calls = 480 * 0.5 * 25**2 / (2 * 50)
    assert agents(plan) == [115]
    assert plan.fluid.abandonment == pytest.approx(2 * lost_calls, rel=1e-4)
    assert plan.fluid.total == pytest.approx(30_600, rel=1e-5)
    assert plan.one_more_agent["agents"].saving == pytest.approx(9.6 * (25**2 - 24**2) / 2, 1e-3)
    assert plan.fluid.sampling_error is None


def test_planning_on_average_demand_is_scored_on_the_real_spread(paper):
    average = fluidstaff.plan(paper("single"), fluid_only=True).average_demand
    # The average day rises from 77.5 to 122.5 in eight half hours, and the top two may be short.
    staffed = average.personnel / 240
    assert 77.5 + 45 * 5.5 / 8 <= staffed <= 77.5 + 45 * 6.5 / 8
    lost_calls = 480 * 0.5 * (140 - staffed) ** 2 / (2 * 50)
    assert average.abandonment == pytest.approx(2 * lost_calls, rel=1e-4)


def test_constant_demand(paper):
    plan = fluidstaff.plan(paper("constant"), fluid_only=True)
    assert (agents(plan), plan.fluid.total) == ([100], 24_000)


@pytest.mark.parametrize(
    ("pools", "best", "total", "printed", "printed_total"),
    [
        (None, [62, 38], 22_534, [54, 52], 23_432),
        ([Pool("all", ["standard", "premium"], 30)], [82], 26_409, [93], 26_738),
        ([Pool("a", ["standard"], 20), Pool("b", ["premium"], 20)], [68, 38], 19_735, None, None),
    ],
)
def test_two_classes(paper, pools, best, total, printed, printed_total):
    centre = paper("two-pool")
    centre = replace(centre, pools=pools or centre.pools)
    plan = fluidstaff.plan(centre, fluid_only=True)
    assert plan.fluid.total == pytest.approx(total, abs=1)
    at_best = fluidstaff.evaluate(centre, dict(zip(centre.pool_names, best, strict=True)))
    assert agents(plan) == best or plan.fluid.total == pytest.approx(at_best.fluid.total, rel=1e-6)
    if printed:
        given = fluidstaff.evaluate(centre, dict(zip(centre.pool_names, printed, strict=True)))
        assert given.fluid.total == pytest.approx(printed_total, abs=1)


def autoregressive_cost(mean_rates, specialists, flexible):
    """Integrate the two-pool LP, solved by hand, over the bivariate normal on a fine grid."""
    z = np.linspace(-6, 6, 601)
    chance = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    first, second = z[:, None], 0.5 * z[:, None] + np.sqrt(0.75) * z
    cost = 0.0
    for standard_mean, premium_mean in mean_rates:
        standard = standard_mean * np.maximum(1 + 0.3849 * first, 0)
        premium = premium_mean * np.maximum(1 + 0.3849 * second, 0)
        spare = specialists + np.maximum(flexible - premium, 0)
        loss = 2 * np.maximum(premium - flexible, 0) + np.maximum(standard - spare, 0)
        cost += chance @ loss @ chance * 480 / len(mean_rates)
    return 160 * specialists + 240 * flexible + cost


@pytest.mark.parametrize(
    ("is_stationary", "by_monte_carlo", "printed", "at_printed"),
    [(False, 23_910, (52, 60), 25_156), (True, 23_129, (53, 58), 24_338)],
)
def test_autoregressive_demand(paper, is_stationary, by_monte_carlo, printed, at_printed):
    centre = paper("autoregressive")
    height = 1 - np.abs((np.arange(18) + 0.5) / 9 - 1)
    means = np.column_stack([45 + 30 * height, 21.25 + 15 * height])
    if is_stationary:
        means = [(60, 28.75)]
        flat = {"calls_per_minute": {"standard": 60, "premium": 28.75}}
        centre = replace(centre, demand=Choice("autoregressive", centre.demand.options | flat))
    plan = fluidstaff.plan(centre, fluid_only=True)
    exact = autoregressive_cost(means, 60, 41)
    assert autoregressive_cost(means, *agents(plan)) == pytest.approx(exact, rel=1e-4)
    assert plan.fluid.total == pytest.approx(exact, abs=2.5 * plan.fluid.sampling_error)
    assert plan.fluid.total == pytest.approx(by_monte_carlo, rel=1e-3)
    given = fluidstaff.evaluate(centre, dict(zip(centre.pool_names, printed, strict=True)))
    assert given.fluid.total == pytest.approx(at_printed, rel=1e-3)


@pytest.mark.parametrize("name", ["bank", "technion", "paper-single", "paper-two-pool"])
def test_the_real_centres_are_planned_to_a_proven_gap(shared, cli, name):
    plan = cli("plan", shared / "centres" / f"{name}.toml", "--fluid-only", "--json").json
    assert (plan["status"], plan["gap"] <= 1e-4) == ("optimal", True)
    assert plan["fluid"]["total"] <= plan["average_demand"]["total"] * (1 + 1e-4)
