"""The state of a centre being simulated, in arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.routing.switchboard import NONE, Records, RuleBook, Switchboard
from fluidstaff.simulation.agenda import clear_tree, tree_size
from fluidstaff.simulation.batch import REDIAL, Attendance, Calls, RunBatch, is_review
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.recycling import recycled_empty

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
        *((name, "u4") for name in ("call_count", "preemptive", "is_offer_due")),
    ]
)


class MarkTable(NamedTuple):
    """The `Attendance` of one run, by mark."""

    marks: Records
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
    """The last record, at index NONE, is a call that never comes. It heads each empty queue."""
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
    stretch: Stretch, batch: RunBatch, runs: range, rules: Records, carried: int = 0
) -> State:
    """Return room for any of these runs, and for `carried` more calls. `open_run` fills it."""
    board, marks, own = stretch.board, batch.attendance.marks, slice(runs.start, runs.stop)
    counts, pools = np.diff(batch.calls.starts)[own], len(board.pools)
    calls, timers = int(counts.max()) + carried, (counts - batch.calls.first_attempts[own]).max()
    seats = int(batch.attendance.most_agents[own].clip(1, max(calls, 1)).sum(axis=1).max())
    clock = np.zeros(1, _CLOCK)
    clock["preemptive"] = bool(stretch.network.preemptive)
    return State(
        clock=clock,
        board=board.copy(),
        book=RuleBook(rules, np.zeros(len(marks), np.int64)),
        timeline=MarkTable(
            marks,
            np.empty(len(marks), np.int64),
            np.empty((len(marks), pools), np.int64),
            np.empty(batch.attendance.handle_minutes.shape[1:]),
            stretch.patience_minutes,
        ),
        calls=recycled_empty(calls + 1, CALL),
        redials=np.empty(calls if len(batch.calls.redials) else 0, REDIAL),
        skills=stretch.skills,
        lines=np.empty(len(board.queues), _LINE),
        newest_call=np.empty(len(board.activities), np.int64),
        agents=np.empty(seats, _AGENT),
        teams=np.empty(pools, _TEAM),
        ends=np.empty(tree_size(seats), np.int64),
        timer_minutes=np.empty(timers + 1),
        timer_calls=np.empty(timers + 1, np.int64),
        worked=np.empty((len(marks), pools, 2)),
    )


@inline_kernel
def open_run(state: State, batch: RunBatch, run: int, carried: int) -> None:
    """Make it the empty centre of one run, just before its first mark."""
    clock, marks = state.clock[0], state.timeline.marks
    clock.now, clock.closing, clock.next_mark_minute = -np.inf, marks[-2].minute, marks[0].minute
    clock.mark = clock.just_freed = NONE
    clock.timers = clock.next_call = clock.interval = clock.rule_row = clock.is_offer_due = 0
    clock.first_attempts = batch.calls.first_attempts[run]
    clock.call_count = batch.calls.starts[run + 1] - batch.calls.starts[run]
    _copy_calls(state, batch.calls, batch.calls.starts[run])
    _copy_attendance(state.timeline, batch.attendance, run)
    # No pool can keep more agents busy than there are calls.
    _seat_agents(state, batch.attendance.most_agents[run], clock.call_count + carried)
    for index in range(len(state.lines)):
        line, queue = state.lines[index], state.board.queues[index]
        line.head, line.tail, line.deadline, line.arrived = NONE, 0, np.inf, 0
        queue.oldest_arrival, queue.idle = np.inf, 0
    for index in range(len(state.newest_call)):
        state.newest_call[index], state.board.activities[index].serving = NONE, 0
    for index in range(len(state.timer_minutes)):
        state.timer_minutes[index] = np.inf


@inline_kernel
def _copy_calls(state: State, drawn: Calls, first: int) -> None:
    count = state.clock[0].call_count
    for index in range(count):
        call, own = state.calls[index], drawn.records[np.uint64(first + index)]
        call.arrival, call.work, call.patience = own.arrival, own.work, own.patience
        call.call_class, call.wait, call.talk = own.call_class, 0.0, 0.0
        call.interval = call.agent = NONE
    for index in range(len(state.redials)):
        redial, own = state.redials[index], drawn.redials[first + index if index < count else 0]
        redial.call, redial.delay = own.call if index < count else NONE, own.delay
    nobody = state.calls[NONE]
    nobody.arrival = nobody.since = np.inf
    nobody.patience = nobody.wait = 0.0
    nobody.interval = nobody.agent = NONE


@inline_kernel
def _copy_attendance(timeline: MarkTable, attendance: Attendance, run: int) -> None:
    reviews = 0
    for mark in range(len(timeline.marks)):
        is_held = is_review(attendance, run, mark)
        timeline.review[mark] = reviews if is_held else NONE
        reviews += is_held
        for pool in range(timeline.present.shape[1]):
            timeline.present[mark, pool] = attendance.agents[run, timeline.marks[mark].step, pool]
    for interval in range(len(timeline.handle_minutes)):
        for activity in range(timeline.handle_minutes.shape[1]):
            minutes = attendance.handle_minutes[run, interval, activity]
            timeline.handle_minutes[interval, activity] = minutes


@inline_kernel
def _seat_agents(state: State, most_agents: Ints, most_needed: int) -> None:
    first = 0
    for index in range(len(most_agents)):
        pool, team = state.board.pools[index], state.teams[index]
        pool.present = pool.busy = 0
        team.first_idle, team.talk, team.overtime = first, 0.0, 0.0
        end = first + max(min(most_agents[index], most_needed), 1)
        for seat in range(first, end):
            agent = state.agents[seat]
            agent.pool, agent.end, agent.next_idle = index, np.inf, seat + 1
        first = end
    clear_tree(state.ends, first)
