"""Solving the fluid LP at each review of a day."""

from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtri

from fluidstaff.compiled import kernel
from fluidstaff.model.policy import Network, Timetable
from fluidstaff.recourse import network as lp
from fluidstaff.recourse.simplex import solve_lp
from fluidstaff.support.arrays import Floats, Ints

_SAMPLES = 8
_ORDERS_TRIED = 200
_laid_out: WeakKeyDictionary[Network, lp.FlowNetwork] = WeakKeyDictionary()


class Prices(NamedTuple):
    """The LP's answer at each review, averaged over the rates that were tried."""

    allocation: Floats
    """Shape (reviews, activities): agents."""
    call: Floats
    """Shape (reviews, classes): the cost of one more call, from nothing up to its loss cost."""
    agent: Floats
    """Shape (reviews, pools): what a minute of one more agent would save."""


def solve_reviews(
    timetable: Timetable, interval: Ints, rates: Floats, spread: Floats | None = None
) -> Prices:
    """Solve the LP for the agents present and the given rates, shape (reviews, classes).

    With a `spread`, it is solved for several rates with that standard deviation. One LP calls a
    pool either free or full; the average says how likely it is to be the bottleneck.
    """
    network, reviews = timetable.network, len(rates)
    if network not in _laid_out:
        _laid_out[network] = lp.build_network(
            network.activity_class,
            network.activity_pool,
            1 / network.handle_minutes,
            network.loss_cost,
            len(network.pools),
        )
    graph, classes = _laid_out[network], rates.shape[1]
    deviates = np.zeros((1, classes)) if spread is None else _deviates(classes)
    widths = (len(network.activity_class), classes, len(network.pools))
    prices = Prices(*(np.zeros((reviews, width)) for width in widths))
    _solve_and_average(
        graph,
        lp.new_bases(graph, len(deviates)),
        interval,
        rates,
        rates if spread is None else spread,
        deviates,
        timetable.present.astype(np.float64),
        prices,
        Prices(*(np.zeros((2, width)) for width in widths)),
    )
    return prices


@cache
def _deviates(classes: int) -> Floats:
    """Return evenly spaced normal quantiles, in an order for each class unlike the others'."""
    levels = ndtri((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    orders = np.random.default_rng(0).permuted(np.tile(levels, (_ORDERS_TRIED, 1)), axis=1)
    likeness, chosen = np.zeros(_ORDERS_TRIED), []
    for _ in range(classes):
        chosen.append(orders[likeness.argmin()])
        likeness += (orders * chosen[-1]).sum(axis=1).round(9) ** 2
    return np.ascontiguousarray(np.transpose(chosen))


@kernel(_nrt=False)
def _solve_and_average(
    graph: lp.FlowNetwork,
    bases: lp.Bases,
    interval: Ints,
    rates: Floats,
    spread: Floats,
    deviates: Floats,
    agents: Floats,
    prices: Prices,
    scratch: Prices,
) -> None:
    """Each sample keeps its own basis, which the next review seldom needs to change."""
    samples, classes = deviates.shape
    allocation, tried = scratch.allocation[0], scratch.call[1]
    for review in range(len(rates)):
        for sample in range(samples):
            for index in range(classes):
                shift = spread[review, index] * deviates[sample, index]
                tried[index] = max(rates[review, index] + shift, 0.0)
            # If the pivots run out, the last allocation stands and the prices are nearly right.
            solve_lp(
                graph,
                bases,
                sample,
                interval[review],
                tried,
                agents[review],
                allocation,
                scratch.agent[0],
                scratch.call[0],
            )
            for index in range(len(allocation)):
                prices.allocation[review, index] += allocation[index] / samples
            for index in range(classes):
                prices.call[review, index] += bases.price[sample, index] / samples
            for index in range(agents.shape[1]):
                prices.agent[review, index] += bases.price[sample, classes + index] / samples
