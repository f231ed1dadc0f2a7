"""Turning the LP's prices into priority indices and trunk reservation, by queueing models.

The LP knows no queues. Three birth-death chains supply what it misses:

- What an agent's time is worth *while calls wait*, which is when a pool has a choice to make.
- How soon a class's *other* pools would take a waiting call. That lowers the call's priority here,
  less so as its queue grows.
- How many of a class's calls would wait for want of the last idle agents. A call of lower priority
  leaves those agents idle if that is worth more than its own priority.

docs/routing.md has the formulas.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.routing.switchboard import IDLE_LEVELS, NONE, Records, Switchboard

CLASS_TERMS = np.dtype([(name, "f8") for name in ("rate", "spread", "abandon_rate", "loss_cost")])
POOL_TERMS = np.dtype(
    [
        *((name, "f8") for name in ("present", "price", "idle")),
        ("finish_rate", "f8"),  # When all its agents are busy.
        ("queue_price", "f8"),  # Its price while calls wait for it.
        ("counted_for", "i8"),  # The last pool whose chain took in its idle agents.
    ]
)
ACTIVITY_TERMS = np.dtype(
    [
        ("service_rate", "f8"),
        ("agents", "f8"),  # As the LP allocates them.
        ("flow_ahead", "f8"),  # Calls a minute that the pool gives to activities worth more.
        ("cost_to_others", "f8"),  # What one call costs the pool's other classes.
        ("rescue_rate", "f8", 2),  # Of this pool and cheaper ones, with one call waiting and three.
        ("added_rescue_rate", "f8", 2),  # Beyond that of the cheaper ones.
    ]
)

# The chains are approximate. These lean towards plain priorities where a decision is close, since
# little is to be gained there and something may be lost. docs/routing.md says how they were chosen.
_WEIGHT_OF_C_MU, _TRUST_IN_RESCUE, _TRUST_IN_RESERVES = 0.15, 0.5, 0.8
_SHARE_LOST_FROM_ANY_CLASS = 0.25

_ONE_WAITING, _THREE_WAITING = range(2)
_TINY = 1e-9
_NEGLIGIBLE = 1e-3
_OVERWHELMING = 1e9


class Terms(NamedTuple):
    """The centre at one review. Rates are a minute."""

    classes: Records
    pools: Records
    activities: Records


@inline_kernel
def set_rules(board: Switchboard, terms: Terms, may_reserve: bool, rules: Records) -> None:
    """Write each activity's rule, given the LP's prices and agents."""
    _set_finish_rates(board, terms)
    for index in range(len(terms.pools)):
        _set_queue_price(board, terms, index)
    for activity in range(len(rules)):
        rule = rules[activity]
        rule.aging = rule.slowing = rule.balance = rule.reserve = rule.allocation = 0.0
        rule.cap = np.inf
        price = terms.pools[board.activities[activity].pool].price
        rule.preference = -price / terms.activities[activity].service_rate
        rule.priority = rule.worth = _leaning_index(board, terms, activity, 0.0, 0.0)
    for activity in range(len(rules)):
        _set_standing(board, terms, rules, activity)
    for activity in range(len(rules)):
        _set_rescue_rates(board, terms, activity)
    for activity in range(len(rules)):
        _set_added_rescue_rates(board, terms, activity)
    for call_class in range(len(terms.classes)):
        _set_queue_risk(board, terms, rules, call_class, may_reserve)
    for activity in range(len(rules)):
        state = board.activities[activity]
        pool, line = board.pools[state.pool], board.queues[state.call_class]
        if _is_shared(pool) and _is_shared(line) and rules[activity].worth > 0:
            _allow_for_rescue(board, terms, rules[activity], activity)
        # Leaning towards the cμ rule orders calls, but is no reason to keep agents idle for a call
        # that is patient.
        rule = rules[activity]
        rule.worth = min(rule.worth, _index(board, terms, activity, 0.0, 0.0))


@inline_kernel
def _is_shared(node: Records) -> bool:
    """Say whether a pool has several skills, or a class several pools."""
    return bool(node.end_link - node.first_link > 1)


@inline_kernel
def _set_finish_rates(board: Switchboard, terms: Terms) -> None:
    for index in range(len(terms.pools)):
        agents = flow = 0.0
        for activity in board.links[board.pools[index].first_link : board.pools[index].end_link]:
            own = terms.activities[activity]
            agents += own.agents + _TINY
            flow += (own.agents + _TINY) * own.service_rate
        pool = terms.pools[index]
        pool.finish_rate = pool.present * flow / agents
        pool.idle, pool.counted_for = max(pool.present - agents, 0.0), NONE


@inline_kernel
def _set_queue_price(board: Switchboard, terms: Terms, index: int) -> None:
    """Price a pool's time by the chance that more work ends in a lost call, given that calls wait.

    Its classes are taken as one Erlang A queue, with every agent who serves them or is idle and
    could. Most of the work that is lost comes from the class that is worth least a minute, and
    the rest from each class as fast as its callers hang up.
    """
    pool, node = terms.pools[index], board.pools[index]
    pool.queue_price = pool.price
    if not _is_shared(node) or not pool.present:
        return
    least_worth, abandon_rate, its_agents = np.inf, 0.0, 0.0
    agents = rate = load = lost_cost = lost_work = _TINY
    for activity in board.links[node.first_link : node.end_link]:
        calls = terms.classes[board.activities[activity].call_class]
        worth = calls.loss_cost * terms.activities[activity].service_rate
        if worth < least_worth:
            least_worth, abandon_rate = worth, calls.abandon_rate
            its_agents = terms.activities[activity].agents
        able, handle_minutes = _agents_for_class(board, terms, activity)
        agents, rate = agents + able, rate + calls.rate
        load += calls.rate * handle_minutes
        lost_cost += calls.rate * calls.abandon_rate * calls.loss_cost
        lost_work += calls.rate * calls.abandon_rate * handle_minutes
    worth = least_worth + _SHARE_LOST_FROM_ANY_CLASS * (lost_cost / lost_work - least_worth)
    if node.end_link - node.first_link > 2 and its_agents + pool.idle < _NEGLIGIBLE:
        # The LP shuts that class out, and so low a price would rank the rest by their patience.
        worth = max(worth, pool.price)
    pool.queue_price = worth * _extra_loss(rate, rate / load, agents, abandon_rate)


@inline_kernel
def _agents_for_class(board: Switchboard, terms: Terms, activity: int) -> tuple[float, float]:
    """Return the agents on its class, with idle ones not yet counted, and their handle time."""
    state = board.activities[activity]
    line = board.queues[state.call_class]
    serving, idle, flow = _TINY, 0.0, _TINY * terms.activities[activity].service_rate
    for other in board.links[line.first_link : line.end_link]:
        theirs, pool = terms.activities[other], terms.pools[board.activities[other].pool]
        serving, flow = serving + theirs.agents, flow + theirs.agents * theirs.service_rate
        idle += pool.idle * (pool.counted_for != state.pool)
        pool.counted_for = state.pool
    return serving + idle, serving / flow


@inline_kernel
def _extra_loss(rate: float, service_rate: float, agents: float, abandon_rate: float) -> float:
    """Return the calls that Erlang A loses for one more, on average while it has a queue.

    That is the step in the chain's relative values, weighted by the chance of each length.
    """
    mean, mean_square, empty = _queue_when_full(rate, agents * service_rate, abandon_rate)
    if empty == 0 or empty == 1:
        return 1 - empty
    blocked = _erlang_b(rate, agents * service_rate, service_rate)
    losing = abandon_rate * mean / (1 - empty + empty / blocked)
    steps = abandon_rate * (mean_square - mean) - losing * (mean - 1 + empty)
    return min(max(steps / (rate * (1 - empty)), 0.0), 1.0)


@inline_kernel
def _agent_cost(board: Switchboard, terms: Terms, activity: int) -> float:
    """Return what the time spent on one call costs, while calls wait."""
    price: float = terms.pools[board.activities[activity].pool].queue_price
    return price / float(terms.activities[activity].service_rate)


@inline_kernel
def _index(
    board: Switchboard, terms: Terms, activity: int, rescue_rate: float, rescue_cost: float
) -> float:
    """Return the cost a minute of leaving a call waiting while an agent of the pool is idle.

    The call may be abandoned, or be taken by another pool at `rescue_rate` for `rescue_cost`.
    """
    state, service_rate = board.activities[activity], terms.activities[activity].service_rate
    calls, pool = terms.classes[state.call_class], terms.pools[state.pool]
    exit_rate = calls.abandon_rate + rescue_rate
    exit_cost = (calls.abandon_rate * calls.loss_cost + rescue_rate * rescue_cost) / exit_rate
    agent_cost = min(_agent_cost(board, terms, activity), exit_cost)
    # A short call frees its pool for the next decision sooner, which tells in a small pool.
    haste = 1.0
    if pool.present > 0:
        haste += service_rate / pool.finish_rate - 1 / pool.present
    return float(agent_cost * service_rate + exit_rate * (exit_cost - agent_cost) * haste)


@inline_kernel
def _leaning_index(
    board: Switchboard, terms: Terms, activity: int, rescue_rate: float, rescue_cost: float
) -> float:
    """Return the index, moved some way towards that of the cμ rule."""
    index = _index(board, terms, activity, rescue_rate, rescue_cost)
    loss_cost = terms.classes[board.activities[activity].call_class].loss_cost
    c_mu = loss_cost * terms.activities[activity].service_rate
    return float(index + _WEIGHT_OF_C_MU * (c_mu - index))


@inline_kernel
def _set_standing(board: Switchboard, terms: Terms, rules: Records, activity: int) -> None:
    """Find the pool's flow that comes before an activity, and what its own calls cost the rest."""
    own, pool = terms.activities[activity], board.pools[board.activities[activity].pool]
    own.flow_ahead, worth = 0.0, rules[activity].worth
    for other in board.links[pool.first_link : pool.end_link]:
        theirs, their_worth = terms.activities[other], rules[other].worth
        is_ahead = (their_worth > worth) | (their_worth == worth) & (other < activity)
        own.flow_ahead += is_ahead * theirs.agents * theirs.service_rate
    # Specialists have a price only because of their own class, which the chains already count.
    own.cost_to_others = _is_shared(pool) * _agent_cost(board, terms, activity)


@inline_kernel
def _set_queue_risk(
    board: Switchboard, terms: Terms, rules: Records, call_class: int, may_reserve: bool
) -> None:
    """Find the waiting calls that the n-th idle agent saves, for each minute of being kept idle.

    The class's pools are taken as one Erlang A queue, less the flow of classes ahead of it. If
    other calls took every idle agent beyond the n-th, the chain would end there. The saving is
    then the mean queue over the sum, for m below n, of the chance of at most m idle agents.
    """
    calls, line = terms.classes[call_class], board.queues[call_class]
    activities = board.links[line.first_link : line.end_link]
    agents = finish_rate = spare_rate = 0.0
    for activity in activities:
        pool = terms.pools[board.activities[activity].pool]
        agents += pool.present
        finish_rate += pool.finish_rate
        spare_rate += pool.finish_rate - terms.activities[activity].flow_ahead
    if not len(activities):
        return
    risk = rules[activities[0]].queue_risk
    for level in range(len(IDLE_LEVELS)):
        risk[level] = 0.0
    relaxation_minutes = np.sqrt(agents) / max(finish_rate, _TINY)
    if calls.rate > _TINY and agents > 0:
        queue = _queue_when_full(calls.rate, max(spare_rate, 0.0), calls.abandon_rate)
        _tabulate_risk(risk, queue, calls.rate, spare_rate, finish_rate / agents, agents)
    for activity in activities:
        rule = rules[activity]
        rule.risk_minutes, rule.may_wait = relaxation_minutes, may_reserve & (rule.worth > 0)
        for level in range(len(IDLE_LEVELS)):
            rule.queue_risk[level] = risk[level]


@inline_kernel
def _queue_when_full(
    rate: float, finish_rate: float, abandon_rate: float
) -> tuple[float, float, float]:
    """Return the queue's mean, mean square and chance of being empty, while no agent is idle."""
    weight, total, waiting, squares, length = 1.0, 1.0, 0.0, 0.0, 0.0
    while weight * (length + 1) > _NEGLIGIBLE * total:
        length += 1
        weight *= rate / (finish_rate + abandon_rate * length)
        total += weight
        waiting += length * weight
        squares += length * length * weight
        if total > _OVERWHELMING:
            mean = (rate - finish_rate) / abandon_rate
            return mean, mean * mean, 0.0
    return waiting / total, squares / total, 1 / total


@inline_kernel
def _tabulate_risk(
    risk: Records,
    queue: tuple[float, float, float],
    rate: float,
    spare_rate: float,
    service_rate: float,
    agents: float,
) -> None:
    """Fill in the levels of `_set_queue_risk`. Chances are relative to that of no idle agent."""
    mean_queue, _, chance = queue
    at_most, summed, idle, minutes_apart = 1.0, 0.0, 0, 1 / rate
    for level in range(len(IDLE_LEVELS) - 1):
        while idle < IDLE_LEVELS[level]:
            summed += at_most
            chance *= max(spare_rate - idle * service_rate, 0.0) * minutes_apart
            at_most += chance
            idle += 1
        risk[level] = _TRUST_IN_RESERVES * mean_queue / summed
        if idle >= agents or mean_queue < _NEGLIGIBLE * _NEGLIGIBLE * summed:
            return


@inline_kernel
def _is_cheaper(terms: Terms, activity: int, than: int) -> bool:
    cost, other = terms.activities[activity].cost_to_others, terms.activities[than].cost_to_others
    return bool((cost < other) | (cost == other) & (activity < than))


@inline_kernel
def _set_rescue_rates(board: Switchboard, terms: Terms, activity: int) -> None:
    """Find how soon this pool and the class's cheaper ones would take a call left by dearer ones.

    With q calls waiting, the rate is the mean idle capacity of those pools over the sum, for m
    below q, of the chance of a queue of at most m.
    """
    call_class, own = board.activities[activity].call_class, terms.activities[activity]
    calls, line = terms.classes[call_class], board.queues[call_class]
    agents = finish_rate = spare_rate = 0.0
    has_dearer = False
    for other in board.links[line.first_link : line.end_link]:
        pool = terms.pools[board.activities[other].pool]
        counts = not _is_cheaper(terms, activity, other)
        has_dearer |= not counts
        agents += counts * pool.present
        finish_rate += counts * pool.finish_rate
        spare_rate += counts * (pool.finish_rate - terms.activities[other].flow_ahead)
    own.rescue_rate[_ONE_WAITING] = own.rescue_rate[_THREE_WAITING] = 0.0
    if spare_rate > 0 and has_dearer:
        rate = max(calls.rate, _TINY)
        blocked = _erlang_b(rate, spare_rate, finish_rate / agents)
        one_waits = blocked * rate / (spare_rate + calls.abandon_rate)
        two_wait = one_waits * rate / (spare_rate + 2 * calls.abandon_rate)
        own.rescue_rate[_ONE_WAITING] = max(spare_rate - rate * (1 - blocked), 0.0)
        own.rescue_rate[_THREE_WAITING] = own.rescue_rate[_ONE_WAITING] / (
            3 + 2 * one_waits + two_wait
        )


@inline_kernel
def _set_added_rescue_rates(board: Switchboard, terms: Terms, activity: int) -> None:
    own, line = terms.activities[activity], board.queues[board.activities[activity].call_class]
    for queue in (_ONE_WAITING, _THREE_WAITING):
        before = 0.0
        for other in board.links[line.first_link : line.end_link]:
            their_rate = terms.activities[other].rescue_rate[queue]
            before = max(before, _is_cheaper(terms, other, activity) * their_rate)
        own.added_rescue_rate[queue] = max(own.rescue_rate[queue] - before, 0.0)


@inline_kernel
def _allow_for_rescue(board: Switchboard, terms: Terms, rule: Records, activity: int) -> None:
    """Lower the priority of a call that a cheaper pool may soon take, less so in a long queue."""
    first = _rescued_index(board, terms, activity, _ONE_WAITING)
    third = _rescued_index(board, terms, activity, _THREE_WAITING)
    rule.priority = min(first, rule.worth)
    if first < third < rule.worth:
        # The switchboard sees the first call's wait, in each minute of which `rate` more join.
        rate = terms.classes[board.activities[activity].call_class].rate
        rule.slowing = rate / 2 * (third - first) / (rule.worth - third)
        rule.aging = (rule.worth - first) * rule.slowing


@inline_kernel
def _rescued_index(board: Switchboard, terms: Terms, activity: int, queue: int) -> float:
    """Count each cheaper pool, at its own cost, for what it adds to the rate of those before it."""
    call_class = board.activities[activity].call_class
    line, loss_cost = board.queues[call_class], terms.classes[call_class].loss_cost
    rate = cost = 0.0
    for other in board.links[line.first_link : line.end_link]:
        theirs = terms.activities[other]
        added = _is_cheaper(terms, other, activity) * theirs.added_rescue_rate[queue]
        rate += added
        cost += added * min(theirs.cost_to_others, loss_cost)
    return _leaning_index(board, terms, activity, _TRUST_IN_RESCUE * rate, cost / max(rate, _TINY))


@inline_kernel
def _erlang_b(rate: float, spare_rate: float, service_rate: float) -> float:
    """Return the chance that no agent is idle, where they finish `spare_rate` when all are busy."""
    weight = total = 1.0
    minutes_apart = 1 / rate
    while weight > _NEGLIGIBLE * total and total < 1 / _NEGLIGIBLE:
        weight *= max(spare_rate, 0.0) * minutes_apart
        spare_rate -= service_rate
        total += weight
    return 1 / total
