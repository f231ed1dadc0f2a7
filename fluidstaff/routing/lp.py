"""Routing by the fluid LP, solved again at each review (Harrison and Zeevi, 2005, section 6)."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from fluidstaff.compiled import kernel
from fluidstaff.model.policy import Rules, Timetable
from fluidstaff.routing.policies import DEFAULT_REVIEW_MINUTES, SHORTEST_REVIEW_MINUTES
from fluidstaff.routing.prices import Prices, solve_reviews
from fluidstaff.routing.rates import estimate_rates
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Duration, Options

# Chosen by simulation on centres of 5 to 4,000 agents; benchmarks/routing.py checks the result.
_QUEUEING_NOISE = 1.5
_NOISE_OF_FEW_CALLS = 1.5
_RATE_ERROR = 0.05
_LOAD_TO_TRUST_THE_LP = 6.0
_WORTH_OF_IDLENESS = 0.02
_WORTH_OF_A_SKILL = 0.1
_WORTH_OF_A_SKILL_WHEN_SMALL = 0.5
_MARGIN_TO_RESERVE = 1.1
_RESERVE_PER_MARGIN = 10.0
_AGENTS_PER_RESERVE = 4
_LARGEST_RESERVE = 3
_MINOR_SHARE = 0.3


def _not_too_often(review_minutes: float) -> float:
    if review_minutes < SHORTEST_REVIEW_MINUTES:
        raise InputError(f'found {60 * review_minutes:g} s. Give "1 s" or more, like "5 min".')
    return review_minutes


class _ReviewedLP(Options):
    review_minutes: Annotated[Duration, Field(alias="review"), AfterValidator(_not_too_often)] = (
        DEFAULT_REVIEW_MINUTES
    )
    window_minutes: Annotated[Duration, Field(alias="window", gt=0)] = 45.0


class DedicatedLP(_ReviewedLP):
    """The paper's rule: agents are dedicated as the LP says, and the rest stay idle."""

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the LP's allocation in whole agents."""
        network = timetable.network
        rates = estimate_rates(timetable, self.window_minutes)
        agents = solve_reviews(timetable, network.interval_at(timetable.minute), rates).allocation
        for pool in range(len(network.pools)):
            # Rounding the running total keeps a pool within its size.
            own = network.activity_pool == pool
            total = np.minimum(agents[:, own].cumsum(axis=1).round(), timetable.present[:, [pool]])
            agents[:, own] = np.diff(total, axis=1, prepend=0)
        return Rules(allocation=agents, dedicated=True)


class SharedLP(_ReviewedLP):
    """The LP's prices rank calls and pools, and idle agents are shared.

    A free agent takes the call that is worth the most for each minute of work, and an arriving
    call goes to the pool whose time is worth the least.
    """

    def review_all(self, timetable: Timetable) -> Rules:
        """Return priorities, preferences and reserves from the prices at each review."""
        network = timetable.network
        served, by = network.activity_class, network.activity_pool
        interval = network.interval_at(timetable.minute)
        handle, loss_cost = network.handle_minutes[interval], network.loss_cost[interval]
        rates = estimate_rates(timetable, self.window_minutes)
        spread, doubt = _spread_and_doubt(served, handle, rates)
        prices = solve_reviews(timetable, interval, rates, spread)

        # A call that is already waiting is nearer to being lost than the LP's price supposes,
        # more so in a small centre, and nearer still as its patience runs down.
        margin = (1 - doubt) * np.maximum(loss_cost - prices.call, 0)
        priority = (loss_cost - margin)[:, served] / handle
        aging = (margin / network.patience_minutes[interval])[:, served] / handle
        # An agent whom the LP calls free is still worth something, and more for each skill.
        smallness, skills = doubt**4, np.bincount(by)
        idle_share = _WORTH_OF_IDLENESS * (1 + _WORTH_OF_A_SKILL * skills)
        idle_share = idle_share + smallness * (1 + _WORTH_OF_A_SKILL_WHEN_SMALL * skills)
        agent_worth = prices.agent + idle_share * priority.sum(axis=1, keepdims=True) / len(served)
        reserve = np.zeros_like(priority)
        if not network.preemptive:
            reviews = int(timetable.minute.searchsorted(network.closing_minute))
            best = np.zeros_like(prices.agent)
            _set_reserves(by, priority, prices, timetable.present, best, reserve[:reviews])
        return Rules(priority, aging, preference=-agent_worth[:, by] * handle, reserve=reserve)


def _spread_and_doubt(served: Ints, handle: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Return how far each rate strays within a handle time, and each review's doubt of the LP.

    Doubt is 1 in a small centre, and falls as queueing noise does, with the root of the load.
    """
    mean_handle = np.zeros_like(rates)
    np.add.at(mean_handle.T, served, (handle / np.bincount(served)[served]).T)
    load = (rates * mean_handle).sum(axis=1, keepdims=True) / rates.shape[1]
    doubt = np.sqrt(_LOAD_TO_TRUST_THE_LP / np.maximum(load, _LOAD_TO_TRUST_THE_LP))
    noise = _QUEUEING_NOISE + _NOISE_OF_FEW_CALLS * doubt**2
    return np.sqrt(noise**2 * rates / mean_handle + (_RATE_ERROR * rates) ** 2), doubt


@kernel(_nrt=False)
def _set_reserves(
    by: Ints, priority: Floats, prices: Prices, present: Ints, best: Floats, reserve: Floats
) -> None:
    """Keep a pool's last idle agents from a sideline that earns clearly less than their price."""
    for review in range(len(reserve)):
        for activity, pool in enumerate(by):
            best[review, pool] = max(best[review, pool], priority[review, activity])
        for activity, pool in enumerate(by):
            worth = min(prices.agent[review, pool], best[review, pool])
            agents, earns = present[review, pool], priority[review, activity]
            is_sideline = prices.allocation[review, activity] < _MINOR_SHARE * agents
            if is_sideline and worth > _MARGIN_TO_RESERVE * earns:
                wanted = np.ceil((worth / earns - _MARGIN_TO_RESERVE) * _RESERVE_PER_MARGIN)
                most = min(agents // _AGENTS_PER_RESERVE, _LARGEST_RESERVE)
                reserve[review, activity] = min(wanted, most)
