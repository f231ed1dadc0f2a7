"""A staffing in any of the forms in which users give one."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.plan import Evaluation
from fluidstaff.staffing.files.saved import read_plan, staffing_of_plan
from fluidstaff.staffing.files.schedule import agents_of_rows, pool_index
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.size_limits import MAX_AGENTS

if TYPE_CHECKING:
    import pandas as pd

GivenStaffing: TypeAlias = Union[
    Evaluation,
    Staffing,
    Mapping[str, float | Sequence[float]],
    str,
    os.PathLike[str],
    "pd.DataFrame",
]


def resolve_staffing(problem: Problem, given: GivenStaffing) -> tuple[Staffing, list[str]]:
    """Return the staffing for this problem, and warnings about it."""
    if isinstance(given, str | os.PathLike):
        with located(given):
            staffing, warnings = _from_file(problem, Path(given))
    elif isinstance(given, Evaluation):
        staffing, warnings = staffing_of_plan(problem, given.to_dict())
    elif isinstance(given, Staffing):
        staffing, warnings = _checked(problem, given), []
    elif isinstance(given, Mapping):
        with located("staffing"):
            staffing, warnings = _by_pool(problem, given)
    elif hasattr(given, "columns"):
        staffing, warnings = _from_table(problem, given)
    else:
        raise InputError(
            f"found {given!r:.60} as the staffing. "
            "Give a plan, agents by pool, a file or a DataFrame."
        )
    return staffing, warnings + _doubts(problem, staffing)


def _from_file(problem: Problem, path: Path) -> tuple[Staffing, list[str]]:
    if path.suffix.lower() == ".json":
        return staffing_of_plan(problem, read_plan(path))
    from fluidstaff.history.reading import read_sheets  # These need pandas, which is slow.
    from fluidstaff.staffing.files.target_penalty_sheet import read_steering

    sheets = read_sheets(path)
    staffing, warnings = _from_table(problem, sheets[0])
    if problem.centre.has_targets:
        staffing = replace(staffing, target_penalty=read_steering(problem.centre, sheets))
    return staffing, warnings


def _from_table(problem: Problem, source: Any) -> tuple[Staffing, list[str]]:
    from fluidstaff.staffing.files.schedule_file import (
        schedule_rows,  # It needs pandas, which is slow.
    )

    agents, warnings = agents_of_rows(problem.centre, schedule_rows(source, problem.centre))
    return problem.hourly_staffing(agents), warnings


def _checked(problem: Problem, staffing: Staffing) -> Staffing:
    agents, intervals = staffing.agents, problem.horizon.intervals
    if agents.shape[1:] != (problem.pool_count,) or not agents.size or len(agents) % intervals:
        raise InputError(
            f"staffing: found agents of the shape {agents.shape}. This centre needs a multiple of "
            f"{intervals} steps, and {problem.pool_count} pools."
        )
    for extreme in (agents.min(), agents.max()):
        check_number("staffing", float(extreme), most=MAX_AGENTS)
    horizon = problem.horizon
    for interval in np.flatnonzero(staffing.mean_agents(intervals).any(axis=1) & ~horizon.is_open):
        raise InputError(
            f"staffing: found agents at {horizon.label(int(interval))}, when the centre is closed. "
            "Give none there."
        )
    return staffing


def _by_pool(problem: Problem, given: Mapping[str, Any]) -> tuple[Staffing, list[str]]:
    centre, horizon = problem.centre, problem.horizon
    periods_per_day = horizon.periods // horizon.day_count
    lengths = sorted(
        {1, periods_per_day, horizon.intervals_per_day, horizon.periods, horizon.intervals}
    )
    agents = np.full((horizon.intervals, problem.pool_count), math.nan)
    for name, counts in given.items():
        counts = np.atleast_1d(counts).tolist()
        for count in counts:
            check_number(name, count, most=MAX_AGENTS)
        if (
            len(counts) in (periods_per_day, horizon.intervals_per_day)
            and len(counts) != horizon.periods
        ):
            counts *= horizon.day_count
        elif len(counts) not in lengths:
            raise InputError(
                f"{name}: found {len(counts)} numbers. Give one, or one for each period or "
                f"interval of the day or of the horizon: {' or '.join(map(str, lengths))}."
            )
        agents[:, pool_index(centre, name)] = np.repeat(counts, horizon.intervals // len(counts))
    left_out = [
        name for name, first in zip(centre.pool_names, agents[0], strict=True) if math.isnan(first)
    ]
    warnings = [f'No agents were given for the pool "{name}", so it has none.' for name in left_out]
    return problem.hourly_staffing(np.nan_to_num(agents) * horizon.is_open[:, None]), warnings


def _doubts(problem: Problem, staffing: Staffing) -> list[str]:
    horizon = problem.horizon
    is_open = np.repeat(horizon.is_open, len(staffing.agents) // horizon.intervals)
    doubts = [
        f'The pool "{pool.name}" has from {agents.min():g} to {agents.max():g} agents, which is '
        "outside its min_agents or max_agents."
        for pool, agents in zip(problem.centre.pools, staffing.agents[is_open].T, strict=True)
        if agents.min() < pool.min_agents - 1e-6
        or (pool.max_agents is not None and agents.max() > pool.max_agents + 1e-6)
    ]
    is_empty = ~staffing.mean_agents(horizon.intervals).any(axis=1)
    has_calls = problem.mean_calls_per_minute.any(axis=1)
    if len(unstaffed := np.flatnonzero(is_empty & has_calls)):
        doubts.append(
            f"Nobody works in {len(unstaffed)} of the intervals that have calls, the first being "
            f"{horizon.label(int(unstaffed[0]))}."
        )
    return doubts
