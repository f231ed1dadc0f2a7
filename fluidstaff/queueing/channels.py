"""Steady queues that are Erlang A while they are full, and differ in how they have room."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.support.arrays import Floats

_NEGLIGIBLE_LOG = -40.0


class ChatQueue(ErlangA):
    """Agents who hold several chats, each of which runs slower as its agent holds more.

    Chats are taken to be spread evenly at all times, which makes a birth-death chain. Real ones
    stay with their agent, so that a few more wait.
    """

    def __init__(
        self,
        calls_per_minute: ArrayLike,
        handle_minutes: ArrayLike,
        patience_minutes: ArrayLike,
        agents: ArrayLike,
        slowdown: Sequence[float],
    ) -> None:
        self._loads = np.arange(len(slowdown) + 1)
        self._speeds = self._loads / np.append(1.0, slowdown) * slowdown[-1]
        when_full, places = (
            np.multiply(handle_minutes, slowdown[-1]),
            np.multiply(agents, len(slowdown)),
        )
        super().__init__(calls_per_minute, when_full, patience_minutes, places)
        self._people = self._agents / len(slowdown)

    @cached_property
    def _with_room(self) -> tuple[Floats, Floats, Floats]:
        """The log odds of the states with room, and their mean chats and agents with any."""
        held, people = self._agents, self._people
        log_weight = chats = busy = np.zeros(held.shape)
        log_total = log_weight - np.inf
        while (log_weight > log_total + _NEGLIGIBLE_LOG).any():
            ending = people * np.interp(held / people, self._loads, self._speeds)
            with np.errstate(divide="ignore"):
                log_weight = log_weight + np.log(ending / self._load)
            held, log_total = np.maximum(held - 1, 0), np.logaddexp(log_total, log_weight)
            share = np.exp(log_weight - log_total)
            chats = chats + share * (held - chats)
            busy = busy + share * (np.minimum(held, people) - busy)
        return log_total, chats, busy

    @cached_property
    def _log_spare(self) -> Floats:
        return self._with_room[0]

    def _mean(self, when_full: Floats, with_room: Floats) -> Floats:
        return np.asarray(with_room + self.wait_probability * (when_full - with_room))

    @property
    def occupancy(self) -> Floats:
        """The share of their time that agents hold at least one chat."""
        busy = self._mean(self._people, self._with_room[2]) / self._people
        return self._with_corners(busy, quiet=0.0, unstaffed=1.0)

    @property
    def mean_concurrency(self) -> Floats:
        """The chats that an agent holds, while holding any."""
        _, chats, busy = self._with_room
        mean = self._mean(self._agents, chats) / np.maximum(self._mean(self._people, busy), 1e-300)
        return self._with_corners(mean, quiet=1.0, unstaffed=float(self._loads[-1]))


class BlendedQueue(ErlangA):
    """Agents who start on endless deferred work whenever more than a reserve of them are idle.

    All times are in handle times. The reserve is the one that costs least, if a lost call costs
    `price` times the wages of answering one.
    """

    def __init__(self, load: Floats, patience: Floats, agents: Floats, price: float) -> None:
        super().__init__(load, 1.0, patience, agents)
        self._price = price

    @cached_property
    def _best(self) -> tuple[Floats, Floats]:
        """The log odds of an agent being idle, and the mean number who are."""
        log_weight = idle_if_any = np.zeros(self._load.shape)
        log_total = log_weight - np.inf
        losses = self._price * self._load * (1 - self._answered_if_waiting)
        best = np.array([losses, log_total, idle_if_any])
        for reserve in range(1, int(2 * np.sqrt(self._load.max())) + 4):
            with np.errstate(divide="ignore"):
                log_weight = log_weight + np.log((self._agents - reserve + 1).clip(0) / self._load)
            log_total = np.logaddexp(log_total, log_weight)
            idle_if_any = idle_if_any + np.exp(log_weight - log_total) * (reserve - idle_if_any)
            waits = expit(self._log_queue - log_total)
            idle = (1 - waits) * idle_if_any
            cost = waits * losses + idle
            best = np.where(cost < best[0], [cost, log_total, idle], best)
        return best[1], best[2]

    @cached_property
    def _log_spare(self) -> Floats:
        return self._best[0]

    @property
    def agents_spared(self) -> Floats:
        """The mean number on deferred work."""
        spared = self._agents - self._load * (1 - self.abandonment_rate) - self._best[1]
        return np.where(self._unstaffed, 0.0, spared.clip(0))
