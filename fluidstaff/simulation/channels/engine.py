"""The compiled event loop of a centre with chats or deferred work."""

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.routing.channel_board import (
    choose_for_arrival,
    choose_for_pool,
    choose_work_to_interrupt,
)
from fluidstaff.routing.switchboard import NONE, Records, choose_interruption
from fluidstaff.simulation.channels.events import (
    item_to_set_aside,
    newest_call,
    next_event,
    seat_with_load,
    set_aside,
    start,
)
from fluidstaff.simulation.channels.state import Channels
from fluidstaff.simulation.engine import EVENTS_BETWEEN_PAUSES, drop_abandoned, join_queue, set_head
from fluidstaff.simulation.events import ARRIVAL, COMPLETION, MARK_REACHED
from fluidstaff.simulation.state import State


@kernel(_nrt=False, short_loops=True)
def advance(state: State, channels: Channels, stop_mark: int) -> bool:
    """Run until a mark is reached, and return True; or pause for Ctrl-C, and return False."""
    clock = state.clock[0]
    for _ in range(EVENTS_BETWEEN_PAUSES):
        rules = state.book.rules[clock.rule_row]
        if clock.is_offer_due:
            clock.is_offer_due = _offer_to_each_pool(state, channels, rules)
            continue
        kind, subject = next_event(state, channels)
        if kind == ARRIVAL:
            clock.is_offer_due = _route_arrival(state, channels, rules, subject)
        elif kind == COMPLETION:
            _route_pool(state, channels, rules, state.agents[state.calls[subject].agent].pool)
            clock.is_offer_due = True
        elif kind == MARK_REACHED:
            _change_backlog(state, channels)
            review = state.timeline.review[subject]
            if review != NONE:
                clock.rule_row = state.book.row[review]
            clock.is_offer_due = review != NONE or subject == channels.hours[0].opening
            if subject == stop_mark:
                return True
    return False


@inline_kernel
def _route_arrival(state: State, channels: Channels, rules: Records, index: int) -> bool:
    """Start or queue an arrival, and any call that it interrupts; say whether one was queued."""
    board, is_interrupted = state.board, False
    while True:
        call_class, victim = state.calls[index].call_class, NONE
        activity, load = choose_for_arrival(board, channels.board, rules, call_class)
        if activity == NONE:
            activity, victim = choose_work_to_interrupt(board, channels.board, rules, call_class)
        if activity == NONE and state.clock[0].preemptive:
            activity, victim = choose_interruption(board, rules, call_class)
        if activity == NONE:
            join_queue(state, index, is_interrupted)
            return True
        displaced = NONE
        if victim != NONE:
            displaced = newest_call(state, channels, board.activities[victim].pool, victim)
            set_aside(state, displaced)
        start(state, channels, index, activity, seat_with_load(state, channels, activity, load))
        if displaced == NONE:
            return False
        index, is_interrupted = displaced, True


@inline_kernel
def _route_pool(state: State, channels: Channels, rules: Records, pool: int) -> bool:
    """Give a waiting call to one of a pool's agents, if the rules find one."""
    board = state.board
    for link in range(board.pools[pool].first_link, board.pools[pool].end_link):
        drop_abandoned(state, board.activities[board.links[link]].call_class)
    activity, load = choose_for_pool(board, channels.board, rules, pool, state.clock[0].now)
    if activity == NONE:
        return False
    call_class = board.activities[activity].call_class
    index = state.lines[call_class].head
    set_head(state, call_class, state.calls[index].link)
    start(state, channels, index, activity, seat_with_load(state, channels, activity, load))
    return True


@inline_kernel
def _offer_to_each_pool(state: State, channels: Channels, rules: Records) -> bool:
    """Offer one call to each pool, specialists first; say whether any was taken."""
    board, is_held, has_place, is_taken = state.board, False, False, False
    for call_class in range(len(state.lines)):
        is_waiting = state.lines[call_class].head != NONE
        is_held |= is_waiting & (board.queues[call_class].idle > 0)
        has_place |= is_waiting & (channels.board.classes[call_class].places > 0)
    for place in range(len(board.pools) if is_held | has_place else 0):
        pool = board.pool_order[place]
        if has_place or board.pools[pool].present > board.pools[pool].busy:
            is_taken |= _route_pool(state, channels, rules, pool)
    return is_taken


@inline_kernel
def _change_backlog(state: State, channels: Channels) -> None:
    """Queue the backlog at opening, put back what leaving agents hold, and stop at closing."""
    mark, hours = state.clock[0].mark, channels.hours[0]
    if mark == hours.opening:
        for index in range(hours.first_carried, len(state.calls) - 1):
            join_queue(state, index, False)
    while hours.opening < mark <= hours.closing:
        item = item_to_set_aside(state, channels)
        if item == NONE:
            break
        set_aside(state, item)
        join_queue(state, item, True)
    if mark == hours.closing:
        for call_class in range(len(state.lines)):
            if channels.board.classes[call_class].is_deferred:
                set_head(state, call_class, NONE)
