"""Finding what happens next: a tournament tree of agents, and a heap of timers."""

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.support.arrays import Floats, Ints

_NOBODY_AT_WORK = int(np.float64(np.inf).view(np.int64))
_ONE = np.uint64(1)
_MAKES_TIMES_POSITIVE = 2048.0  # A warm-up starts up to a day before minute zero.


@inline_kernel
def clear_tree(tree: Ints, agents: int) -> None:
    """Have agent 0 finish first, at infinity. The unused place 0 holds the number of leaves."""
    leaves = 1
    while leaves < agents:
        leaves *= 2
    for node in range(2 * leaves):
        tree[node] = _NOBODY_AT_WORK
    tree[0] = leaves


@inline_kernel
def set_end(tree: Ints, agent: int, minute: float) -> None:
    """Set when an agent finishes, in a tree in which each node holds the least key below it.

    Positive floats sort as their bits do, so a key is the time with the agent in its last bits.
    Unlike a heap's, the path is known beforehand, and there is no branch to mispredict.
    """
    leaves = tree[0]
    key = np.float64(minute + _MAKES_TIMES_POSITIVE).view(np.int64) & -leaves | agent
    node = np.uint64(leaves + agent)
    tree[node] = key
    while node > _ONE:
        key = min(key, tree[node ^ _ONE])
        node >>= _ONE
        tree[node] = key


@inline_kernel
def first_to_end(tree: Ints) -> int:
    """Return the agent who finishes first."""
    return int(np.uint32(tree[1] & (tree[0] - 1)))


def tree_size(agents: int) -> int:
    """Return the length of a tree for so many agents."""
    return 2 << (agents - 1).bit_length()


@inline_kernel
def push_timer(minutes: Floats, calls: Ints, size: int, minute: float, call: int) -> None:
    """Add a timer to a binary heap that holds `size` of them."""
    node = size
    while node > 0 and minute < minutes[(node - 1) // 2]:
        parent = (node - 1) // 2
        minutes[node], calls[node] = minutes[parent], calls[parent]
        node = parent
    minutes[node], calls[node] = minute, call


@inline_kernel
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
