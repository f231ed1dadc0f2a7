"""The main job: solve the fluid problem, refine the answer, and check it by simulation."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fluidstaff.model.centre import Centre, Choice, SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import Abilities, Optimizer, RecourseSolver
from fluidstaff.model.solution import Solution
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.average import staffing_for_average_demand
from fluidstaff.optimizers.components import chosen, make_solver, optimize
from fluidstaff.parallel import Workers, thread_count
from fluidstaff.recourse.fluid_cost import fluid_cost, one_more_agent
from fluidstaff.refinement.concurrency import concurrency_rows
from fluidstaff.refinement.cover import cover_rows, uncovered_warnings
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.warnings import fluid_only_warnings
from fluidstaff.registry import make
from fluidstaff.results.plan import FluidCost, Plan
from fluidstaff.results.refinement import Refinement
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.staffing.build import build_problem, check_problem
from fluidstaff.staffing.findings import gather_findings
from fluidstaff.support.errors import InputError, PluginError, located

if TYPE_CHECKING:
    from fluidstaff.refinement.validation import Checked

_FRACTIONS = "Fractions of an agent cannot be simulated, so this plan is the fluid optimum alone."
_UNCHECKED_ROSTER = (
    "The fluid model has no people, so this roster rests on queueing formulas that no simulation "
    "has corrected or checked. Leave out --fluid-only before you publish it."
)


def plan(
    centre: Centre,
    *,
    fluid_only: bool = False,
    optimizer: str | Choice | Optimizer | None = None,
    solver: str | Choice | RecourseSolver | None = None,
    gap: float | None = None,
    time_limit_seconds: float | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> Plan:
    """Find the staffing with the least wages plus expected cost of lost calls.

    Parameters
    ----------
    centre
        From `load`, or built in Python.
    fluid_only
        Stop at the method of Harrison and Zeevi (2005): no refinement, no simulation.
    optimizer, solver, gap, time_limit_seconds
        Replace what the centre says. An optimizer's answer is refined if its `Abilities` say so,
        as the default's do. Otherwise it is kept as it is, and checked by simulation.
    seed
        The same seed gives the same plan, whatever the number of workers.
    workers
        A number of threads (by default one a core), or a `concurrent.futures` executor.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> plan = fluidstaff.plan(centre, fluid_only=True)
    >>> plan.to_frame()["agents"].tolist(), round(plan.fluid.total, -1)
    ([115], 30600.0)
    """
    problem = build_problem(centre, seed=seed)
    given = {"gap": gap, "time_limit_seconds": time_limit_seconds}
    settings = {name: value for name, value in given.items() if value is not None}
    centre = replace(
        problem.centre,
        optimizer=chosen(optimizer, centre.optimizer),
        solver=chosen(solver, centre.solver),
        solve_settings=replace(problem.centre.solve_settings, **settings),  # type: ignore[arg-type]
    )
    return plan_problem(
        replace(problem, centre=centre), fluid_only=fluid_only, seed=seed, workers=workers
    )


def plan_problem(
    problem: Problem,
    *,
    fluid_only: bool = False,
    seed: int = 0,
    workers: Workers = None,
    explain: bool = True,
    staffing: Staffing | None = None,
) -> Plan:
    """Plan a problem from `build_problem`, which the caller may have changed.

    The optimizer reads its `scenarios` and the simulator its `demand`. To change both alike, pass
    the new demand to `build_problem`.

    Parameters
    ----------
    problem
        Its centre chooses the optimizer, the solver and the routing.
    fluid_only, seed, workers
        As for `plan`.
    explain
        Also work out the value of one more agent, and the plan for average demand.
    staffing
        Make no search: check and describe this one as the plan.

    Examples
    --------
    >>> problem = build_problem(centre)  # doctest: +SKIP
    >>> plan_problem(replace(problem, penalty=2 * problem.penalty))  # doctest: +SKIP
    """
    check_problem(problem, seed)
    centre = problem.centre
    settings = replace(centre.solve_settings, seed=seed)
    components, abilities = _component_names(centre), _abilities(centre)
    refinement_options(centre)
    thread_count(workers)
    solver = make_solver(centre)
    seconds = {"solve": 0.0}
    refinement: Refinement | None
    simulated: SimulationResult | None
    is_solved, trials = staffing is None and not problem.decisions.team, None
    if problem.decisions.team and not settings.whole_agents:
        raise InputError(
            "optimizer.whole_agents is false, but a team is whole people. Take it out."
        )
    if staffing is not None or (settings.whole_agents and not fluid_only):
        found = _refined(problem, solver, settings, abilities, workers, seconds, staffing)
        solution, checked, refinement = found
        staffing, simulated, trials = checked.staffing, checked.simulated, checked.trials
        warnings = [*refinement.warnings]
    elif problem.decisions.team:
        with _timed(seconds, "solve"), located(centre.path):
            staffing = _unchecked_roster(problem, solver, settings, abilities, workers)
        solution, refinement, simulated = Solution(np.asarray(staffing.counts)), None, None
        warnings = [_UNCHECKED_ROSTER]
    else:
        with _timed(seconds, "solve"):
            solution = optimize(problem, centre.optimizer, solver, settings)
        staffing, refinement, simulated = problem.staffing(solution.counts), None, None
        warnings = [] if abilities.models_queueing else fluid_only_warnings(problem)
        warnings += [] if fluid_only else [_FRACTIONS]

    lps, steered = solver.prepare(problem.lps), problem.steered_for(staffing)
    fluid_optimum = fluid_cost(
        problem, problem.staffing(solution.counts) if is_solved else staffing, lps
    )
    steered_lps = lps if steered is problem else solver.prepare(steered.lps)
    fluid = fluid_cost(steered, staffing, steered_lps) if refinement else fluid_optimum
    average = None
    # With targets, a plan on average demand would be cheaper only by missing them.
    from_optimum = is_solved and (not refinement or refinement.from_fluid_optimum)
    if explain and from_optimum and not centre.has_targets:
        on_average = staffing_for_average_demand(
            problem, solver, replace(settings, start=solution.counts)
        )
        average = fluid_cost(problem, on_average, lps)
    findings = gather_findings(problem, staffing, trials if explain else None, workers)
    uncovered = uncovered_warnings(problem, staffing)
    has_prices = problem.penalty.any() or problem.waiting_cost_per_minute.any()
    return Plan(
        problem=problem,
        staffing=staffing,
        fluid=fluid,
        one_more_agent=one_more_agent(steered, staffing, steered_lps)
        if explain and has_prices
        else {},
        warnings=(*uncovered, *problem.warnings, *findings.warnings, *warnings),
        status=solution.status,
        lower_bound=solution.lower_bound,
        gap=_gap(problem, solution, fluid_optimum),
        fluid_optimum=fluid_optimum,
        average_demand=average,
        refinement=refinement,
        simulated=simulated,
        findings=findings,
        paid_hours=findings.paid_hours,
        concurrency=concurrency_rows(problem) if explain else (),
        cover=cover_rows(problem, staffing) if explain else (),
        uncovered=tuple(uncovered),
        components=components,
        seed=seed,
        seconds=seconds,
    )


def _refined(
    problem: Problem,
    solver: RecourseSolver,
    settings: SolveSettings,
    abilities: Abilities,
    workers: Workers,
    seconds: dict[str, float],
    given: Staffing | None,
) -> tuple[Solution, "Checked", Refinement]:
    """Optimize, refine the answer if the optimizer allows it, and check it by simulation."""
    # Imported here, as the simulator takes a while to load.
    from fluidstaff.refinement.refine import account_for, check_as_it_is, needs_no_optimum, refine

    skips_optimum = abilities.refinable and needs_no_optimum(problem)
    checked = optimum = None
    with located(problem.centre.path):
        if given is None and problem.decisions.team and not abilities.refinable:
            with _timed(seconds, "solve"):
                given = _unchecked_roster(problem, solver, settings, abilities, workers)
        if given is not None:
            with _timed(seconds, "simulate"):
                checked = check_as_it_is(problem, given, settings.seed, workers)
        elif skips_optimum:
            with _timed(seconds, "refine"):
                checked = refine(problem, None, solver, settings, workers)
        if checked is None:
            # If the search found nothing within the limits, this says which of them contradict.
            with _timed(seconds, "solve"):
                solution = optimize(problem, problem.centre.optimizer, solver, settings)
            optimum = problem.staffing(solution.counts)
            if abilities.refinable and not skips_optimum:
                with _timed(seconds, "refine"):
                    checked = refine(problem, optimum, solver, settings, workers)
            with _timed(seconds, "simulate"):
                checked = checked or check_as_it_is(problem, optimum, settings.seed, workers)
        else:
            counts = checked.staffing.counts
            solution = Solution(problem.decisions.lower if counts is None else counts)
        with _timed(seconds, "simulate"):
            checked, refinement = account_for(problem, checked, optimum, workers)
    return solution, checked, refinement


def _unchecked_roster(
    problem: Problem,
    solver: RecourseSolver,
    settings: SolveSettings,
    abilities: Abilities,
    workers: Workers,
) -> Staffing:
    """Roster a team without simulation. An answer that is not to be refined is a requirement."""
    from fluidstaff.refinement.refine import roster_like, roster_unchecked

    if abilities.refinable:
        return roster_unchecked(problem, settings.seed, workers)
    wanted = problem.staffing(optimize(problem, problem.centre.optimizer, solver, settings).counts)
    return roster_like(problem, wanted, settings.seed, workers)


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start


def _component_names(centre: Centre) -> dict[str, str]:
    """Name the components, which also finds a misspelt one before any long work."""
    with located(centre.path):
        return {
            "demand": getattr(centre.demand, "name", type(centre.demand).__name__),
            "optimizer": make("optimizers", centre.optimizer).name,
            "solver": make("recourse_solvers", centre.solver).name,
            "routing": make("routing_policies", centre.routing).name,
        }


def _abilities(centre: Centre) -> Abilities:
    optimizer = make("optimizers", centre.optimizer)
    abilities = getattr(optimizer.instance, "abilities", Abilities())
    if not isinstance(abilities, Abilities):
        raise PluginError(f"{optimizer.title}: abilities is {abilities!r:.60}. Give an Abilities.")
    return abilities


def _gap(problem: Problem, solution: Solution, optimum: FluidCost) -> float | None:
    if solution.lower_bound is None:
        return None
    cost = optimum.total + float((optimum.lost_calls * problem.target_penalty).sum())
    return max(1 - solution.lower_bound / cost, 0.0) if cost > 0 else 0.0
