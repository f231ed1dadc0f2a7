"""Simulating runs in which each stretch hands its backlog on to the next."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fluidstaff.model.backlog import Backlog
from fluidstaff.model.day import Day
from fluidstaff.routing.switchboard import NONE
from fluidstaff.simulation.call_log import log_rows
from fluidstaff.simulation.channels.counting import (
    count_leftovers,
    count_stretch,
    leftover_rows,
    started_rows,
)
from fluidstaff.simulation.channels.driving import ChannelDriver, ChannelStretch, Waiting
from fluidstaff.simulation.channels.state import ITEM
from fluidstaff.simulation.draws import Durations, check_day_size
from fluidstaff.simulation.runner import Runner
from fluidstaff.simulation.state import CALL, State
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import Key, stream

_RECORDS_AT_ONCE, _MOST_RUNS_AT_ONCE = 60_000, 32
_ITEMS_OF_TRUST = 25.0
"""A day with few items says little of how busy the night before it was."""


class ChannelRunner(Runner):
    """A runner for a centre with chats or deferred work."""

    def __post_init__(self) -> None:
        super().__post_init__()
        problem, centre = self.problem, self.problem.centre
        self._layouts = [ChannelStretch.of(problem, stretch) for stretch in self._stretches]
        self._deadlines = np.array(centre.threshold_seconds) / 60
        self._nights = [_Nights(backlog, self) for backlog in problem.backlogs]

    def __call__(self, runs: range) -> list[Tally]:
        """Simulate the runs with these numbers."""
        problem = self.problem
        calls = max(each.network.forecast.sum() * each.interval_minutes for each in self._stretches)
        records = calls + sum(each.at_opening.max() for each in problem.backlogs)
        size = int(np.clip(_RECORDS_AT_ONCE / (records + 1), 1, _MOST_RUNS_AT_ONCE))
        batches = (runs[first : first + size] for first in range(0, len(runs), size))
        return [tally for batch in batches for tally in self._some(batch)]

    def _some(self, runs: range) -> list[Tally]:
        """Take each step for a few runs before the next, to keep the processor's caches warm."""
        tallies = [Tally.empty(self.problem) for _ in runs]
        waiting = [Waiting(np.zeros(0, CALL), np.zeros(0, ITEM))] * len(runs)
        for layout in self._layouts:
            stretch = layout.stretch
            keys = [(self.seed, run, stretch.days[0]) for run in runs]
            days = [self._draw_days(stretch, run) for run in runs]
            calls = self._callers.draw(stretch, days, [stream(key, "calls") for key in keys])
            first_days = [own[int(stretch.parts[0].start < 0)] for own in days]
            for nights in self._nights:
                until_opening = partial(nights.until_opening, layout.opens)
                waiting = list(map(until_opening, waiting, first_days, keys, tallies))
            drivers = list(map(partial(ChannelDriver, layout, self._check), days, calls, waiting))
            states = self._drive(drivers, keys)
            waiting = list(map(partial(self._count, layout), drivers, states, tallies, runs))
        for tally, left, run in zip(tallies, waiting, runs, strict=True):
            count_leftovers(tally, left, self.problem)
            if self.log_calls:
                tally.log.append(leftover_rows(left, self.problem.horizon, run))
        return tallies

    def _drive(self, drivers: list[ChannelDriver], keys: Sequence[Key]) -> list[State]:
        policy = self.policy
        if policy.has_timetable:
            books = list(map(policy.review_all, [driver.timetable() for driver in drivers]))
            states = list(map(ChannelDriver.opening_state, drivers, books))
            return list(map(ChannelDriver.to_the_end, drivers, states))
        drive = ChannelDriver.by_events if policy.decides_events else ChannelDriver.by_reviews
        pairs = zip(drivers, keys, strict=True)
        return [drive(driver, policy.fresh(), stream(key, "policy")) for driver, key in pairs]

    def _count(
        self, layout: ChannelStretch, driver: ChannelDriver, state: State, tally: Tally, run: int
    ) -> Waiting:
        if self.log_calls:
            tally.log.append(started_rows(state, driver.channels, self.problem.horizon, run))
        waiting = count_stretch(tally, state, driver.channels, self._deadlines, layout.closes)
        tally.add(layout.stretch, state, self._terms)
        if self.log_calls:
            tally.log.insert(-1, log_rows(layout.stretch, state, run))
        return waiting


class _Nights:
    """What happens to one deferred class while the centre is closed."""

    def __init__(self, backlog: Backlog, runner: Runner) -> None:
        own = runner.problem.centre.classes[backlog.call_class]
        self._backlog, self._stream = backlog, f"backlog {own.name}"
        self._work = Durations([own.handle_distribution])
        self._usual: Floats = backlog.arriving.reshape(backlog.horizon.day_count, -1).sum(axis=1)
        self._minutes_lost, self._intervals = (
            backlog.minutes_lost_while_closed,
            backlog.opening_intervals,
        )

    def until_opening(
        self, opens: float, waiting: Waiting, day: Day, key: Key, tally: Tally
    ) -> Waiting:
        """Age the class's items, and add those that came."""
        backlog, index = self._backlog, self._backlog.call_class
        if minutes_lost := self._minutes_lost[day.index]:
            waiting.calls["arrival"] -= minutes_lost * (waiting.calls["call_class"] == index)
        if not (expected := backlog.at_opening[day.index]):
            return waiting
        rng = stream(key, self._stream)
        if day.index or not backlog.is_first_given:
            drawn = day.calls_per_minute[:, index].mean() * backlog.horizon.day_minutes
            expected *= (drawn + _ITEMS_OF_TRUST) / (self._usual[day.index] + _ITEMS_OF_TRUST)
            check_day_size(expected + len(waiting.calls))
            expected = rng.poisson(expected)
        calls, items = np.zeros(count := int(expected), CALL), np.zeros(count, ITEM)
        calls["call_class"], calls["agent"], calls["patience"] = index, NONE, np.inf
        calls["work"] = self._work.draw([0, count], rng)
        calls["arrival"] = np.sort(rng.random(count) - 1) * minutes_lost
        items["is_here"], items["joined_at"] = True, opens
        items["joined_in"] = self._intervals[day.index]
        assert tally.channels is not None
        tally.channels.at_opening[day.index, index] = count
        return Waiting(np.append(waiting.calls, calls), np.append(waiting.items, items))
