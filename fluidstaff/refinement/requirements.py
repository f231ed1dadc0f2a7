"""Service targets in one form: a ratio of two counts that must not pass an allowance."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.refinement.options import refinement_options
from fluidstaff.results.refinement import Measure
from fluidstaff.simulation.statistics import service_level_base
from fluidstaff.simulation.tally import Tally
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.units import format_duration


@dataclass(frozen=True)
class Requirement:
    """One target of one class, or one pool's limit on occupancy.

    Attributes
    ----------
    index
        The number of the class, or of the pool.
    goal
        As the planner states it: a share, or seconds.
    """

    subject: str
    index: int
    measure: Measure
    goal: float
    per: Literal["day", "interval"]
    share_of_days: float | None

    @property
    def allowance(self) -> float:
        """The most that the ratio of `counts` may be."""
        return 1 - self.goal if self.measure == "service_level" else self.goal

    def counts(self, tally: Tally, centre: Centre) -> Floats:
        """Return what is bad, what it is a share of, and lost calls left out: (3, intervals)."""
        index = self.index
        if self.measure == "occupancy":
            busy = tally.busy_minutes[:, index]
            return np.array([busy, tally.present_minutes[:, index], 0 * busy])
        offered, answered = tally.offered[:, index], tally.answered[:, index]
        if self.measure == "abandonment_rate":
            bad, base = offered - answered, offered
        elif self.measure == "answer_seconds":
            bad, base = 60 * tally.answer_minutes[:, index], answered
        else:
            base = service_level_base(tally, centre.service_level_definition)[:, index]
            bad = base - tally.answered_in_time[:, index]
        return np.array([bad, base, offered - base])

    def judged(self, counts: Floats, centre: Centre) -> Floats:
        """Return the bad and its base by (2, spans). To answer nobody is not to answer at once."""
        bad, base, left_out = self.by_span(counts, centre)
        unmeasured = left_out * (base == 0)
        return np.array([bad + self._worst * unmeasured, base + unmeasured])

    def searched(self, by_run: Floats, centre: Centre) -> Floats:
        """Turn counts by (runs, 3, intervals) into the bad and its base, as the search sees them.

        Lost calls that a measure leaves out count against it where they outnumber the rest.
        Otherwise the cheapest way to a fast answer is to shut the lines for part of the day.
        """
        bad, base, left_out = by_run.swapaxes(0, 1)
        share = np.maximum(1 - base.sum(axis=0) / np.maximum(left_out.sum(axis=0), 1e-300), 0)
        if self.share_of_days is not None:
            is_silent = self.by_span(base, centre) == 0
            share = np.maximum(share, is_silent.repeat(self.span_length(centre), axis=1))
        return np.stack([bad + self._worst * share * left_out, base + share * left_out], axis=1)

    @property
    def _worst(self) -> float:
        """What a lost call adds to the bad, where it is counted."""
        return 5 * self.goal if self.measure == "answer_seconds" else 1.0

    def pools(self, problem: Problem) -> Ints:
        """Return the pools whose agents help to meet it."""
        if self.measure == "occupancy":
            return np.array([self.index])
        return np.asarray(problem.activity_pool[problem.activity_class == self.index])

    def span_length(self, centre: Centre) -> int:
        """Return the intervals over which it is judged at a time."""
        return 1 if self.per == "interval" else centre.horizon.intervals_per_day

    def by_span(self, by_interval: Floats, centre: Centre) -> Floats:
        """Sum the last axis over each day, or interval, that is judged."""
        spans = by_interval.reshape(*by_interval.shape[:-1], -1, self.span_length(centre))
        return np.asarray(spans.sum(axis=-1))

    def wording(self, centre: Centre) -> str:
        """Return the target as a planner would say it."""
        share = f"{100 * self.goal:g}%"
        if self.measure == "service_level":
            within = format_duration(centre.threshold_seconds[self.index] / 60)
            words = f"{share} answered within {within}"
        elif self.measure == "answer_seconds":
            words = f"speed of answer at most {format_duration(self.goal / 60)}"
        else:
            words = f"{'occupancy' if self.measure == 'occupancy' else 'abandoned'} at most {share}"
        words += ", in each interval" if self.per == "interval" else ""
        return words + (f", on {100 * self.share_of_days:g}% of days" if self.share_of_days else "")


def requirements_of(centre: Centre) -> tuple[Requirement, ...]:
    """List the classes' targets, then the pools' limits on occupancy."""
    found = []
    for index, call_class in enumerate(centre.classes):
        if target := call_class.target:
            goals: dict[Measure, float | None] = {
                "service_level": target.answered,
                "abandonment_rate": target.max_abandoned,
                "answer_seconds": target.max_speed_of_answer_seconds,
            }
            found += [
                Requirement(call_class.name, index, measure, goal, target.per, target.share_of_days)
                for measure, goal in goals.items()
                if goal is not None
            ]
    options = refinement_options(centre)
    when = (options.occupancy_per, options.occupancy_share_of_days)
    found += [
        Requirement(pool.name, index, "occupancy", pool.max_occupancy, *when)
        for index, pool in enumerate(centre.pools)
        if pool.max_occupancy is not None
    ]
    return tuple(found)
