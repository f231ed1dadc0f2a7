"""The simpler ways of staffing: Erlang formulas on average days, with and without a margin."""

from dataclasses import replace

import numpy as np

from fluidstaff.analysis.backtesting.folds import FoldTask
from fluidstaff.demand.history_adjustments import without_noise
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.history.days.freaks import freak_intervals, without_intervals
from fluidstaff.model.calls import Target
from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.solution import Solution
from fluidstaff.optimizers.average import is_schedule
from fluidstaff.optimizers.components import optimize
from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.queueing.pools import PoolQueues
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.arrays import Floats

_MARGINS = (0, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
# Each costs an optimization, which is slow with shifts.
_MARGINS_WITH_SHIFTS = (0, 0.03, 0.06, 0.1, 0.15, 0.25, 0.5)
_DAYS_AVERAGED = 364


def on_earlier_days(problem: Problem, task: FoldTask) -> Problem:
    """Return the problem in which each weekday is like those of the last year.

    Without an earlier record of every planned weekday, it is the problem itself.
    """
    horizon, days = problem.horizon, task.earlier
    if not days.dates or not set(horizon.weekdays) <= {WEEKDAYS[day] for day in days.weekdays}:
        return problem
    recent = days.only(np.array([(days.dates[-1] - d).days < _DAYS_AVERAGED for d in days.dates]))
    days = recent if set(recent.weekdays) == set(days.weekdays) else days
    if getattr(task.centre.demand, "freak_intervals", "drop") == "drop":
        days = without_intervals(days, freak_intervals(days))
    days = without_noise(days, by_weekday=bool(horizon.weekdays))
    possible = [_like(weekday, days, horizon.interval_minutes) for weekday in horizon.day_names]
    return build_problem(problem.centre, demand=Demand(possible))


def _like(weekday: str | None, days: RecordedDays, interval_minutes: float) -> PossibleDays:
    calls = days.calls[days.weekdays == WEEKDAYS.index(weekday)] if weekday else days.calls
    return PossibleDays(np.where(np.isnan(calls).all(axis=0), 0, calls) / interval_minutes)


def erlang_a_with_margin(
    average: Problem, earlier: Problem, solver: RecourseSolver, settings: SolveSettings
) -> tuple[Solution, float]:
    """Return Erlang A's plan for more calls than average, and the margin: 0.05 is 5% more.

    The margin is the one that would have cost least on the earlier days, of those that would have
    kept the targets. Both are judged by the Erlang A formula, as a planner would.
    """
    tried: list[tuple[tuple[int, float], float, Solution]] = []
    # Whole agents make the cost uneven, so among fine steps one rise does not end the search.
    margins, rises = (_MARGINS_WITH_SHIFTS, 1) if is_schedule(average) else (_MARGINS, 3)
    for margin in margins:
        rates = average.scenarios.calls_per_minute * (1 + margin)
        padded = replace(average, scenarios=replace(average.scenarios, calls_per_minute=rates))
        solution = optimize(padded, "erlang-a", solver, settings)
        tried.append((_misses_and_cost(earlier, solution.counts), margin, solution))
        best = min(tried, key=lambda each: each[:2])
        if not best[0][0] and all(best is not each for each in tried[-rises:]):
            break
    return best[2], best[1]


def _misses_and_cost(problem: Problem, counts: Floats) -> tuple[int, float]:
    scenarios, queues = problem.scenarios, PoolQueues.of(problem)
    scheduled = (problem.interval_coverage @ counts).reshape(-1, problem.pool_count)
    by_pool = (
        queues.calls_per_minute,
        queues.handle_minutes[scenarios.interval],
        queues.patience_minutes[scenarios.interval],
        problem.working_agents(scheduled),
    )
    price = (problem.loss_cost - problem.target_penalty)[scenarios.interval]
    queue = ErlangA(*(each[:, queues.pool_of_class] for each in by_pool))
    calls = scenarios.weight[:, None] * scenarios.calls_per_minute
    cost = problem.decisions.cost @ counts + (calls * queue.abandonment_rate * price).sum()
    classes = np.eye(problem.class_count)
    targets = [(problem.centre.target, classes.sum(axis=0))]
    targets += zip((each.target for each in problem.centre.classes), classes, strict=True)
    misses = sum(_misses(goal, queue, calls * own, problem) for goal, own in targets if goal)
    return misses, float(cost)


def _misses(target: Target, queue: ErlangA, calls: Floats, problem: Problem) -> int:
    """Count the days or intervals in which a target fails on average."""
    excesses = []
    if target.answered is not None:
        within_minutes = (target.within_seconds or 0) / 60
        level = queue.service_level(within_minutes, problem.centre.service_level_definition)
        excesses.append(target.answered - level)
    if target.max_abandoned is not None:
        excesses.append(queue.abandonment_rate - target.max_abandoned)
    if target.max_speed_of_answer_seconds is not None:
        seconds = np.minimum(60 * queue.answer_minutes, 1e9)
        excesses.append(seconds - target.max_speed_of_answer_seconds)
    length = 1 if target.per == "interval" else problem.horizon.intervals_per_day
    span = problem.scenarios.interval // length
    # A span with less than a call is not worth a margin on all the others.
    matters = np.bincount(span, calls.sum(axis=1)) >= 1
    by_span = [np.bincount(span, (calls * each).sum(axis=1)) for each in excesses]
    return int(((np.array(by_span) > 0) & matters).sum())
