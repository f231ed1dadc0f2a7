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


class Stepper:
    """Tells a router of every event, and makes the connections that it asks for."""

    def __init__(self, state: State, network: Network, router: Router) -> None:
        self._state, self._network, self._router = state, network, router

    def run(self, check: Callable[[], None]) -> None:
        """Go on to the end of the stretch. `check` may raise to stop the work."""
        activity_of = {pair: index for index, pair in enumerate(self._network.activities)}
        calls = self._state.calls
        hang_ups: list[tuple[float, int]] = []
        while True:
            check()
            minute, kind, subject = self._next_event()
            if minute == np.inf:
                return
            while hang_ups and hang_ups[0][0] <= minute:
                gone_at, call = heapq.heappop(hang_ups)
                if _deadline_if_waiting(calls, call) == gone_at:
                    self._router.abandon(gone_at, call)
            newly_waiting = {subject} if kind == events.ARRIVAL else set()
            for connection in self._tell(minute, kind, subject):
                call, displaced = connection.call.id, connection.interrupts
                self._connect(connection, activity_of[connection.call.call_class, connection.pool])
                newly_waiting = newly_waiting - {call} | ({displaced.id} if displaced else set())
            for call in newly_waiting:
                heapq.heappush(hang_ups, (_deadline_if_waiting(calls, call), call))

    def _next_event(self) -> tuple[float, int, int]:
        return _next_event(self._state)

    def _tell(self, minute: float, kind: int, subject: int) -> list[Connection]:
        if kind == events.ARRIVAL:
            call_class = self._network.classes[self._state.calls["call_class"][subject]]
            return self._router.arrive(minute, subject, call_class)
        if kind == events.COMPLETION:
            return self._router.complete(minute, subject)
        return self._tell_of_mark(minute, subject) if kind == events.MARK_REACHED else []

    def _tell_of_mark(self, minute: float, mark: int) -> list[Connection]:
        return self._router.set_agents(minute, self._present(mark))

    def _present(self, mark: int) -> dict[str, int]:
        present = self._state.timeline.present[mark].tolist()
        return dict(zip(self._network.pools, present, strict=True))

    def _connect(self, connection: Connection, activity: int) -> None:
        displaced = connection.interrupts
        _connect(self._state, connection.call.id, activity, displaced.id if displaced else NONE)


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
