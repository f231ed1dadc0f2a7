"""Waits and talk times from a log that has only the moments of answer and end."""

from dataclasses import replace

import numpy as np

from fluidstaff.history.layout.roles import Roles
from fluidstaff.history.layout.table import Table
from fluidstaff.history.log import Findings
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.clock import DAY_SECONDS
from fluidstaff.history.parsing.headings import Heading
from fluidstaff.history.tidy.timestamps import read_moments

_LONGEST_SECONDS = 12 * 3600


def with_durations(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> tuple[Table, Roles]:
    """Add the columns that the moments imply, where the log lacks them."""
    if not roles.keys() >= {"time", "answer_time", "end"}:
        return table, roles
    # Only the times of day are used, so the order of the dates does not matter.
    any_order = options.model_copy(update={"date_order": options.date_order or "dmy"})
    start, answer, end = (
        read_moments(table, roles, role, any_order, Findings(findings.name)).clock
        for role in ("time", "answer_time", "end")
    )
    # Some logs write 0:00:00 for a step that did not happen.
    is_answered = (answer - start) % DAY_SECONDS < _LONGEST_SECONDS
    is_answered &= (answer > 0) | ((end - start) % DAY_SECONDS >= DAY_SECONDS - start)
    implied = {}
    if not roles.keys() & {"handle_time", "talk_time"}:
        implied["talk_time"] = np.where(is_answered, (end - answer) % DAY_SECONDS, np.nan)
    if "wait" not in roles:
        implied["wait"] = (np.where(is_answered, answer, end) - start) % DAY_SECONDS
    for seconds in implied.values():
        seconds[seconds > _LONGEST_SECONDS] = np.nan
    if not roles.keys() & {"outcome", "answered", "abandoned"}:
        implied["answered"] = is_answered.astype(float)
    if implied:
        named = ", ".join(role.replace("_", " ") for role in implied)
        findings.note(f'worked out from "{roles["answer_time"]}" and "{roles["end"]}": {named}')
    made = {role: f"{role} " for role in implied}
    cells = table.cells.assign(**{made[role]: values for role, values in implied.items()})
    meanings = table.meanings | dict.fromkeys(made.values(), Heading(unit="s"))
    return replace(table, cells=cells, meanings=meanings), roles | made
