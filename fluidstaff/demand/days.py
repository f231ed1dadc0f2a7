"""Drawing one day for the simulator, from the same description that was optimized."""

import zlib

import numpy as np

from fluidstaff.model.day import Day
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, PluginError


def draw_day(
    problem: Problem,
    staffing: Staffing,
    day_index: int,
    seeds: np.random.SeedSequence,
    quantile: float | None = None,
) -> Day:
    """Return one turn-out of a planned day, as adjusted by the extensions.

    The demand and each extension have a stream of their own, so that the calls do not depend on
    the staffing, the pools or the extensions in use. `seeds` is not changed. A `quantile`, from
    0 to 1, takes the possible day of that busyness in place of a random one.
    """
    possible = problem.demand.on(day_index)
    rng = _stream(seeds, "demand")
    if problem.demand.draw_day is None or quantile is not None:
        chance = rng.random()
        rates = _pick_day(problem, day_index, chance if quantile is None else quantile, rng)
    else:
        rates = _fresh_day(problem, day_index, rng)
    busyness = possible.busyness(float(rates.sum(axis=1).mean())) if problem.extensions else 0.5
    day = Day(
        index=day_index,
        calls_per_minute=rates,
        recorded=possible.recorded,
        agents=_scheduled_people(problem, staffing, day_index),
        speed=np.ones(problem.pool_count),
        busyness=float(np.mean(busyness)),
    )
    for name, extension in problem.extensions.items():
        with blame(f'extension "{name}"'):
            day = extension.adjust_day(problem, day, _stream(seeds, f"extension {name}"))
        if not isinstance(day, Day) or (day.calls_per_minute.shape[1], day.agents.shape[1]) != (
            problem.class_count,
            problem.pool_count,
        ):
            raise PluginError(
                f'extension "{name}": adjust_day returned {day!r:.60}. '
                "Return a Day with the centre's classes and pools."
            )
    return day


def _stream(seeds: np.random.SeedSequence, name: str) -> np.random.Generator:
    key = (*seeds.spawn_key, zlib.crc32(name.encode()))
    return np.random.default_rng(np.random.SeedSequence(seeds.entropy, spawn_key=key))


def _pick_day(
    problem: Problem, day_index: int, quantile: float, rng: np.random.Generator
) -> Floats:
    possible = problem.demand.on(day_index)
    rates: Floats = possible.calls_per_minute[possible.day_at(quantile)]
    if not (gaps := np.isnan(rates)).any():
        return rates
    usual = possible.mean_calls_per_minute
    if possible.recorded:
        step_minutes = problem.horizon.day_minutes / len(rates)
        usual = rng.poisson(usual * step_minutes) / step_minutes
    return np.where(gaps, usual, rates)


def _fresh_day(problem: Problem, day_index: int, rng: np.random.Generator) -> Floats:
    assert problem.demand.draw_day is not None
    choice = problem.centre.demand
    title = f'demand model "{getattr(choice, "name", type(choice).__name__)}"'
    with blame(title):
        rates = np.asarray(problem.demand.draw_day(day_index, rng), dtype=float)
    if rates.shape[1:] != (problem.class_count,) or not rates.size or not (rates >= 0).all():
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
