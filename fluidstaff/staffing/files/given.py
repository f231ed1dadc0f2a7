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
from fluidstaff.results.plan import Evaluation, Findings
from fluidstaff.staffing.files.saved import read_plan, staffing_of_plan
from fluidstaff.staffing.files.schedule import pool_index, staffing_of_rows
from fluidstaff.staffing.findings import gather_findings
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


def resolve_staffing(problem: Problem, given: GivenStaffing) -> tuple[Staffing, Findings]:
    """Return the staffing for this problem, with its paid hours and what to say about it."""
    with located(given if isinstance(given, str | os.PathLike) else None):
        staffing, findings = _read(problem, given)
    if not isinstance(findings, Findings):
        findings = Findings(warnings=findings)
    if staffing.counts is not None and len(staffing.counts) == len(problem.decisions):
        findings = replace(findings, paid_hours=gather_findings(problem, staffing).paid_hours)
    return staffing, replace(findings, warnings=[*findings.warnings, *_doubts(problem, staffing)])


def _read(problem: Problem, given: GivenStaffing) -> tuple[Staffing, Findings | list[str]]:
    if isinstance(given, str | os.PathLike):
        if Path(given).suffix.lower() == ".json":
            return staffing_of_plan(problem, read_plan(Path(given)))
        from fluidstaff.history.reading import read_sheets  # These need pandas, which is slow.
        from fluidstaff.staffing.files.workbook import staffing_of_sheets

        return staffing_of_sheets(problem, read_sheets(Path(given)))
    if isinstance(given, Evaluation):
        return staffing_of_plan(problem, given.to_dict())
    if isinstance(given, Staffing):
        return _checked(problem, given), []
    if isinstance(given, Mapping):
        with located("staffing"):
            return _by_pool(problem, given)
    if hasattr(given, "columns"):
        from fluidstaff.staffing.files.schedule_file import schedule_rows

        return staffing_of_rows(problem, list(schedule_rows(given, problem.centre)))
    raise InputError(
        f"found {given!r:.60} as the staffing. Give a plan, agents by pool, a file or a DataFrame."
    )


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
    return [
        f'The pool "{pool.name}" has from {agents.min():g} to {agents.max():g} agents, which is '
        "outside its min_agents or max_agents."
        for pool, agents in zip(problem.centre.pools, staffing.agents[is_open].T, strict=True)
        if agents.min() < pool.min_agents - 1e-6
        or (pool.max_agents is not None and agents.max() > pool.max_agents + 1e-6)
    ]
