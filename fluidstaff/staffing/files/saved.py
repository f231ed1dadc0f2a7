"""Opening a saved plan."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict

from fluidstaff.centre_file.reading import check_format, read_text
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.plan import Findings
from fluidstaff.staffing.files.roster import read_roster
from fluidstaff.staffing.files.schedule import staffing_of_rows
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Amount, Options, parse_options
from fluidstaff.support.size_limits import MAX_PLAN_BYTES


class _SavedPlan(Options):
    """The keys that a staffing is rebuilt from. The others are results, which are recomputed."""

    model_config = ConfigDict(extra="ignore")

    staffing: list[dict[str, str | Amount | None]]
    decisions: dict[str, Amount] | None = None
    target_penalty: dict[str, list[Amount]] | None = None
    shifts: list[Any] | None = None
    breaks: Any = None


class _SavedStretch(Options):
    """A row of the shifts or of the breaks."""

    model_config = ConfigDict(extra="ignore")

    day: str | None = None
    date: str | None = None
    shift: str = ""
    start: str
    end: str
    pool: str
    agents: Amount
    hours: str = ""


def read_plan(path: Path) -> Mapping[str, Any]:
    """Return the JSON document of a saved plan."""
    remedy = "Give a file written by: fluidstaff plan CENTRE --out plan.json"
    text = read_text(path, "saved plan", MAX_PLAN_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}. {remedy}") from None
    if isinstance(document, dict):
        check_format(document.get("format", 1))
    if not isinstance(document, dict) or "staffing" not in document:
        raise InputError(f'there is no "staffing" in it. {remedy}')
    return document


def staffing_of_plan(problem: Problem, document: Mapping[str, Any]) -> tuple[Staffing, Findings]:
    """Return a saved plan's staffing at the centre's present wages, and any warnings.

    A roster says who works, and without one the staffing rows do, so a planner may edit them.
    """
    saved = parse_options(_SavedPlan, document, "")
    staffing, findings = read_roster(problem, document) or _of_rows(problem, saved)
    if staffing.roster is not None and _differs(problem, staffing, saved):
        differ = "The plan's assignments and its staffing rows differ. The assignments were read."
        findings = replace(findings, warnings=[differ, *findings.warnings])
    by_class = [(saved.target_penalty or {}).get(name, ()) for name in problem.centre.class_names]
    fits = all(len(penalties) == problem.horizon.intervals for penalties in by_class)
    if fits and problem.centre.has_targets:
        staffing = replace(staffing, target_penalty=np.transpose(by_class))
    return staffing, findings


def _differs(problem: Problem, staffing: Staffing, saved: _SavedPlan) -> bool:
    rows = staffing.rows(problem.centre)
    return [row["agents"] for row in rows] != [row.get("agents") for row in saved.staffing]


def _of_rows(problem: Problem, saved: _SavedPlan) -> tuple[Staffing, Findings]:
    """While the rows match the saved decisions, pay those, which keeps premiums and paid breaks."""
    rows = [(f"staffing[{number}]", row) for number, row in enumerate(saved.staffing, start=1)]
    staffing, findings = staffing_of_rows(problem, rows, hourly=True)
    warnings = list(findings.warnings)
    decided = _decided(problem, saved.decisions)
    if decided and decided.has_same_agents(staffing):
        staffing = decided
    elif paid := _paid_by_shifts(problem, saved, staffing):
        return paid[0], replace(paid[1], warnings=warnings)
    elif saved.shifts:
        warnings.append(
            "The plan's shifts do not match its staffing rows or this centre's shifts, so agents "
            "are paid by the hour on the phones, without premiums or paid breaks."
        )
    return staffing, Findings(warnings=warnings)


def _paid_by_shifts(
    problem: Problem, saved: _SavedPlan, staffing: Staffing
) -> tuple[Staffing, Findings] | None:
    """Pay the saved shifts, if they are the centre's own and give this staffing.

    The decisions have other names once the rules of a week change, though the shifts are the same.
    """
    if not saved.shifts or not isinstance(saved.breaks, list | None):
        return None
    with suppress(InputError):
        shifts, breaks = (
            [("", parse_options(_SavedStretch, row, "").model_dump()) for row in rows]
            for rows in (saved.shifts, saved.breaks or ())
        )
        paid, findings = staffing_of_rows(problem, shifts, breaks)
        is_known = findings.paid_hours is not None and not findings.warnings
        if is_known and paid.has_same_agents(staffing):
            return replace(staffing, personnel_cost=paid.personnel_cost), findings
    return None


def _decided(problem: Problem, counts: Mapping[str, float] | None) -> Staffing | None:
    labels = problem.decisions.labels
    if counts is None or not counts.keys() <= set(labels):
        return None
    return problem.staffing([counts.get(label, 0.0) for label in labels])
