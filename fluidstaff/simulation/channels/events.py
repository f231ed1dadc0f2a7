"""The mechanics of chats and deferred work, whatever the policy."""

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.routing.channel_board import count_room
from fluidstaff.routing.switchboard import NONE
from fluidstaff.simulation import events
from fluidstaff.simulation.agenda import set_end
from fluidstaff.simulation.channels.state import Channels
from fluidstaff.simulation.events import ARRIVAL, COMPLETION, NOTHING, connect, count_idle
from fluidstaff.simulation.state import State


@inline_kernel
def next_event(state: State, channels: Channels) -> tuple[int, int]:
    """Move the clock to the next event. Return its kind, and its call or mark."""
    kind, subject = events.next_event(state)
    if kind == ARRIVAL or kind == COMPLETION:  # noqa: SIM109 (quicker to compile)
        own = channels.board.classes[state.calls[subject].call_class]
        if kind == COMPLETION and own.concurrency > 1:
            _end_chat(state, channels, subject)
        if kind == ARRIVAL and own.is_deferred and not _admit_item(state, channels, subject):
            return NOTHING, NONE
    return kind, subject


@inline_kernel
def start(state: State, channels: Channels, index: int, activity: int, seat: int) -> None:
    """Give a call to an idle agent if `seat` is NONE, and otherwise to that agent with chats."""
    clock, call = state.clock[0], state.calls[index]
    own = channels.board.classes[call.call_class]
    if own.is_deferred:
        call.interval = clock.interval
    minutes = call.work * state.timeline.handle_minutes[call.interval, activity]
    if seat == NONE:
        connect(state, index, activity)
    else:
        call.agent, call.wait, call.since = seat, clock.now - call.since, clock.now
        state.board.activities[activity].serving += 1
    if own.concurrency > 1:
        _catch_up(state, channels, call.agent)
        holder = channels.seats[call.agent]
        chat = channels.chats[call.agent, holder.load]
        chat.call, chat.activity, chat.work_minutes = index, activity, minutes
        holder.load, holder.concurrency = holder.load + 1, own.concurrency
        _schedule(state, channels, call.agent)
    if own.is_deferred:
        item = channels.items[index]
        item.agent = call.agent
        if not item.is_started:
            item.is_started, item.started_in = True, channels.intervals[clock.interval]
            item.wait, item.handle_minutes = clock.now - call.arrival, minutes


@inline_kernel
def seat_with_load(state: State, channels: Channels, activity: int, load: int) -> int:
    """Return the pool's agent who has held so many chats for longest. NONE for a load of zero."""
    found, since = NONE, np.inf
    serving = state.board.activities[activity]
    concurrency = channels.board.classes[serving.call_class].concurrency
    for index in range(len(channels.seats) if load else 0):
        seat = channels.seats[index]
        if seat.load == load and seat.changed < since:  # noqa: SIM102 (most fail here)
            if seat.concurrency == concurrency and state.agents[index].pool == serving.pool:
                found, since = index, seat.changed
    return found


@inline_kernel
def newest_call(state: State, channels: Channels, pool: int, activity: int) -> int:
    """Return the activity's call that began last; for NONE, the pool's newest deferred item."""
    found, since, arrival = NONE, -np.inf, -np.inf
    for seat in range(len(state.agents)):
        agent = state.agents[seat]
        if agent.pool != pool or agent.end == np.inf:
            continue
        call = state.calls[agent.call]
        is_deferred = channels.board.classes[call.call_class].is_deferred
        is_newer = call.since > since or (call.since == since and call.arrival >= arrival)
        if is_newer and (is_deferred if activity == NONE else agent.activity == activity):
            found, since, arrival = agent.call, call.since, call.arrival
    return found


@inline_kernel
def item_to_set_aside(state: State, channels: Channels) -> int:
    """Return deferred work that must stop at this mark, because its agent is going home."""
    is_closing = state.clock[0].mark == channels.hours[0].closing
    for index in range(len(state.board.pools)):
        if is_closing or state.board.pools[index].busy > state.board.pools[index].present:
            item = newest_call(state, channels, index, NONE)
            if item != NONE:
                return item
    return NONE


@inline_kernel
def set_aside(state: State, index: int) -> None:
    """Take a call out of service, when its agent may get no other."""
    seat = state.calls[index].agent
    events.interrupt(state, index)
    set_end(state.ends, seat, np.inf)


@inline_kernel
def _admit_item(state: State, channels: Channels, index: int) -> bool:
    """Note deferred work that has come. That of the margins belongs to other stretches."""
    clock, hours, item = state.clock[0], channels.hours[0], channels.items[index]
    state.calls[index].patience = np.inf
    item.is_here = hours.opening <= clock.mark < hours.closing
    item.joined_in, item.joined_at = channels.intervals[clock.interval], clock.now
    return bool(item.is_here)


@inline_kernel
def _end_chat(state: State, channels: Channels, index: int) -> None:
    """Take a chat from its agent, whom the `State` has just freed, and who may hold others."""
    clock, seat = state.clock[0], state.calls[index].agent
    holder, agent = channels.seats[seat], state.agents[seat]
    _catch_up(state, channels, seat)
    holder.load -= 1
    last = channels.chats[seat, holder.load]
    for place in range(holder.load):
        chat = channels.chats[seat, place]
        if chat.call == index:
            chat.call, chat.activity = last.call, last.activity
            chat.work_minutes = last.work_minutes
    if holder.load:
        pool, team = state.board.pools[agent.pool], state.teams[agent.pool]
        team.first_idle, clock.just_freed = agent.next_idle, NONE
        team.talk -= clock.now
        pool.busy += 1
        if pool.busy > pool.present:
            team.overtime -= clock.now - state.timeline.marks[clock.mark].minute
        else:
            count_idle(state, agent.pool, -1)
    _schedule(state, channels, seat)


@inline_kernel
def _catch_up(state: State, channels: Channels, seat: int) -> None:
    """Take off each chat the work done since the agent's load last changed, as it is about to."""
    holder, now = channels.seats[seat], state.clock[0].now
    minutes, hours = now - holder.changed, channels.hours[0]
    counted = minutes * (hours.opening <= state.clock[0].mark < hours.closing)
    for place in range(holder.load):
        chat = channels.chats[seat, place]
        call_class = state.board.activities[chat.activity].call_class
        chat.work_minutes -= minutes / channels.pace[call_class, holder.load]
        channels.chat_minutes[0, call_class] += counted
        channels.chat_minutes[1, call_class] += counted / holder.load
    if holder.load:
        channels.board.chatting[state.agents[seat].pool, holder.concurrency, holder.load] -= 1
    holder.changed = now


@inline_kernel
def _schedule(state: State, channels: Channels, seat: int) -> None:
    """Find which of an agent's chats will end first at their new speeds."""
    holder, agent, now = channels.seats[seat], state.agents[seat], state.clock[0].now
    if holder.load:
        agent.end = np.inf
        for place in range(holder.load):
            chat = channels.chats[seat, place]
            pace = channels.pace[state.board.activities[chat.activity].call_class, holder.load]
            end = now + max(chat.work_minutes, 0.0) * pace
            if end < agent.end:
                agent.call, agent.activity, agent.end = chat.call, chat.activity, end
        set_end(state.ends, seat, agent.end)
        channels.board.chatting[agent.pool, holder.concurrency, holder.load] += 1
    count_room(state.board, channels.board)
