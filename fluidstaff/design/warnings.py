"""The warnings of a comparison."""

from collections.abc import Mapping, Sequence

from fluidstaff.design.break_even import DesignWages
from fluidstaff.design.cross_training import TrainingRules
from fluidstaff.design.generated import Design
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.solution import Status
from fluidstaff.refinement.warnings import fluid_only_warnings
from fluidstaff.results.plan import Plan

_UNPROVEN = "The optimizer's time limit came before the staffing was proven best."


def merged_warnings(plans: Mapping[str, Plan]) -> list[str]:
    """Return the plans' warnings, each once, naming the designs unless all have it."""
    designs_by_warning: dict[str, list[str]] = {}
    needs_queues = False
    for name, plan in plans.items():
        advice = [] if plan.simulated else fluid_only_warnings(plan.problem)
        needs_queues |= bool(advice)
        unproven = [_UNPROVEN] if plan.status is Status.TIME_LIMIT else []
        for warning in dict.fromkeys([*plan.warnings, *unproven]):
            if warning not in advice:
                designs_by_warning.setdefault(warning, []).append(name)
    return [
        warning if len(names) == len(plans) else f"{', '.join(names)}: {warning}"
        for warning, names in designs_by_warning.items()
    ] + [_without_queues(plans["current"])] * needs_queues


def _without_queues(current: Plan) -> str:
    """Give the advice that each plan gives once, as it bears on a comparison."""
    centre = current.centre
    if not centre.has_targets:
        return (
            "Queueing matters in this centre, and the fluid model ignores it. That understates "
            "every cost, and what cross-training saves. Leave out --fluid-only to correct it."
        )
    penalties = zip(centre.class_names, current.problem.target_penalty[0], strict=True)
    guesses = ", ".join(f"{name} {penalty:.3g}" for name, penalty in penalties if penalty)
    guessed = f" The costs count a stand-in penalty for each lost call: {guesses}."
    return (
        "The fluid model has no waiting times, so the designs are neither staffed for the targets "
        f"nor checked against them.{guessed * bool(guesses)} Leave out --fluid-only to meet them."
    )


def broken_rules(rules: TrainingRules, written: Sequence[Design]) -> list[str]:
    """Name each of the user's designs that has a pool which [cross_training] would not allow."""
    return [
        f'In the design "{design.name}", the pool "{pool.name}" breaks cross_training.forbidden '
        "or max_skills. It is compared as you wrote it."
        for design in written
        for pool in [pool for pool in design.centre.pools if not rules.allows(pool.skills)][:1]
    ]


def unpaid_skills(bench: Workbench, plans: Mapping[str, Plan]) -> list[str]:
    """Warn if cross-trained agents can be had without the premium that the rules state."""
    plan = plans.get("flexible")
    if not (plan and bench.rules.premium and len(plan.centre.classes) > 1):
        return []
    if not DesignWages(bench, plan.problem).has_flat_wages:
        return []
    return [
        "Some wages do not follow the pool's hourly cost, as when a shift has its own hourly_cost. "
        "Extra skills are free there, which flatters cross-training. Give such a shift a premium "
        "instead."
    ]
