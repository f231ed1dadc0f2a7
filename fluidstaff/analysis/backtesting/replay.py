"""One fold of a backtest: planning in each way, and replaying the later days."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.analysis.backtesting.folds import FoldTask
from fluidstaff.analysis.backtesting.rivals import erlang_a_with_margin, on_earlier_days
from fluidstaff.forecasting.forecaster import RULE, last_six_weeks
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Status
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.components import make_solver, optimize
from fluidstaff.refinement.requirements import requirements_of
from fluidstaff.results.backtest import Fold
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError

FIGURES = (
    *("total", "personnel", "offered", "answered", "in_time", "counted", "answer_seconds"),
    *("targets_met", "targets"),
)

_AVERAGE = "weekday average"
_FIRST_RUN = 2 * 10**9
"""Beyond the runs on which a plan is searched for or checked."""
_CALLS_A_DAY = 100_000
_FEWEST_REPLAYS, _MOST_REPLAYS = 2, 20
"""Of one day. They differ in arrival times, handle times and patience, not in counts."""


@dataclass(frozen=True)
class Replayed:
    """A fold's `FIGURES`, shape (days, methods, figures), and each forecast's absolute errors."""

    fold: Fold
    methods: tuple[str, ...]
    figures: Floats
    errors: dict[str, Floats]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plans:
    """Each method's staffing, after the problem whose forecast its routing has."""

    by_method: dict[str, tuple[Problem, Staffing]]
    average: Problem
    margin: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _RecordedDay:
    """Stands in for a demand model's way of drawing days. Its gaps get the forecast."""

    calls: Floats
    forecast: Floats
    interval_minutes: float

    def __call__(self, day_index: int, rng: np.random.Generator) -> Floats:
        calls = np.where(np.isnan(self.calls), rng.poisson(self.forecast), self.calls)
        return calls / self.interval_minutes


def replay_fold(task: FoldTask, seed: int, threads: int | None) -> Replayed:
    """Plan from the fold's earlier days in each way, and score its later ones."""
    try:
        problem = build_problem(task.centre, seed=seed)
    except InputError as error:
        fold = task.fold
        raise type(error)(
            f"{error} This was in planning for {fold.first_date} from the {fold.history_days} days "
            "before it; a later --score-from leaves more to plan from."
        ) from None
    plans = plan_each_way(problem, task, seed, threads)
    horizon = problem.horizon
    indices = [_day_index(day, horizon) for day in task.later.dates]
    figures = []
    for day, calls, index in zip(task.later.dates, task.later.calls, indices, strict=True):
        first_run = _FIRST_RUN + day.toordinal() * _MOST_REPLAYS
        replays = int(_CALLS_A_DAY / max(np.nansum(calls), 1))
        runs = range(first_run, first_run + min(max(replays, _FEWEST_REPLAYS), _MOST_REPLAYS))
        figures.append(
            [
                _score(_replaying(planned_for, index, calls), staffing, index, runs, seed)
                for planned_for, staffing in plans.by_method.values()
            ]
        )
    forecasts = {task.model_name: _mean_calls(problem)[indices]}
    if task.earlier.dates:
        forecasts[RULE] = last_six_weeks(task.earlier, task.later.dates)
    if plans.average is not problem:
        forecasts[_AVERAGE] = _mean_calls(plans.average)[indices]
    is_open = horizon.is_open.reshape(horizon.day_count, -1, 1)[indices]
    errors = np.where(
        is_open, np.abs(np.array(list(forecasts.values())) - task.later.calls), np.nan
    )
    return Replayed(
        fold=replace(task.fold, margin=plans.margin),
        methods=tuple(plans.by_method),
        figures=np.array(figures),
        errors=dict(zip(forecasts, errors[:, ~np.isnan(errors).any(axis=0)], strict=True)),
        warnings=plans.warnings,
    )


def _day_index(day: dt.date, horizon: Horizon) -> int:
    if not horizon.weekdays:
        return 0
    return horizon.days_named(day if horizon.has_dates else WEEKDAYS[day.weekday()])[0]


def _mean_calls(problem: Problem) -> Floats:
    """Return the forecast, shape (days, intervals, classes)."""
    horizon = problem.horizon
    calls = problem.mean_calls_per_minute * horizon.interval_minutes
    return calls.reshape(horizon.day_count, horizon.intervals_per_day, -1)


def plan_each_way(problem: Problem, task: FoldTask, seed: int, threads: int | None) -> Plans:
    """Plan with fluidstaff, and with the Erlang formulas on the earlier days' averages."""
    centre = problem.centre
    plan = plan_problem(problem, seed=seed, workers=threads, explain=False)
    fluid = plan.refinement.fluid_staffing if plan.refinement else plan.staffing
    if plan.refinement and not plan.refinement.from_fluid_optimum:
        fluid = plan_problem(plan.problem, fluid_only=True, seed=plan.seed, explain=False).staffing
    solver, settings = make_solver(centre), replace(centre.solve_settings, seed=seed)
    earlier = on_earlier_days(problem, task)
    average = problem if task.is_history else earlier
    padded, margin = erlang_a_with_margin(average, earlier, solver, settings)
    erlang = {name: optimize(average, name, solver, settings) for name in ("erlang-c", "erlang-a")}
    erlang["erlang-a-margin"] = padded
    by_method = {"fluidstaff": (problem, plan.staffing), "fluid": (problem, fluid)}
    by_method |= {name: (average, average.staffing(each.counts)) for name, each in erlang.items()}
    if not task.is_history:
        erlang["erlang-a-forecast"] = own = optimize(problem, "erlang-a", solver, settings)
        by_method["erlang-a-forecast"] = problem, problem.staffing(own.counts)
    is_late = Status.TIME_LIMIT in (plan.status, *(each.status for each in erlang.values()))
    is_late |= plan.refinement is not None and plan.refinement.stopped_by == "time_limit"
    warning = "Time ran out on some plans, so another backtest may differ a little."
    return Plans(by_method, average, margin, (warning,) * is_late)


def _replaying(problem: Problem, day_index: int, calls: Floats) -> Problem:
    """Return the problem in which that day comes. Routing still has only the forecast."""
    horizon, demand = problem.horizon, problem.demand
    day = _RecordedDay(calls, _mean_calls(problem)[day_index], horizon.interval_minutes)
    as_counts = [replace(demand.on(index), recorded=True) for index in range(horizon.day_count)]
    return replace(problem, demand=replace(demand, days=as_counts, draw_day=day))


def _score(problem: Problem, staffing: Staffing, day_index: int, runs: range, seed: int) -> Floats:
    """Return one day's `FIGURES`, averaged over replays with other handle times and patience."""
    centre, requirements = problem.centre, requirements_of(problem)
    wages = float(problem.wages_by_day(staffing)[day_index])
    tallies = iter_tallies(
        problem,
        staffing,
        days=len(runs),
        seed=seed,
        workers=1,
        first_run=runs.start,
        only_days=[day_index],
    )
    rows = []
    for tally in tallies:
        met = judged = 0
        for each in requirements:
            bad, base = each.judged(each.by_window(each.counts(tally, centre).sum(axis=-1)))
            met, judged = (
                met + (bad <= each.allowance * base)[base > 0].sum(),
                judged + (base > 0).sum(),
            )
        counted = tally.service_level_base(centre.service_level_definition)
        calls = (
            tally.offered,
            tally.answered,
            tally.answered_in_time,
            counted,
            60 * tally.answer_minutes,
        )
        rows.append([wages + tally.cost, wages, *(each.sum() for each in calls), met, judged])
    return np.asarray(np.mean(rows, axis=0))
