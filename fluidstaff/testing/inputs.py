"""Contract checks for demand models, history readers and extensions."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from fluidstaff.demand.days import draw_day
from fluidstaff.model.centre import Centre
from fluidstaff.model.problem import Problem
from fluidstaff.model.raw_table import RawTable
from fluidstaff.output.files import json_text
from fluidstaff.plugin_code import blame
from fluidstaff.registry import make
from fluidstaff.results.estimate import Estimate
from fluidstaff.staffing.build import build_problem
from fluidstaff.staffing.planning import plan
from fluidstaff.support.arrays import Floats
from fluidstaff.testing.centres import sample_centre
from fluidstaff.testing.require import require, require_pickles

_DAYS_DRAWN = 400
# 2.5 half-widths are about five standard errors, so a right model fails once in a million.
_HALF_WIDTHS = 2.5
_STANDARD_ERRORS = 5


def check_demand_model(model: object, centre: Centre | None = None) -> None:
    """Check that a model repeats itself, and that its simulated days are those it plans for.

    `centre` is one whose classes the model knows; by default, `sample_centre`.
    """
    title = make("demand_models", model).title
    centre = replace(centre or sample_centre(), demand=model, tables={})
    problem, again = (build_problem(centre, seed=1) for _ in range(2))
    is_same = np.array_equal(problem.scenarios.calls_per_minute, again.scenarios.calls_per_minute)
    require(is_same, title, "gives two demands for one seed: use the rng that it is given")
    require_pickles(problem.demand, title, "its Demand")

    nobody = problem.hourly_staffing(np.zeros(problem.pool_count))
    for index in range(centre.horizon.day_count):
        seeds = np.random.SeedSequence(index).spawn(_DAYS_DRAWN)
        days = [draw_day(problem, nobody, index, seed) for seed in seeds]
        drawn = np.array([day.calls_per_minute.mean(axis=0) for day in days])
        planned = problem.demand.on(index).mean_calls_per_minute.mean(axis=0)
        for name, rates, mean in zip(centre.class_names, drawn.T, planned, strict=True):
            estimate = Estimate.from_samples(rates)
            allowed = _HALF_WIDTHS * estimate.half_width + 1e-3 * mean
            fault = f'plans for {mean:g} calls a minute of "{name}", but draws {estimate.mean:g}'
            require(abs(estimate.mean - mean) <= allowed, title, fault)


def check_history_reader(reader: object, path: str | os.PathLike[str]) -> None:
    """Check that a reader accepts and opens a sample file, and leaves foreign files alone."""
    component, path = make("history_readers", reader), Path(path)
    title = component.title
    with blame(title):
        takes_own = component.instance.accepts(path, path.read_bytes()[:4096])
        takes_picture = component.instance.accepts(Path("photo.png"), b"\x89PNG\r\n\x1a\n\0\0\0\r")
        tables = list(component.instance.read(path))
    require(takes_own, title, f"does not accept {path.name}")
    require(tables and all(isinstance(t, RawTable) for t in tables), title, "returns no RawTables")
    require(any(table.cells.size for table in tables), title, f"finds no cells in {path.name}")
    require(not takes_picture, title, "accepts a picture, so it would take others' files too")


def check_extension(name: str, table: Mapping[str, Any], centre: Centre | None = None) -> None:
    """Check a registered extension, with these contents of its table, in planning and simulation.

    It must repeat itself, and change the simulated calls as it changes those that are optimized.
    `centre` is one that the table fits; by default, `sample_centre`.
    """
    centre = centre or sample_centre()
    centre = replace(centre, tables={**centre.tables, name: table})
    title = f'extension "{name}"'
    problem, again = (build_problem(centre) for _ in range(2))
    require(_same_numbers(problem, again), title, "gives two problems for one centre")
    minutes = np.bincount(problem.scenarios.interval, problem.scenarios.weight)
    keeps_time = len(minutes) == centre.horizon.intervals and np.allclose(
        minutes, centre.horizon.interval_minutes
    )
    require(keeps_time, title, "leaves weights that do not add up to each interval's minutes")
    require_pickles(problem.extensions[name], title, "the extension")

    found = plan(centre, fluid_only=True)
    json_text(found.to_dict())
    first, second = (
        draw_day(found.problem, found.staffing, 0, np.random.SeedSequence(1)) for _ in range(2)
    )
    require(_same_fields(first, second), title, "gives two days for one seed: use the given rng")
    others = {key: value for key, value in centre.tables.items() if key != name}
    _require_same_demand(problem, build_problem(replace(centre, tables=others)), title)


def _require_same_demand(problem: Problem, without: Problem, title: str) -> None:
    """Compare what an extension adds to the scenarios and to the same simulated days."""
    horizon = problem.horizon
    shape = (horizon.day_count, horizon.intervals_per_day, -1)
    planned, plain = (
        p.mean_calls_per_minute.reshape(shape) * horizon.interval_minutes
        for p in (problem, without)
    )
    for index in range(horizon.day_count):
        added = _drawn_calls(problem, index) - _drawn_calls(without, index)
        # The first row is the whole day, and the rest are its intervals.
        drawn = np.concatenate([added.sum(axis=1, keepdims=True), added], axis=1)
        wanted, usual = (np.vstack([c[index].sum(axis=0), c[index]]) for c in (planned, plain))
        error = _STANDARD_ERRORS * drawn.std(axis=0, ddof=1) / np.sqrt(_DAYS_DRAWN)
        simulated = usual + drawn.mean(axis=0)
        for row, column in np.argwhere(abs(simulated - wanted) > error + 5e-3 * wanted + 1e-6)[:1]:
            when = horizon.label(index * shape[1] + row - 1, shape[1]) if row else "a day"
            fault = (
                f'optimizes for {wanted[row, column]:,.1f} calls of "'
                f'{problem.centre.class_names[column]}" in {when}, but simulates '
                f"{simulated[row, column]:,.1f}: make adjust_day agree with adjust_problem"
            )
            require(False, title, fault)


def _drawn_calls(problem: Problem, day_index: int) -> Floats:
    """Return calls by (draws, intervals, classes), on days spread evenly from quiet to busy."""
    nobody = problem.hourly_staffing(np.zeros(problem.pool_count))
    intervals, calls = problem.horizon.intervals_per_day, []
    for draw, seeds in enumerate(np.random.SeedSequence(day_index).spawn(_DAYS_DRAWN)):
        quantile = (draw + 0.5) / _DAYS_DRAWN
        rates = draw_day(problem, nobody, day_index, seeds, quantile).calls_per_minute
        fine = np.repeat(rates, np.lcm(len(rates), intervals) // len(rates), axis=0)
        calls.append(fine.reshape(intervals, -1, problem.class_count).mean(axis=1))
    return np.asarray(np.array(calls) * problem.horizon.interval_minutes)


def _same_numbers(one: Problem, other: Problem) -> bool:
    parts = ((one, other), (one.scenarios, other.scenarios), (one.decisions, other.decisions))
    return all(_same_fields(*pair) for pair in parts)


def _same_fields(one: Any, other: Any) -> bool:
    pairs = ((getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    return all(np.array_equal(a, b) for a, b in pairs if isinstance(a, np.ndarray))
