"""Finding what happens next: a tournament tree of agents, and a heap of timers."""

import numpy as np

from fluidstaff.model.arrays import Floats, Ints
from fluidstaff.routing.switchboard import inner_kernel

_ONE = np.uint64(1)


@inner_kernel
def set_end(ends: Floats, first_to_end: Ints, agent: int, minute: float) -> None:
    """Set when an agent finishes. Node 1 then holds the earliest end and its agent.

    Unlike a heap's, the path is known beforehand, so there is no branch to mispredict.
    """
    node = np.uint64(len(ends) // 2 + agent)
    ends[node] = minute
    winner = agent
    while node > _ONE:
        rival = node ^ _ONE
        loses = -np.int64(ends[rival] < minute)
        winner ^= (winner ^ first_to_end[rival]) & loses
        minute = min(minute, ends[rival])
        node >>= _ONE
        ends[node], first_to_end[node] = minute, winner


@inner_kernel
def push_timer(minutes: Floats, calls: Ints, size: int, minute: float, call: int) -> None:
    """Add a timer to a binary heap that holds `size` of them."""
    node = size
    while node > 0 and minute < minutes[(node - 1) // 2]:
        parent = (node - 1) // 2
        minutes[node], calls[node] = minutes[parent], calls[parent]
        node = parent
    minutes[node], calls[node] = minute, call


@inner_kernel
def pop_timer(minutes: Floats, calls: Ints, size: int) -> None:
    """Remove the earliest timer from a heap that holds `size`. Unused places hold infinity."""
    size -= 1
    minute, call = minutes[size], calls[size]
    minutes[size] = np.inf
    node = 0
    while 2 * node + 1 < size:
        child = 2 * node + 1
        child += minutes[child + 1] < minutes[child]
        if minute <= minutes[child]:
            break
        minutes[node], calls[node] = minutes[child], calls[child]
        node = child
    if size:
        minutes[node], calls[node] = minute, call
