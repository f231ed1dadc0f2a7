"""The state of a centre being simulated, in arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from fluidstaff.routing.switchboard import NONE, Records, Switchboard
from fluidstaff.simulation.agenda import new_tree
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
MARK = np.dtype([("minute", "f8"), ("interval", "u4"), ("review", "u4")])
_LINE = np.dtype([("head", "i8"), ("tail", "i8"), ("arrived", "i8")])
_AGENT = np.dtype(
    [("end", "f8"), ("call", "i8"), *((name, "u4") for name in ("pool", "activity", "next_idle"))],
    align=True,
)
_TEAM = np.dtype([("talk", "f8"), ("overtime", "f8"), ("first_idle", "u4")], align=True)
_CLOCK = np.dtype(
    [
        ("now", "f8"),
        ("closing", "f8"),
        *((name, "i8") for name in ("mark", "next_call", "first_attempts", "timers")),
        *((name, "i8") for name in ("preemptive", "is_mark_new", "just_freed")),
    ]
)


class Calls(NamedTuple):
    """First attempts in order of arrival, then the redials that may follow them."""

    records: Records
    first_attempts: int
    redials: Records
    """For each call, its caller's next attempt or NONE. Empty where nobody redials."""


class Timeline(NamedTuple):
    """Marks are the times at which the interval, the staffing or the rules may change."""

    marks: Records
    """From the start to closing, then one at infinity. Each holds until the next."""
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
    rules: Records
    """Shape (reviews, activities)."""
    timeline: Timeline
    calls: Records
    redials: Records
    lines: Records
    """Each class's queue, as a linked list of calls."""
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
    board: Switchboard, rules: Records, timeline: Timeline, calls: Calls, preemptive: bool
) -> State:
    """Return an empty centre, just before its first mark."""
    pools, count = len(board.pools), len(calls.records)
    # No pool can keep more agents busy than there are calls.
    sizes = np.clip(timeline.present.max(axis=0), 1, max(count, 1))
    agents = np.zeros(sizes.sum(), _AGENT)
    agents["pool"] = np.repeat(np.arange(pools), sizes)
    agents["end"] = np.inf
    agents["next_idle"] = np.arange(1, len(agents) + 1)
    teams = np.zeros(pools, _TEAM)
    teams["first_idle"] = np.cumsum(sizes) - sizes
    lines = np.zeros(len(board.queues), _LINE)
    lines["head"] = NONE
    closing = timeline.marks["minute"][-2]
    clock = np.array(
        [(-np.inf, closing, NONE, 0, calls.first_attempts, 0, preemptive, 0, NONE)], _CLOCK
    )
    timers = count - calls.first_attempts
    return State(
        clock=clock,
        board=board.copy(),
        rules=rules,
        timeline=timeline,
        calls=calls.records,
        redials=calls.redials,
        lines=lines,
        newest_call=np.full(len(board.activities), NONE),
        agents=agents,
        teams=teams,
        ends=new_tree(len(agents)),
        timer_minutes=np.full(timers + 1, np.inf),
        timer_calls=np.zeros(timers + 1, np.int64),
        worked=np.zeros((len(timeline.marks), pools, 2)),
    )
