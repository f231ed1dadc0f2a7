"""Simulating a staffing: the entry points."""

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice
from numbers import Integral
from threading import Event
from typing import Any, Protocol
from weakref import WeakSet

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.parallel import Workers, map_tasks, thread_count
from fluidstaff.results.refinement import TargetOutcome
from fluidstaff.results.simulation import Simulation, SimulationResult
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.call_log import log_frame
from fluidstaff.simulation.runner import Runner, cut_runs
from fluidstaff.simulation.statistics import Statistics
from fluidstaff.simulation.tally import Tally, TallyBatch
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.progress import progress
from fluidstaff.support.size_limits import (
    MAX_LOGGED_CALLS,
    MAX_SIMULATED_CALLS,
    MAX_SIMULATED_DAYS,
    check_limit,
)

# Work is measured in calls at compiled speed.
_WORK_TO_SET_UP_A_DAY = 4_000
_WORK_OF_A_PYTHON_REVIEW = 500
_WORK_OF_A_PYTHON_CALL = 300
_WORK_WITH_CHANNELS = 1.5
_DEFAULT_WORK = 20_000_000
_WORK_OF_A_THREAD_TASK = 800_000
_WORK_OF_A_REMOTE_TASK = 20_000_000
_FEWEST_REMOTE_TASKS = 32
_DEFAULT_DAYS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_MOST_CALLS_IN_MEMORY = 40_000_000
_CELLS_IN_A_BATCH = 200_000

_compiled_for: WeakSet[type] = WeakSet()


class TargetJudge(Protocol):
    """Is shown each run of one simulation, and says how the centre's targets fared."""

    @property
    def block_runs(self) -> int | None:
        """The stratified blocks in which it wants its runs: see `iter_tallies`."""

    def add(self, tally: Tally) -> None:
        """Count one run."""

    def outcomes(self, staffing: Staffing) -> tuple[TargetOutcome, ...]:
        """Return the outcome of each target."""


def simulate_staffing(
    problem: Problem,
    staffing: Staffing,
    *,
    policy: object = None,
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
    log_calls: bool = False,
    on_tally: Callable[[Tally], None] | None = None,
    block_runs: int | None = None,
) -> SimulationResult:
    """Simulate a staffing call by call.

    Parameters
    ----------
    policy
        A name, a `Choice` or a policy object. None means the centre's own.
    days
        Runs to make, each of every planned day once. None means a few seconds' worth.
    seed
        With the same seed, any policy, staffing or set of pools meets the same calls.
    workers
        Threads or an executor. They do not change the result.
    log_calls
        Whether to keep a row per call in the result's `calls`.
    on_tally
        Called with the raw totals of each run, in order.
    block_runs
        Stratifies the runs: see `iter_tallies`. The intervals still suppose independent runs,
        which errs on the wide side.
    """
    routing = _policy(problem, policy)
    days = default_days(problem, routing, log_calls=log_calls) if days is None else days
    _check_size(problem, days, seed, log_calls)
    runner = _runner(problem, staffing, routing, seed, None, log_calls)
    runner.block_runs = block_runs
    statistics, done = Statistics(problem, staffing, days), 0
    logs: list[dict[str, Any]] = []
    # Sums are taken over batches that do not depend on the workers, so neither does their rounding.
    empty = TallyBatch.empty(problem, 1)
    batch_runs = max(1, _CELLS_IN_A_BATCH // (empty.calls.size + empty.waits.size))
    batch_runs = min(batch_runs, max(1, int(_DEFAULT_WORK / 10 / run_work(problem, routing))))
    tallies = _tallies(runner, range(days), workers)
    with progress(f"Simulating {routing.name}", days) as shown:
        try:
            while batch := list(islice(tallies, batch_runs)):
                statistics.add(batch)
                for tally in batch:
                    logs += tally.log
                    if on_tally:
                        on_tally(tally)
                shown.update(done := done + len(batch))
        finally:
            tallies.close()
    result = statistics.result(routing.name, seed)
    return replace(result, calls=log_frame(problem.centre, logs)) if log_calls else result


def simulate_policies(
    problem: Problem,
    staffing: Staffing,
    policies: Sequence[object] = (),
    *,
    days: int | None = None,
    seed: int = 0,
    workers: Workers = None,
    log_calls: bool = False,
    new_judge: Callable[[Problem, int], TargetJudge] | None = None,
) -> Simulation:
    """Simulate a staffing under each policy, on the same calls: see `simulate_staffing`.

    No policies means the centre's own. Policies of one name are told apart by a number.
    `new_judge` gives each result its `targets`, which takes two days or more.
    """
    started = time.perf_counter()
    routings = [_policy(problem, policy) for policy in policies or [None]]
    names = [routing.name for routing in routings]
    for place, routing in enumerate(routings):
        if earlier := names[:place].count(routing.name):
            routing.name = f"{routing.name} ({earlier + 1})"
    if days is None:
        days = min(default_days(problem, routing, log_calls=log_calls) for routing in routings)
    _check_size(problem, days, seed, log_calls, len(routings))
    results = []
    for routing in routings:
        judge = new_judge(problem, days) if new_judge and days > 1 else None
        result = simulate_staffing(
            problem,
            staffing,
            policy=routing,
            days=days,
            seed=seed,
            workers=workers,
            log_calls=log_calls,
            on_tally=judge.add if judge else None,
            block_runs=judge.block_runs if judge else None,
        )
        results.append(replace(result, targets=judge.outcomes(staffing)) if judge else result)
    seconds = {"simulate": time.perf_counter() - started}
    return Simulation(problem, staffing, tuple(results), seconds)


def iter_tallies(
    problem: Problem,
    staffing: Staffing,
    *,
    policy: object = None,
    days: int,
    seed: int = 0,
    workers: Workers = None,
    first_run: int = 0,
    only_days: Sequence[int] | None = None,
    stratified: bool = False,
    block_runs: int | None = None,
) -> Iterator[Tally]:
    """Yield the raw totals of `days` runs, numbered from `first_run`: see `simulate_staffing`.

    `only_days` limits each run to some planned days, and leaves the other intervals at zero.
    `stratified` spreads the runs evenly from the quietest possible day to the busiest. That makes
    their mean more exact, but they are no longer independent.

    `block_runs` stratifies in a way that is unbiased, has an honest error and can be continued.
    Run r is in block ``r // block_runs``. Each block is a Latin hypercube sample of every planned
    day's possible days, and blocks are independent, so the error comes from the means of whole
    blocks. A demand model with a `draw_day` of its own still gives each run a fresh day.
    """
    _check_size(problem, days, seed, log_calls=False)
    runner = _runner(problem, staffing, _policy(problem, policy), seed, only_days, log_calls=False)
    runs = range(first_run, first_run + days)
    runner.strata = runs if stratified else None
    runner.block_runs = block_runs
    return _tallies(runner, runs, workers)


def default_days(problem: Problem, policy: object = None, *, log_calls: bool = False) -> int:
    """Return a round number of runs that take a few seconds, or make a log of modest size."""
    affordable = _DEFAULT_WORK / run_work(problem, _policy(problem, policy))
    affordable /= 100 if log_calls else 1
    return max(days for days in _DEFAULT_DAYS if days <= max(affordable, _DEFAULT_DAYS[0]))


def _policy(problem: Problem, policy: object) -> Policy:
    return policy if isinstance(policy, Policy) else Policy(problem.centre, policy)


def _runner(
    problem: Problem,
    staffing: Staffing,
    policy: Policy,
    seed: int,
    only_days: Sequence[int] | None,
    log_calls: bool,
) -> Runner:
    days = range(problem.horizon.day_count) if only_days is None else sorted(set(only_days))
    kind = Runner
    if problem.has_channels:
        from fluidstaff.simulation.channels.runner import ChannelRunner

        kind = ChannelRunner
    return kind(problem.steered_for(staffing), staffing, policy, seed, days, log_calls)


def _tallies(runner: Runner, runs: range, workers: Workers) -> Generator[Tally, None, None]:
    work = run_work(runner.problem, runner.policy) * len(runner.days)
    work /= runner.problem.horizon.day_count
    if isinstance(workers, Executor):
        size = min(_WORK_OF_A_REMOTE_TASK / work, len(runs) / _FEWEST_REMOTE_TASKS, 100)
        shares = np.ones(math.ceil(len(runs) / max(size, 1)))
    else:
        runner.stop = Event()
        if not runner.policy.has_timetable and workers is None:
            workers = 1  # Threads that run Python only get in each other's way.
        fit_in_memory = _MOST_CALLS_IN_MEMORY // (1 + _run_calls(runner.problem))
        workers = min(thread_count(workers), max(1, int(fit_in_memory)))
        size = min(_WORK_OF_A_THREAD_TASK / work, runner.runs_at_once)
        shares = _staggered_shares(workers, math.ceil(len(runs) / (workers * max(size, 1))))
    try:
        kinds = {type(runner), type(runner.policy.instance)}
        if not _compiled_for >= kinds and runner.stop is not None:
            # Ctrl-C cannot reach a worker thread that is compiling, so the first run is made here.
            first_run, runs = runner(runs[:1]), runs[1:]
            _compiled_for.update(kinds)
            yield from first_run
        for tallies in map_tasks(runner, cut_runs(runs, shares), workers):
            yield from tallies
    finally:
        if runner.stop is not None:
            runner.stop.set()


def _staggered_shares(threads: int, tasks_each: int) -> Floats:
    """Return the lengths of tasks that end in turn, yet all together in the end.

    Each task begins with Python, for which threads that keep in step would wait for each other.
    """
    first = np.arange(1, threads) / threads
    return np.concatenate([first, np.ones(threads * (tasks_each - 1) + 1), first[::-1]])


def _run_calls(problem: Problem) -> float:
    carried = sum(each.at_opening[0] for each in problem.backlogs) * problem.horizon.day_count
    return float(np.sum(problem.mean_calls_per_minute) * problem.horizon.interval_minutes + carried)


def run_work(problem: Problem, policy: Policy) -> float:
    """Return the work of one run, measured in calls at compiled speed."""
    horizon = problem.horizon
    work = _run_calls(problem) * (_WORK_OF_A_PYTHON_CALL if policy.decides_events else 1)
    if not policy.has_timetable:
        reviews = horizon.day_count * horizon.day_minutes / policy.review_minutes
        work += _WORK_OF_A_PYTHON_REVIEW * reviews
    work += _WORK_TO_SET_UP_A_DAY * horizon.day_count
    return work * _WORK_WITH_CHANNELS if problem.has_channels else work


def _check_size(problem: Problem, days: int, seed: int, log_calls: bool, policies: int = 1) -> None:
    for name, value, least in (("days", days, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name}: found {value!r}. Give a whole number, {least} or more.")
    remedy = "Simulate fewer days."
    days = min(days, 10**18)
    check_limit(days * problem.horizon.day_count, MAX_SIMULATED_DAYS, "simulated days", remedy)
    calls = policies * days * _run_calls(problem)
    check_limit(calls, MAX_SIMULATED_CALLS, "simulated calls", remedy)
    if log_calls:
        check_limit(calls, MAX_LOGGED_CALLS, "logged calls", remedy)
