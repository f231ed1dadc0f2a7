"""Letting the extension that knows the people read a saved or edited roster."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

from fluidstaff.model.problem import Problem
from fluidstaff.model.raw_table import RawTable
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.results.plan import Findings


def read_roster(
    problem: Problem, source: Mapping[str, Any] | Sequence[RawTable], edited: Container[str] = ()
) -> tuple[Staffing, Findings] | None:
    """Return the staffing in a saved plan's lists or in sheets, if they say who works."""
    if problem.decisions.team is None:
        return None
    from fluidstaff.staffing.files.sheet import InputSheet  # It needs pandas, which is slow.

    if isinstance(source, Mapping):
        sheets = [
            InputSheet.of(key, rows)
            for key, rows in source.items()
            if isinstance(rows, list) and all(isinstance(row, dict) for row in rows)
        ]
    else:
        sheets = [InputSheet._of_raw(raw, is_edited=(raw.sheet or "") in edited) for raw in source]
    for name, extension in problem.extensions.items():
        with blame(f'extension "{name}"'):
            found: tuple[Staffing, Findings] | None = extension.read_roster(problem, sheets)
        if found:
            return found
    return None
