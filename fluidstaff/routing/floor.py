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
        return max(self.agents[pool] - len(self.in_service[pool]), 0)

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

    def start(self, call: Call, pool: str) -> None:
        """Put a call in service."""
        self.in_service[pool][call.id] = call
        self.pool_of_call[call.id] = pool
        self.serving_counts[call.call_class, pool] += 1

    def stop(self, call_id: Hashable) -> str:
        """Take a call out of service, and return its pool."""
        if call_id not in self.pool_of_call:
            raise InputError(f"call {call_id!r} is not in service, so it cannot complete.")
        pool = self.pool_of_call.pop(call_id)
        self.serving_counts[self.in_service[pool].pop(call_id).call_class, pool] -= 1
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
        return None if self.idle(pool) else "that pool has no idle agent."
