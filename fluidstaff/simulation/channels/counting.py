"""Counting deferred work. An item counts when first started, in the interval that it joined."""

from typing import Any

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.channels.driving import Waiting
from fluidstaff.simulation.channels.state import Channels
from fluidstaff.simulation.state import State
from fluidstaff.simulation.tally import (
    ANSWER_MINUTES,
    ANSWERED,
    IN_TIME,
    OFFERED,
    WAIT_MINUTES,
    ChannelTally,
    Tally,
    wait_bin,
)
from fluidstaff.support.arrays import Floats, Ints

_STILL_WAITING = 2
"""The log's third outcome."""


def count_stretch(
    tally: Tally, state: State, channels: Channels, deadlines: Floats, closes: float
) -> Waiting:
    """Count a stretch's chats and started items, and return what is left.

    This also hides the deferred work from `count_run`, which counts the live calls.
    """
    assert tally.channels is not None
    tally.channels.chat_minutes[:] += channels.chat_minutes
    left = np.empty(len(state.calls), np.int64)
    counts = tally.calls, tally.answered_by_pool, tally.waits, tally.channels
    left = left[: _count_started(state, channels, deadlines, *counts, left)]
    waiting = Waiting(state.calls.take(left), channels.items.take(left))
    waiting.calls["arrival"] -= closes
    return waiting


@kernel(_nrt=False)
def _count_started(
    state: State,
    channels: Channels,
    deadlines: Floats,
    totals: Floats,
    answered_by_pool: Floats,
    waits: Floats,
    own: ChannelTally,
    left: Ints,
) -> int:
    """List the unfinished items in `left`, oldest first, and return their number."""
    unfinished, count = 0, len(state.calls) - 1
    for place in range(count):
        index = (place + channels.hours[0].first_carried) % count
        call, item = state.calls[index], channels.items[index]
        if channels.board.classes[call.call_class].is_deferred:
            call.interval = NONE
        if not item.is_here:
            continue
        if call.talk:
            own.work_minutes[state.agents[item.agent].pool, call.call_class] += call.talk
        if item.is_started and not item.is_counted:
            item.is_counted, cell = True, totals[item.joined_in, call.call_class]
            cell[OFFERED] += 1
            cell[ANSWERED] += 1
            cell[IN_TIME] += item.wait <= deadlines[call.call_class]
            cell[WAIT_MINUTES] += item.wait
            cell[ANSWER_MINUTES] += item.wait
            answered_by_pool[state.agents[item.agent].pool] += 1
            waits[call.call_class, wait_bin(item.wait)] += 1
            own.joined[item.joined_in, call.call_class] += 1
            own.started[item.started_in, call.call_class] += 1
            own.longest_wait[call.call_class] = max(own.longest_wait[call.call_class], item.wait)
        if call.agent == NONE:
            left[unfinished] = index
            unfinished += 1
    return unfinished


def count_leftovers(tally: Tally, waiting: Waiting, problem: Problem) -> None:
    """Count what nobody has started by the last close. Only what is sure to be late is judged."""
    own, intervals = tally.channels, problem.horizon.intervals
    assert own is not None
    for backlog in problem.backlogs:
        index = backlog.call_class
        is_left = (waiting.calls["call_class"] == index) & ~waiting.items["is_started"]
        age, joined_in = -waiting.calls["arrival"][is_left], waiting.items["joined_in"][is_left]
        own.left[:, index] = np.bincount(joined_in, minlength=intervals)
        own.joined[:, index] += own.left[:, index]
        own.longest_wait[index] = age.max(initial=own.longest_wait[index])
        is_late = age + backlog.minutes_lost_while_closed[-1] > backlog.deadline_minutes
        for kinds, amount in (([OFFERED, ANSWERED], 1), ([WAIT_MINUTES, ANSWER_MINUTES], age)):
            tally.calls[:, index, kinds] += np.bincount(joined_in, is_late * amount, intervals)[
                :, None
            ]


def started_rows(state: State, channels: Channels, horizon: Horizon, run: int) -> dict[str, Any]:
    """Return the log's columns for the items that a stretch started, before they are counted."""
    is_new = channels.items["is_started"] & ~channels.items["is_counted"]
    items = channels.items[is_new]
    pool = state.agents["pool"][items["agent"]].astype(np.int32)
    return _rows(state.calls[is_new], items, horizon, run) | {
        "outcome": np.ones(len(items), np.int8),
        "wait_seconds": 60 * items["wait"],
        "pool": pool,
        "agent": items["agent"] - np.searchsorted(state.agents["pool"], pool) + 1,
    }


def leftover_rows(waiting: Waiting, horizon: Horizon, run: int) -> dict[str, Any]:
    """Return the log's columns for the items that nobody started."""
    is_left = ~waiting.items["is_started"]
    return _rows(waiting.calls[is_left], waiting.items[is_left], horizon, run)


def _rows(calls: Records, items: Records, horizon: Horizon, run: int) -> dict[str, Any]:
    day, count = items["joined_in"] // horizon.intervals_per_day, len(items)
    return {
        "run": np.full(count, run + 1),
        "day": day,
        "date": day,
        "class": calls["call_class"],
        "arrival_minute": items["joined_at"] % horizon.day_minutes,
        "redial": np.zeros(count, dtype=bool),
        "outcome": np.full(count, _STILL_WAITING, np.int8),
        "wait_seconds": -60 * calls["arrival"],
        "handle_seconds": 60 * items["handle_minutes"],
        "pool": np.full(count, NONE, np.int32),
        "agent": np.zeros(count, np.int64),
    }
