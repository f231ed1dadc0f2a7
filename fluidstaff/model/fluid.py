"""The fluid LP for many scenarios at once, and its answers.

For arrival rates λ and agents b, the LP puts x agents on each activity (a pool serving a class)
to minimise the cost of lost calls a minute, p · (λ − Rx), with Rx ≤ λ, Ax ≤ b and x ≥ 0.
"""

from dataclasses import dataclass

import numpy as np

from fluidstaff.support.arrays import Floats, Ints, freeze


@dataclass(frozen=True, eq=False)
class FluidLPs:
    """One LP for each scenario, all on the same network, lacking only the agents.

    Attributes
    ----------
    activity_class, activity_pool
        Shape (activities,): the class served, and the pool that serves it.
    service_rate
        Shape (intervals, activities): calls that one agent finishes in a minute.
    loss_cost
        Shape (intervals, classes): the cost of one lost call, zero or more.
    interval
        Shape (scenarios,): the row of those two that each scenario uses.
    calls_per_minute
        Shape (scenarios, classes).
    pools
        How many pools there are.
    """

    activity_class: Ints
    activity_pool: Ints
    service_rate: Floats
    loss_cost: Floats
    interval: Ints
    calls_per_minute: Floats
    pools: int

    def __post_init__(self) -> None:
        freeze(self, np.int64, "activity_class", "activity_pool", "interval")
        freeze(self, np.float64, "service_rate", "loss_cost", "calls_per_minute")


@dataclass(frozen=True, eq=False)
class FluidSolution:
    """The optimum of each scenario's LP.

    Attributes
    ----------
    cost_per_minute
        Shape (scenarios,).
    allocation
        Shape (scenarios, activities): agents at work on each.
    pool_prices
        Shape (scenarios, pools), zero or more: the cost a minute that one more agent saves.
    class_prices
        Shape (scenarios, classes), from zero to the loss cost: the dual of Rx ≤ λ, so that
        cost = (loss_cost − class_prices) · λ − pool_prices · b.
    """

    cost_per_minute: Floats
    allocation: Floats
    pool_prices: Floats
    class_prices: Floats
