"""Running a centre with chats or deferred work one event at a time, for a policy in Python."""

from fluidstaff.compiled import kernel
from fluidstaff.model.policy import Call, Network
from fluidstaff.routing.router import Connection, Router
from fluidstaff.routing.switchboard import NONE
from fluidstaff.simulation.channels import events
from fluidstaff.simulation.channels.state import Channels
from fluidstaff.simulation.state import State
from fluidstaff.simulation.stepping import Stepper


class ChannelStepper(Stepper):
    """Also tells the router of the backlog, and of the work that leaving agents put back."""

    def __init__(self, state: State, channels: Channels, network: Network, router: Router) -> None:
        super().__init__(state, network, router)
        self._channels = channels

    def _next_event(self) -> tuple[float, int, int]:
        return _next_event(self._state, self._channels)

    def _tell_of_mark(self, minute: float, mark: int) -> list[Connection]:
        state, router = self._state, self._router
        opening, closing, first_carried = self._channels.hours[0].tolist()
        put_back = list(iter(lambda: _set_one_aside(state, self._channels), NONE))
        if mark == closing:
            put_back = []
            router.take_backlog()
        connections = router.set_agents(minute, self._present(mark), put_back=put_back)
        if mark == opening:
            carried = state.calls[["call_class", "arrival"]][first_carried:-1].tolist()
            backlog = [
                Call(index, self._network.classes[call_class], arrival)
                for index, (call_class, arrival) in enumerate(carried, first_carried)
            ]
            connections += router.add_backlog(minute, backlog)
        return connections

    def _connect(self, connection: Connection, activity: int) -> None:
        displaced, joins = connection.interrupts, connection.joins
        seat = self._state.calls["agent"][joins.id] if joins else NONE
        call, victim = connection.call.id, displaced.id if displaced else NONE
        _start(self._state, self._channels, call, activity, int(seat), victim)


@kernel(_nrt=False, short_loops=True)
def _next_event(state: State, channels: Channels) -> tuple[float, int, int]:
    kind, subject = events.next_event(state, channels)
    return state.clock[0].now, kind, subject


@kernel(_nrt=False, short_loops=True)
def _start(
    state: State, channels: Channels, call: int, activity: int, seat: int, displaced: int
) -> None:
    if displaced != NONE:
        events.set_aside(state, displaced)
    events.start(state, channels, call, activity, seat)


@kernel(_nrt=False, short_loops=True)
def _set_one_aside(state: State, channels: Channels) -> int:
    item = events.item_to_set_aside(state, channels)
    if item != NONE:
        events.set_aside(state, item)
    return item
