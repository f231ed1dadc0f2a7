"""The state of chats and deferred work, beside the `State` of the same stretch."""

from typing import NamedTuple

import numpy as np

from fluidstaff.routing.channel_board import ChannelBoard
from fluidstaff.routing.switchboard import Records
from fluidstaff.support.arrays import Floats, Ints

SEAT = np.dtype([("load", "i8"), ("concurrency", "i8"), ("changed", "f8")])
CHAT = np.dtype([("call", "i8"), ("activity", "i8"), ("work_minutes", "f8")])
"""The work that is left is in the minutes of `Problem.handle_minutes`."""
ITEM = np.dtype(
    [
        ("is_here", "?"),  # Whether the call is deferred work that has come.
        ("is_counted", "?"),  # Whether an earlier stretch started it.
        ("is_started", "?"),
        ("joined_in", "i4"),  # An interval of the horizon, like the next.
        ("started_in", "i4"),
        ("agent", "i4"),  # The latest to work on it.
        ("joined_at", "f8"),  # On the clock of the stretch that it joined.
        ("wait", "f8"),  # Until it was first started.
        ("handle_minutes", "f8"),
    ],
    align=True,
)
HOURS = np.dtype([(name, "i8") for name in ("opening", "closing", "first_carried")])
"""The marks between which deferred work comes and is done, and the first call of the backlog."""


class Channels(NamedTuple):
    """An agent with chats is, to the `State`, on the call of the one that will end first."""

    board: ChannelBoard
    pace: Floats
    """Shape (classes, loads): the minutes that a minute of a chat's work takes."""
    seats: Records
    """By agent."""
    chats: Records
    """Shape (agents, places)."""
    chat_minutes: Floats
    """Shape (2, classes): the time that chats lasted, and the agents' time that they took."""
    items: Records
    """By call. A backlog's calls come last, with arrivals as far back as their deadlines count."""
    hours: Records
    intervals: Ints
    """For each of the stretch's intervals, that of the horizon."""
