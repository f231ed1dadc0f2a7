"""The statistics that only chats and deferred work have."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.simulation.moments import Ratio
from fluidstaff.simulation.tally import ANSWERED, OFFERED, ChannelTally, Tally
from fluidstaff.support.arrays import Floats

_RUNS_FOR_A_PERCENTILE = 400
_BUSY = 0.9


class ChannelStatistics:
    """Running statistics, which it adds to a result."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ratios: dict[str, Ratio] = defaultdict(Ratio)
        self._backlogs: list[Floats] = []

    def add(self, runs: ChannelTally) -> None:
        """Add the next runs, which lie along the first axis."""
        backlog = (runs.joined - runs.started).cumsum(axis=1)
        self._ratios["backlog"].add(backlog)
        self._ratios["oldest"].add(60 * runs.longest_wait)
        self._ratios["concurrency"].add(runs.chat_minutes[:, 0], runs.chat_minutes[:, 1])
        self._backlogs += list(backlog[: _RUNS_FOR_A_PERCENTILE - len(self._backlogs)])

    def with_leftovers(self, runs: Tally) -> Tally:
        """Return runs in which all deferred work is offered, and only that started is answered."""
        assert runs.channels is not None
        calls, own, is_deferred = runs.calls.copy(), runs.channels, self._problem.is_deferred
        calls[..., is_deferred, OFFERED] = own.joined[..., is_deferred]
        calls[..., is_deferred, ANSWERED] = (own.joined - own.left)[..., is_deferred]
        return replace(runs, calls=calls)

    def added_to(self, result: SimulationResult) -> SimulationResult:
        """Return a result with the concurrency of its chats, and its backlogs."""
        found = {name: ratio.estimates() for name, ratio in self._ratios.items()}
        classes, intervals = dict(result.classes), result.intervals
        for index, own in enumerate(self._problem.centre.classes):
            if own.concurrency > 1:
                concurrency = found["concurrency"].at(index)
                classes[own.name] = replace(classes[own.name], mean_concurrency=concurrency)
            if own.deferred:
                classes[own.name] = replace(
                    classes[own.name],
                    backlog_at_end=found["backlog"].at(-1, index),
                    oldest_seconds=found["oldest"].at(index),
                )
        if self._problem.backlogs:
            high = np.quantile(self._backlogs, _BUSY, axis=0)
            intervals = replace(intervals, backlog=found["backlog"], high_backlog=high)
        return replace(result, classes=classes, intervals=intervals)
