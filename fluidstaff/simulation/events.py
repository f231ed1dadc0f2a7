"""The mechanics of a call centre, whatever the policy: arrivals, service and changes of shift.

Abandonment is not an event. A call that is never connected has left when its patience ran out.
"""

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.agenda import first_to_end, pop_timer, push_timer, set_end
from fluidstaff.simulation.state import State

ARRIVAL, COMPLETION, MARK_REACHED, NOTHING = range(4)


@inline_kernel
def next_event(state: State) -> tuple[int, int]:
    """Move the clock to the next event. Return its kind, and its call or mark."""
    clock = state.clock[0]
    mark = clock.next_mark_minute
    arrival = np.inf
    if clock.next_call < clock.first_attempts:
        arrival = state.calls[clock.next_call].arrival
    _settle_freed_agent(state)
    agent = first_to_end(state.ends)
    # The tree may swap two ends that differ only in their last bits.
    end = max(state.agents[agent].end, clock.now)
    clock.now = min(min(mark, state.timer_minutes[0]), min(arrival, end))
    if mark == clock.now:
        _reach_mark(state)
        return MARK_REACHED, clock.mark
    if end == clock.now:
        call = state.agents[agent].call
        release(state, agent)
        return COMPLETION, call
    if arrival == clock.now:
        call = clock.next_call
        clock.next_call += 1
    else:
        call = _redial(state)
        if call == NONE:
            return NOTHING, NONE
    _arrive(state, call)
    return ARRIVAL, call


@inline_kernel
def deadline(call: Records) -> float:
    """Return the time at which a waiting caller hangs up."""
    minute: float = call.since + (call.patience - call.wait)
    return minute


@inline_kernel
def connect(state: State, index: int, activity: int) -> None:
    """Have an idle agent start on a call."""
    now, call, serving = state.clock[0].now, state.calls[index], state.board.activities[activity]
    team = state.teams[serving.pool]
    agent = state.agents[team.first_idle]
    call.agent, team.first_idle = team.first_idle, agent.next_idle
    agent.call, agent.activity = index, activity
    call.wait += now - call.since
    call.since = now
    call.link, state.newest_call[activity] = state.newest_call[activity], index
    serving.serving += 1
    state.board.pools[serving.pool].busy += 1
    count_idle(state, serving.pool, -1)
    # Adding each end and taking away each start gives the time in service.
    team.talk -= now
    minutes = call.work * state.timeline.handle_minutes[np.uint32(call.interval), activity]
    agent.end = now + minutes
    set_end(state.ends, call.agent, agent.end)
    if call.agent == state.clock[0].just_freed:
        state.clock[0].just_freed = NONE


@inline_kernel
def release(state: State, index: int) -> None:
    """Take an agent off a call."""
    clock, agent = state.clock[0], state.agents[index]
    pool, team, call = (
        state.board.pools[agent.pool],
        state.teams[agent.pool],
        state.calls[agent.call],
    )
    if pool.busy > pool.present:
        team.overtime += clock.now - state.timeline.marks[clock.mark].minute
    team.talk += clock.now
    call.talk += clock.now - call.since
    count_idle(state, agent.pool, int(pool.busy <= pool.present))
    pool.busy -= 1
    state.board.activities[agent.activity].serving -= 1
    agent.next_idle, team.first_idle = team.first_idle, index
    agent.call, agent.end = NONE, np.inf
    clock.just_freed = index


@inline_kernel
def interrupt(state: State, index: int) -> None:
    """Take a call out of service. It keeps the work and the patience that it has left."""
    now, call = state.clock[0].now, state.calls[index]
    activity = state.agents[call.agent].activity
    done = (now - call.since) / state.timeline.handle_minutes[call.interval, activity]
    release(state, call.agent)
    call.work, call.since, call.agent = max(call.work - done, 0.0), now, NONE


@inline_kernel
def is_in_service(state: State, index: int) -> bool:
    """Say whether an agent is on the call."""
    agent = state.calls[index].agent
    return bool(agent != NONE and state.agents[agent].call == index)


@inline_kernel
def count_idle(state: State, pool: int, more: int) -> None:
    """Visit every class, since a loop whose length never changes is never mispredicted."""
    for call_class in range(len(state.lines)):
        state.board.queues[call_class].idle += more * state.skills[pool, call_class]


@inline_kernel
def _settle_freed_agent(state: State) -> None:
    """Update the tree for an agent who got no new call. Waiting till now saves half the updates."""
    clock = state.clock[0]
    if clock.just_freed != NONE:
        set_end(state.ends, clock.just_freed, np.inf)
        clock.just_freed = NONE


@inline_kernel
def _arrive(state: State, index: int) -> None:
    clock, call = state.clock[0], state.calls[index]
    call.interval = clock.interval
    call.arrival = call.since = clock.now
    call.patience *= state.timeline.patience_minutes[clock.interval, call.call_class]
    state.lines[call.call_class].arrived += 1
    if len(state.redials) and state.redials[index].call != NONE:
        _set_timer(state, index, deadline(call) + state.redials[index].delay)


@inline_kernel
def _set_timer(state: State, call: int, minute: float) -> None:
    clock = state.clock[0]
    if minute < clock.closing:
        push_timer(state.timer_minutes, state.timer_calls, clock.timers, minute, call)
        clock.timers += 1


@inline_kernel
def _redial(state: State) -> int:
    """Take the timer that is due, and return the next attempt if its caller did hang up."""
    clock, index = state.clock[0], state.timer_calls[0]
    pop_timer(state.timer_minutes, state.timer_calls, clock.timers)
    clock.timers -= 1
    call, redial = state.calls[index], state.redials[index]
    due = deadline(call) + redial.delay
    if call.agent == NONE:
        if due <= clock.now:
            return int(redial.call)
    elif clock.preemptive and is_in_service(state, index):
        # It may yet be interrupted, and would then redial no sooner than this.
        due = np.nextafter(due + (clock.now - call.since), np.inf)
        due = max(due, np.nextafter(clock.now, np.inf))
    else:
        return NONE
    _set_timer(state, index, due)
    return NONE


@inline_kernel
def _reach_mark(state: State) -> None:
    """Note the time worked so far, and change the staffing. Busy agents finish their calls."""
    clock, marks = state.clock[0], state.timeline.marks
    clock.mark += 1
    if clock.now == np.inf:
        return
    clock.interval, clock.next_mark_minute = (
        marks[clock.mark].interval,
        marks[clock.mark + 1].minute,
    )
    length = clock.now - marks[max(clock.mark - 1, 0)].minute
    for index in range(len(state.teams)):
        pool, team = state.board.pools[index], state.teams[index]
        team.overtime += max(pool.busy - pool.present, 0) * length
        state.worked[clock.mark, index, 0] = team.talk + pool.busy * clock.now
        state.worked[clock.mark, index, 1] = team.overtime
        present = state.timeline.present[clock.mark, index]
        if present != pool.present:
            count_idle(state, index, max(present, pool.busy) - max(pool.present, pool.busy))
            pool.present = present
