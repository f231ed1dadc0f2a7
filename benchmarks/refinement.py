"""The default plan: its cost against a brute-force simulated grid."""

from itertools import product

import numpy as np

import fluidstaff
from benchmarks.common import Row, main
from fluidstaff.model.problem import Problem
from fluidstaff.results.estimate import Estimate
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.staffing.build import build_problem

NEAR_ENOUGH = 0.003
FINALISTS = 6


def two_pool_centre(agents: int) -> fluidstaff.Centre:
    """Return a centre of about so many agents: specialists, and a dearer pool with both skills."""
    rate = agents / 21
    profile = {"standard": [2.4 * rate, 3.2 * rate, 2.4 * rate], "premium": [1.2 * rate] * 2}
    return fluidstaff.load(
        {
            "horizon": {"open": "09:00", "close": "13:00", "period": "4 h"},
            "classes": {
                "standard": {"handle_time": "4 min", "patience": "3 min", "penalty": 8.0},
                "premium": {"handle_time": "5 min", "patience": "2 min", "penalty": 20.0},
            },
            "pools": {
                "specialists": {"skills": ["standard"], "hourly_cost": 20.0},
                "flexible": {"skills": ["standard", "premium"], "hourly_cost": 25.0},
            },
            "demand": {
                "model": "profiles",
                "busyness_cv": 0.1,
                "profiles": [{"calls_per_minute": profile}],
            },
        }
    )


def run_costs(problem: Problem, agents: tuple, days: int, seed: int) -> np.ndarray:
    staffing = problem.hourly_staffing(agents)
    tallies = iter_tallies(problem, staffing, days=days, seed=seed)
    return staffing.personnel_cost + np.array([tally.cost for tally in tallies])


def against_grid(size: int, quick: bool) -> Row:
    """Screen every staffing in a wide box, then race the best few with ours on other calls."""
    centre = two_pool_centre(size)
    ours = tuple(int(count) for count in fluidstaff.plan(centre).staffing.agents[0])
    fluid = fluidstaff.plan(centre, fluid_only=True).staffing.agents[0].astype(int)
    problem, days, reach = build_problem(centre), (20 if quick else 80), (2 if size < 50 else 6)
    box = [
        range(max(min(ends) - reach, 0), max(ends) + reach + 1)
        for ends in zip(ours, fluid, strict=True)
    ]
    screened = {each: run_costs(problem, each, days, 1).mean() for each in product(*box)}
    finalists = sorted(screened, key=screened.get)[:FINALISTS]
    costs = {
        each: run_costs(problem, each, 30 * days, 2) for each in {ours, tuple(fluid), *finalists}
    }
    best = min(finalists, key=lambda each: costs[each].mean())
    above = Estimate.from_samples((costs[ours] - costs[best]) / costs[best].mean())
    fluid_above = costs[tuple(fluid)].mean() / costs[best].mean() - 1
    return Row(
        f"Default plan for two pools, about {size} agents",
        f"{ours}: {costs[ours].mean():,.1f}",
        f"best of {len(screened)} simulated, {best}: {costs[best].mean():,.1f}",
        f"{above.mean:+.2%} ± {above.half_width:.2%}",
        f"≤ {NEAR_ENOUGH:.1%}",
        above.mean <= NEAR_ENOUGH,
        f"the fluid optimum, {tuple(fluid.tolist())}, is {fluid_above:+.1%}",
    )


def run(quick: bool) -> list[Row]:
    sizes = (10,) if quick else (10, 100)
    return [against_grid(size, quick) for size in sizes]


if __name__ == "__main__":
    main(run)
