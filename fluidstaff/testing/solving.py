"""Contract checks for recourse solvers and optimizers."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.fluid import FluidLPs, FluidSolution
from fluidstaff.optimizers.components import make_solver
from fluidstaff.registry import make
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.planning import plan
from fluidstaff.support.arrays import Floats
from fluidstaff.testing.centres import sample_centre
from fluidstaff.testing.require import require

_SCENARIOS = 12


def check_recourse_solver(solver: object, *, networks: int = 8, tolerance: float = 1e-6) -> None:
    """Check that a solver's answers are optimal on random networks, solved again and again.

    No other solver is trusted: a feasible allocation and feasible prices of the same value prove
    each other optimal. The networks have zero rates, empty pools and ties.
    """
    component = make("recourse_solvers", solver)
    checked = make_solver(replace(sample_centre(), solver=component))
    rng = np.random.default_rng(0)
    for _ in range(networks):
        lps = _random_lps(rng)
        prepared = checked.prepare(lps)
        for _ in range(3):
            agents = rng.integers(0, 4, (_SCENARIOS, lps.pools)) * rng.choice([1.0, 7.5])
            for fault, excess in _violations(lps, agents, prepared.solve(agents)).items():
                scale = 1 + lps.calls_per_minute.sum(axis=1).max() * lps.loss_cost.max()
                require(np.max(excess) <= tolerance * scale, component.title, fault)


def _random_lps(rng: np.random.Generator) -> FluidLPs:
    classes, pools = (int(size) for size in rng.integers(1, 6, 2))
    has_skill = rng.random((classes, pools)) < 0.5
    has_skill[np.arange(classes), rng.integers(0, pools, classes)] = True
    has_skill[rng.integers(0, classes, pools), np.arange(pools)] = True
    activity_class, activity_pool = np.nonzero(has_skill)
    return FluidLPs(
        activity_class=activity_class,
        activity_pool=activity_pool,
        service_rate=rng.choice([0.2, 0.25, 0.5], (2, len(activity_class))),
        loss_cost=rng.choice([1.0, 4.0, 5.0], (2, classes)),
        interval=np.repeat([0, 1], _SCENARIOS // 2),
        calls_per_minute=rng.choice([0, 0.5, 2, 9.3], (_SCENARIOS, classes)),
        pools=pools,
    )


def _violations(lps: FluidLPs, agents: Floats, found: FluidSolution) -> dict[str, Floats]:
    """Return by how much each optimality condition is broken."""
    rate, loss_cost = lps.service_rate[lps.interval], lps.loss_cost[lps.interval]
    calls = lps.calls_per_minute
    answered = found.allocation * rate @ np.eye(calls.shape[1])[lps.activity_class]
    working = found.allocation @ np.eye(lps.pools)[lps.activity_pool]
    call_value = loss_cost - found.class_prices
    allocation_cost = (loss_cost * (calls - answered)).sum(axis=1)
    prices_cost = (call_value * calls).sum(axis=1) - (found.pool_prices * agents).sum(axis=1)
    gain = call_value[:, lps.activity_class] * rate - found.pool_prices[:, lps.activity_pool]
    return {
        "answers more calls than arrive": answered - calls,
        "uses more agents than a pool has": working - agents,
        "gives a cost that is not its allocation's": abs(found.cost_per_minute - allocation_cost),
        "gives prices at which an activity would still gain": gain,
        "gives prices that do not add up to its cost": abs(found.cost_per_minute - prices_cost),
    }


def check_optimizer(
    optimizer: object, centre: Centre | None = None, *, within: float | None = None
) -> None:
    """Check that an optimizer keeps the limits, repeats itself, and claims only what is true.

    Parameters
    ----------
    centre
        One that the optimizer can handle. By default, `sample_centre`.
    within
        If given, its fluid cost must also be within this share of the best.
    """
    centre = centre or sample_centre()
    title = make("optimizers", optimizer).title
    centre = replace(centre, demand=build_problem(centre).demand, optimizer=optimizer)
    found, again = (plan(centre, fluid_only=True) for _ in range(2))
    best = plan(centre, fluid_only=True, optimizer="extensive", gap=1e-7).fluid.total
    is_same = np.array_equal(found.staffing.agents, again.staffing.agents)
    require(is_same, title, "gives two plans for one seed")
    if found.lower_bound is not None:
        fault = f"gives the lower bound {found.lower_bound:g}, but a plan costs {best:g}"
        require(found.lower_bound <= best * (1 + 1e-6), title, fault)
    if found.status == "optimal":
        within = centre.solve_settings.gap + 1e-6
    if within is not None:
        fault = f"gives a plan that costs {found.fluid.total:g}, where the best costs {best:g}"
        require(found.fluid.total <= best * (1 + within), title, fault)
