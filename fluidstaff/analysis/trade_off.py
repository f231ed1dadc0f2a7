"""Wages against service: the cheapest plan for each of a range of service levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluidstaff.model.calls import Target
from fluidstaff.model.centre import SERVICE_LEVEL_WORDING, Centre
from fluidstaff.model.problem import Problem
from fluidstaff.optimizers.average import is_schedule
from fluidstaff.optimizers.components import make_solver
from fluidstaff.parallel import Workers
from fluidstaff.refinement.advice import OUT_OF_TIME, missed_target
from fluidstaff.refinement.confirm import check_and_cure
from fluidstaff.refinement.corrected import Corrected
from fluidstaff.refinement.improve import improve
from fluidstaff.refinement.options import refinement_options
from fluidstaff.refinement.steering import break_even_penalty
from fluidstaff.results.refinement import TargetOutcome, TradeOff, TradeOffPoint
from fluidstaff.simulation.run import default_days
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.progress import progress

_MOST_LEVELS = 100
_FEWEST_CHECK_DAYS = 10
_PENALTY_AT_EIGHTY = 4.0
_QUICK_GAP, _QUICK_SHARE, _QUICK_ROUNDS = 0.005, 0.1, 3
_QUICK_GAP_FOR_SCHEDULES = 0.02


def trade_off(
    centre: Centre | Problem,
    service_levels: Sequence[float] = (0.6, 0.7, 0.8, 0.9, 0.95),
    *,
    quick: bool = False,
    seed: int = 0,
    workers: Workers = None,
) -> TradeOff:
    """Find the least wages that give every class each service level, and simulate each plan.

    A class keeps its own threshold, and any `per` and `share_of_days`. Its other targets and its
    penalty play no part in choosing agents. The levels share the centre's refinement budget.

    Parameters
    ----------
    service_levels
        Shares above 0 and below 1.
    quick
        Adjust penalties for a few rounds, and skip the search. The points are still simulated,
        but lie less near their targets, and may be a little dearer than need be.
    """
    levels = _checked(service_levels)
    problem = centre if isinstance(centre, Problem) else build_problem(centre, seed=seed)
    centre, options = problem.centre, refinement_options(problem.centre)
    settings = replace(centre.solve_settings, seed=seed, whole_agents=True)
    if quick:
        gap = _QUICK_GAP_FOR_SCHEDULES if is_schedule(problem) else _QUICK_GAP
        settings = replace(settings, gap=max(settings.gap, gap))
    no_cost = np.zeros(problem.class_count)
    wages_only = replace(problem, penalty=no_cost, waiting_cost_per_minute=no_cost)
    model = Corrected(wages_only, make_solver(centre), settings)
    points: list[TradeOffPoint] = []
    warnings = list(problem.warnings)
    with progress("Trading wages against service", len(levels)) as shown, located(centre.path):
        days = options.check_days or max(default_days(problem) // len(levels), _FEWEST_CHECK_DAYS)
        share = (_QUICK_SHARE if quick else 1) / len(levels)
        # Penalties rise about as the share of late calls falls, so each level guesses the next's.
        penalty, late = _PENALTY_AT_EIGHTY * break_even_penalty(problem), 0.2
        for level in levels:
            guess = penalty * late / (1 - level)
            aiming = replace(wages_only, centre=_aiming_at(centre, level), target_penalty=guess)
            rounds = quick * (_QUICK_ROUNDS + (not points) - model.is_schedule)
            found = improve(aiming, model, seed, workers, share=share, only_rounds=rounds)
            penalty, late = aiming.steered_for(found.staffing).target_penalty, 1 - level
            found, checked = check_and_cure(aiming, found, days, seed, workers)
            warnings += _misses(level, checked.targets, quick)
            warnings += [OUT_OF_TIME] * (found.stopped_by == "time_limit")
            service = checked.simulated.overall
            point = TradeOffPoint(
                target=level,
                met=not checked.missed,
                personnel=found.staffing.personnel_cost,
                agent_hours=float(found.staffing.agent_hours(centre).sum()),
                total=checked.cost_to(problem),
                service_level=service.service_level,
                abandonment_rate=service.abandonment_rate,
                answer_seconds=service.answer_seconds,
                staffing=found.staffing,
            )
            points.append(point)
            shown.update(len(points))
    return TradeOff(
        centre=centre,
        points=tuple(points),
        service_level_definition=SERVICE_LEVEL_WORDING[centre.service_level_definition],
        threshold_seconds=dict(zip(centre.class_names, centre.threshold_seconds, strict=True)),
        seed=seed,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _misses(level: float, targets: Sequence[TargetOutcome], quick: bool) -> list[str]:
    """Warn of each target that a limit blocks, or else of the one that falls furthest short."""
    missed = [target for target in targets if not target.met]
    if not missed or any(target.blocked_by for target in missed):
        return [missed_target(target) for target in missed if target.blocked_by]
    worst = missed_target(min(missed, key=lambda target: target.margin))
    cure = "Leave out --quick" if quick else "Raise budget under [refinement]"
    return [f"The wages for {100 * level:g}% are too low: {worst} No limit blocks it. {cure}."]


def _checked(levels: Sequence[float]) -> list[float]:
    if not 0 < len(levels) <= _MOST_LEVELS:
        raise InputError(f"found {len(levels)} service levels. Give 1 to {_MOST_LEVELS}.")
    for level in levels:
        with located("service levels"):
            Target(answered=level, within_seconds=0)
    return sorted(set(map(float, levels)))


def _aiming_at(centre: Centre, level: float) -> Centre:
    classes = []
    for call_class, seconds in zip(centre.classes, centre.threshold_seconds, strict=True):
        target = Target(answered=level, within_seconds=seconds)
        if own := call_class.target:
            target = replace(target, per=own.per, share_of_days=own.share_of_days)
        classes.append(replace(call_class, target=target))
    return replace(centre, classes=classes)
