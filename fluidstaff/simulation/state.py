"""The state of a centre being simulated, in arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.routing.switchboard import NONE, Records, RuleBook, Switchboard
from fluidstaff.simulation.agenda import NOBODY_AT_WORK, tree_size
from fluidstaff.support.arrays import Floats, Ints

CALL = np.dtype(
    [
        ("arrival", "f8"),
        ("work", "f8"),  # What is left to do, in mean handle times.
        ("patience", "f8"),  # In means until the call arrives, then in minutes.
        ("since", "f8"),  # When its present stay in the queue or with an agent began.
        ("wait", "f8"),  # Minutes in the queue before that.
        ("talk", "f8"),
        ("call_class", "u4"),
        ("interval", "i4"),  # Of its arrival; NONE for a redial that was never made.
        ("agent", "i4"),  # NONE unless it is in service or was completed.
        ("link", "i4"),  # The call behind it in the queue, or before it in service.
    ]
)
REDIAL = np.dtype([("call", "i8"), ("delay", "f8")])
MARK = np.dtype([("minute", "f8"), ("interval", "u4")], align=True)
_LINE = np.dtype([("head", "i8"), ("tail", "i8"), ("deadline", "f8"), ("arrived", "i8")])
_AGENT = np.dtype(
    [("end", "f8"), *((name, "u4") for name in ("call", "pool", "activity", "next_idle"))],
    align=True,
)
_TEAM = np.dtype([("talk", "f8"), ("overtime", "f8"), ("first_idle", "u4")], align=True)
_CLOCK = np.dtype(
    [
        ("now", "f8"),
        ("closing", "f8"),
        ("next_mark_minute", "f8"),
        *((name, "i8") for name in ("mark", "just_freed", "timers")),
        *((name, "u4") for name in ("next_call", "first_attempts", "interval", "rule_row")),
        *((name, "u4") for name in ("preemptive", "is_offer_due")),
    ]
)


class Calls(NamedTuple):
    """First attempts in order of arrival, then the redials that may follow them.

    The last record, at index NONE, is a call that never comes. It heads each empty queue.
    """

    records: Records
    first_attempts: int
    redials: Records
    """For each call, its caller's next attempt or NONE. Empty where nobody redials."""


class MarkTable(NamedTuple):
    """Marks are the times at which the interval, the staffing or the rules may change."""

    marks: Records
    """From the start to closing, then one at infinity. Each holds until the next."""
    review: Ints
    """Shape (marks,): the number of the review that is held at each, or NONE."""
    present: Ints
    """Shape (marks, pools)."""
    handle_minutes: Floats
    """Shape (intervals, activities), at the day's working speed."""
    patience_minutes: Floats
    """Shape (intervals, classes)."""


class State(NamedTuple):
    """Everything that the engine reads and writes."""

    clock: Records
    board: Switchboard
    book: RuleBook
    timeline: MarkTable
    calls: Records
    redials: Records
    skills: Ints
    """Shape (pools, classes): 1 where the pool can serve the class."""
    lines: Records
    """Each class's queue, as a linked list of calls, with the time at which its head hangs up."""
    newest_call: Ints
    """By activity, the head of a linked list of the calls that it began."""
    agents: Records
    teams: Records
    ends: Ints
    """A tournament tree of the times at which agents finish."""
    timer_minutes: Floats
    timer_calls: Ints
    """With `timer_minutes`, a heap of the times at which callers may redial."""
    worked: Floats
    """Shape (marks, pools, 2): minutes of talk and of overtime before each mark."""


def new_state(
    board: Switchboard,
    skills: Ints,
    book: RuleBook,
    timeline: MarkTable,
    peak_agents: list[int],
    calls: Calls,
    preemptive: bool,
) -> State:
    """Return an empty centre, just before its first mark."""
    pools, count = len(board.pools), len(calls.records) - 1
    # No pool can keep more agents busy than there are calls.
    seats = [max(min(agents, count), 1) for agents in peak_agents]
    timers = count - calls.first_attempts
    state = State(
        clock=np.zeros(1, _CLOCK),
        board=board.copy(),
        book=book,
        timeline=timeline,
        calls=calls.records,
        redials=calls.redials,
        skills=skills,
        lines=np.zeros(len(board.queues), _LINE),
        newest_call=np.empty(len(board.activities), np.int64),
        agents=np.empty(sum(seats), _AGENT),
        teams=np.zeros(pools, _TEAM),
        ends=np.empty(tree_size(sum(seats)), np.int64),
        timer_minutes=np.empty(timers + 1),
        timer_calls=np.empty(timers + 1, np.int64),
        worked=np.empty((len(timeline.marks), pools, 2)),
    )
    _open(state, np.array(seats), calls.first_attempts, bool(preemptive))
    return state


@kernel(_nrt=False, short_loops=True, nogil=False)
def _open(state: State, seats: Ints, first_attempts: int, preemptive: bool) -> None:
    """Set what does not start at zero. NumPy would take longer than simulating a small day."""
    clock = state.clock[0]
    clock.now, clock.closing = -np.inf, state.timeline.marks[-2].minute
    clock.mark = clock.just_freed = NONE
    clock.first_attempts, clock.preemptive = first_attempts, preemptive
    clock.next_mark_minute = state.timeline.marks[0].minute
    nobody = state.calls[NONE]
    nobody.arrival = nobody.since = np.inf
    nobody.patience = nobody.wait = 0.0
    nobody.interval = nobody.agent = NONE
    first = 0
    for pool in range(len(seats)):
        state.teams[pool].first_idle = first
        for seat in range(first, first + seats[pool]):
            agent = state.agents[seat]
            agent.pool, agent.end, agent.next_idle = pool, np.inf, seat + 1
        first += seats[pool]
    for index in range(len(state.lines)):
        state.lines[index].head, state.lines[index].deadline = NONE, np.inf
    for index in range(len(state.newest_call)):
        state.newest_call[index] = NONE
    for index in range(len(state.ends)):
        state.ends[index] = NOBODY_AT_WORK
    for index in range(len(state.timer_minutes)):
        state.timer_minutes[index] = np.inf
