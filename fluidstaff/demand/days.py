"""Drawing one day for the simulator, from the same description that was optimized."""

import numpy as np

from fluidstaff.model.day import Day
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.support.arrays import Floats, read_only
from fluidstaff.support.errors import InputError, PluginError
from fluidstaff.support.streams import Key, stream, uniform


class DaySampler:
    """Draws the days that a staffing may meet.

    The demand and each extension have a stream of their own, so that the calls do not depend on
    the staffing, the pools or the extensions in use: they are common random numbers.
    """

    def __init__(self, problem: Problem, staffing: Staffing) -> None:
        self._problem, self._staffing = problem, staffing
        self._scheduled: dict[int, Day] = {}

    def draw(self, day_index: int, key: Key, quantile: float | None = None) -> Day:
        """Return one turn-out of a planned day, as adjusted by the extensions.

        A `quantile`, from 0 to 1, takes the possible day of that busyness, and not a random one.
        """
        problem = self._problem
        if problem.demand.draw_day is None or quantile is not None:
            quantile = uniform(key, "day") if quantile is None else quantile
            rates = _pick_day(problem, day_index, quantile, key)
        else:
            rates = _fresh_day(problem, day_index, stream(key, "demand"))
        # The rates have been checked, and checking the whole day again would take far longer.
        day = object.__new__(Day)
        vars(day).update(vars(self._as_scheduled(day_index)), calls_per_minute=read_only(rates))
        if problem.extensions:
            quieter, no_busier = problem.demand.on(day_index).busyness(rates.sum() / len(rates))
            vars(day)["busyness"] = float(quieter + no_busier) / 2
        for name, extension in problem.extensions.items():
            with blame(f'extension "{name}"'):
                day = extension.adjust_day(problem, day, stream(key, f"extension {name}"))
            _check_adjusted(problem, name, day)
        return day

    def _as_scheduled(self, day_index: int) -> Day:
        if day_index not in self._scheduled:
            problem = self._problem
            self._scheduled[day_index] = Day(
                index=day_index,
                calls_per_minute=np.zeros((1, problem.class_count)),
                recorded=problem.demand.on(day_index).recorded,
                agents=_scheduled_people(problem, self._staffing, day_index),
                speed=np.ones(problem.pool_count),
                busyness=0.5,
            )
        return self._scheduled[day_index]


def draw_day(
    problem: Problem,
    staffing: Staffing,
    day_index: int,
    seeds: np.random.SeedSequence,
    quantile: float | None = None,
) -> Day:
    """Return one turn-out of a planned day: see `DaySampler.draw`. `seeds` is not changed."""
    key = tuple(seeds.generate_state(2).tolist())
    return DaySampler(problem, staffing).draw(day_index, key, quantile)


def _check_adjusted(problem: Problem, name: str, day: object) -> None:
    shape = problem.class_count, problem.pool_count
    if not isinstance(day, Day) or (day.calls_per_minute.shape[1], day.agents.shape[1]) != shape:
        raise PluginError(
            f'extension "{name}": adjust_day returned {day!r:.60}. '
            "Return a Day with the centre's classes and pools."
        )


def _pick_day(problem: Problem, day_index: int, quantile: float, key: Key) -> Floats:
    possible = problem.demand.on(day_index)
    rates: Floats = possible.calls_per_minute[possible.day_at(quantile)]
    if not np.count_nonzero(gaps := np.isnan(rates)):
        return rates
    usual = possible.mean_calls_per_minute
    if possible.recorded:
        step_minutes = problem.horizon.day_minutes / len(rates)
        usual = stream(key, "demand").poisson(usual * step_minutes) / step_minutes
    return np.where(gaps, usual, rates)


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


def _scheduled_people(problem: Problem, staffing: Staffing, day_index: int) -> np.ndarray:
    agents = staffing.agents.reshape(problem.horizon.day_count, -1, problem.pool_count)[day_index]
    people = np.rint(agents)
    if np.abs(agents - people).max() > 1e-6:
        raise InputError(
            "the staffing has fractions of an agent, and the simulator needs whole people. "
            "Give whole numbers, or plan with --fluid-only."
        )
    return np.asarray(people, dtype=np.int64)
