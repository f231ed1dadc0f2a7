"""Refinement: from an optimizer's answer to a plan that holds in a real queue, and its account."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.validation import Checked, check
from fluidstaff.refinement.verdicts import SLACK, runs_for_a_verdict
from fluidstaff.refinement.warnings import refinement_warnings, uncounted_losses
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import Refinement, TargetOutcome
from fluidstaff.simulation.run import default_days

_FEWEST_PAIRED_RUNS = 20
_MISSING_AGENT_IN_WAGES = 20


def needs_no_optimum(problem: Problem) -> bool:
    """Say whether to search over people from the start, without solving the fluid problem.

    For weekly tours that problem is slow to solve, most of all where starts are free, and its
    answer says little about targets.
    """
    if problem.decisions.team:
        return True
    kinds = problem.decisions.tour_types
    has_targets = problem.centre.has_targets
    return any(kind.has_free_starts or (kind.is_weekly and has_targets) for kind in kinds)


def refine(
    problem: Problem,
    optimum: Staffing | None,
    solver: RecourseSolver,
    settings: SolveSettings,
    workers: Workers,
) -> Checked | None:
    """Improve on the fluid optimum, or plan without one. None if no plan kept the limits."""
    # Each has compiled code that the other does not need.
    if problem.centre.has_targets or problem.has_channels or optimum is None:
        from fluidstaff.refinement.targets.refiner import TargetRefiner

        start = optimum.counts if optimum else None
        return TargetRefiner(problem, start, settings.seed, workers).run()
    from fluidstaff.refinement.penalties.refiner import refine_for_cost

    return refine_for_cost(problem, solver, replace(settings, start=optimum.counts), workers)


def roster_unchecked(problem: Problem, seed: int, workers: Workers) -> Staffing:
    """Return a team's roster by the queueing model, without any simulation."""
    from fluidstaff.refinement.targets.refiner import TargetRefiner

    return TargetRefiner(problem, None, seed, workers).unchecked()


def roster_like(problem: Problem, wanted: Staffing, seed: int, workers: Workers) -> Staffing:
    """Return a team's roster that comes nearest to some agents, taken as a requirement."""
    from fluidstaff.tours.requirement import fit_to_requirement

    decisions, horizon = problem.decisions, problem.horizon
    assert decisions.team is not None
    step_hours = horizon.day_count * horizon.day_minutes / len(wanted.agents) / 60
    missing = _MISSING_AGENT_IN_WAGES * step_hours * (float(problem.hourly_cost.max()) or 1.0)
    found = fit_to_requirement(decisions, wanted.agents, missing, seed=seed, workers=workers)
    return decisions.team.staffing(problem, *found)


def check_as_it_is(problem: Problem, staffing: Staffing, seed: int, workers: Workers) -> Checked:
    """Simulate a plan that is not refined, for longer while a verdict is unclear."""
    days = refinement_options(problem.centre).check_days
    for runs in [days] if days else runs_for_a_verdict(default_days(problem)):
        checked = check(problem, staffing, runs, seed, workers)
        if all(target.verdict != "unclear" for target in checked.simulated.targets):
            break
    return checked


def account_for(
    problem: Problem, plan: Checked, optimum: Staffing | None, workers: Workers
) -> tuple[Checked, Refinement]:
    """Hold a plan against the fluid optimum on the same calls. Without targets, keep the better."""
    centre, start = problem.centre, optimum or plan.staffing
    saving, fluid_total = Estimate(0.0, 0.0), plan.simulated.total
    fell_back = False
    if not (problem.penalty.any() or problem.waiting_cost_per_minute.any()):
        saving = Estimate(start.personnel_cost - plan.staffing.personnel_cost, 0.0)
        fluid_total = Estimate(start.personnel_cost, 0.0)
    elif not np.array_equal(start.agents, plan.staffing.agents):
        fluid, saving = _paired(problem, plan, start, workers)
        # Noise alone does not overrule a formula.
        is_beaten = (saving.high if plan.method == "erlang-a" else saving.mean) < 0
        if fell_back := is_beaten and not centre.has_targets:
            plan = replace(plan, measured=fluid.measured, simulated=fluid.simulated)
            saving = Estimate(0.0, 0.0)
        fluid_total = Estimate(
            plan.simulated.total.mean + saving.mean, fluid.simulated.total.half_width
        )
    added = plan.staffing.agent_hours(centre) - start.agent_hours(centre)
    refinement = Refinement(
        method=plan.method,
        from_fluid_optimum=optimum is not None,
        fluid_staffing=start,
        fluid_total=fluid_total,
        saving=saving,
        agent_hours_added=dict(zip(centre.pool_names, added.round(6).tolist(), strict=True)),
        fell_back=fell_back,
        targets=plan.simulated.targets,
        implied_penalties={} if plan.method == "none" else _implied(problem, plan),
        wage_bound=plan.wage_bound,
        plans_tried=plan.plans_tried,
        simulated_calls=plan.simulated_calls,
        stopped_by=plan.stopped_by,
    )
    warnings = (*uncounted_losses(problem, plan.simulated), *refinement_warnings(refinement))
    return plan, replace(refinement, warnings=warnings)


def _paired(
    problem: Problem, plan: Checked, optimum: Staffing, workers: Workers
) -> tuple[Checked, Estimate]:
    """Return the fluid optimum's check and the plan's saving. A few runs usually settle it."""
    days, seed = plan.simulated.days, plan.simulated.seed
    if problem.centre.has_targets:
        # Stratified blocks follow from the number of runs, so both need a simulation of one length.
        runs = min(days, 3 * _FEWEST_PAIRED_RUNS)
        fluid, own = (check(problem, s, runs, seed, workers) for s in (optimum, plan.staffing))
        return fluid, fluid.simulated.cost_above(own.simulated)
    for runs in dict.fromkeys((min(max(days // 4, _FEWEST_PAIRED_RUNS), days), days)):
        fluid = check(problem, optimum, runs, seed, workers)
        if (saving := fluid.simulated.cost_above(plan.simulated)).low > 0:
            break
    return fluid, saving


def _implied(problem: Problem, plan: Checked) -> dict[str, float]:
    """Return the penalties of the classes whose targets are met. No penalty buys the others.

    Where something else, such as `min_agents`, decides the service, the value says nothing.
    """
    added = plan.staffing.target_penalty
    added = np.zeros(problem.class_count) if added is None else added.mean(axis=0)
    implied = {}
    for index, name in enumerate(problem.centre.class_names):
        own = (t for t in plan.simulated.targets if t.subject == name)
        targets = [target for target in own if target.measure != "occupancy"]
        is_telling = not added[index] or any(map(_binds, targets))
        is_telling &= not problem.is_deferred[index]
        if targets and all(target.met for target in targets) and is_telling:
            implied[name] = float(problem.penalty[index] + added[index])
    return implied


def _binds(target: TargetOutcome) -> bool:
    is_least = target.measure == "service_level" or target.share_of_days is not None
    return target.margin <= SLACK * (1 - target.goal if is_least else target.goal)
