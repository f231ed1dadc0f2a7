"""Calling optimizers and recourse solvers, whoever wrote them, and checking what they return."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fluidstaff.model.centre import Centre, Choice, SolveSettings
from fluidstaff.model.fluid import FluidLPs, FluidSolution
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import PreparedLPs, RecourseSolver
from fluidstaff.model.solution import Solution
from fluidstaff.plugin_code import blame
from fluidstaff.recourse.fluid_cost import fluid_cost
from fluidstaff.registry import CORE, Component, make
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import LARGEST_NUMBER
from fluidstaff.support.errors import PluginError, located


def chosen(given: object, centres_own: object) -> object:
    """Return a component given by the caller, keeping the centre's options if it is the same."""
    is_same = isinstance(centres_own, Choice) and given == centres_own.name
    return centres_own if given is None or is_same else given


def make_solver(centre: Centre) -> RecourseSolver:
    """Return the centre's recourse solver; another author's is checked at every call."""
    with located(centre.path):
        component = make("recourse_solvers", centre.solver)
    solver: RecourseSolver = component.instance
    return solver if _is_built_in(solver) else _CheckedSolver(component)


def _is_built_in(instance: object) -> bool:
    return type(instance).__module__.startswith(f"{CORE}.")


@dataclass(frozen=True)
class _CheckedSolver:
    component: Component

    def prepare(self, lps: FluidLPs) -> PreparedLPs:
        with blame(self.component.title):
            return _CheckedLPs(self.component.title, lps, self.component.instance.prepare(lps))


@dataclass(frozen=True)
class _CheckedLPs:
    title: str
    lps: FluidLPs
    prepared: Any

    def solve(self, agents: Floats) -> FluidSolution:
        with blame(self.title):
            solution = self.prepared.solve(agents)
        if not isinstance(solution, FluidSolution):
            raise PluginError(f"{self.title} returned {solution!r:.60}. Return a FluidSolution.")
        scenarios, classes = self.lps.calls_per_minute.shape
        for name, shape in {
            "cost_per_minute": (scenarios,),
            "allocation": (scenarios, len(self.lps.activity_class)),
            "pool_prices": (scenarios, self.lps.pools),
            "class_prices": (scenarios, classes),
        }.items():
            values = getattr(solution, name)
            is_array = isinstance(values, np.ndarray) and values.shape == shape
            if not is_array or not (np.isfinite(values) & (values > -1e-5)).all():
                raise PluginError(
                    f"{self.title} returned a wrong {name}, of the shape {np.shape(values)}. "
                    f"Return an array of the shape {shape}, finite and not negative."
                )
        return solution


def optimize(
    problem: Problem, optimizer: object, solver: RecourseSolver, settings: SolveSettings
) -> Solution:
    """Run an optimizer, given by name, choice or instance, and check its answer."""
    with located(problem.centre.path):
        component = make("optimizers", optimizer)
        with blame(component.title):
            solution: Solution = component.instance.optimize(problem, solver, settings)
    if fault := _fault(solution, problem, settings):
        raise PluginError(f"{component.title} returned {fault}")
    if not _is_built_in(component.instance):
        _check_bound(component.title, solution, problem, solver)
    counts = np.rint(solution.counts) if settings.whole_agents else solution.counts
    return replace(solution, counts=counts + 0.0)  # Adding zero turns -0.0 into 0.0.


def _check_bound(title: str, solution: Solution, problem: Problem, solver: RecourseSolver) -> None:
    """Refuse a bound that the solution itself beats, which would be shown as a proof."""
    if solution.lower_bound is None:
        return
    fluid = fluid_cost(problem, problem.staffing(solution.counts), solver.prepare(problem.lps))
    cost = fluid.total + float((fluid.lost_calls * problem.target_penalty).sum())
    if not solution.lower_bound <= cost + 1e-5 * (1 + abs(cost)):
        raise PluginError(
            f"{title} returned the lower bound {solution.lower_bound:g}, but its own counts cost "
            f"{cost:g}. Return a bound that no counts beat, or None."
        )


def _fault(solution: object, problem: Problem, settings: SolveSettings) -> str | None:
    decisions = problem.decisions
    if not isinstance(solution, Solution):
        return f"{solution!r:.60}. Return a Solution."
    counts = solution.counts
    if counts.shape != (len(decisions),):
        return f"counts of the shape {counts.shape}. Return {len(decisions)} finite numbers."
    if len(wild := counts[~(np.abs(counts) <= LARGEST_NUMBER)]):
        return f"a count of {wild[0]:g}. Return {len(decisions)} finite numbers of agents."
    if settings.whole_agents and np.abs(counts - np.rint(counts)).max(initial=0) > 1e-5:
        return "fractions of an agent. Return whole numbers when settings.whole_agents is set."
    if broken := decisions.broken_limits(counts):
        return f"counts that break {'; '.join(broken[:3])}. Keep problem.decisions' limits."
    return None
