"""Following a policy's rules: which agent takes a call, and which call an agent takes.

The simulator and the `Router` both decide with these kernels.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fluidstaff.compiled import inline_kernel
from fluidstaff.model.policy import Network
from fluidstaff.support.arrays import Ints

Records: TypeAlias = Any
"""A NumPy structured array. Compiled code reads its fields as attributes."""

NONE = -1

IDLE_LEVELS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 16, 28, 64, 65])
"""A rule's `queue_risk` has a value for up to each of these idle agents. The last is for more."""
_LEVEL_OF_IDLE = IDLE_LEVELS.searchsorted(np.arange(IDLE_LEVELS[-1] + 1)).astype(np.uint8)
_MOST_IDLE = int(IDLE_LEVELS[-1])

RULE = np.dtype(
    [
        *((name, "f8") for name in ("priority", "aging", "preference", "balance")),
        *((name, "f8") for name in ("reserve", "allocation")),
        ("cap", "f8"),
        # The rest is for `lp`, and zero for plain `Rules`.
        ("slowing", "f8"),  # Aging is divided by 1 + slowing × the wait.
        ("worth", "f8"),  # What each call in a long queue costs a minute.
        ("queue_risk", "f4", len(IDLE_LEVELS)),  # Waiting calls saved by one more idle agent.
        ("risk_minutes", "f4"),  # How long a shortage of idle agents lasts.
        ("may_wait", "u4"),  # Whether agents may be kept from it, for calls that are worth more.
    ]
)
# Indices are unsigned, which spares compiled code the test for a negative one.
_LINKS = [("first_link", "u4"), ("end_link", "u4")]
_ACTIVITY = np.dtype([("call_class", "u4"), ("pool", "u4"), ("serving", "i8")])
_POOL = np.dtype([*_LINKS, ("present", "i8"), ("busy", "i8")])
_QUEUE = np.dtype([*_LINKS, ("oldest_arrival", "f8"), ("idle", "i8")])


class RuleBook(NamedTuple):
    """The rules of a day's reviews. Reviews that change nothing may share a row."""

    rules: Records
    """Shape (rows, activities)."""
    row: Ints
    """Shape (reviews,), or (runs, reviews) for `Timetables`."""

    def of_run(self, run: int) -> "RuleBook":
        """Return the book of one of the runs."""
        return RuleBook(self.rules, self.row[run])


class Switchboard(NamedTuple):
    """The counts on which the rules work.

    An empty queue's oldest arrival is infinite, and its `idle` are the agents able to answer it.
    """

    activities: Records
    pools: Records
    queues: Records
    links: NDArray[np.uint32]
    """The activities of each class, specialists first, and then those of each pool."""
    pool_order: Ints
    """The pools, specialists first."""

    def copy(self) -> "Switchboard":
        """Return a switchboard whose counts are its own."""
        counts = self.activities.copy(), self.pools.copy(), self.queues.copy()
        return Switchboard(*counts, self.links, self.pool_order)


def new_switchboard(network: Network) -> Switchboard:
    """Return the switchboard of a centre with no calls and no agents."""
    served, by = network.activity_class, network.activity_pool
    activities = np.zeros(len(served), _ACTIVITY)
    activities["call_class"], activities["pool"] = served, by
    pools, queues = np.zeros(len(network.pools), _POOL), np.zeros(len(network.classes), _QUEUE)
    queues["oldest_arrival"] = np.inf
    for owners, owner, offset in ((queues, served, 0), (pools, by, len(served))):
        counts = np.bincount(owner, minlength=len(owners))
        owners["end_link"] = offset + np.cumsum(counts)
        owners["first_link"] = owners["end_link"] - counts
    skills = np.bincount(by, minlength=len(pools))
    links = np.concatenate([np.lexsort((by, skills[by], served)), np.lexsort((served, by))])
    return Switchboard(
        activities, pools, queues, links.astype(np.uint32), np.argsort(skills, kind="stable")
    )


@inline_kernel
def _may_start(board: Switchboard, rules: Records, activity: int) -> bool:
    state, rule = board.activities[activity], rules[activity]
    pool = board.pools[state.pool]
    return bool((pool.present - pool.busy > rule.reserve) & (state.serving < rule.cap))


@inline_kernel
def _weigh_idle_agent(
    board: Switchboard, rules: Records, activity: int, priority: float
) -> tuple[bool, float]:
    """Say whether the pool's other classes need the agent more, and what taking one costs them."""
    saving = harm = 0.0
    pool = board.pools[board.activities[activity].pool]
    for link in range(pool.first_link, pool.end_link):
        other = board.links[link]
        rule, idle = rules[other], board.queues[board.activities[other].call_class].idle
        risk = rule.queue_risk[_LEVEL_OF_IDLE[np.uint64(min(idle, _MOST_IDLE))]]
        risk *= other != activity
        saving += max(rule.worth - priority, 0.0) * risk
        harm += rule.worth * rule.risk_minutes * risk
    return bool(rules[activity].may_wait) & (saving > priority), harm


@inline_kernel
def choose_for_call(board: Switchboard, rules: Records, call_class: int) -> int:
    """Return the activity that answers an arriving call, or NONE."""
    best, best_is_short, best_preference = NONE, False, -np.inf
    queue = board.queues[call_class]
    if not queue.idle:
        return NONE
    for link in range(queue.first_link, queue.end_link):
        activity = board.links[link]
        if not _may_start(board, rules, activity):
            continue
        rule = rules[activity]
        is_kept, harm = False, 0.0
        if rule.risk_minutes:
            is_kept, harm = _weigh_idle_agent(board, rules, activity, rule.priority)
        is_short = board.activities[activity].serving < rule.allocation
        pool = board.pools[board.activities[activity].pool]
        preference = rule.preference + rule.balance * (pool.present - pool.busy) - harm
        is_better = (is_short > best_is_short) | (is_short == best_is_short) & (
            preference > best_preference
        )
        if is_better > is_kept:
            best, best_is_short, best_preference = activity, is_short, preference
    return best


@inline_kernel
def choose_for_agent(board: Switchboard, rules: Records, pool: int, minute: float) -> int:
    """Return the activity whose first waiting call a free agent takes, or NONE."""
    best, best_is_short, best_priority, best_arrival = NONE, False, -np.inf, np.inf
    for link in range(board.pools[pool].first_link, board.pools[pool].end_link):
        activity = board.links[link]
        state, rule = board.activities[activity], rules[activity]
        arrival = board.queues[state.call_class].oldest_arrival
        if arrival == np.inf or not _may_start(board, rules, activity):
            continue
        is_short, wait = state.serving < rule.allocation, minute - arrival
        priority = rule.priority + rule.aging * wait / (1 + rule.slowing * wait)
        is_ahead = (priority > best_priority) | (priority == best_priority) & (
            arrival < best_arrival
        )
        if (is_short > best_is_short) | (is_short == best_is_short) & is_ahead:
            best, best_is_short, best_priority, best_arrival = activity, is_short, priority, arrival
    if best == NONE or not rules[best].may_wait:
        return best
    return NONE if _weigh_idle_agent(board, rules, best, best_priority)[0] else best


@inline_kernel
def choose_interruption(board: Switchboard, rules: Records, call_class: int) -> tuple[int, int]:
    """Return the activity that a call takes over and the one that it interrupts, or NONE twice.

    Each interruption raises the sum of the priorities in service, so a chain of them ends.
    """
    best, victim, best_gain = NONE, NONE, 0.0
    queue = board.queues[call_class]
    for link in range(queue.first_link, queue.end_link):
        activity = board.links[link]
        pool = board.pools[board.activities[activity].pool]
        if pool.busy != pool.present or board.activities[activity].serving >= rules[activity].cap:
            continue
        for other_link in range(pool.first_link, pool.end_link):
            other = board.links[other_link]
            gain = rules[activity].priority - rules[other].priority
            if gain > best_gain and board.activities[other].serving > 0:
                best, victim, best_gain = activity, other, gain
    return best, victim
