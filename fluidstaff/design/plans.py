"""Planning several designs, here or on an executor."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial

from fluidstaff.design.generated import Design
from fluidstaff.design.workbench import Workbench
from fluidstaff.model.problem import Problem
from fluidstaff.parallel import Workers, map_tasks
from fluidstaff.results.plan import Plan
from fluidstaff.staffing.planning import plan_problem
from fluidstaff.support.errors import FluidstaffError, InfeasibleError
from fluidstaff.support.progress import progress

_NEEDED = ("current", "dedicated")


def plan_designs(
    bench: Workbench, designs: Sequence[Design], fluid_only: bool, workers: Workers
) -> tuple[dict[str, Plan], list[str]]:
    """Return the plans by design, and a warning for each design whose limits allow no plan."""
    # With one or two classes, some generated designs are the same.
    twin = {d.name: next(other for other in designs if _are_same(d, other)).name for d in designs}
    jobs = []
    for design in designs:
        if twin[design.name] == design.name:
            with _within(design.name):
                jobs.append((design.name, bench.problem_of(design.centre)))
    # Threads go inside each design, where Ctrl-C can stop them and time limits stay fair.
    across, within = (workers, 1) if isinstance(workers, Executor) else (1, workers)
    planner = partial(_plan, fluid_only=fluid_only, seed=bench.seed, workers=within)
    results, outcomes = map_tasks(planner, jobs, across), {}
    with progress("Planning the designs", len(jobs)) as task:
        for done, (name, _) in enumerate(jobs):
            task.update(done, name)
            outcomes[name] = next(results)
    plans, failures = {}, []
    for name in twin:
        if isinstance(outcome := outcomes[twin[name]], Plan):
            plans[name] = outcome
        else:
            failures.append(f'The design "{name}" is left out: {outcome}')
    return plans, failures


def _are_same(one: Design, other: Design) -> bool:
    rest = vars(one.centre).keys() - {"pools", "retired_pools"}
    share_the_rest = all(getattr(one.centre, key) is getattr(other.centre, key) for key in rest)
    return share_the_rest and one.centre.pools == other.centre.pools


def _plan(job: tuple[str, Problem], fluid_only: bool, seed: int, workers: Workers) -> Plan | str:
    """Return a design's plan, or why its limits allow none."""
    name, problem = job
    with _within(name):
        try:
            return plan_problem(
                problem, fluid_only=fluid_only, seed=seed, workers=workers, explain=False
            )
        except InfeasibleError as error:
            if name in _NEEDED:
                raise
            return str(error)


@contextmanager
def _within(design: str) -> Iterator[None]:
    try:
        yield
    except FluidstaffError as error:
        if design != "current":
            error.args = (f'in the design "{design}": {error}',)
        raise
