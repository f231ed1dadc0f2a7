import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff import kit, testing


def test_a_changed_problem_is_planned_and_simulated_as_changed():
    problem = kit.build_problem(testing.sample_centre())
    seven = np.full(len(problem.decisions), 7.0)
    fixed = replace(problem, decisions=replace(problem.decisions, lower=seven, upper=seven))
    plan = kit.plan_problem(fixed, fluid_only=True)
    assert plan.staffing.personnel_cost == 7 * 4 * (20 + 26)
    quick = replace(problem, handle_minutes=problem.handle_minutes / 100)
    assert kit.simulate_problem(quick, plan.staffing, days=2).best.overall.abandoned.mean == 0
    with pytest.raises(fluidstaff.InputError, match="build_problem"):
        kit.plan_problem(problem.centre)


@pytest.mark.parametrize("refinable", [False, True])
def test_any_optimizer_is_refined_if_it_says_so(refinable):
    class Five:
        abilities = kit.Abilities(refinable=refinable)

        def optimize(self, problem, solver, settings):
            return kit.Solution(np.full(len(problem.decisions), 5))

    plan = fluidstaff.plan(testing.sample_centre(), optimizer=Five())
    assert (plan.staffing.agents != 5).any() == refinable


class Growth(kit.Extension):
    def __init__(self, optimized: float, simulated: float):
        self.optimized, self.simulated = optimized, simulated

    def adjust_problem(self, problem):
        rates = problem.scenarios.calls_per_minute * self.optimized
        return replace(problem, scenarios=replace(problem.scenarios, calls_per_minute=rates))

    def adjust_day(self, problem, day, rng):
        return replace(day, calls_per_minute=day.calls_per_minute * self.simulated)


@pytest.mark.parametrize(("optimized", "simulated"), [(2, 1), (1.02, 1), (1, 1.02)])
def test_an_extension_must_simulate_the_demand_that_it_optimizes(optimized, simulated):
    fluidstaff.register(extensions={"growth": Growth})
    testing.check_extension("growth", {"optimized": optimized, "simulated": optimized})
    with pytest.raises(AssertionError, match=r"optimizes for .* but simulates"):
        testing.check_extension("growth", {"optimized": optimized, "simulated": simulated})


def test_help_asks_the_plugins_without_importing_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "fluidstaff", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "lazy_loader" in imported
    assert "numpy" not in imported
