"""Drawing days for the simulator, from the same description that was optimized."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.demand.variates import Streams
from fluidstaff.model.day import Day, DayBatch
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import Extension
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.errors import InputError, PluginError

_FOR_A_BATCH, _FOR_ONE = "adjust_day_batch", "adjust_day"


class UnlikeDaysError(Exception):
    """A plugin gave days with different steps, which can only be drawn one run at a time."""


class DaySampler:
    """Draws the days that a staffing may meet.

    The demand and each extension have a stream of their own, so that the calls do not depend on
    the staffing, the pools or the extensions in use: they are common random numbers.
    """

    def __init__(self, problem: Problem, staffing: Staffing, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._scheduled = _scheduled_people(problem, staffing)
        methods = {name: _method_for_days(each) for name, each in problem.extensions.items()}
        self._methods = {name: method for name, method in methods.items() if method}

    def draw(self, day: int, runs: Sequence[int], quantiles: Floats | None = None) -> DayBatch:
        """Return how a planned day turns out in some runs, as adjusted by the extensions.

        `quantiles`, from 0 to 1, take the possible days of that busyness, and not random ones.
        """
        problem, streams = self._problem, Streams(self._seed, runs, day, "demand")
        possible = problem.demand.on(day)
        if problem.demand.draw_day is None or quantiles is not None:
            rates = _pick_days(problem, day, quantiles, streams)
        else:
            fresh = [_fresh_day(problem, day, streams.generator(n)) for n in range(len(runs))]
            if len({each.shape for each in fresh}) > 1:
                raise UnlikeDaysError
            rates = np.array(fresh)
        days = DayBatch(
            index=day,
            calls_per_minute=rates,
            recorded=possible.recorded,
            agents=self._scheduled[day, None].repeat(len(runs), axis=0),
            speed=np.ones((len(runs), problem.pool_count)),
            busyness=possible.busyness(rates.sum(axis=(1, 2)) / rates.shape[1]).sum(axis=0) / 2,
        )
        for name in self._methods:
            days = self._adjusted(name, days, Streams(self._seed, runs, day, f"extension {name}"))
        return days

    def _adjusted(self, name: str, days: DayBatch, streams: Streams) -> DayBatch:
        problem, extension, runs = self._problem, self._problem.extensions[name], len(days.agents)
        if self._methods[name] == _FOR_A_BATCH:
            with blame(f'extension "{name}"'):
                batch: DayBatch = extension.adjust_day_batch(problem, days, streams.random)
            if not _fits(problem, batch, DayBatch) or len(batch.agents) != runs:
                raise _wrong_return(name, _FOR_A_BATCH, batch, "a DayBatch of the same runs")
            return batch
        with blame(f'extension "{name}"'):
            each = [
                extension.adjust_day(problem, days[n], streams.generator(n)) for n in range(runs)
            ]
        for day in each:
            if not _fits(problem, day, Day):
                raise _wrong_return(name, _FOR_ONE, day, "a Day")
        if len({(d.calls_per_minute.shape, d.agents.shape, d.recorded) for d in each}) > 1:
            raise UnlikeDaysError
        return DayBatch.of(each)


def draw_day(
    problem: Problem,
    staffing: Staffing,
    day_index: int,
    seeds: np.random.SeedSequence,
    quantile: float | None = None,
) -> Day:
    """Return one turn-out of a planned day: see `DaySampler.draw`. `seeds` is not changed."""
    sampler = DaySampler(problem, staffing, int(seeds.generate_state(1, np.uint64)[0]))
    return sampler.draw(day_index, [0], None if quantile is None else np.array([quantile]))[0]


def _method_for_days(extension: object) -> str | None:
    """Return the method that was overridden last, or None if days are left as they are."""
    for owner in (extension, *type(extension).__mro__):
        for method in (_FOR_A_BATCH, _FOR_ONE):
            if method in getattr(owner, "__dict__", ()):
                return None if owner is Extension else method
    return _FOR_ONE


def _fits(problem: Problem, day: object, kind: type[Day | DayBatch]) -> bool:
    shape = problem.class_count, problem.pool_count
    return isinstance(day, kind) and (day.calls_per_minute.shape[-1], day.agents.shape[-1]) == shape


def _wrong_return(name: str, method: str, found: object, wanted: str) -> PluginError:
    return PluginError(
        f'extension "{name}": {method} returned {found!r:.60}. '
        f"Return {wanted} with the centre's classes and pools."
    )


def _pick_days(problem: Problem, day: int, quantiles: Floats | None, streams: Streams) -> Floats:
    possible = problem.demand.on(day)
    picked = possible.day_at(streams.random() if quantiles is None else quantiles)
    rates = possible.calls_per_minute.take(picked, axis=0)
    if not np.count_nonzero(gaps := np.isnan(rates)):
        return rates
    step_minutes = problem.horizon.day_minutes / rates.shape[1]
    for place in np.flatnonzero(gaps.any(axis=(1, 2))).tolist():
        usual = possible.mean_calls_per_minute
        if possible.recorded:
            usual = streams.generator(place).poisson(usual * step_minutes) / step_minutes
        np.copyto(rates[place], usual, where=gaps[place])
    return rates


def _fresh_day(problem: Problem, day_index: int, rng: np.random.Generator) -> Floats:
    assert problem.demand.draw_day is not None
    choice = problem.centre.demand
    title = f'demand model "{getattr(choice, "name", type(choice).__name__)}"'
    with blame(title):
        rates = np.asarray(problem.demand.draw_day(day_index, rng), dtype=float)
    is_table = rates.shape[1:] == (problem.class_count,) and rates.size
    if not is_table or not 0 <= rates.min() <= rates.max() < np.inf:
        raise PluginError(
            f"{title}: draw_day returned the shape {rates.shape}. Return rates that are zero or "
            f"more, with the shape (steps, {problem.class_count})."
        )
    return rates


def _scheduled_people(problem: Problem, staffing: Staffing) -> Ints:
    agents = staffing.agents.reshape(problem.horizon.day_count, -1, problem.pool_count)
    people = np.rint(agents)
    if np.abs(agents - people).max() > 1e-6:
        raise InputError(
            "the staffing has fractions of an agent, and the simulator needs whole people. "
            "Give whole numbers, or plan with --fluid-only."
        )
    return np.asarray(people, dtype=np.int64)
