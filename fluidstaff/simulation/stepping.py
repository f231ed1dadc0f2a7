"""Running the engine one event at a time, with a router making the decisions in Python."""

import heapq
from collections.abc import Callable

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.policy import Network
from fluidstaff.routing.router import Connection, Router
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation import events
from fluidstaff.simulation.state import State


def step_through(state: State, network: Network, router: Router, check: Callable[[], None]) -> None:
    """Tell the router of every event, and make the connections that it asks for."""
    activity_of = {pair: index for index, pair in enumerate(network.activities)}
    hang_ups: list[tuple[float, int]] = []
    while True:
        check()
        minute, kind, subject = _next_event(state)
        if minute == np.inf:
            return
        while hang_ups and hang_ups[0][0] <= minute:
            gone_at, call = heapq.heappop(hang_ups)
            if _deadline_if_waiting(state.calls, call) == gone_at:
                router.abandon(gone_at, call)
        newly_waiting = {subject} if kind == events.ARRIVAL else set()
        for connection in _tell(router, state, network, minute, kind, subject):
            call, displaced = connection.call.id, connection.interrupts
            activity = activity_of[connection.call.call_class, connection.pool]
            _connect(state, call, activity, displaced.id if displaced else NONE)
            newly_waiting = newly_waiting - {call} | ({displaced.id} if displaced else set())
        for call in newly_waiting:
            heapq.heappush(hang_ups, (_deadline_if_waiting(state.calls, call), call))


def _tell(
    router: Router, state: State, network: Network, minute: float, kind: int, subject: int
) -> list[Connection]:
    if kind == events.ARRIVAL:
        return router.arrive(minute, subject, network.classes[state.calls["call_class"][subject]])
    if kind == events.COMPLETION:
        return router.complete(minute, subject)
    if kind == events.MARK_REACHED:
        present = state.timeline.present[subject].tolist()
        return router.set_agents(minute, dict(zip(network.pools, present, strict=True)))
    return []


@kernel(_nrt=False, short_loops=True)
def _next_event(state: State) -> tuple[float, int, int]:
    kind, subject = events.next_event(state)
    return state.clock[0].now, kind, subject


@kernel(_nrt=False, short_loops=True)
def _connect(state: State, call: int, activity: int, displaced: int) -> None:
    if displaced != NONE:
        events.interrupt(state, displaced)
    events.connect(state, call, activity)


@kernel(_nrt=False, short_loops=True)
def _deadline_if_waiting(calls: Records, call: int) -> float:
    return events.deadline(calls[call]) if calls[call].agent == NONE else np.inf
