"""The search for the best design, the training that leads towards it, and the cost curve."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from fluidstaff.design.column_generation import ColumnGenerator, skills_of
from fluidstaff.design.curve import least_training, trace_curve
from fluidstaff.design.generated import Design, generated_designs
from fluidstaff.design.moves import training_moves
from fluidstaff.design.search_results import DesignSearch
from fluidstaff.design.tables import check_tables, cross_training_table
from fluidstaff.design.workbench import DesignTrial, Workbench
from fluidstaff.model.centre import Centre
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.checks import check_number
from fluidstaff.support.progress import progress

# Kept back from the time limit, because a step that is under way ends a little late.
_SPARE_SHARE = 0.07
_ORDERING_SHARE = 0.15
# Queueing noise is an approximation, not worth solving finely.
_QUEUE_GAP = 1e-3


def search_designs(
    centre: Centre,
    *,
    target_cost: float | None = None,
    time_limit_seconds: float | None = None,
    seed: int = 0,
) -> DesignSearch:
    """Find the sets of skills with the least fluid cost under the centre's cross-training rules.

    Parameters
    ----------
    centre
        Its ``[cross_training]`` table sets the wages and speeds of the pools that are tried.
    target_cost
        Also find the least cross-training whose fluid cost is this or less.
    time_limit_seconds
        In place of ``cross_training.time_limit``. The best found by then is returned.
    seed
        Fixes the random numbers, so that a run can be repeated.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-two-pool.toml")
    >>> search = fluidstaff.search_designs(centre, time_limit_seconds=5)
    >>> len(search.best.centre.pools)  # A second skill costs too much here.
    2
    """
    seconds = search_seconds(centre, target_cost, time_limit_seconds)
    with searching(seconds) as budget:
        bench = Workbench.of(centre, seed)
        designs = generated_designs(bench, seconds * _ORDERING_SHARE)
        return run_search(bench, designs, target_cost, budget)


@contextmanager
def searching(seconds: float) -> Iterator[TimeBudget]:
    """Show a search's progress, and yield its budget."""
    with progress("Searching for the best design", seconds) as task:
        yield TimeBudget.start(seconds * (1 - _SPARE_SHARE), task)


def search_seconds(centre: Centre, target_cost: float | None, time_limit: float | None) -> float:
    """Check the search's settings, and return its time limit."""
    check_tables(centre)
    if target_cost is not None:
        check_number("the target cost", target_cost, most=1e15)
    if time_limit is None:
        return cross_training_table(centre).time_limit * 60
    check_number("the search's time limit", time_limit)
    return time_limit


def run_search(
    bench: Workbench, generated: Sequence[Design], target_cost: float | None, budget: TimeBudget
) -> DesignSearch:
    """Search from the generated designs, of which "dedicated" comes first."""
    started, generator = time.monotonic(), ColumnGenerator(bench)
    known = _staff_generated(generator, generated, budget.share(0.3))
    best = generator.best_design(known, budget.share(0.6))
    moves = training_moves(generator, budget.share(0.35))
    curve = trace_curve(generator, known[0], best, budget.share(0.6 if target_cost else 1))
    least = None if target_cost is None else least_training(generator, curve, target_cost, budget)
    finished = not (generator.timed_out or budget.has_cut_short)
    points = [generator.result(trial) for trial in curve]
    return DesignSearch(
        best=points[-1],
        moves=moves,
        curve=tuple(points),
        target_cost=target_cost,
        least=generator.result(least) if least else None,
        finished=finished,
        skill_sets_tried=len(generator.tried),
        notes=_notes(bench),
        seconds={"search": time.monotonic() - started},
    )


def best_with_queues(
    bench: Workbench, starts: Sequence[Centre], budget: TimeBudget
) -> tuple[Centre, bool]:
    """Search on from some designs with queueing priced in, which favours sharing agents.

    Returns the centre found, and whether there was time to finish.
    """
    generator = ColumnGenerator(replace(bench, queueing=True))
    problems = (generator.problem(skills_of(centre.pools)) for centre in starts)
    known = [generator.staff(p, budget.share(0.2), relaxed=True, gap=_QUEUE_GAP) for p in problems]
    relaxed = generator.explore(known, budget.share(0.6), gap=_QUEUE_GAP)
    best = generator.simplified(relaxed, budget, 2 * _QUEUE_GAP)
    return generator.result(best).centre, not (generator.timed_out or budget.has_cut_short)


def _staff_generated(
    generator: ColumnGenerator, designs: Sequence[Design], budget: TimeBudget
) -> list[DesignTrial]:
    trials: list[DesignTrial] = []
    for design in designs:
        if design.obeys_rules:
            problem = generator.problem(skills_of(design.centre.pools))
            trials.append(generator.staff(problem, budget.share(0.5)))
    return trials


def _notes(bench: Workbench) -> tuple[str, ...]:
    notes = ["These costs leave out queueing, and so what sharing agents saves in it."]
    if bench.base.target_penalty.any():
        notes.append(
            "They count a penalty for each lost call that stands in for the service targets."
        )
    return tuple(notes)
