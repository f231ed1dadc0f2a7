"""Wages against service: a plan for each of a range of service levels, or a curve through one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from fluidstaff.model.calls import Target
from fluidstaff.model.centre import SERVICE_LEVEL_WORDING, Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers
from fluidstaff.refinement.cover import uncovered_warnings
from fluidstaff.refinement.warnings import OUT_OF_TIME, missed_target
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import Plan
from fluidstaff.results.refinement import TargetOutcome, TradeOff, TradeOffPoint, worst_verdict
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.staffing.build import build_problem, first_target_penalty
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.errors import InfeasibleError, InputError, located
from fluidstaff.support.progress import progress
from fluidstaff.support.wording import listed

_LEVELS = (0.6, 0.7, 0.8, 0.9, 0.95)
_MOST_LEVELS = 100
_SHARE_OF_A_LEVEL, _QUICK_SHARE = 0.4, 0.08
"""Of the effort that a plan gets."""
_NEAREST_TO_THE_PLAN = 0.025
_SECANT_STEPS, _NEAR_ENOUGH = 3, 0.004
_SHARE_OF_THE_CHECK, _FEWEST_RUNS = 0.03, 6
_FIRST_SLOPE = 10.0
"""A first guess at how the log odds of a call being in time grow with the log of the agents."""


def trade_off(
    centre: Centre | Problem,
    service_levels: Sequence[float] = _LEVELS,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: Workers = None,
) -> TradeOff:
    """Find the least wages that give every class each service level, and simulate each plan.

    A class keeps its own threshold, and any `per` and `share_of_days`. Its other targets and its
    penalty play no part in choosing agents. A centre whose only target is over all classes has
    that one moved instead. If a level is all that the centre asks for, that point is its plan.

    Parameters
    ----------
    centre
        From `load`, or a problem from `build_problem`.
    service_levels
        Shares above 0 and below 1.
    quick
        Give each level a fifth of the usual effort, which leaves its plan a little dearer.
    seed, workers
        As for `plan`.

    Examples
    --------
    >>> trade_off(centre, [0.7, 0.9]).to_frame()  # doctest: +SKIP
    """
    from fluidstaff.refinement.targets.refiner import TargetRefiner

    levels = _checked(service_levels)
    problem = centre if isinstance(centre, Problem) else build_problem(centre, seed=seed)
    centre, no_cost = problem.centre, np.zeros(problem.class_count)
    has_prices = problem.penalty.any() or problem.waiting_cost_per_minute.any()
    points, warnings = [], list(problem.warnings)
    with progress("Trading wages against service", len(levels)) as shown, located(centre.path):
        for level in levels:
            aiming = replace(
                problem,
                centre=_aiming_at(centre, level),
                penalty=no_cost,
                waiting_cost_per_minute=no_cost,
            )
            aiming = replace(aiming, target_penalty=first_target_penalty(aiming))
            is_own = aiming.centre == centre and centre.solve_settings.whole_agents
            if is_own and not (has_prices or quick):
                plan = plan_problem(problem, seed=seed, workers=workers, explain=False)
                point = _own_point(plan, level)
            else:
                share = _QUICK_SHARE if quick else _SHARE_OF_A_LEVEL
                checked = TargetRefiner(aiming, None, seed, workers, share).run()
                if checked is None:
                    raise InfeasibleError("no plan keeps the limits. Run plan to see which clash.")
                point = _point(level, centre, checked.staffing, checked.simulated)
                point = replace(point, total=checked.measured.cost_to(problem))
                warnings += [OUT_OF_TIME] * (checked.stopped_by == "time_limit")
            warnings += _misses(level, point.targets, quick)
            points.append(point)
            shown.update(len(points))
    uncovered = _uncovered(problem, points)
    all_warnings = tuple(dict.fromkeys([*uncovered, *warnings]))
    return replace(_curve(centre, points, seed), warnings=all_warnings, uncovered=uncovered)


def trade_off_through(plan: Plan, workers: Workers = None) -> TradeOff:
    """Estimate the wages of other service levels over all calls, by scaling a simulated plan.

    Each point has the plan's agents multiplied by one factor, which is found by simulation. It
    takes a small part of the time of planning anew, and ignores limits and whole shifts.
    """
    assert plan.simulated is not None
    problem, staffing, check = plan.problem, plan.staffing, plan.simulated
    runs = min(max(round(_SHARE_OF_THE_CHECK * check.days), _FEWEST_RUNS), check.days)

    def simulated(log_factor: float) -> tuple[Staffing, SimulationResult, float]:
        scaled = _scaled(problem, staffing, np.exp(log_factor))
        result = simulate_staffing(
            problem, scaled, days=runs, seed=check.seed, workers=workers, block_runs=runs
        )
        return scaled, result, _log_odds(result.overall.service_level.mean)

    own_level = check.overall.service_level.mean
    points = [_own_point(plan, own_level)]
    if not (staffing.agents.any() and np.isfinite(own_level)):
        return replace(_curve(plan.centre, points, check.seed), is_estimate=True)
    # Short simulations all meet the same calls, so they share the error that the plan's own shows.
    error = simulated(0.0)[2] - _log_odds(own_level)
    known = {0.0: _log_odds(own_level)}
    levels = [level for level in _LEVELS if abs(level - own_level) > _NEAREST_TO_THE_PLAN]
    with progress("Trading wages against service", len(levels)) as shown:
        for done, level in enumerate(sorted(levels, key=lambda level: abs(level - own_level)), 1):
            for _ in range(_SECANT_STEPS):
                log_factor = _secant(known, _log_odds(level))
                scaled, result, log_odds = simulated(log_factor)
                known[log_factor] = log_odds - error
                if abs((achieved := float(expit(log_odds - error))) - level) < _NEAR_ENOUGH:
                    break
            if abs(achieved - level) < _NEAREST_TO_THE_PLAN / 2:
                estimate = Estimate(achieved, check.overall.service_level.half_width)
                point = _point(level, plan.centre, scaled, result)
                points.append(replace(point, service_level=estimate))
            shown.update(done)
    return replace(_curve(plan.centre, points, check.seed), is_estimate=True)


def _log_odds(share: float) -> float:
    return float(logit(np.clip(share, 1e-4, 1 - 1e-4)))


def _secant(known: dict[float, float], wanted: float) -> float:
    """Return the log factor at which the line through the two nearest points has these log odds."""
    nearest, *others = sorted(known, key=lambda factor: abs(known[factor] - wanted))
    slope = (known[others[0]] - known[nearest]) / (others[0] - nearest) if others else _FIRST_SLOPE
    step = (wanted - known[nearest]) / (slope if slope > 0.5 else _FIRST_SLOPE)
    return nearest + float(np.clip(step, -0.5, 0.5))


def _scaled(problem: Problem, staffing: Staffing, factor: float) -> Staffing:
    """Multiply the agents, carrying fractions on through time, and their wages likewise."""
    wanted = np.maximum(staffing.agents * factor, np.minimum(staffing.agents, 1))
    agents = np.diff(np.rint(wanted.cumsum(axis=0)), axis=0, prepend=0)
    before, after = (each.sum(axis=0) @ problem.hourly_cost for each in (staffing.agents, agents))
    wages = staffing.personnel_cost * (after / before if before else 1.0)
    return Staffing(agents, float(wages), target_penalty=staffing.target_penalty)


def _point(
    level: float, centre: Centre, staffing: Staffing, result: SimulationResult
) -> TradeOffPoint:
    return TradeOffPoint(
        target=level,
        verdict=worst_verdict(result.targets) if result.targets else "unclear",
        targets=result.targets,
        personnel=staffing.personnel_cost,
        agent_hours=float(staffing.agent_hours(centre).sum()),
        total=result.total,
        service_level=result.overall.service_level,
        abandonment_rate=result.overall.abandonment_rate,
        answer_seconds=result.overall.answer_seconds,
        staffing=staffing,
    )


def _own_point(plan: Plan, level: float) -> TradeOffPoint:
    assert plan.simulated is not None
    point = _point(level, plan.centre, plan.staffing, plan.simulated)
    return replace(point, verdict=worst_verdict(point.targets), is_plan=True)


def _curve(centre: Centre, points: list[TradeOffPoint], seed: int) -> TradeOff:
    return TradeOff(
        centre=centre,
        points=tuple(sorted(points, key=lambda point: point.target)),
        service_level_definition=SERVICE_LEVEL_WORDING[centre.service_level_definition],
        threshold_seconds=dict(zip(centre.class_names, centre.threshold_seconds, strict=True)),
        seed=seed,
    )


def _misses(level: float, targets: Sequence[TargetOutcome], quick: bool) -> list[str]:
    """Warn of each target that a limit blocks, or else of the one that falls furthest short."""
    missed = [target for target in targets if not target.met]
    if not missed or any(target.blocked_by for target in missed):
        return [missed_target(target) for target in missed if target.blocked_by]
    worst = missed_target(min(missed, key=lambda target: target.margin))
    remedy = "Leave out --quick" if quick else "Raise budget under [refinement]"
    return [f"The wages for {100 * level:g}% may be too low: {worst} No limit blocks it. {remedy}."]


def _uncovered(problem: Problem, points: Sequence[TradeOffPoint]) -> tuple[str, ...]:
    """Say which levels' plans leave an open time or a queue with nobody."""
    levels: dict[str, list[str]] = {}
    for point in points:
        for warning in uncovered_warnings(problem, point.staffing):
            levels.setdefault(warning, []).append(f"{100 * point.target:g}%")
    return tuple(f"At {listed(at)}: {warning}" for warning, at in levels.items())


def _checked(levels: Sequence[float]) -> list[float]:
    if not 0 < len(levels) <= _MOST_LEVELS:
        raise InputError(f"found {len(levels)} service levels. Give 1 to {_MOST_LEVELS}.")
    for level in levels:
        with located("service levels"):
            Target(answered=level, within_seconds=0)
    return sorted(set(map(float, levels)))


def _aiming_at(centre: Centre, level: float) -> Centre:
    def moved(own: Target | None, seconds: float) -> Target:
        when = (own.per, own.share_of_days) if own else ("day", None)
        return Target(level, seconds, None, None, *when)

    # Deferred work keeps its own target, unless there is nothing else.
    moving = [each for each in centre.classes if not each.deferred] or centre.classes
    if centre.target and not any(call_class.target for call_class in moving):
        seconds = centre.threshold_seconds[centre.classes.index(moving[0])]
        return replace(centre, target=moved(centre.target, seconds))
    classes = [
        replace(call_class, target=moved(call_class.target, seconds))
        if call_class in moving
        else call_class
        for call_class, seconds in zip(centre.classes, centre.threshold_seconds, strict=True)
    ]
    return replace(centre, classes=classes, target=None)
