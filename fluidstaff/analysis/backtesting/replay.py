"""One fold of a backtest: planning in each way, and replaying the later days."""

from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.analysis.backtesting.folds import FoldTask
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Status
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.components import make_solver, optimize
from fluidstaff.refinement.requirements import requirements_of
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.simulation.statistics import service_level_base
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError

METHODS = ("fluidstaff", "fluid", "erlang-c", "erlang-a")
FIGURES = (
    *("total", "personnel", "offered", "answered", "in_time", "counted", "answer_seconds"),
    *("targets_met", "targets"),
)

_FIRST_RUN = 2 * 10**9
"""Beyond the runs on which a plan is searched for or checked."""
_CALLS_A_DAY = 100_000
_FEWEST_REPLAYS, _MOST_REPLAYS = 2, 20
"""Of one day. They differ in arrival times, handle times and patience, not in counts."""


@dataclass(frozen=True)
class Replayed:
    """A fold's `FIGURES`, shape (days, methods, figures), and the warnings of its planning."""

    figures: Floats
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
    """Plan from the fold's earlier days in each of the `METHODS`, and score its later ones."""
    try:
        problem = build_problem(task.centre, seed=seed)
    except InputError as error:
        fold = task.fold
        raise type(error)(
            f"{error} This was in planning for {fold.first_date} from the {fold.history_days} days "
            "before it; a later --score-from leaves more to plan from."
        ) from None
    staffings, warnings = plan_each_way(problem, seed, threads)
    days = problem.horizon.days
    figures = []
    for day, calls in zip(task.later.dates, task.later.calls, strict=True):
        index = days.index(WEEKDAYS[day.weekday()]) if days else 0
        replaying = _replaying(problem, index, calls)
        first_run = _FIRST_RUN + day.toordinal() * _MOST_REPLAYS
        replays = int(_CALLS_A_DAY / max(np.nansum(calls), 1))
        runs = range(first_run, first_run + min(max(replays, _FEWEST_REPLAYS), _MOST_REPLAYS))
        figures.append([_score(replaying, each, index, runs, seed) for each in staffings])
    return Replayed(np.array(figures), warnings)


def plan_each_way(
    problem: Problem, seed: int, threads: int | None
) -> tuple[list[Staffing], tuple[str, ...]]:
    """Return a staffing for each of the `METHODS`, and warnings of plans that time cut short."""
    centre = problem.centre
    plan = plan_problem(problem, seed=seed, workers=threads, explain=False)
    solver, settings = make_solver(centre), replace(centre.solve_settings, seed=seed)
    erlang = [optimize(problem, name, solver, settings) for name in METHODS[2:]]
    fluid = plan.refinement.fluid_staffing if plan.refinement else plan.staffing
    is_late = Status.TIME_LIMIT in (plan.status, *(each.status for each in erlang))
    is_late |= plan.refinement is not None and plan.refinement.stopped_by == "time_limit"
    warning = "Time ran out on some plans, so another backtest may differ a little."
    staffings = [plan.staffing, fluid, *(problem.staffing(each.counts) for each in erlang)]
    return staffings, (warning,) * is_late


def _replaying(problem: Problem, day_index: int, calls: Floats) -> Problem:
    """Return the problem in which that day comes. Routing still has only the forecast."""
    horizon, demand = problem.horizon, problem.demand
    forecast = problem.mean_calls_per_minute.reshape(horizon.day_count, *calls.shape)[day_index]
    day = _RecordedDay(calls, forecast * horizon.interval_minutes, horizon.interval_minutes)
    as_counts = [replace(demand.on(index), recorded=True) for index in range(horizon.day_count)]
    return replace(problem, demand=replace(demand, days=as_counts, draw_day=day))


def _score(problem: Problem, staffing: Staffing, day_index: int, runs: range, seed: int) -> Floats:
    """Return one day's `FIGURES`, averaged over replays with other handle times and patience."""
    centre, requirements = problem.centre, requirements_of(problem.centre)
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
            bad, base = each.judged(each.counts(tally, centre), centre)
            met, judged = (
                met + (bad <= each.allowance * base)[base > 0].sum(),
                judged + (base > 0).sum(),
            )
        counted = service_level_base(tally, centre.service_level_definition)
        calls = (
            tally.offered,
            tally.answered,
            tally.answered_in_time,
            counted,
            60 * tally.answer_minutes,
        )
        rows.append([wages + tally.cost, wages, *(each.sum() for each in calls), met, judged])
    return np.asarray(np.mean(rows, axis=0))
