"""Checking a refined plan on random numbers that the search never saw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.advice import refinement_warnings, uncounted_losses
from fluidstaff.refinement.improve import Improved
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.outcomes import Judge
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.refinement import Refinement, TargetOutcome
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Floats

_FEWEST_PAIRED_RUNS = 20
_MOST_CURES = 2
_SLACK = 0.75
"""A target does not bind if more than this share of its allowance is unused."""


@dataclass(frozen=True, eq=False)
class Checked:
    """A staffing, simulated afresh.

    Attributes
    ----------
    losses
        Shape (runs, 2, classes): calls lost, and minutes of waiting.
    excess
        By cell, how far a target is missed, or else 0: see `Cells`.
    """

    staffing: Staffing
    simulated: SimulationResult
    targets: tuple[TargetOutcome, ...]
    losses: Floats
    excess: Floats

    def cost_to(self, problem: Problem) -> Estimate:
        """Return the total at a problem's penalties and holding costs."""
        prices = np.array([problem.penalty, problem.waiting_cost_per_minute])
        costs = (self.losses * prices).sum(axis=(1, 2))
        return Estimate.from_samples(self.staffing.personnel_cost + costs)

    @property
    def missed(self) -> int:
        """How many targets it misses."""
        return sum(not target.met for target in self.targets)


def check(
    problem: Problem, staffing: Staffing, days: int | None, seed: int, workers: Workers
) -> Checked:
    """Simulate a staffing just as `simulate` would with this seed, and judge its targets."""
    judge, losses = Judge(problem), []

    def count(tally: Tally) -> None:
        judge.add(tally)
        losses.append([tally.abandoned.sum(axis=0), tally.wait_minutes.sum(axis=0)])

    simulated = simulate_staffing(
        problem, staffing, days=days, seed=seed, workers=workers, on_tally=count
    )
    return Checked(staffing, simulated, judge.outcomes(staffing), np.array(losses), judge.excess())


def check_and_cure(
    problem: Problem, improved: Improved, days: int | None, seed: int, workers: Workers
) -> tuple[Improved, Checked]:
    """Check a plan, and send it back to the search if it misses a target.

    The cheapest plan only just meets its targets, so now and then it falls short on other calls.
    """
    checked = check(problem, improved.staffing, days, seed, workers)
    for _ in range(_MOST_CURES):
        if improved.cure is None or not checked.missed:
            break
        improved = improved.cure(checked.excess)
        if _is_same(improved.staffing, checked.staffing):
            break
        checked = check(problem, improved.staffing, days, seed, workers)
    return improved, checked


def confirm(
    problem: Problem, fluid: Staffing, improved: Improved, seed: int, workers: Workers
) -> tuple[Checked, Refinement]:
    """Simulate the refined plan and the fluid one on the same fresh calls, and keep the better."""
    days = refinement_options(problem.centre).check_days
    improved, plan = check_and_cure(problem, improved, days, seed, workers)
    start = plan
    fluid_total, saving, fell_back = plan.simulated.total, Estimate(0.0, 0.0), False
    if not _is_same(fluid, improved.staffing):
        # A few runs usually settle it, since the two meet the same calls.
        days = plan.simulated.days
        for runs in dict.fromkeys((min(max(days // 4, _FEWEST_PAIRED_RUNS), days), days)):
            start = check(problem, fluid, runs, seed, workers)
            saving = start.simulated.cost_above(plan.simulated)
            fell_back = _is_beaten(problem, improved, plan, start, saving)
            if not fell_back and (saving.low > 0 or problem.centre.has_targets):
                break
        fluid_total = Estimate(fluid_total.mean + saving.mean, start.simulated.total.half_width)
    if fell_back:
        plan, saving = start, Estimate(0.0, 0.0)
    centre = problem.centre
    added = plan.staffing.agent_hours(centre) - fluid.agent_hours(centre)
    refinement = Refinement(
        method=improved.method,
        fluid_staffing=fluid,
        fluid_total=plan.simulated.total if fell_back else fluid_total,
        saving=saving,
        agent_hours_added=dict(zip(centre.pool_names, added.round(6).tolist(), strict=True)),
        fell_back=fell_back,
        targets=plan.targets,
        implied_penalties={} if improved.method == "none" else _implied(problem, plan),
        plans_tried=improved.plans_tried,
        simulated_calls=improved.simulated_calls,
        stopped_by=improved.stopped_by,
    )
    warnings = (*uncounted_losses(problem, plan.simulated), *refinement_warnings(refinement))
    return plan, replace(refinement, warnings=warnings)


def _is_same(first: Staffing, second: Staffing) -> bool:
    pairs: list[tuple[Any, Any]] = [
        (first.counts, second.counts),
        (first.target_penalty, second.target_penalty),
    ]
    return all(np.array_equal(ours, theirs) for ours, theirs in pairs)


def _is_beaten(
    problem: Problem, improved: Improved, plan: Checked, fluid: Checked, saving: Estimate
) -> bool:
    """Say whether the fluid plan is the better. Noise alone does not overrule a formula."""
    if not problem.centre.has_targets:
        return (saving.high if improved.method == "erlang-a" else saving.mean) < 0
    is_clear = all(target.margin >= target.achieved.half_width for target in fluid.targets)
    return is_clear and (saving.high < 0 or plan.missed > 0)


def _implied(problem: Problem, plan: Checked) -> dict[str, float]:
    """Return the penalties of the classes whose targets are met. No penalty buys the others.

    Where something else, such as `min_agents`, decides the service, steering says nothing.
    """
    steering = problem.steered_for(plan.staffing).target_penalty
    calls = problem.mean_calls_per_minute + 1e-300
    added = (steering * (calls / calls.sum(axis=0))).sum(axis=0)
    implied = {}
    for index, name in enumerate(problem.centre.class_names):
        targets = [t for t in plan.targets if t.subject == name and t.measure != "occupancy"]
        is_telling = not added[index] or any(map(_binds, targets))
        if targets and all(target.met for target in targets) and is_telling:
            implied[name] = float(problem.penalty[index] + added[index])
    return implied


def _binds(target: TargetOutcome) -> bool:
    is_least = target.measure == "service_level" or target.share_of_days is not None
    return target.margin <= _SLACK * (1 - target.goal if is_least else target.goal)
