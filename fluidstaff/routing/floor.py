"""The calls and agents that a router has been told of."""

from collections import deque
from collections.abc import Hashable

import numpy as np

from fluidstaff.model.policy import Call, Network
from fluidstaff.support.errors import InputError, suggest


class LiveFloor:
    """Keeps the books for a `Router`, and is the `Floor` that its policy sees."""

    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        self.network, self.rng, self.minute = network, rng, -np.inf
        self.agents = dict.fromkeys(network.pools, 0)
        self.queues: dict[str, deque[Call]] = {name: deque() for name in network.classes}
        self.in_service: dict[str, dict[Hashable, Call]] = {name: {} for name in network.pools}
        self.waiting_calls: dict[Hashable, Call] = {}
        self.pool_of_call: dict[Hashable, str] = {}
        self.serving_counts = dict.fromkeys(network.activities, 0)
        self.busy = dict.fromkeys(network.pools, 0)
        self.chats: dict[str, list[list[Call]]] = {name: [] for name in network.pools}
        """The chats of each agent who has any, from the agent whose load changed longest ago."""

    def waiting(self, call_class: str) -> tuple[Call, ...]:
        """Return a class's queue, longest wait first."""
        return tuple(self.queues[call_class])

    def serving(self, pool: str) -> tuple[Call, ...]:
        """Return the calls that a pool is serving, in the order in which they began."""
        return tuple(self.in_service[pool].values())

    def present(self, pool: str) -> int:
        """Return a pool's agents at work."""
        return self.agents[pool]

    def idle(self, pool: str) -> int:
        """Return a pool's agents free to take a call."""
        return max(self.agents[pool] - self.busy[pool], 0)

    def has_room(self, pool: str, call_class: str) -> bool:
        """Say whether a pool can start on a call of a class now, as it may on one more chat."""
        has_skill = (call_class, pool) in self.serving_counts
        return has_skill and bool(self.idle(pool) or self.chat_to_join(pool, call_class))

    def chat_to_join(self, pool: str, call_class: str) -> Call | None:
        """Return a chat of the least loaded agent who has some, and room for one of this class.

        If agents must go home, they are those with the fewest chats, and they take no more.
        """
        concurrency = self.network.concurrency
        if (most := concurrency.get(call_class)) is None:
            return None
        alike = [held for held in self.chats[pool] if concurrency[held[0].call_class] == most]
        loads = sorted(map(len, alike))[max(self.busy[pool] - self.agents[pool], 0) :]
        if not loads or loads[0] == most:
            return None
        return next(held[0] for held in alike if len(held) == loads[0])

    def _take_chats(self, pool: str, chat: Call) -> list[Call]:
        agents = self.chats[pool]
        return agents.pop(next(n for n, held in enumerate(agents) if chat in held))

    def join_queue(self, call: Call, at_front: bool) -> None:
        """Put a call in its queue."""
        queue = self.queues[call.call_class]
        queue.insert(0 if at_front else len(queue), call)
        self.waiting_calls[call.id] = call

    def leave_queue(self, call_id: Hashable) -> None:
        """Take a call out of its queue."""
        if call_id not in self.waiting_calls:
            raise InputError(f"call {call_id!r} is not waiting, so it cannot abandon.")
        call = self.waiting_calls.pop(call_id)
        self.queues[call.call_class].remove(call)

    def start(self, call: Call, pool: str, joins: Call | None = None) -> None:
        """Put a call in service, with an idle agent or with the one who holds a chat."""
        self.busy[pool] += joins is None
        if call.call_class in self.network.concurrency:
            self.chats[pool].append([*(self._take_chats(pool, joins) if joins else ()), call])
        self.in_service[pool][call.id] = call
        self.pool_of_call[call.id] = pool
        self.serving_counts[call.call_class, pool] += 1

    def stop(self, call_id: Hashable) -> str:
        """Take a call out of service, and return its pool."""
        if call_id not in self.pool_of_call:
            raise InputError(f"call {call_id!r} is not in service, so it cannot complete.")
        pool = self.pool_of_call.pop(call_id)
        call = self.in_service[pool].pop(call_id)
        self.serving_counts[call.call_class, pool] -= 1
        held = self._take_chats(pool, call) if call.call_class in self.network.concurrency else ()
        if others := [chat for chat in held if chat is not call]:
            self.chats[pool].append(others)
        else:
            self.busy[pool] -= 1
        return pool

    def check_new_call(self, call_id: Hashable, call_class: str) -> None:
        """Refuse a call of an unknown class, or with an id that is in use."""
        if call_class not in self.queues:
            raise InputError(f'"{call_class}" is not a class. {suggest(call_class, self.queues)}')
        if call_id in self.waiting_calls or call_id in self.pool_of_call:
            raise InputError(f"call {call_id!r} is already here. Give each call its own id.")

    def fault_in(self, call: Call, pool: str) -> str | None:
        """Say why a pool cannot start on a call, if it cannot."""
        if pool not in self.agents:
            return f"that is not a pool. {suggest(pool, self.agents)}"
        if (call.call_class, pool) not in self.serving_counts:
            return "that pool lacks the skill."
        return None if self.has_room(pool, call.call_class) else "that pool has no idle agent."
