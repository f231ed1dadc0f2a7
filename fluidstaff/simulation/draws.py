"""Drawing the calls of a stretch before any is routed.

Nothing here depends on pools, staffing or policy, so all of them meet the same calls.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.model.calls import CallClass, Distribution
from fluidstaff.model.day import Day
from fluidstaff.routing.batching import call_each
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.state import CALL, REDIAL, Calls
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.simulation.variates import exponential, uniform
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.support.recycling import recycled_empty
from fluidstaff.support.size_limits import MAX_CALLS_PER_DAY, check_limit

_NO_REDIALS, _DRAWN_IN_THE_KERNEL = np.zeros(0, REDIAL), np.zeros(0)
_GAP, _SHUFFLE, _WORK, _PATIENCE, _PURPOSES = range(5)


class Durations:
    """Draws one kind of duration, scaled to a mean of one, for the calls of each class."""

    def __init__(self, distributions: Sequence[Distribution]) -> None:
        self.are_exponential = all(each.shape == "exponential" for each in distributions)
        self._groups = []
        for shape, members in groupby(enumerate(distributions), key=lambda pair: pair[1]):
            classes = [index for index, _ in members]
            sample = np.array(shape.sample_minutes, dtype=float)
            if shape.shape == "empirical" and not sample.size:
                raise InputError("an empirical distribution has no samples. Give some.")
            sample /= sample.mean() if sample.size else 1.0
            self._groups.append((classes[0], classes[-1] + 1, shape, sample))

    def draw(self, class_starts: Sequence[int], rng: np.random.Generator) -> Floats:
        """Return durations class after class: those of class i begin at ``class_starts[i]``."""
        durations = np.empty(class_starts[-1])
        for first, end, shape, sample in self._groups:
            out = durations[class_starts[first] : class_starts[end]]
            variance = (shape.cv or 0.0) ** 2
            if shape.shape == "exponential":
                rng.standard_exponential(out=out)
            elif shape.shape == "gamma":
                out[:] = rng.gamma(1 / variance, variance, len(out))
            elif shape.shape == "lognormal":
                log_variance = math.log1p(variance)
                out[:] = rng.lognormal(-log_variance / 2, math.sqrt(log_variance), len(out))
            elif shape.shape == "empirical":
                out[:] = rng.choice(sample, len(out))
            else:
                out[:] = 1.0
        return durations


class Callers:
    """Draws the calls of a centre's classes."""

    def __init__(self, classes: Sequence[CallClass]) -> None:
        self._work = Durations([item.handle_distribution for item in classes])
        self._patience = Durations([item.patience_distribution for item in classes])
        self._redial_share = np.array([c.redial.share if c.redial else 0.0 for c in classes])
        self._redial_minutes = np.array(
            [c.redial.after_minutes if c.redial else 0 for c in classes]
        )
        self._has_redials = bool(self._redial_share.any())
        self.attempts = 1 / (1 - self._redial_share)
        """By class, the attempts that a caller would make if none was ever answered."""

    def draw(
        self, stretch: Stretch, runs: Sequence[Sequence[Day]], rngs: Sequence[np.random.Generator]
    ) -> list[Calls]:
        """Return the calls of several runs of a stretch, given a `Day` for each part of each."""
        steps = [stretch.call_steps(days) for days in runs]
        counts = list(map(self._counts, runs, (minutes for _, minutes in steps), rngs))
        class_starts = [_starts(np.add.reduce(each)) for each in counts]
        totals = [starts[-1] for starts in class_starts]
        bounds = list(accumulate((total + 1 for total in totals), initial=0))
        memory = recycled_empty(bounds[-1], CALL)
        classes = np.empty(max(totals), np.uint32)
        records = [memory[first:end] for first, end in pairwise(bounds)]
        layouts = [
            (calls, edges, in_steps, classes, *self._chance(starts, rng))
            for calls, (edges, _), in_steps, starts, rng in zip(
                records, steps, counts, class_starts, rngs, strict=True
            )
        ]
        call_each(_lay_out_calls, layouts)
        if self._has_redials:
            return list(map(self._with_redials, (calls[:-1] for calls in records), rngs))
        return [Calls(calls, len(calls) - 1, _NO_REDIALS) for calls in records]

    def _chance(
        self, class_starts: list[int], rng: np.random.Generator
    ) -> tuple[np.uint64, Ints, Floats, Floats]:
        """Return a seed for the kernel, and the durations that it cannot draw itself."""
        work, patience = (
            _DRAWN_IN_THE_KERNEL if kind.are_exponential else kind.draw(class_starts, rng)
            for kind in (self._work, self._patience)
        )
        return np.uint64(rng.bit_generator.random_raw()), np.array(class_starts), work, patience

    def _counts(self, days: Sequence[Day], step_minutes: Floats, rng: np.random.Generator) -> Ints:
        """Return the calls of each class in each step."""
        expected = np.concatenate([day.calls_per_minute for day in days]) * step_minutes
        check_day_size(sum(expected.dot(self.attempts).tolist()))
        recorded = [day.recorded for day in days]
        if not any(recorded):
            return np.asarray(rng.poisson(expected))
        # A count is whole unless it was scaled or cut; then it rounds up or down fairly.
        counts: Ints = (expected.round(6) + rng.random(expected.shape)).astype(np.int64)
        if not all(recorded):
            is_rate = ~np.repeat(recorded, [len(day.calls_per_minute) for day in days])
            counts[is_rate] = rng.poisson(expected[is_rate])
        return counts

    def _with_redials(self, first_attempts: Records, rng: np.random.Generator) -> Calls:
        """Add the attempts that each caller would make, with the same work and fresh patience."""
        rounds, redialling, delays = [first_attempts], [], []
        while len(rounds[-1]):
            call_class = rounds[-1]["call_class"]
            again = rng.random(len(call_class)) < self._redial_share[call_class]
            order = np.argsort(call_class[again], kind="stable")
            callers = again.nonzero()[0][order]
            redialling.append(callers + sum(map(len, rounds[:-1])))
            attempts = rounds[-1][callers]
            by_class = np.bincount(attempts["call_class"], minlength=len(self.attempts))
            attempts["patience"] = self._patience.draw(_starts(by_class), rng)
            delays.append(rng.exponential(self._redial_minutes[attempts["call_class"]]))
            rounds.append(attempts)
        records = np.concatenate([*rounds, np.zeros(1, CALL)])
        redials = np.zeros(len(records), REDIAL)
        redials["call"] = NONE
        callers = np.concatenate([np.zeros(0, np.int64), *redialling])
        redials["call"][callers] = np.arange(len(first_attempts), len(records) - 1)
        redials["delay"][callers] = np.concatenate([np.zeros(0), *delays])
        return Calls(records, len(first_attempts), redials)


def check_day_size(calls: float) -> None:
    """Refuse a stretch with more calls than the limit."""
    check_limit(
        calls,
        MAX_CALLS_PER_DAY,
        "calls in one simulated day (or round-the-clock week), possible redials included,",
        "Simulate fewer hours, or use the fluid model, which is accurate at this size.",
    )


def _starts(counts: Ints) -> list[int]:
    return list(accumulate(counts.tolist(), initial=0))


@inline_kernel
def _duration(drawn: Floats, draw: int, seed: np.uint64, purpose: int) -> float:
    return float(drawn[draw]) if len(drawn) else exponential(seed, _PURPOSES * draw + purpose)


@inline_kernel
def _shuffle_classes(counts: Ints, seed: np.uint64, classes: NDArray[np.uint32], first: int) -> int:
    """List a step's calls by class in a random order, from `first` on; return where they end."""
    end = first
    for call_class in range(len(counts)):
        for _ in range(counts[call_class]):
            place = np.uint32(first + uniform(seed, _PURPOSES * end + _SHUFFLE) * (end - first + 1))
            place = min(place, np.uint32(end))
            classes[end] = classes[place]
            classes[place] = call_class
            end += 1
    return end


@kernel(_nrt=False, short_loops=True)
def _lay_out_calls(
    calls: Records,
    edges: Floats,
    counts: Ints,
    classes: NDArray[np.uint32],
    seed: np.uint64,
    next_of_class: Ints,
    work: Floats,
    patience: Floats,
) -> None:
    """Scatter each step's calls uniformly over it, in order of time and with classes shuffled.

    Running sums of exponential gaps, scaled to the step, are sorted uniform times with no sort.
    """
    first = 0
    for step in range(len(counts)):
        end, elapsed = _shuffle_classes(counts[step], seed, classes, first), 0.0
        for index in range(first, end):
            call, call_class = calls[index], classes[index]
            elapsed += exponential(seed, _PURPOSES * (index + step) + _GAP)
            call.call_class, call.arrival = call_class, elapsed
            draw = next_of_class[call_class]
            next_of_class[call_class] += 1
            call.work = _duration(work, draw, seed, _WORK)
            call.patience = _duration(patience, draw, seed, _PATIENCE)
            call.wait = call.talk = 0.0
            call.interval = call.agent = NONE
        start, latest = edges[step], edges[step + 1]
        scale = (latest - start) / (elapsed + exponential(seed, _PURPOSES * (end + step) + _GAP))
        for index in range(first, end):
            calls[index].arrival = min(start + calls[index].arrival * scale, latest)
        first = end
