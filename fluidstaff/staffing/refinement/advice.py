"""What to tell someone who stops at the fluid optimum."""

import numpy as np

from fluidstaff.model.arrays import Floats
from fluidstaff.model.problem import Problem
from fluidstaff.staffing.optimizers.oracle import components
from fluidstaff.staffing.queueing.noise import without_counting_noise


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
