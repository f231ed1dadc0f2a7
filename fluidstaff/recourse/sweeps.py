"""Compiled passes over a run of scenarios, each re-solved from its own basis."""

from typing import NamedTuple

from fluidstaff.compiled import kernel
from fluidstaff.recourse.network import Bases, Network
from fluidstaff.recourse.simplex import copy_basis, loss_at, price_of, reoptimize, solve_lp
from fluidstaff.support.arrays import Bools, Floats, Ints


class Weighing(NamedTuple):
    """How scenarios add up to expected costs: see `Scenarios`."""

    interval: Ints
    calls_per_minute: Floats
    availability: Floats
    weight: Floats


@kernel(_nrt=False)
def solve_each(
    network: Network,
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
        if scenario > 0 and bases.tariff[scenario] < 0:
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
    network: Network,
    bases: Bases,
    first: int,
    stop: int,
    scenarios: Weighing,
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
        if scenario > 0 and bases.tariff[scenario] < 0:
            copy_basis(bases, scenario - 1, scenario)
        if not reoptimize(network, bases, scenario, network.tariff[interval]):
            return False
        for call_class in range(classes):
            loss[interval, call_class] += weight * loss_at(bases, scenario, call_class)
        for pool in range(pools):
            price = price_of(bases, scenario, classes + pool)
            slopes[interval, pool] -= weight * scenarios.availability[scenario, pool] * price
    return True
