"""Linear and integer programs, solved by OR-Tools so that Ctrl-C and time limits are obeyed."""

import math
import threading
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from scipy import sparse

from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.errors import FluidstaffError

_SCIP_PARAMETERS = (
    # SCIP would otherwise take Ctrl-C for itself, and return as if at a limit.
    "misc/catchctrlc = FALSE",
    # Sums of shifts are variables on purpose, to be branched on.
    "presolving/donotaggr = TRUE",
    "presolving/donotmultaggr = TRUE",
)
_POLL_SECONDS = 0.1
_LONGEST_MILLISECONDS = 10**12


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``cost · x`` within bounds and ``row_lower <= matrix @ x <= row_upper``."""

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


class Outcome(Enum):
    """How a solve ended."""

    SOLVED = auto()
    """Optimal, to within the gap that was asked for."""
    FEASIBLE = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    UNKNOWN = auto()
    """Out of time, or in numerical trouble, with no answer."""


_OUTCOMES = {
    pywraplp.Solver.OPTIMAL: Outcome.SOLVED,
    pywraplp.Solver.FEASIBLE: Outcome.FEASIBLE,
    pywraplp.Solver.INFEASIBLE: Outcome.INFEASIBLE,
    pywraplp.Solver.UNBOUNDED: Outcome.UNBOUNDED,
}


@dataclass(frozen=True, eq=False)
class SolverResult:
    """The outcome, the point found if any, and a value that no point is below."""

    outcome: Outcome
    values: Floats | None = None
    bound: float = -math.inf


def solve_program(
    program: Program,
    budget: TimeBudget,
    *,
    gap: float = 0.0,
    hint: Floats | None = None,
    nodes: int = -1,
    parameters: str = "",
) -> SolverResult:
    """Solve once: by SCIP, in at most so many `nodes`, if anything is whole; else by GLOP."""
    if not program.whole.any():
        return run(load(program, "GLOP"), budget)
    lines = [*_SCIP_PARAMETERS, f"limits/totalnodes = {nodes}", parameters]
    solver = load(program, "SCIP", "\n".join(lines))
    if hint is not None:
        solver.SetHint(solver.variables(), hint.tolist())
    limits = pywraplp.MPSolverParameters()
    limits.SetDoubleParam(limits.RELATIVE_MIP_GAP, gap)
    return run(solver, budget, limits)


def load(program: Program, backend: str, parameters: str = "") -> Any:
    """Return an OR-Tools solver that holds the program."""
    model = linear_solver_pb2.MPModelProto()
    columns = (program.lower, program.upper, program.cost, program.whole)
    for lower, upper, cost, whole in zip(*(column.tolist() for column in columns), strict=True):
        model.variable.add(
            lower_bound=lower, upper_bound=upper, objective_coefficient=cost, is_integer=whole
        )
    matrix = sparse.csr_array(program.matrix)
    matrix.sum_duplicates()
    starts, indices, data = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        entries = slice(starts[row], starts[row + 1])
        model.constraint.add(
            lower_bound=lower,
            upper_bound=upper,
            var_index=indices[entries],
            coefficient=data[entries],
        )
    solver = pywraplp.Solver.CreateSolver(backend)
    if complaint := solver.LoadModelFromProto(model):
        raise FluidstaffError(f"OR-Tools refused the staffing model: {complaint}")
    solver.SetSolverSpecificParametersAsString(parameters)
    return solver


def run(solver: Any, budget: TimeBudget, parameters: Any = None) -> SolverResult:
    """Solve a loaded program within the time left."""
    # OR-Tools reads a limit of zero as no limit.
    solver.SetTimeLimit(int(min(max(1000 * budget.seconds_left, 1), _LONGEST_MILLISECONDS)))
    status = _solve_in_thread(solver, parameters or pywraplp.MPSolverParameters(), budget)
    outcome = _OUTCOMES.get(status, Outcome.UNKNOWN)
    if outcome not in (Outcome.SOLVED, Outcome.FEASIBLE):
        return SolverResult(outcome)
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    if solver.IsMip():
        bound = response.best_objective_bound
    else:
        bound = response.objective_value if outcome is Outcome.SOLVED else -math.inf
    return SolverResult(outcome, np.array(response.variable_value), bound)


def _solve_in_thread(solver: Any, parameters: Any, budget: TimeBudget) -> int:
    """Keep this thread in Python, where Ctrl-C is seen, while another waits for OR-Tools."""
    statuses: list[int] = []
    done = threading.Event()

    def solve() -> None:
        try:
            statuses.append(solver.Solve(parameters))
        finally:
            done.set()

    threading.Thread(target=solve, name="fluidstaff-ortools", daemon=True).start()
    try:
        while not done.wait(_POLL_SECONDS):
            budget.tick()
    except BaseException:
        for _ in range(5):
            solver.InterruptSolve()
            if done.wait(_POLL_SECONDS):
                break
        raise
    return statuses[0] if statuses else pywraplp.Solver.ABNORMAL
