"""Turning tables with a column for each day, time or queue into a row for each count."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fluidstaff.history.layout.blocks import with_later_headers
from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog, quoted
from fluidstaff.history.parsing.cells import sample, text_of
from fluidstaff.history.parsing.clock import split_clock
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    Heading,
    is_summary,
    mentions_total,
    read_heading,
)
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.support.arrays import Bools

# Columns made here, under names that no heading has: headings are trimmed.
CALLS, CLASS, _AXIS = "calls ", "queue ", "header "
SECTION_TITLES = "the titles above the rows"


def unfold_axis(table: ExportTable, log: ReadingLog) -> ExportTable:
    """Unfold a table whose headings are days or times of day; return any other as it is."""
    kinds = {h: moment_kind(h) for h in table.meanings if not is_number(h)}
    axis = [heading for heading, kind in kinds.items() if kind in ("date", "clock", "stamp")]
    has_counts = any(meaning.role == "calls" for meaning in table.meanings.values())
    if len(axis) < (2 if has_counts else 1):
        return table
    by_day = all(kinds[h] != "clock" and not split_clock(h)[1].seconds > 0 for h in axis)
    log.layout = "a column for each day" if by_day else "a column for each time of day"
    log.columns["calls"] = f"{axis[0]} to {axis[-1]}"
    others = [heading for heading in table.meanings if heading not in axis]
    measured = [h for h in others if table.meanings[h].role in (*COUNT_ROLES, *DURATION_ROLES)]
    totals = [heading for heading in others if mentions_total(heading) or heading in measured]
    _note_totals(totals, log)
    kept = [heading for heading in others if heading not in totals]
    stacked = _stack(table, kept, {heading: {CALLS: heading} for heading in axis}, _AXIS)
    if by_day:
        stacked = with_later_headers(stacked, _AXIS, table, axis, log)
    named = {"calls": CALLS, "date" if by_day else "time": _AXIS}
    # A column of queues beside such a grid often has no heading.
    meanings = dict(stacked.meanings)
    for heading in kept:
        cells = sample(table[heading])
        holds_names = cells and not any(moment_kind(cell) or is_number(cell) for cell in cells)
        if holds_names and heading.startswith("column "):
            meanings[heading] = Heading("class", rank=9)
    return replace(stacked, meanings=meanings, named=named)


def is_a_queue(table: ExportTable, roles: Roles) -> bool:
    """Tell whether the class column is really the counts of a queue, say one named Service."""
    heading = roles["class"]
    cells = sample(table[heading])
    if 2 * sum(map(is_number, cells)) <= len(cells):
        return False
    moments = [roles[role] for role in ("date", "time", "end", "month", "day") if role in roles]
    one_row_each = not table.cells[moments].astype(str).duplicated().mean() > 0.2
    return one_row_each and table[heading].astype(str).nunique() > 1


def unfold_queues(
    table: ExportTable, roles: Roles, queues: list[str], log: ReadingLog
) -> ExportTable:
    """Unfold a table with a column, or a group of columns, for each queue."""
    groups = {} if queues else _groups(table, roles)
    if groups:
        log.layout = "a group of columns for each queue"
    else:
        log.layout = "a column for each queue"
        groups = {queue: {CALLS: queue} for queue in queues}
    log.columns["class"] = ", ".join(groups)
    stacked = _stack(table, list(dict.fromkeys(roles.values())), groups, CLASS)
    named = {"class": CLASS} | ({"calls": CALLS} if CALLS in stacked.meanings else {})
    return replace(stacked, named=roles | named)


def with_section_classes(table: ExportTable, timed: Bools, log: ReadingLog) -> ExportTable | None:
    """Take classes from lines such as "Queue: Sales" above the header and between blocks."""
    untimed = table.cells[~timed]
    above = [name for title in table.titles if (name := _section_name(title))]
    lines = {
        line: name
        for line, *cells in untimed.iloc[:100_000].itertuples()
        if (name := _section_name(" ".join(filter(None, map(text_of, cells)))))
    }
    labels = ({0: above[-1]} if above else {}) | lines
    if not labels:
        return None
    log.columns["class"] = SECTION_TITLES
    log.skip("a section's title", list(lines), harmless=True)
    starts = sorted(labels)
    names = np.array(["", *(labels[start] for start in starts)], dtype=object)
    classes = pd.Series(
        names[np.searchsorted(starts, table.lines)], table.cells.index, dtype=object
    )
    cells = table.cells.assign(**{CLASS: classes})
    return replace(table, cells=cells, meanings=table.meanings | {CLASS: Heading()})


def _section_name(text: str) -> str | None:
    label, _, name = text.partition(":")
    meaning = read_heading(label)
    is_queue = meaning.role == "class" and meaning.rank <= 1
    return name.strip() if is_queue and name.strip() and not is_summary(name) else None


def has_queue_groups(table: ExportTable, roles: Roles) -> bool:
    """Tell whether headings are like "Sales offered", "Sales AHT", "Support offered"."""
    return bool(_groups(table, roles))


def _groups(table: ExportTable, roles: Roles) -> dict[str, dict[str, str]]:
    """Sort headings into queues, each with its measures; empty unless two have counts."""
    groups: dict[str, dict[str, str]] = {}
    for heading, meaning in table.meanings.items():
        is_free = heading not in roles.values() and meaning.role is None
        if is_free and (split := _split_heading(heading)):
            groups.setdefault(split[0], {})[split[1]] = heading
    counted = {
        queue: measures
        for queue, measures in groups.items()
        if any(read_heading(name).role in ("calls", "answered") for name in measures)
    }
    alike = len({frozenset(measures) for measures in counted.values()}) == 1
    return counted if len(counted) > 1 and alike else {}


def _split_heading(heading: str) -> tuple[str, str] | None:
    """Split a heading into a queue and the longest known name at either end."""
    words = heading.replace("_", " ").split()
    for cut in range(1, len(words)):
        for queue, measure in ((words[:cut], words[cut:]), (words[-cut:], words[:-cut])):
            name = " ".join(measure).strip(" -:()[]/")
            if read_heading(name).role in (*COUNT_ROLES, *DURATION_ROLES):
                return " ".join(queue).strip(" -:()[]/"), name
    return None


def _note_totals(totals: list[str], log: ReadingLog) -> None:
    if not all(is_summary(heading) or read_heading(heading).role for heading in totals):
        log.warn(
            f"these columns were left out as totals: {quoted(totals)}. Rename any that is not."
        )
    elif totals:
        log.note(f"total columns left out: {quoted(totals)}")


def _stack(
    table: ExportTable, kept: list[str], groups: dict[str, dict[str, str]], label: str
) -> ExportTable:
    """Stack groups of columns under one another, repeating the columns that are kept."""
    rows = len(table.cells)
    cells = table.cells[kept].iloc[np.tile(np.arange(rows), len(groups))].copy()
    labels = np.repeat(np.array(list(map(text_of, groups)), dtype=object), rows)
    cells[label] = pd.Series(labels, cells.index, dtype=object)
    meanings = {heading: table.meanings[heading] for heading in kept} | {label: Heading()}
    for measure in next(iter(groups.values())):
        stacked = np.concatenate([table[g[measure]].to_numpy(object) for g in groups.values()])
        cells[measure] = pd.Series(stacked, cells.index, dtype=object)
        meanings[measure] = read_heading(measure)
    return replace(table, cells=cells, meanings=meanings)
