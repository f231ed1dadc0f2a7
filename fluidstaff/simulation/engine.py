"""The compiled event loop, which routes calls by the rules of the latest review."""

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.routing.switchboard import (
    NONE,
    Records,
    choose_for_agent,
    choose_for_call,
    choose_interruption,
)
from fluidstaff.simulation.events import (
    ARRIVAL,
    COMPLETION,
    MARK_REACHED,
    connect,
    deadline,
    interrupt,
    is_in_service,
    next_event,
)
from fluidstaff.simulation.state import State
from fluidstaff.support.arrays import Floats, Ints

EVENTS_BETWEEN_PAUSES = 500_000


@inline_kernel
def advance(state: State, stop_mark: int) -> bool:
    """Run until a mark is reached, and return True; or pause for Ctrl-C, and return False.

    If it is a review, the agents who are free get their calls when the engine next advances.
    """
    clock = state.clock[0]
    for _ in range(EVENTS_BETWEEN_PAUSES):
        rules = state.book.rules[clock.rule_row]
        if clock.is_offer_due:
            clock.is_offer_due = _occupy_idle_agents(state, rules)
            continue
        kind, subject = next_event(state)
        # One more idle agent, or a longer wait, may release an agent whom the rules kept idle.
        if kind == ARRIVAL:
            clock.is_offer_due = _route_call(state, rules, subject)
        elif kind == COMPLETION:
            if not _route_agent(state, rules, state.agents[state.calls[subject].agent].pool):
                clock.is_offer_due = _is_any_call_held(state)
        elif kind == MARK_REACHED:
            _hold_review(state, subject)
            if subject == stop_mark:
                return True
    return False


@kernel(_nrt=False, short_loops=True)
def count_waiting(state: State, waiting: Ints, longest_wait: Floats) -> None:
    """Fill in the length of each queue, and the minutes that its first call has waited."""
    now = state.clock[0].now
    for call_class in range(len(waiting)):
        drop_abandoned(state, call_class)
        longest_wait[call_class] = max(now - state.board.queues[call_class].oldest_arrival, 0.0)
        waiting[call_class] = 0
        index = state.lines[call_class].head
        while index != NONE:
            waiting[call_class] += deadline(state.calls[index]) > now
            index = state.calls[index].link


@inline_kernel
def _hold_review(state: State, mark: int) -> None:
    review = state.timeline.review[mark]
    if review != NONE:
        state.clock[0].rule_row = state.book.row[review]
        state.clock[0].is_offer_due = _is_any_call_held(state)


@inline_kernel
def _route_call(state: State, rules: Records, index: int) -> bool:
    """Connect or queue a call, and any that it interrupts; say if one waits by an idle agent."""
    is_interrupted = False
    while True:
        call_class = state.calls[index].call_class
        activity, displaced = choose_for_call(state.board, rules, call_class), NONE
        if activity == NONE and state.clock[0].preemptive:
            activity, victim = choose_interruption(state.board, rules, call_class)
            if activity != NONE:
                displaced = _take_newest_call(state, victim)
                interrupt(state, displaced)
        if activity == NONE:
            join_queue(state, index, is_interrupted)
            return bool(state.board.queues[call_class].idle)
        connect(state, index, activity)
        if displaced == NONE:
            return False
        index, is_interrupted = displaced, True


@inline_kernel
def _route_agent(state: State, rules: Records, pool: int) -> bool:
    """Give a call to one of a pool's idle agents, if the rules find one."""
    board = state.board
    for link in range(board.pools[pool].first_link, board.pools[pool].end_link):
        drop_abandoned(state, board.activities[board.links[link]].call_class)
    activity = choose_for_agent(board, rules, pool, state.clock[0].now)
    if activity == NONE:
        return False
    call_class = board.activities[activity].call_class
    index = state.lines[call_class].head
    set_head(state, call_class, state.calls[index].link)
    connect(state, index, activity)
    return True


@inline_kernel
def _is_any_call_held(state: State) -> bool:
    """Say whether a call waits although an agent with its skill is idle."""
    is_held = False
    for call_class in range(len(state.lines)):
        is_held |= (state.lines[call_class].head != NONE) & (
            state.board.queues[call_class].idle > 0
        )
    return is_held


@inline_kernel
def _occupy_idle_agents(state: State, rules: Records) -> bool:
    """Offer one call to each pool, specialists first; say whether any was taken."""
    is_taken = False
    for pool in state.board.pool_order:
        is_taken |= _route_agent(state, rules, pool)
    return is_taken


@inline_kernel
def join_queue(state: State, index: int, at_front: bool) -> None:
    """Put a call in its queue."""
    call = state.calls[index]
    line = state.lines[call.call_class]
    is_empty = line.head == NONE
    if at_front and not is_empty:
        call.link = line.head
        set_head(state, call.call_class, index)
        return
    # Whether the queue is empty is hard to predict, so both cases take the same steps.
    state.calls[index if is_empty else line.tail].link = index
    call.link, line.tail = NONE, index
    set_head(state, call.call_class, index if is_empty else line.head)


@inline_kernel
def set_head(state: State, call_class: int, index: int) -> None:
    """Make a call, or NONE, the first in a queue."""
    line, call = state.lines[call_class], state.calls[index]
    line.head, line.deadline = index, deadline(call)
    state.board.queues[call_class].oldest_arrival = call.arrival


@inline_kernel
def drop_abandoned(state: State, call_class: int) -> None:
    """Take from the head of a queue the callers who have hung up."""
    line = state.lines[call_class]
    while line.deadline <= state.clock[0].now and line.head != NONE:
        set_head(state, call_class, state.calls[line.head].link)


@inline_kernel
def _take_newest_call(state: State, activity: int) -> int:
    """Return the activity's call that began last, a choice that is blind to what work is left."""
    index: int = state.newest_call[activity]
    while not is_in_service(state, index):
        index = state.calls[index].link
    state.newest_call[activity] = state.calls[index].link
    return index
