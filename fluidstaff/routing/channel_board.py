"""Following a policy's rules where agents hold several chats, or can be called off deferred work.

The simulator and the `Router` both decide with these kernels. A choice is an activity and a *load*:
the chats that its agent already holds, which is zero for an idle agent.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inline_kernel
from fluidstaff.model.policy import Network
from fluidstaff.routing.switchboard import (
    NONE,
    Records,
    Switchboard,
    choose_for_agent,
    choose_for_call,
)
from fluidstaff.support.arrays import Ints

_CLASS = np.dtype(
    [
        ("concurrency", "i8"),
        ("places", "i8"),  # Free, with agents who have chats.
        ("room", "i8"),  # Those in whole agents, which its queue counts as idle.
        ("is_deferred", "?"),
        ("is_interruptible", "?"),
    ],
    align=True,
)


class ChannelBoard(NamedTuple):
    """What a `Switchboard` lacks. There, an agent with any chats is busy."""

    classes: Records
    chatting: Ints
    """Agents by (pool, concurrency, load). Only chats of one concurrency share an agent."""


def new_channel_board(network: Network) -> ChannelBoard:
    """Return the board of a centre with no chats under way."""
    classes = np.array(
        [
            (
                network.concurrency.get(c, 1),
                0,
                0,
                c in network.deadline_minutes,
                c in network.interruptible,
            )
            for c in network.classes
        ],
        _CLASS,
    )
    loads = classes["concurrency"].max() + 1
    return ChannelBoard(classes, np.zeros((len(network.pools), loads, loads), np.int64))


@inline_kernel
def count_room(board: Switchboard, channels: ChannelBoard) -> None:
    """Count the free places of agents with chats as idle agents, for the sake of reserves."""
    for call_class in range(len(channels.classes)):
        own, queue, places = channels.classes[call_class], board.queues[call_class], 0
        if own.concurrency == 1:
            continue
        for link in range(queue.first_link, queue.end_link):
            pool = board.activities[board.links[link]].pool
            for load in range(1, own.concurrency):
                places += channels.chatting[pool, own.concurrency, load] * (own.concurrency - load)
        queue.idle += places // own.concurrency - own.room
        own.places, own.room = places, places // own.concurrency


@inline_kernel
def _least_load(board: Switchboard, channels: ChannelBoard, rules: Records, activity: int) -> int:
    """Return the least load among the pool's agents who have chats and room for this one, or 0.

    If some must go home, they are those with the fewest chats, and they take no more.
    """
    state = board.activities[activity]
    pool, concurrency = board.pools[state.pool], channels.classes[state.call_class].concurrency
    leaving = max(pool.busy - pool.present, 0)
    for load in range(1, concurrency):
        leaving -= channels.chatting[state.pool, concurrency, load]
        if leaving < 0:
            return load if state.serving < rules[activity].cap else 0
    return 0


@inline_kernel
def choose_for_arrival(
    board: Switchboard, channels: ChannelBoard, rules: Records, call_class: int
) -> tuple[int, int]:
    """Return the activity that takes an arrival, or NONE, and the load."""
    queue = board.queues[call_class]
    if channels.classes[call_class].is_deferred and queue.oldest_arrival != np.inf:
        return NONE, 0
    best, best_load, best_preference = choose_for_call(board, rules, call_class), 0, -np.inf
    if best != NONE:
        pool = board.pools[board.activities[best].pool]
        best_preference = rules[best].preference + rules[best].balance * (pool.present - pool.busy)
    for link in range(queue.first_link, queue.end_link):
        activity = board.links[link]
        load, preference = _least_load(board, channels, rules, activity), rules[activity].preference
        if load and (
            preference > best_preference or (preference == best_preference and load < best_load)
        ):
            best, best_load, best_preference = activity, load, preference
    return best, best_load


@inline_kernel
def choose_for_pool(
    board: Switchboard, channels: ChannelBoard, rules: Records, pool: int, minute: float
) -> tuple[int, int]:
    """Return the activity whose first waiting call the pool takes, or NONE, and the load."""
    best = choose_for_agent(board, rules, pool, minute)
    if best != NONE:
        return best, _least_load(board, channels, rules, best) if rules[best].balance < 0 else 0
    best_load, best_priority, best_wait = 0, -np.inf, 0.0
    for link in range(board.pools[pool].first_link, board.pools[pool].end_link):
        activity = board.links[link]
        wait = minute - board.queues[board.activities[activity].call_class].oldest_arrival
        load = _least_load(board, channels, rules, activity) if wait >= 0 else 0
        if load:
            rule = rules[activity]
            priority = rule.priority + rule.aging * wait / (1 + rule.slowing * wait)
            if priority > best_priority or (priority == best_priority and wait > best_wait):
                best, best_load, best_priority, best_wait = activity, load, priority, wait
    return best, best_load


@inline_kernel
def choose_work_to_interrupt(
    board: Switchboard, channels: ChannelBoard, rules: Records, call_class: int
) -> tuple[int, int]:
    """Return the activity that a live arrival takes over and the deferred one, or NONE twice."""
    queue = board.queues[call_class]
    if channels.classes[call_class].is_deferred:
        return NONE, NONE
    for link in range(queue.first_link, queue.end_link):
        activity = board.links[link]
        pool = board.pools[board.activities[activity].pool]
        if pool.busy != pool.present or board.activities[activity].serving >= rules[activity].cap:
            continue
        for other_link in range(pool.first_link, pool.end_link):
            other = board.activities[board.links[other_link]]
            if other.serving and channels.classes[other.call_class].is_interruptible:
                return activity, board.links[other_link]
    return NONE, NONE
