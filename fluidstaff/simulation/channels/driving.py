"""Running one stretch of a centre with chats or deferred work, under each kind of policy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.routing.channel_board import ChannelBoard, new_channel_board
from fluidstaff.routing.router import Router
from fluidstaff.routing.switchboard import Records, RuleBook
from fluidstaff.simulation.batch import RunBatch
from fluidstaff.simulation.channels.engine import advance
from fluidstaff.simulation.channels.state import CHAT, HOURS, ITEM, SEAT, Channels
from fluidstaff.simulation.channels.stepping import ChannelStepper
from fluidstaff.simulation.driving import Driver
from fluidstaff.simulation.state import State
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
        batch: RunBatch,
        run: int,
        waiting: Waiting,
        check: Callable[[], None],
    ) -> None:
        super().__init__(layout.stretch, batch, run, check)
        self._layout, self._waiting = layout, waiting

    def by_rules(self, book: RuleBook) -> State:
        """Return the end of the run, given the rules of the batch's every review."""
        state = self._opening_state(book)
        self._advance(state, self._last_mark)
        return state

    def _opening_state(self, book: RuleBook | None = None, carried: int = 0) -> State:
        layout, waiting = self._layout, self._waiting
        state = super()._opening_state(book, carried + len(waiting.calls))
        first_carried, items = state.clock["call_count"][0], np.zeros(len(state.calls), ITEM)
        backlog = state.calls[first_carried:-1]
        _copy(waiting.calls, backlog)
        _copy(waiting.items, items[first_carried:])
        backlog["arrival"] += layout.opens
        backlog["since"], backlog["talk"] = layout.opens, 0.0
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
            items=items,
            hours=np.array([(*marks, first_carried)], HOURS),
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
