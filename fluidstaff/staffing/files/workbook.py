"""Reading a plan's workbook back, by the sheets that were edited."""

from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fluidstaff.history.parsing.cells import name_key
from fluidstaff.model.problem import Problem
from fluidstaff.model.raw_table import RawTable
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.plan import Findings
from fluidstaff.staffing.files.checksums import CHECKSUM_SHEET, edited_sheets
from fluidstaff.staffing.files.roster import read_roster
from fluidstaff.staffing.files.schedule import SCHEDULE_COLUMNS, PlacedRows, staffing_of_rows
from fluidstaff.staffing.files.schedule_file import schedule_rows
from fluidstaff.staffing.files.target_penalty_sheet import TARGET_PENALTY_SHEET, read_target_penalty
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.wording import listed

_STAFFING, _SHIFTS, _BREAKS = "staffing", "shifts", "breaks"
_HOURLY = "so its agents are paid by the hour on the phones, without premiums or paid breaks"


def staffing_of_sheets(problem: Problem, sheets: Sequence[RawTable]) -> tuple[Staffing, Findings]:
    """Return the staffing in a schedule's first sheet, or in the workbook of a plan."""
    by_name = {sheet.sheet: sheet for sheet in sheets}
    edited = edited_sheets(by_name) if problem.decisions.team else set()
    names_people = not edited or bool(edited - {_STAFFING, _SHIFTS})
    if found := names_people and read_roster(problem, sheets, edited):
        unread = sorted(edited & {_STAFFING, _SHIFTS})
        notes = [f'The sheet "{name}" was edited, but the roster was read.' for name in unread]
        staffing, findings = found[0], _warned(found[1], notes)
    elif _STAFFING in by_name and (CHECKSUM_SHEET in by_name or "summary" in by_name):
        staffing, findings = _of_plan(problem, by_name)
    else:
        staffing, findings = staffing_of_rows(problem, _rows(problem, sheets[0]))
        unread = [f'"{sheet.sheet}"' for sheet in sheets[1:] if _is_schedule(sheet)]
        only_first = f"Only the first sheet was read, and not {listed(unread)}."
        findings = _warned(findings, [only_first] * bool(unread))
    if problem.centre.has_targets:
        staffing = replace(staffing, target_penalty=read_target_penalty(problem.centre, sheets))
    return staffing, findings


def _of_plan(problem: Problem, sheets: dict[str | None, RawTable]) -> tuple[Staffing, Findings]:
    """Go by the shifts if they were edited or agree with the staffing, and else by the staffing."""
    edited, read = edited_sheets(sheets), {_STAFFING, TARGET_PENALTY_SHEET}
    staffing, findings = staffing_of_rows(problem, _rows(problem, sheets[_STAFFING]), hourly=True)
    if _SHIFTS not in sheets:
        return staffing, _warned(findings, _unread(edited - read))
    shifts_edited = bool(edited & {_SHIFTS, _BREAKS})
    if shifts_edited and _STAFFING in edited:
        raise InputError(
            f'both "{_STAFFING}" and "{min(edited & {_SHIFTS, _BREAKS})}" were edited, and either '
            "could be meant. Keep the edits in one: the other follows from it."
        )
    by_shifts = None
    with suppress(
        *([] if shifts_edited else [InputError])
    ):  # The centre's shifts may have changed.
        breaks = _rows(problem, sheets[_BREAKS], _BREAKS) if _BREAKS in sheets else []
        by_shifts = staffing_of_rows(problem, _rows(problem, sheets[_SHIFTS], _SHIFTS), breaks)
    if by_shifts and shifts_edited:
        staffing, findings = by_shifts
        notes = [f'The edited shifts and breaks were read, and the sheet "{_STAFFING}" was not.']
    elif by_shifts and _STAFFING not in edited and _agree(problem, by_shifts[0], staffing, sheets):
        staffing = replace(staffing, personnel_cost=by_shifts[0].personnel_cost)
        findings, notes = replace(findings, paid_hours=by_shifts[1].paid_hours), []
    elif _STAFFING in edited:
        notes = [f'The edited sheet "{_STAFFING}" was read, {_HOURLY}. Edit "{_SHIFTS}" instead.']
    else:
        notes = [
            f'The sheets "{_SHIFTS}" and "{_STAFFING}" disagree. The latter was read, {_HOURLY}.'
        ]
    return staffing, _warned(findings, notes + _unread(edited - read - {_SHIFTS, _BREAKS}))


def _agree(
    problem: Problem, by_shifts: Staffing, staffing: Staffing, sheets: Container[str | None]
) -> bool:
    """Say whether shifts give a staffing. Where neither was edited, its hours are proof enough."""
    if CHECKSUM_SHEET not in sheets:
        return by_shifts.has_same_agents(staffing)
    return np.allclose(by_shifts.agent_hours(problem.centre), staffing.agent_hours(problem.centre))


def _rows(problem: Problem, sheet: RawTable, name: str = "") -> PlacedRows:
    """Return a sheet's rows. With its `name`, each one's place says which sheet it is on."""
    where = f'sheet "{name}"' if name else ""
    with located(where):
        rows = list(schedule_rows(sheet, problem.centre))
    return [(f"{where}, {place}" if name else place, row) for place, row in rows]


def _is_schedule(sheet: RawTable) -> bool:
    return set(SCHEDULE_COLUMNS) <= set(map(name_key, sheet.cells.iloc[0]))


def _unread(names: set[str]) -> list[str]:
    return [
        f'The sheet "{name}" was edited, but it is not read. Change who works in "{_STAFFING}" or '
        f'"{_SHIFTS}", and assumptions in the centre file.'
        for name in sorted(names)
    ]


def _warned(findings: Findings, warnings: list[str]) -> Findings:
    return replace(findings, warnings=[*warnings, *findings.warnings])
