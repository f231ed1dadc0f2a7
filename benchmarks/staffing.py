"""Staffing against general solvers on the one big model, and how it grows with the scenarios."""

import resource
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import optimize

from benchmarks.common import Row, main, show_seconds, timed
from benchmarks.family import ONE_PERIOD, family_centre
from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.model.solution import Solution
from fluidstaff.optimizers import linear
from fluidstaff.optimizers.extensive import extensive_form
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.optimizers.lshaped.oracle import FluidOracle, rough_agents
from fluidstaff.optimizers.lshaped.solve import minimize
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.recourse.batch import BatchSolver
from fluidstaff.recourse.glop import GlopSolver
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.progress import Progress

GAP = 1e-4
PEER_LIMIT_SECONDS = 300.0
_PDLP_TO_THE_GAP = (
    "termination_criteria { simple_optimality_criteria "
    f"{{ eps_optimal_relative: {GAP} eps_optimal_absolute: {GAP} }} }}"
)

Peer = Callable[[linear.Program, float], tuple[float, Floats | None]]
"""Solves within so many seconds; returns the time taken, and the answer if it finished."""


def _solve(problem: Problem, whole: bool) -> Solution:
    settings = SolveSettings(gap=GAP, whole_agents=whole)
    return Decomposition().optimize(problem, BatchSolver(), settings)


def _cost(problem: Problem, counts: Floats) -> float:
    agents = problem.working_agents(counts.reshape(-1, problem.pool_count))
    losses = BatchSolver().prepare(problem.lps).solve(agents).cost_per_minute
    return float(problem.decisions.cost @ counts + problem.scenarios.weight @ losses)


def _gap(problem: Problem, solution: Solution) -> float:
    return 1 - solution.lower_bound / _cost(problem, solution.counts)


def _highs(method: str, program: linear.Program, limit: float) -> tuple[float, Floats | None]:
    is_equality = program.row_lower == program.row_upper
    solve = partial(
        optimize.linprog,
        program.cost,
        *(program.matrix[~is_equality], program.row_upper[~is_equality]),
        *(program.matrix[is_equality], program.row_upper[is_equality]),
        method=method,
        integrality=program.whole if program.whole.any() else None,
        options={"time_limit": limit, "mip_rel_gap": GAP, "ipm_optimality_tolerance": GAP},
    )
    seconds, answer = timed(solve)
    return seconds, answer.x if answer.success else None


def _or_tools(
    backend: str, parameters: str, program: linear.Program, limit: float
) -> tuple[float, Floats | None]:
    solver = linear.load(program, backend, parameters)
    seconds, answer = timed(lambda: linear.run(solver, TimeBudget.start(limit, Progress([]))))
    return seconds, answer.values if answer.outcome is linear.Outcome.SOLVED else None


LP_PEERS: dict[str, Peer] = {
    "PDLP": partial(_or_tools, "PDLP", _PDLP_TO_THE_GAP),
    "HiGHS interior point": partial(_highs, "highs-ipm"),
    "HiGHS simplex": partial(_highs, "highs-ds"),
    "GLOP": partial(_or_tools, "GLOP", ""),
    "GLOP dual simplex": partial(_or_tools, "GLOP", "use_dual_simplex: true"),
}
INTEGER_PEERS: dict[str, Peer] = {"HiGHS": partial(_highs, "highs")}


def _ratio_row(work: str, ours: str, peer: str, ratio: float, aim: int, answers: str) -> Row:
    return Row(work, ours, peer, f"{ratio:.0f}×", f"30×, aim {aim}×", ratio >= 30, answers)


def _against_one_big_model(classes: int, pools: int, days: int, whole: bool) -> Row:
    """Race the peers on a ready-built model, each stopped once it is slower than the best."""
    problem = build_problem(family_centre(classes, pools, days))
    seconds, solution = timed(lambda: _solve(problem, whole), repeats=5)
    program = extensive_form(problem, whole)
    winner, fastest, theirs = "none finished in", PEER_LIMIT_SECONDS, ""
    for name, peer in (INTEGER_PEERS if whole else LP_PEERS).items():
        taken, values = peer(program, fastest)
        if values is not None and taken < fastest:
            winner, fastest = name, taken
            theirs = f" against {_cost(problem, values[:pools]):,.1f}"
    return _ratio_row(
        f"Staffing {classes}×{pools}, {days:,} scenarios, {'whole' if whole else 'fractional'}",
        show_seconds(seconds),
        f"{winner} {show_seconds(fastest)}",
        fastest / seconds,
        300,
        f"cost {_cost(problem, solution.counts):,.1f}{theirs}; gap {_gap(problem, solution):.0e}",
    )


def _recourse_rate(classes: int, pools: int, days: int) -> Row:
    """Replay the staffings that an optimization tried: all from cold on ours, some on GLOP."""
    problem, tried = build_problem(family_centre(classes, pools, days)), []
    oracle = FluidOracle(problem, BatchSolver())

    def recording(agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        tried.append(agents.copy())
        return oracle(agents, wanted)

    minimize(
        problem.decisions,
        recording,
        SolveSettings(gap=GAP),
        coverage=problem.interval_coverage,
        pool_groups=oracle.pool_groups,
        guess=rough_agents(problem),
    )

    def replay(solver: BatchSolver | GlopSolver, staffings: list[Floats]) -> Floats:
        fresh = FluidOracle(problem, solver)
        return np.array([fresh(agents, np.ones(1, np.bool_))[0].sum() for agents in staffings])

    every = len(tried) // 3
    seconds, ours = timed(lambda: replay(BatchSolver(), tried), repeats=3)
    glop_seconds, theirs = timed(lambda: replay(GlopSolver(), tried[::every]))
    rate, glop_rate = days * len(ours) / seconds, days * len(theirs) / glop_seconds
    return _ratio_row(
        f"Recourse LPs a second in an optimization, {classes}×{pools}",
        f"{rate:,.0f}",
        f"reused GLOP {glop_rate:,.0f}",
        rate / glop_rate,
        100,
        f"costs differ by {np.abs(theirs / ours[::every] - 1).max():.0e}",
    )


def _ten_times(days: int) -> Row:
    times, peaks = [], []
    for size in (days, 10 * days):
        solve = partial(_solve, build_problem(family_centre(20, 35, size)), True)
        times.append(timed(solve, repeats=3)[0])
        tracemalloc.start()
        solve()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    growth = times[1] / times[0], peaks[1] / peaks[0]
    return Row(
        f"Ten times the scenarios, 20×35, {10 * days:,}",
        f"{show_seconds(times[1])}, {peaks[1]:.1f} MB",
        f"{days:,}: {show_seconds(times[0])}, {peaks[0]:.1f} MB",
        "time {:.1f}×, memory {:.1f}×".format(*growth),
        "≤ 12×, aim 10×",
        max(growth) <= 12,
    )


def _measure_alone(days: int, horizon: Horizon) -> tuple[float, float, float]:
    _solve(build_problem(family_centre(days=20)), True)
    problem = build_problem(family_centre(50, 100, days, horizon=horizon))
    seconds, solution = timed(lambda: _solve(problem, True))
    # Linux counts in kilobytes, and ru_maxrss there would include the parent's peak.
    status = Path("/proc/self/status")
    if status.exists():
        peak = 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, _gap(problem, solution), peak / 1e6


def _largest(days: int, horizon: Horizon, periods: str) -> Row:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        seconds, gap, megabytes = process.submit(_measure_alone, days, horizon).result()
    return Row(
        f"Staffing 50×100, {days * horizon.intervals:,} scenarios, {periods}, whole",
        show_seconds(seconds),
        result=f"gap {gap:.0e}, process {megabytes:.0f} MB",
        target="1e-3 under 1 GB, aim 1e-4",
        met=gap <= 1e-3 and megabytes < 1000,
    )


def _everyday() -> Row:
    horizon = Horizon("07:00", "22:00", days=WEEKDAYS[:5])
    problem = build_problem(family_centre(5, 10, 50, scale=0.3, horizon=horizon))
    seconds, solution = timed(lambda: _solve(problem, True), repeats=3)
    work = "Staffing 5×10, 150 half-hour periods of 50 scenarios, whole"
    return Row(work, show_seconds(seconds), result=f"gap {_gap(problem, solution):.0e}")


def _rows(quick: bool) -> Iterator[Row]:
    tiny = build_problem(family_centre(days=20))
    first, again = (timed(lambda: _solve(tiny, True))[0] for _ in range(2))
    yield Row("Compiling the staffing kernels, or loading them", show_seconds(first - again))
    days = 400 if quick else 2000
    sizes = [(5, 12)] if quick else [(5, 12), (20, 35)]
    races = [_against_one_big_model(*size, days, whole=False) for size in sizes]
    races.append(_against_one_big_model(5, 12, days, whole=True))
    # The targets are for the full size; on fewer scenarios the peers are not yet slow.
    yield from (replace(row, target="", met=None) if quick else row for row in races)
    yield from (_recourse_rate(*size, days) for size in sizes)
    yield _ten_times(days)
    yield _everyday()
    if not quick:
        yield _largest(17_520, ONE_PERIOD, "one period")
        yield _largest(365, Horizon("00:00", "24:00"), "48 periods")


def run(quick: bool) -> list[Row]:
    """Return the rows for staffing."""
    return list(_rows(quick))


if __name__ == "__main__":
    main(_rows)
