"""Solving the fluid LP at a review."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from fluidstaff.compiled import inline_kernel
from fluidstaff.model.policy import Network
from fluidstaff.recourse.network import Bases, FlowNetwork, build_network
from fluidstaff.recourse.simplex import copy_basis, price_of, reoptimize
from fluidstaff.routing.switchboard import Records
from fluidstaff.support.arrays import Floats

_SAMPLES = 4
_ORDERS_TRIED = 200


def flow_network(network: Network) -> FlowNetwork:
    """Lay out a centre's LP for the simplex method."""
    return build_network(
        network.activity_class,
        network.activity_pool,
        1 / network.handle_minutes,
        network.loss_cost,
        len(network.pools),
    )


@cache
def normal_deviates(classes: int) -> Floats:
    """Return evenly spaced normal quantiles, in an order for each class unlike the others'."""
    levels = ndtri((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    orders = np.random.default_rng(0).permuted(np.tile(levels, (_ORDERS_TRIED, 1)), axis=1)
    likeness, chosen = np.zeros(_ORDERS_TRIED), []
    for _ in range(classes):
        chosen.append(orders[likeness.argmin()])
        likeness += (orders * chosen[-1]).sum(axis=1).round(9) ** 2
    return np.ascontiguousarray(np.transpose(chosen))


@inline_kernel
def average_prices(
    graph: FlowNetwork,
    bases: Bases,
    interval: int,
    deviates: Floats,
    classes: Records,
    pools: Records,
    activities: Records,
) -> None:
    """Set each pool's price and each activity's agents, averaged over a sample of rates.

    A class's rate strays by its `spread` times a deviate. One LP calls a pool either free or full;
    the average says how likely it is to be the bottleneck. Each sample keeps its own basis, which
    the next review seldom needs to change.
    """
    cost_set, share = graph.cost_set[interval], 1 / len(deviates)
    for index in range(len(activities)):
        activities[index].agents = 0.0
    for index in range(len(pools)):
        pools[index].price = 0.0
        bases.amount[len(classes) + index] = pools[index].present
    for sample in range(len(deviates)):
        for index in range(len(classes)):
            shift = classes[index].spread * deviates[sample, index]
            bases.amount[index] = max(classes[index].rate + shift, 0.0)
        if sample and bases.cost_set[sample] != cost_set:
            copy_basis(bases, sample - 1, sample)
        # If the pivots run out, the prices are nearly right.
        reoptimize(graph, bases, sample, cost_set)
        for node in range(len(bases.amount)):
            parent = bases.parent[sample, node]
            if parent != len(bases.amount):
                agents = bases.flow[node] / bases.price[sample, max(node, parent)]
                activities[bases.activity[sample, node]].agents += share * max(agents, 0.0)
        for index in range(len(pools)):
            pools[index].price += share * price_of(bases, sample, len(classes) + index)
