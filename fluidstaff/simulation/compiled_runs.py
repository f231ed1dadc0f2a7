"""Simulating and counting a whole batch without leaving compiled code, and so without the GIL."""

from collections.abc import Callable

from fluidstaff.compiled import kernel
from fluidstaff.routing.switchboard import RuleBook
from fluidstaff.simulation.batch import RunBatch
from fluidstaff.simulation.engine import advance
from fluidstaff.simulation.state import State, new_state, open_run
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.simulation.tally import TallyBatch, count_run
from fluidstaff.support.arrays import Ints


def simulate_batch(
    stretch: Stretch, batch: RunBatch, book: RuleBook, totals: TallyBatch, check: Callable[[], None]
) -> State:
    """Follow the rules of every review, and return the end of the last run.

    `check` is called often, and may raise to stop the work.
    """
    runs = range(len(book.row))
    state, rows = new_state(stretch, batch, runs, book.rules), stretch.tally_rows
    run, is_paused = 0, False
    while run in runs:
        check()
        run, is_paused = simulate_runs(state, batch, book.row, rows, totals, run, is_paused), True
    return state


@kernel(_nrt=False, short_loops=True)
def simulate_runs(
    state: State,
    batch: RunBatch,
    rule_rows: Ints,
    tally_rows: Ints,
    totals: TallyBatch,
    first: int,
    is_paused: bool,
) -> int:
    """Return the number of runs, or else the run in which the engine paused."""
    for run in range(first, len(rule_rows)):
        if run > first or not is_paused:
            open_run(state, batch, run, 0)
            for review in range(rule_rows.shape[1]):
                state.book.row[review] = rule_rows[run, review]
        if not advance(state, len(state.timeline.marks) - 1):
            return run
        count_run(state, tally_rows, totals, run)
    return len(rule_rows)
