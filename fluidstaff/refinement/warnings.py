"""Warnings about a plan: that it is unrefined, misses a target, or meets one that is too weak."""

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.lshaped.oracle import components
from fluidstaff.queueing.noise import without_counting_noise
from fluidstaff.results.refinement import Refinement, TargetOutcome
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.arrays import Floats

OUT_OF_TIME = (
    "Refinement ran out of time, so another run may give another plan. Raise time_limit "
    "under [refinement] or [optimizer], or allow a wider gap."
)
_MANY_LOST = 0.1


def refinement_warnings(refinement: Refinement) -> list[str]:
    """Warn of each target that is not met, with what to do about it, and of time running out."""
    warnings = []
    for target in refinement.targets:
        if target.met:
            continue
        if target.verdict == "unclear":
            cause = "Raise check_days under [refinement] to settle it."
        elif target.blocked_by:
            cause = "This is the best plan found." * (refinement.method != "none")
        elif refinement.method == "none":
            cause = "This optimizer's answer is not refined; the default one plans for targets."
        else:
            cause = (
                "No limit blocks it. Raise budget under [refinement], check the routing, and see "
                "when service is poor with simulate --intervals."
            )
        warnings.append(f"{missed_target(target)} {cause}".rstrip())
    return warnings + [OUT_OF_TIME] * (refinement.stopped_by == "time_limit")


def missed_target(target: TargetOutcome) -> str:
    """Say how a target that is not met fared, and what blocks it if anything does."""
    where = f" at worst ({target.where})" if target.where else ""
    days = " of days" if target.share_of_days else ""
    blocked = f" It is blocked by: {'; '.join(target.blocked_by)}." if target.blocked_by else ""
    fares = "misses" if target.verdict == "missed" else "may or may not meet"
    achieved = " ± ".join(map(target.format, (target.achieved.mean, target.achieved.half_width)))
    return (
        f'"{target.subject}" {fares} its target ({target.wording}), with '
        f"{achieved}{days}{where}.{blocked}"
    )


def uncounted_losses(problem: Problem, simulated: SimulationResult) -> list[str]:
    """Warn of classes that lose many calls, where neither target nor cost counts them."""
    centre, warnings = problem.centre, []
    is_priced = problem.penalty + problem.waiting_cost_per_minute > 0
    for call_class, has_price in zip(centre.classes, is_priced, strict=True):
        target = call_class.target or centre.target
        if has_price or target is None or target.max_abandoned is not None:
            continue
        is_counted = target.answered is not None and centre.service_level_definition != "answered"
        lost = simulated.classes[call_class.name].abandonment_rate.mean
        if not is_counted and lost > _MANY_LOST:
            warnings.append(
                f'"{call_class.name}" loses {lost:.0%} of its calls, and its target counts only '
                "those that are answered. Add max_abandoned to it, or give the class a penalty."
            )
    return warnings


def fluid_only_warnings(problem: Problem) -> list[str]:
    """Warn of targets that are not checked, and of queueing noise that outweighs uncertainty."""
    centre, warnings = problem.centre, []
    if centre.has_targets:
        guesses = [
            f"{call_class.name} {guess:.3g}"
            for call_class, guess in zip(centre.classes, problem.target_penalty[0], strict=True)
            if guess
        ]
        guessed = (
            f" Stand-in penalties are used, and not counted in the cost: {', '.join(guesses)}."
        )
        warnings.append(
            "The fluid model has no waiting times, so this plan is neither made for the targets "
            f"nor checked against them.{guessed if guesses else ''} Leave out --fluid-only to "
            "meet them."
        )
    if problem.backlogs:
        warnings.append(
            "The fluid model has no backlog, so deferred work is spread evenly within its "
            "deadlines. Quiet hours and quiet days do not do more of it."
        )
    if (share := _share_ruled_by_noise(problem)) > 0.5:
        warnings.append(
            f"For {share:.0%} of the work, queueing noise is larger than the uncertainty in "
            "demand, and the fluid model ignores it. This plan is likely to have too few agents "
            "and to cost more than it says. Leave out --fluid-only to correct that."
        )
    return warnings


def _share_ruled_by_noise(problem: Problem) -> float:
    """Return the share of work whose load, within a period, varies by less than its square root."""
    scenarios, horizon = without_counting_noise(problem).scenarios, problem.horizon
    classes = problem.class_count
    group = components(
        problem.activity_class, classes + problem.activity_pool, classes + problem.pool_count
    )
    servers = np.bincount(problem.activity_class)[problem.activity_class]
    in_group = np.eye(group.max() + 1)[group[problem.activity_class]] / servers[:, None]
    work = scenarios.calls_per_minute[:, problem.activity_class]
    load = (work * problem.handle_minutes[scenarios.interval]) @ in_group

    def by_period(values: Floats) -> Floats:
        means = scenarios.sum_by_interval(values, horizon.intervals) / horizon.interval_minutes
        return np.asarray(means.reshape(horizon.periods, -1, means.shape[1]).mean(axis=1))

    mean = by_period(load)
    return float(mean[by_period(load**2) - mean**2 < mean].sum() / max(mean.sum(), 1e-300))
