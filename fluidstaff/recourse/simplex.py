"""A dual simplex method for the fluid LP, on the forests described in `network`.

Only arrival rates and agents change between visits to a scenario, so its last basis stays dual
feasible and a few pivots restore optimality. Valued at the nodes' prices, calls and agents flow
along a tree without gain or loss, so a pivot needs no matrix and takes time linear in the nodes.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.recourse.network import NEGLIGIBLE_PRICE, Bases, FlowNetwork
from fluidstaff.support.arrays import Bools, Floats, Ints

_ROUNDING = 1e-14
_PIVOTS_PER_NODE = 20
_OUTSIDE, _IN_SUBTREE, _ON_PATH = 0, 1, 2


@kernel(_nrt=False)
def solve_lp(
    network: FlowNetwork,
    bases: Bases,
    slot: int,
    interval: int,
    calls_per_minute: Floats,
    agents: Floats,
    allocation: Floats,
    pool_prices: Floats,
    class_prices: Floats,
) -> float:
    """Solve one LP from the basis kept in `slot`, filling the last three arrays.

    They have the meanings that `FluidSolution` gives them.

    Returns
    -------
    float
        The cost of lost calls a minute; or -1, with nothing filled, if the pivots ran out.
    """
    classes, nodes = network.classes, len(bases.amount)
    for node in range(classes):
        bases.amount[node] = calls_per_minute[node]
    for pool in range(nodes - classes):
        bases.amount[classes + pool] = agents[pool]
    if not reoptimize(network, bases, slot, network.cost_set[interval]):
        return -1.0

    cost = 0.0
    allocation[:] = 0.0
    for node in range(nodes):
        parent = bases.parent[slot, node]
        if parent != nodes:
            pool_node = max(node, parent)
            busy = bases.flow[node] / bases.price[slot, pool_node]
            allocation[bases.activity[slot, node]] = max(busy, 0.0)
        if node < classes:
            loss_cost = network.root_price[bases.cost_set[slot], node]
            margin = loss_cost - bases.price[slot, node]
            class_prices[node] = margin if margin > NEGLIGIBLE_PRICE else 0.0
            cost += loss_at(bases, slot, node)
        else:
            pool_prices[node - classes] = price_of(bases, slot, node)
    return cost


@inline_kernel
def price_of(bases: Bases, slot: int, node: int) -> float:
    """Return a node's dual value, without the vanishing worth of idle agents."""
    price: float = bases.price[slot, node]
    return price if price > NEGLIGIBLE_PRICE else 0.0


@inline_kernel
def loss_at(bases: Bases, slot: int, call_class: int) -> float:
    """Return the cost a minute of one class's lost calls in the LP just solved."""
    is_root = bases.parent[slot, call_class] == len(bases.amount)
    loss: float = bases.flow[call_class]
    is_real = loss > max(_ROUNDING * bases.turnover[call_class], NEGLIGIBLE_PRICE)
    return loss if is_root & is_real else 0.0


@inline_kernel
def reoptimize(network: FlowNetwork, bases: Bases, slot: int, cost_set: int) -> bool:
    """Pivot until the slot's basis is optimal for `bases.amount`; say whether it got there."""
    if bases.cost_set[slot] != cost_set:
        _start(network, bases, slot, cost_set)
    pivot_limit = _PIVOTS_PER_NODE * len(bases.amount)
    for pivots in range(2 * pivot_limit):
        leaving = _update_flows(bases, slot)
        if leaving < 0:
            return True
        if pivots >= pivot_limit:
            leaving = _any_shortfall(bases, pivots)
        _pivot(network, bases, slot, leaving)
    bases.cost_set[slot] = -1
    return False


@inline_kernel
def copy_basis(bases: Bases, source: int, slot: int) -> None:
    """Start `slot` from the basis of `source`."""
    bases.cost_set[slot] = bases.cost_set[source]
    for node in range(len(bases.amount)):
        bases.parent[slot, node] = bases.parent[source, node]
        bases.activity[slot, node] = bases.activity[source, node]
        bases.order[slot, node] = bases.order[source, node]
        bases.price[slot, node] = bases.price[source, node]


@inline_kernel
def _start(network: FlowNetwork, bases: Bases, slot: int, cost_set: int) -> None:
    """Set a dual feasible basis: every pool has idle agents, and each class uses its best pool."""
    ground = len(bases.amount)
    bases.cost_set[slot] = cost_set
    for node in range(ground):
        bases.order[slot, node] = node
        bases.parent[slot, node] = ground
        bases.activity[slot, node] = 0
        bases.price[slot, node] = network.root_price[cost_set, node]
    for node in range(network.classes):
        for link in range(network.first_link[node], network.first_link[node + 1]):
            pool_node = network.neighbour[link]
            price = bases.price[slot, pool_node] * network.gain[cost_set, link]
            if price < bases.price[slot, node]:
                bases.price[slot, node] = price
                bases.parent[slot, node] = pool_node
                bases.activity[slot, node] = network.activity[link]


@inline_kernel
def _update_flows(bases: Bases, slot: int) -> int:
    """Work out the basic solution; return the node whose flow is most negative, or -1."""
    flow, turnover, nodes = bases.flow, bases.turnover, len(bases.amount)
    for node in range(nodes):
        flow[node] = turnover[node] = bases.price[slot, node] * bases.amount[node]
    flow[nodes] = turnover[nodes] = 0.0
    leaving, worst = -1, 0.0
    for position in range(nodes):
        node = bases.order[slot, position]
        parent = bases.parent[slot, node]
        passed, size = flow[node], turnover[node]
        flow[parent] -= passed
        turnover[parent] += size
        if (passed < worst) & (passed < -_ROUNDING * size):
            leaving, worst = node, passed
    return leaving


@inline_kernel
def _any_shortfall(bases: Bases, pivots: int) -> int:
    """Pick a node with negative flow in an order that keeps changing, to escape a loop of ties."""
    nodes = len(bases.amount)
    start = (pivots * pivots * 2654435761 >> 16) % nodes
    for step in range(nodes):
        node = (start + step) % nodes
        if bases.flow[node] < -_ROUNDING * bases.turnover[node]:
            break
    return node


@inline_kernel
def _pivot(network: FlowNetwork, bases: Bases, slot: int, leaving: int) -> None:
    """Cut the subtree under `leaving`, scale its prices until a link pays, and hang it there."""
    size = _cut_subtree(bases, slot, leaving)
    entering, link, factor = _ratio_test(network, bases, slot, leaving, size)
    for position in range(size):
        bases.price[slot, bases.subtree[position]] *= factor
    if link < 0:
        bases.price[slot, entering] = network.root_price[bases.cost_set[slot], entering]
        parent, activity = len(bases.amount), 0
    else:
        parent, activity = network.neighbour[link], network.activity[link]
    _hang(bases, slot, leaving, size, entering, parent, activity)


@inline_kernel
def _cut_subtree(bases: Bases, slot: int, top: int) -> int:
    """Mark the subtree under `top`, and move it from the head of the order to `bases.subtree`."""
    nodes = len(bases.amount)
    size, kept = 0, nodes - 1
    for position in range(nodes - 1, -1, -1):
        node = bases.order[slot, position]
        inside = bases.mark[bases.parent[slot, node]] | (node == top)
        bases.mark[node] = inside
        # Writing to both lists and advancing one avoids a branch that cannot be predicted.
        bases.subtree[size] = bases.order[slot, kept] = node
        size += inside
        kept -= 1 - inside
    return size


@inline_kernel
def _ratio_test(
    network: FlowNetwork, bases: Bases, slot: int, leaving: int, size: int
) -> tuple[int, int, float]:
    """Return the node and link (-1 for the ground) that first stop the subtree's prices moving.

    Under a pool the subtree lacks agents and its prices rise, until one of its classes can get
    help from outside or is better lost. Under a class it has agents to spare and its prices fall,
    until one of its pools can help outside or is better idle.
    """
    cost_set = bases.cost_set[slot]
    rising = leaving >= network.classes
    direction = 1.0 if rising else -1.0
    entering, entering_link, nearest = -1, -1, np.inf
    for position in range(size):
        node = bases.subtree[position]
        if (node < network.classes) != rising:
            continue
        stop, stop_link = direction * network.root_price[cost_set, node], np.int64(-1)
        for link in range(network.first_link[node], network.first_link[node + 1]):
            other = network.neighbour[link]
            offer = direction * bases.price[slot, other] * network.gain[cost_set, link]
            if (offer < stop) & (bases.mark[other] == _OUTSIDE):
                stop, stop_link = offer, np.int64(link)
        factor = stop / bases.price[slot, node]
        if factor < nearest:
            entering, entering_link, nearest = node, int(stop_link), factor
    return entering, entering_link, abs(nearest)


@inline_kernel
def _hang(
    bases: Bases, slot: int, top: int, size: int, new_top: int, parent: int, activity: int
) -> None:
    """Turn the cut subtree so that `new_top` leads it, and put it back under `parent`."""
    free, node = size, new_top
    while True:
        free -= 1
        bases.order[slot, free] = node
        bases.mark[node] = _ON_PATH
        above, activity_above = bases.parent[slot, node], bases.activity[slot, node]
        bases.parent[slot, node], bases.activity[slot, node] = parent, activity
        if node == top:
            break
        node, parent, activity = above, node, activity_above
    for position in range(size):
        node = bases.subtree[position]
        if bases.mark[node] == _IN_SUBTREE:
            free -= 1
            bases.order[slot, free] = node
        bases.mark[node] = _OUTSIDE


class WeightedScenarios(NamedTuple):
    """How scenarios add up to expected costs: see `Scenarios`."""

    interval: Ints
    calls_per_minute: Floats
    availability: Floats
    weight: Floats


@kernel(_nrt=False)
def solve_each(
    network: FlowNetwork,
    bases: Bases,
    first: int,
    stop: int,
    interval: Ints,
    calls_per_minute: Floats,
    agents: Floats,
    solution: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Fill rows `first` to `stop` of a solution's arrays. A negative cost marks a failure."""
    cost, allocation, pool_prices, class_prices = solution
    for scenario in range(first, stop):
        if scenario > 0 and bases.cost_set[scenario] < 0:
            copy_basis(bases, scenario - 1, scenario)
        cost[scenario] = solve_lp(
            network,
            bases,
            scenario,
            interval[scenario],
            calls_per_minute[scenario],
            agents[scenario],
            allocation[scenario],
            pool_prices[scenario],
            class_prices[scenario],
        )


@kernel(_nrt=False)
def add_expected_losses(
    network: FlowNetwork,
    bases: Bases,
    first: int,
    stop: int,
    scenarios: WeightedScenarios,
    scheduled: Floats,
    wanted: Bools,
    loss: Floats,
    slopes: Floats,
) -> bool:
    """Add scenarios `first` to `stop` into their intervals' rows; say whether all were solved."""
    classes, pools = network.classes, scheduled.shape[1]
    for scenario in range(first, stop):
        interval, weight = scenarios.interval[scenario], scenarios.weight[scenario]
        if not wanted[interval]:
            continue
        for call_class in range(classes):
            bases.amount[call_class] = scenarios.calls_per_minute[scenario, call_class]
        for pool in range(pools):
            working = scenarios.availability[scenario, pool] * scheduled[interval, pool]
            bases.amount[classes + pool] = working
        if scenario > 0 and bases.cost_set[scenario] < 0:
            copy_basis(bases, scenario - 1, scenario)
        if not reoptimize(network, bases, scenario, network.cost_set[interval]):
            return False
        for call_class in range(classes):
            loss[interval, call_class] += weight * loss_at(bases, scenario, call_class)
        for pool in range(pools):
            price = price_of(bases, scenario, classes + pool)
            slopes[interval, pool] -= weight * scenarios.availability[scenario, pool] * price
    return True
