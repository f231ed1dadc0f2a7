"""The Erlang A and Erlang C queues in steady state: many at once, and any real number of agents.

Calls arrive at random, are answered in order, and have exponential handle times and patience.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from fluidstaff.model.centre import ServiceLevel
from fluidstaff.queueing.gamma import log_lower, log_upper
from fluidstaff.support.arrays import Floats

_NEGLIGIBLE = 1e-100
_DERIVATIVE_STEP = 1e-4


class ErlangC:
    """Queues whose callers never hang up. Each measure is an array of the arguments' shape."""

    def __init__(
        self, calls_per_minute: ArrayLike, handle_minutes: ArrayLike, agents: ArrayLike
    ) -> None:
        rate, self._handle, agents = np.broadcast_arrays(
            *(np.asarray(each, dtype=float) for each in (calls_per_minute, handle_minutes, agents))
        )
        self._quiet = rate <= _NEGLIGIBLE
        self._unstaffed = agents <= _NEGLIGIBLE
        # Stand-ins keep the formulas finite in the corners, whose answers are set apart.
        self._rate = np.where(self._quiet, 1.0, rate)
        self._agents = np.where(self._unstaffed, 1.0, agents)
        self._load = self._rate * self._handle

    def _with_corners(self, values: Floats, *, quiet: float, unstaffed: float) -> Floats:
        return np.where(self._quiet, quiet, np.where(self._unstaffed, unstaffed, values))

    @cached_property
    def _log_spare(self) -> Floats:
        """The log of the odds of an agent being free, against all busy and nobody waiting."""
        return log_upper(self._agents, self._load)

    @cached_property
    def _spare_agents(self) -> Floats:
        return np.asarray(np.maximum(self._agents - self._load, 0.0))

    @cached_property
    def wait_probability(self) -> Floats:
        """The share of calls that find no agent free."""
        with np.errstate(divide="ignore"):
            waits = expit(np.log(self._agents / self._spare_agents) - self._log_spare)
        return self._with_corners(waits, quiet=0.0, unstaffed=1.0)

    @property
    def abandonment_rate(self) -> Floats:
        """The share of calls lost."""
        return np.zeros(self._rate.shape)

    @property
    def occupancy(self) -> Floats:
        """The share of their time that agents spend on calls."""
        busy = self._load * (1 - self.abandonment_rate) / self._agents
        return self._with_corners(np.minimum(busy, 1.0), quiet=0.0, unstaffed=1.0)

    @property
    def answer_minutes(self) -> Floats:
        """The mean wait of answered calls; infinite if the queue grows without end."""
        with np.errstate(divide="ignore", invalid="ignore"):
            minutes = self.wait_probability * self._handle / self._spare_agents
        return self._with_corners(minutes, quiet=0.0, unstaffed=np.inf)

    def service_level(self, within_minutes: ArrayLike, definition: ServiceLevel) -> Floats:
        """Return the share answered in time. With no abandonment the definitions agree."""
        still_waiting = np.exp(-self._spare_agents * np.asarray(within_minutes) / self._handle)
        level = 1 - self.wait_probability * still_waiting
        return self._with_corners(level, quiet=1.0, unstaffed=0.0)


class ErlangA(ErlangC):
    """Queues whose callers hang up, after `patience_minutes` on average."""

    def __init__(
        self,
        calls_per_minute: ArrayLike,
        handle_minutes: ArrayLike,
        patience_minutes: ArrayLike,
        agents: ArrayLike,
    ) -> None:
        rate, self._patience, handle, agents = np.broadcast_arrays(
            calls_per_minute, patience_minutes, handle_minutes, agents
        )
        super().__init__(rate, handle, agents)
        # Calls that could be served, and calls that arrive, in one mean patience.
        self._served = np.asarray(self._agents * self._patience / self._handle)
        self._arriving = np.asarray(self._rate * self._patience)

    @cached_property
    def _log_queue(self) -> Floats:
        """The log of the odds of all agents being busy, against that with nobody waiting."""
        return log_lower(self._served, self._arriving)

    @cached_property
    def _log_answered_queue(self) -> Floats:
        return log_lower(self._served + 1, self._arriving)

    @cached_property
    def wait_probability(self) -> Floats:
        """The share of calls that find no agent free."""
        waits = expit(self._log_queue - self._log_spare)
        return self._with_corners(waits, quiet=0.0, unstaffed=1.0)

    @cached_property
    def _answered_if_waiting(self) -> Floats:
        served, arriving = self._served, self._arriving
        # In overload both logs are huge, and their difference is better found from one of them.
        overloaded = served / arriving * -np.expm1(-self._log_queue)
        otherwise = served / (served + 1) * np.exp(self._log_answered_queue - self._log_queue)
        return np.asarray(np.minimum(np.where(arriving > served, overloaded, otherwise), 1.0))

    @cached_property
    def abandonment_rate(self) -> Floats:
        """The share of calls lost."""
        lost = self.wait_probability * (1 - self._answered_if_waiting)
        return self._with_corners(lost, quiet=0.0, unstaffed=1.0)

    @property
    def answer_minutes(self) -> Floats:
        """The mean wait of answered calls; infinite if none is answered."""
        shape = self._served + 1
        step = _DERIVATIVE_STEP * np.sqrt(shape)
        fall = log_lower(shape - step, self._arriving) - log_lower(shape + step, self._arriving)
        if_waiting = self._patience * (1 / shape + fall / (2 * step))
        waited = self.wait_probability * self._answered_if_waiting
        minutes = if_waiting * waited / np.maximum(1 - self.wait_probability + waited, 1e-300)
        return self._with_corners(minutes, quiet=0.0, unstaffed=np.inf)

    def service_level(self, within_minutes: ArrayLike, definition: ServiceLevel) -> Floats:
        """Return the share answered in time, of the calls that the definition counts."""
        patiences = np.asarray(within_minutes) / self._patience
        answered_late = self._answered_if_waiting * self._beyond(patiences, answered=True)
        in_time = 1 - self.wait_probability * (1 - self._answered_if_waiting + answered_late)
        if definition == "offered":
            counted = np.ones(in_time.shape)
        elif definition == "answered":
            counted = 1 - self.abandonment_rate
        else:
            counted = in_time + self.wait_probability * self._beyond(patiences, answered=False)
        level = np.clip(in_time / np.maximum(counted, 1e-300), 0.0, 1.0)
        return self._with_corners(level, quiet=1.0, unstaffed=0.0)

    def _beyond(self, patiences: Floats, *, answered: bool) -> Floats:
        """Of the calls that wait, or that wait and are answered, those waiting past a time."""
        shape = self._served + answered
        at_first = self._log_answered_queue if answered else self._log_queue
        later = log_lower(np.asarray(shape), np.asarray(self._arriving * np.exp(-patiences)))
        decay = self._arriving * -np.expm1(-patiences) - (self._served + 1) * patiences
        return np.asarray(np.exp(np.minimum(later - at_first + decay, 0.0)))
