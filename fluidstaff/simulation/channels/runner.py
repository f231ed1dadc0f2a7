"""Simulating runs in which each stretch hands its backlog on to the next."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.backlog import Backlog
from fluidstaff.model.day import Day
from fluidstaff.routing.switchboard import NONE, RuleBook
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
from fluidstaff.simulation.state import CALL
from fluidstaff.simulation.tally import ChannelTally, Tally, TallyBatch
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import Key, stream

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

    def _simulate(self, runs: range) -> list[Tally]:
        problem, totals = self.problem, TallyBatch.empty(self.problem, len(runs))
        tallies = [
            replace(totals.tally(place), channels=ChannelTally.empty(problem))
            for place in range(len(runs))
        ]
        backlogs = [Waiting(np.zeros(0, CALL), np.zeros(0, ITEM))] * len(runs)
        for layout in self._layouts:
            stretch = layout.stretch
            days = self._draw_days(stretch, runs)
            batch = self._draw_batch(stretch, days, runs)
            book = self._rule_book(stretch, batch) if self.policy.has_timetable else None
            first_day = days[int(stretch.parts[0].start < 0)]
            for place, run in enumerate(runs):
                tally, waiting, day = tallies[place], backlogs[place], first_day[place]
                for nights in self._nights:
                    key = self.seed, run, stretch.days[0]
                    waiting = nights.until_opening(layout.opens, waiting, day, key, tally)
                driver = ChannelDriver(layout, batch, place, waiting, self._check)
                backlogs[place] = self._finish(layout, driver, book, totals, tally, run)
        for tally, cost, left, run in zip(tallies, totals.cost, backlogs, runs, strict=True):
            tally.cost = float(cost)
            count_leftovers(tally, left, problem)
            if self.log_calls:
                tally.log.append(leftover_rows(left, problem.horizon, run))
        return tallies

    def _finish(
        self,
        layout: ChannelStretch,
        driver: ChannelDriver,
        book: RuleBook | None,
        totals: TallyBatch,
        tally: Tally,
        run: int,
    ) -> Waiting:
        """Simulate and count one run of a stretch, and return the work that it leaves."""
        if book:
            state = driver.by_rules(book)
        else:
            state = driver.drive(self.policy, self._policy_stream(layout.stretch, run))
        if self.log_calls:
            tally.log.append(started_rows(state, driver.channels, self.problem.horizon, run))
        waiting = count_stretch(tally, state, driver.channels, self._deadlines, layout.closes)
        driver.count(state, totals)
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
