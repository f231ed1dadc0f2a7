"""Waits and talk times from a log that has only the moments of answer and end."""

from dataclasses import replace

import numpy as np

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.clock import DAY_SECONDS
from fluidstaff.history.parsing.headings import Heading
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.tidy.timestamps import read_moments

# A column made here, under a name that no heading has: headings are trimmed.
FROM_ARRIVAL = "arrival to end "
_LONGEST_SECONDS = 12 * 3600


def with_durations(
    table: ExportTable, roles: Roles, options: ReadOptions, log: ReadingLog
) -> tuple[ExportTable, Roles]:
    """Add the columns that the moments imply, where the log lacks them."""
    has_talk = bool(roles.keys() & {"handle_time", "talk_time"})
    if "time" not in roles or not ("answer_time" in roles or ("end" in roles and not has_talk)):
        return table, roles
    if has_talk and roles.keys() >= {"wait", "outcome"}:
        return table, roles
    # Only the times of day are used, so the order of the dates does not matter.
    any_order = options.model_copy(update={"date_order": options.date_order or "dmy"})
    start, answer, end = (
        read_moments(table, roles, role, any_order, ReadingLog(log.name)).clock
        if role in roles
        else np.full(len(table.cells), np.nan)
        for role in ("time", "answer_time", "end")
    )
    # Some logs write 0:00:00 for a step that did not happen.
    is_answered = (answer - start) % DAY_SECONDS < _LONGEST_SECONDS
    is_answered &= (answer > 0) | ((end - start) % DAY_SECONDS >= DAY_SECONDS - start)
    implied = {}
    if "answer_time" not in roles:
        implied["talk_time"] = end - start, "time", "end"
    else:
        if "end" in roles and not has_talk:
            implied["talk_time"] = np.where(is_answered, end - answer, np.nan), "answer_time", "end"
        if "wait" not in roles and "end" in roles:
            implied["wait"] = np.where(is_answered, answer, end) - start, "time", "answer_time"
    columns = {}
    for role, (seconds, first, last) in implied.items():
        if role not in options.columns:
            seconds %= DAY_SECONDS
            columns[role] = np.where(seconds > _LONGEST_SECONDS, np.nan, seconds)
            log.columns[role] = f"{roles[first]} to {roles[last]}"
    if "answer_time" in roles and not roles.keys() & {"outcome", "answered", "abandoned"}:
        columns["answered"] = is_answered.astype(float)
        log.note(f'calls with no "{roles["answer_time"]}" were taken as abandoned')
    made = {role: f"{role} " for role in columns}
    if "talk_time" in made and "answer_time" not in roles:
        made["talk_time"] = FROM_ARRIVAL
    cells = table.cells.assign(**{made[role]: values for role, values in columns.items()})
    meanings = table.meanings | dict.fromkeys(made.values(), Heading(unit="s"))
    return replace(table, cells=cells, meanings=meanings), roles | made
