"""What two parts of the L-shaped method gain: the same problems, solved with and without each.

Both variants get the same time limit. The times shown are processor times.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from unittest import mock

from benchmarks.common import EXAMPLES, Row, main, show_seconds
from benchmarks.family import family_centre
from benchmarks.shifts import WEEK_GAP, week_centre
from fluidstaff import Centre, Horizon, SolveSettings, load
from fluidstaff.kit import WEEKDAYS, Problem, build_problem
from fluidstaff.optimizers.lshaped import solve
from fluidstaff.optimizers.lshaped.constrained import solve as constrained
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.optimizers.time_budget import relative_gap
from fluidstaff.recourse.batch import BatchSolver
from fluidstaff.recourse.fluid_cost import fluid_cost

Ablation = AbstractContextManager[object]


def _without_own_master() -> Ablation:
    """Send every block to OR-Tools, in place of our BFGS, simplex and branch and bound."""
    return mock.patch.object(
        solve, "_sort_blocks", lambda blocks: ([], list(filter(len, blocks.members())))
    )


def _without_first_order() -> Ablation:
    """Start even the largest block with cutting planes on its master LP."""
    return mock.patch.object(constrained, "_ROWS_FOR_FIRST_ORDER", float("inf"))


def _solve(problem: Problem, settings: SolveSettings) -> tuple[str, float]:
    """Return the time taken and the gap proven, in words, and the plan's cost."""
    started = time.process_time()
    solution = Decomposition().optimize(problem, BatchSolver(), settings)
    seconds = time.process_time() - started
    staffing, lps = problem.staffing(solution.counts), BatchSolver().prepare(problem.lps)
    fluid = fluid_cost(problem, staffing, lps)
    cost = fluid.total + float((fluid.lost_calls * problem.target_penalty).sum())
    return f"{show_seconds(seconds)}, gap {relative_gap(cost, solution.lower_bound):.3%}", cost


def _row(work: str, centre: Centre, ablation: Ablation, gap: float, seconds: float) -> Row:
    problem, settings = build_problem(centre), SolveSettings(gap=gap, time_limit_seconds=seconds)
    ours, cost = _solve(problem, settings)
    with ablation:
        without, cost_without = _solve(problem, settings)
    return Row(
        f"{work}, within {seconds:g} s",
        ours,
        f"without: {without}",
        f"the plan costs {cost_without / cost - 1:+.3%} without",
        answers=f"cost {cost:,.0f} against {cost_without:,.0f}",
    )


def run(quick: bool) -> Iterator[Row]:
    """Yield a row for each problem and the part that it is solved without."""
    seconds = 15 if quick else 60
    _solve(build_problem(family_centre(days=20)), SolveSettings())  # compiles
    with _without_own_master():
        _solve(build_problem(family_centre(2, 2, days=20)), SolveSettings())  # loads OR-Tools
    weekdays = Horizon("07:00", "22:00", days=WEEKDAYS[:5])
    for name, centre in {
        "5×12": family_centre(),
        "the typical week": load(EXAMPLES / "typical-week" / "centre.toml"),
        "a week of 5×10": family_centre(5, 10, 50, scale=0.3, horizon=weekdays),
    }.items():
        yield _row(f"Own master solver, {name}", centre, _without_own_master(), 1e-4, seconds)
    work = "First-order phase, a week of shifts for 5×12"
    yield _row(work, week_centre(), _without_first_order(), WEEK_GAP, seconds)


if __name__ == "__main__":
    main(run)
