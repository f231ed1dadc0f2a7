"""Drawing the calls of a stretch before any is routed.

Nothing here depends on pools, staffing or policy, so all of them meet the same calls.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.demand.variates import Streams, exponential, poisson, uniform
from fluidstaff.model.calls import CallClass, Distribution
from fluidstaff.model.day import DayBatch
from fluidstaff.routing.switchboard import NONE, Records
from fluidstaff.simulation.batch import DRAWN_CALL, REDIAL, Calls
from fluidstaff.simulation.stretch import Stretch
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.support.errors import InputError
from fluidstaff.support.recycling import recycled_empty
from fluidstaff.support.size_limits import MAX_CALLS_PER_DAY, check_limit

_NO_REDIALS, _DRAWN_IN_THE_KERNEL = np.zeros(0, REDIAL), np.zeros(0)
_COUNT, _GAP, _SHUFFLE, _WORK, _PATIENCE, _PURPOSES = range(6)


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
        self.attempts = 1 / (1 - self._redial_share)
        """By class, the attempts that a caller would make if none was ever answered."""

    def draw(self, stretch: Stretch, days: Sequence[DayBatch], streams: Streams) -> Calls:
        """Return the calls of several runs of a stretch, given the days of each of its parts."""
        edges = stretch.call_step_edges(days)
        rates = np.concatenate([day.calls_per_minute for day in days], axis=1)
        expected = rates * np.diff(edges)[:, None]
        check_day_size(float(np.einsum("rsc,c->r", expected, self.attempts).max()))
        steps = [day.calls_per_minute.shape[1] for day in days]
        counts, is_recorded = np.empty(rates.shape, np.int64), [day.recorded for day in days]
        _count_calls(expected, np.repeat(is_recorded, steps), streams.seeds, counts)

        by_class = np.einsum("rsc->rc", counts)
        totals, class_starts = by_class.sum(axis=1), by_class.cumsum(axis=1) - by_class
        starts = np.append(0, totals.cumsum())
        calls = Calls(recycled_empty(int(starts[-1]), DRAWN_CALL), starts, totals, _NO_REDIALS)
        has_redials, kinds = self._redial_share.any(), (self._work, self._patience)
        needs_numpy = has_redials or not all(kind.are_exponential for kind in kinds)
        rngs = list(map(streams.generator, range(len(totals)))) if needs_numpy else []
        work, patience = (_beforehand(kind, by_class, rngs) for kind in kinds)
        classes = np.empty(totals.max(), np.uint32)
        _lay_out_runs(calls, edges, counts, classes, streams.seeds, class_starts, work, patience)
        if not has_redials:
            return calls
        by_run = map(self._with_redials, np.split(calls.records, starts[1:-1]), rngs)
        records, redials = zip(*by_run, strict=True)
        starts = np.cumsum([0, *map(len, records)])
        return Calls(_joined(records), starts, totals, _joined(redials))

    def _with_redials(
        self, first_attempts: Records, rng: np.random.Generator
    ) -> tuple[Records, Records]:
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
        records = _joined(rounds)
        redials = np.zeros(len(records), REDIAL)
        redials["call"] = NONE
        callers = np.concatenate([np.zeros(0, np.int64), *redialling])
        redials["call"][callers] = np.arange(len(first_attempts), len(records))
        redials["delay"][callers] = np.concatenate([np.zeros(0), *delays])
        return records, redials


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


def _joined(records: Sequence[Records]) -> Records:
    """Concatenate as bytes, since NumPy would go field by field."""
    return np.concatenate([each.view(np.uint8) for each in records]).view(records[0].dtype)


def _beforehand(kind: Durations, by_class: Ints, rngs: Sequence[np.random.Generator]) -> Floats:
    """Return the durations of one run after another, unless the kernel can draw them itself."""
    if kind.are_exponential:
        return _DRAWN_IN_THE_KERNEL
    return np.concatenate(list(map(kind.draw, map(_starts, by_class), rngs)))


@kernel(_nrt=False, short_loops=True)
def _count_calls(
    expected: Floats, is_recorded: Bools, seeds: NDArray[np.uint64], counts: Ints
) -> None:
    """Fill in the calls by (runs, steps, classes)."""
    runs, steps, classes = counts.shape
    for run in range(runs):
        for step in range(steps):
            for call_class in range(classes):
                mean = expected[run, step, call_class]
                number = _PURPOSES * (step * classes + call_class) + _COUNT
                if is_recorded[step]:
                    # A count is whole unless it was scaled or cut; then it rounds fairly.
                    count = int(np.rint(mean * 1e6) / 1e6 + uniform(seeds[run], number))
                else:
                    count = poisson(seeds[run], number, mean)
                counts[run, step, call_class] = count


@kernel(_nrt=False, short_loops=True)
def _lay_out_runs(
    calls: Calls,
    edges: Floats,
    counts: Ints,
    classes: NDArray[np.uint32],
    seeds: NDArray[np.uint64],
    class_starts: Ints,
    work: Floats,
    patience: Floats,
) -> None:
    for run in range(len(seeds)):
        own = slice(calls.starts[run], calls.starts[run + 1])
        records, durations = calls.records[own], (work[own], patience[own])
        _lay_out(records, edges, counts[run], classes, seeds[run], class_starts[run], durations)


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


@inline_kernel
def _lay_out(
    calls: Records,
    edges: Floats,
    counts: Ints,
    classes: NDArray[np.uint32],
    seed: np.uint64,
    next_of_class: Ints,
    durations: tuple[Floats, Floats],
) -> None:
    """Scatter each step's calls uniformly over it, in order of time and with classes shuffled.

    Running sums of exponential gaps, scaled to the step, are sorted uniform times with no sort.
    """
    first, (work, patience) = 0, durations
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
        start, latest = edges[step], edges[step + 1]
        scale = (latest - start) / (elapsed + exponential(seed, _PURPOSES * (end + step) + _GAP))
        for index in range(first, end):
            calls[index].arrival = min(start + calls[index].arrival * scale, latest)
        first = end
