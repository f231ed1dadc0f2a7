"""Running one stretch of a centre with chats or deferred work, under each kind of policy."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fluidstaff.model.day import Day
from fluidstaff.model.problem import Problem
from fluidstaff.routing.channel_board import ChannelBoard, new_channel_board
from fluidstaff.routing.router import Router
from fluidstaff.routing.switchboard import NONE, Records, RuleBook
from fluidstaff.simulation.channels.engine import advance
from fluidstaff.simulation.channels.state import CHAT, HOURS, ITEM, SEAT, Channels
from fluidstaff.simulation.channels.stepping import ChannelStepper
from fluidstaff.simulation.driving import Driver
from fluidstaff.simulation.state import CALL, REDIAL, Calls, State
from fluidstaff.simulation.stepping import Stepper
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.support.arrays import Floats


class Waiting(NamedTuple):
    """Deferred work between stretches, each class's oldest first. Arrivals are minus their ages."""

    calls: Records
    items: Records


class ChannelStretch(NamedTuple):
    """A stretch, with what else stays the same from run to run."""

    stretch: Stretch
    board: ChannelBoard
    pace: Floats
    opens: float
    closes: float

    @classmethod
    def of(cls, problem: Problem, stretch: Stretch) -> "ChannelStretch":
        """Work out the pace of chats, and the hours without the margins."""
        board, classes = new_channel_board(stretch.network), problem.centre.classes
        pace = np.ones((len(classes), board.chatting.shape[2]))
        for row, own in zip(pace, classes, strict=True):
            row[1 : own.concurrency + 1] = np.divide(own.slowdowns, own.agent_share)
        first = problem.horizon.own_intervals(stretch.days[0]).start
        hours = (n * stretch.interval_minutes for n in (first, len(stretch.network.forecast)))
        return cls(stretch, board, pace, *hours)


class ChannelDriver(Driver):
    """Simulates one stretch, which opens with some deferred work waiting.

    Attributes
    ----------
    channels
        Set with the opening state.
    """

    channels: Channels

    def __init__(
        self,
        layout: ChannelStretch,
        check: Callable[[], None],
        days: Sequence[Day],
        calls: Calls,
        waiting: Waiting,
    ) -> None:
        self._layout, self._first_carried = layout, len(calls.records) - 1
        size = len(calls.records) + len(waiting.calls)
        records, self._items, redials = np.empty(size, CALL), np.zeros(size, ITEM), calls.redials
        _copy(calls.records[:-1], records)
        carried = records[self._first_carried : -1]
        _copy(waiting.calls, carried)
        _copy(waiting.items, self._items[self._first_carried :])
        carried["arrival"] += layout.opens
        carried["since"], carried["talk"] = layout.opens, 0.0
        if len(redials):
            redials = np.append(redials, np.full(len(carried), np.array((NONE, 0.0), REDIAL)))
        super().__init__(layout.stretch, days, Calls(records, calls.first_attempts, redials), check)

    def opening_state(self, book: RuleBook | None = None) -> State:
        """Return the centre before its first call, with the rules of every review if known."""
        state, layout = super().opening_state(book), self._layout
        marks = state.timeline.marks["minute"].searchsorted(
            [layout.opens - 1e-6, layout.closes - 1e-6]
        )
        classes, loads = layout.pace.shape
        self.channels = Channels(
            board=ChannelBoard(layout.board.classes.copy(), layout.board.chatting.copy()),
            pace=layout.pace,
            seats=np.zeros(len(state.agents), SEAT),
            chats=np.empty((len(state.agents), loads - 1), CHAT),
            chat_minutes=np.zeros((2, classes)),
            items=self._items,
            hours=np.array([(*marks, self._first_carried)], HOURS),
            intervals=layout.stretch.intervals,
        )
        return state

    def _stepper(self, state: State, router: Router) -> Stepper:
        return ChannelStepper(state, self.channels, self._network, router)

    def _advance(self, state: State, mark: int) -> None:
        self._check()
        while not advance(state, self.channels, mark):
            self._check()


def _copy(records: Records, to: Records) -> None:
    """Copy to the start of an array as bytes, since NumPy would go field by field."""
    to[: len(records)].view(np.uint8)[:] = records.view(np.uint8)
