"""The fluid LP as a network, and its simplex bases, in arrays that compiled code can read.

Classes and pools are the nodes (classes first) and activities are the links. A node's price is
its dual value: the cost of one more call for a class, the saving from one more agent for a pool.

An idle agent is given a vanishing worth. That keeps every price positive, so no basis has a
cycle: it is a forest, each tree rooted at a class that loses calls or a pool with idle agents.
It also settles ties between allocations in favour of leaving versatile agents idle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluidstaff.support.arrays import Floats, Ints

# Prices are only ever multiplied and compared, so these scales never mix with real costs.
_IDLE_WORTH = 1e-160
_LEAST_LOSS_COST = 1e-90
NEGLIGIBLE_PRICE = 1e-45

_WORTH_PER_SKILL = 0.1


class FlowNetwork(NamedTuple):
    """The links at each node, with prices and gains for each distinct set of rates and costs."""

    classes: int
    first_link: NDArray[np.uint32]
    """(nodes + 1,) Node n's links are ``first_link[n]`` up to ``first_link[n + 1]``."""
    neighbour: NDArray[np.uint32]
    """(links,) The node at the far end."""
    activity: NDArray[np.uint32]
    """(links,)"""
    cost_set: Ints
    """(intervals,) The row of `gain` and `root_price` that holds in each interval."""
    gain: Floats
    """(cost sets, links) A node's price over its neighbour's, when the link is in use."""
    root_price: Floats
    """(cost sets, nodes) A class's price when it loses calls; a pool's when it has idle agents."""


class Bases(NamedTuple):
    """One forest for each slot, and scratch space: use a `Bases` in one thread at a time.

    A root's parent is the ground, an extra node numbered after the others.
    """

    cost_set: Ints
    """(slots,) The cost set that the slot's prices belong to; -1 before its first use."""
    parent: NDArray[np.uint32]
    """(slots, nodes)"""
    activity: NDArray[np.uint32]
    """(slots, nodes) The activity that joins a node to its parent."""
    order: NDArray[np.uint32]
    """(slots, nodes) The nodes, children before parents."""
    price: Floats
    """(slots, nodes)"""
    amount: Floats
    """(nodes,) The LP in hand: calls a minute for classes, then agents for pools."""
    flow: Floats
    """(nodes + 1,) What each node passes to its parent, valued at the node's price."""
    turnover: Floats
    """(nodes + 1,) The size of the terms that were summed into `flow`."""
    mark: NDArray[np.uint8]
    """(nodes + 1,)"""
    subtree: NDArray[np.uint32]
    """(nodes,)"""


def build_network(
    activity_class: Ints,
    activity_pool: Ints,
    service_rate: Floats,
    loss_cost: Floats,
    pools: int,
) -> FlowNetwork:
    """Lay out the LP for the simplex kernel.

    Parameters
    ----------
    activity_class, activity_pool
        (activities,) The class and the pool that each activity joins.
    service_rate
        (intervals, activities) Calls that one agent serves in a minute.
    loss_cost
        (intervals, classes) Cost of a lost call.
    pools
        The number of pools.
    """
    activities, classes = len(activity_class), loss_cost.shape[1]
    pool_node = classes + np.asarray(activity_pool, dtype=np.int64)
    near_end = np.concatenate([activity_class, pool_node])
    far_end = np.concatenate([pool_node, activity_class])
    by_node = np.argsort(near_end, kind="stable")
    degree = np.bincount(near_end, minlength=classes + pools)

    terms = np.hstack([service_rate, loss_cost])
    seen: dict[bytes, int] = {}
    cost_set = np.array(
        [seen.setdefault(row.tobytes(), len(seen)) for row in terms], dtype=np.int64
    )
    distinct = terms[np.unique(cost_set, return_index=True)[1]]
    rate, cost = distinct[:, :activities], distinct[:, activities:]
    with np.errstate(divide="ignore"):
        gain = np.hstack([1.0 / rate, rate])[:, by_node]
    idle_worth = np.tile(_IDLE_WORTH * (1 + _WORTH_PER_SKILL * degree[classes:]), (len(rate), 1))
    return FlowNetwork(
        classes=classes,
        first_link=np.concatenate([[0], np.cumsum(degree)]).astype(np.uint32),
        neighbour=far_end[by_node].astype(np.uint32),
        activity=np.tile(np.arange(activities, dtype=np.uint32), 2)[by_node],
        cost_set=cost_set,
        gain=np.ascontiguousarray(gain),
        root_price=np.ascontiguousarray(np.hstack([cost.clip(_LEAST_LOSS_COST), idle_worth])),
    )


def new_bases(network: FlowNetwork, slots: int = 1) -> Bases:
    """Return room for `slots` bases of `network`, none of them started."""
    nodes = len(network.first_link) - 1
    return Bases(
        cost_set=np.full(slots, -1, dtype=np.int64),
        parent=np.empty((slots, nodes), dtype=np.uint32),
        activity=np.empty((slots, nodes), dtype=np.uint32),
        order=np.empty((slots, nodes), dtype=np.uint32),
        price=np.empty((slots, nodes)),
        amount=np.zeros(nodes),
        flow=np.zeros(nodes + 1),
        turnover=np.zeros(nodes + 1),
        mark=np.zeros(nodes + 1, dtype=np.uint8),
        subtree=np.zeros(nodes, dtype=np.uint32),
    )
