"""Turning tables with a column for each day, time or queue into a row for each count."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fluidstaff.history.layout.blocks import with_later_headers
from fluidstaff.history.layout.roles import Roles
from fluidstaff.history.layout.table import Table
from fluidstaff.history.log import Findings, quoted
from fluidstaff.history.parsing import vocabulary
from fluidstaff.history.parsing.cells import sample, text_of
from fluidstaff.history.parsing.clock import split_clock
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    Heading,
    is_summary,
    mentions_total,
    read_heading,
    words_of,
)
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number, parse_number
from fluidstaff.support.arrays import Bools

# Columns made here, under names that no heading has: headings are trimmed.
CALLS, CLASS, _AXIS = "calls ", "queue ", "header "
SECTION_TITLES = "the titles above the rows"


def join_ranges(table: Table) -> Table:
    """Join an interval written over three columns, as in 8:00, -, 8:30AM."""
    headings = list(table.meanings)
    for start, dash, end in zip(headings, headings[1:], headings[2:], strict=False):
        if dash.startswith("column ") and "-" in map(text_of, table[dash].iloc[:5]):
            first, last = (table[h].astype(object).map(text_of) for h in (start, end))
            if any(moment_kind(cell) == "clock" for cell in last.iloc[:5]):
                joined = first.where(last == "", first + " - " + last)
                cells = table.cells.assign(**{start: joined}).drop(columns=[dash, end])
                return replace(table, cells=cells, meanings={h: table.meanings[h] for h in cells})
    return table


def unfold_axis(table: Table, findings: Findings) -> Table:
    """Unfold a table whose headings are days or times of day; return any other as it is."""
    kinds = {h: moment_kind(h) for h in table.meanings if not is_number(h)}
    axis = [heading for heading, kind in kinds.items() if kind in ("date", "clock", "stamp")]
    has_counts = any(meaning.role == "calls" for meaning in table.meanings.values())
    if len(axis) < (2 if has_counts else 1):
        return table
    by_day = all(kinds[h] != "clock" and not split_clock(h)[1].seconds > 0 for h in axis)
    findings.layout = "a column for each day" if by_day else "a column for each time of day"
    findings.columns["calls"] = f"{axis[0]} to {axis[-1]}"
    others = [heading for heading in table.meanings if heading not in axis]
    measured = [h for h in others if table.meanings[h].role in (*COUNT_ROLES, *DURATION_ROLES)]
    totals = [heading for heading in others if mentions_total(heading) or heading in measured]
    _note_totals(totals, findings)
    kept = [heading for heading in others if heading not in totals]
    stacked = _stack(table, kept, {heading: {CALLS: heading} for heading in axis}, _AXIS)
    if by_day:
        stacked = with_later_headers(stacked, _AXIS, table, axis, findings)
    named = {"calls": CALLS, "date" if by_day else "time": _AXIS}
    # A column of queues beside such a grid often has no heading.
    meanings = dict(stacked.meanings)
    for heading in kept:
        cells = sample(table[heading])
        holds_names = cells and not any(moment_kind(cell) or is_number(cell) for cell in cells)
        if holds_names and heading.startswith("column "):
            meanings[heading] = Heading("class", rank=9)
    return replace(stacked, meanings=meanings, named=named)


def queue_columns(table: Table, roles: Roles, findings: Findings) -> list[str]:
    """Return the columns of numbers that have no role and are not totals or other measures."""
    free = [
        heading
        for heading, meaning in table.meanings.items()
        if heading not in roles.values()
        and meaning.role in (None, "class", "calls")
        and _holds_numbers(table, heading)
    ]
    totals = [heading for heading in free if mentions_total(heading)]
    measures = [
        h for h in free if not vocabulary.MEASURE_WORDS.isdisjoint(words_of(h)) or _is_measure(h)
    ]
    queues = [heading for heading in free if heading not in totals + measures]
    if not queues:
        return totals[:1]
    _note_totals(totals, findings)
    if left_out := [heading for heading in measures if heading not in totals]:
        findings.warn(
            f"going by their names, these columns are not queues: {quoted(left_out)}. Rename any "
            "that is."
        )
    return queues


def is_a_queue(table: Table, roles: Roles) -> bool:
    """Tell whether the class column is really the counts of a queue, say one named Service."""
    heading = roles["class"]
    if not _holds_numbers(table, heading):
        return False
    moments = [roles[role] for role in ("date", "time", "end", "month", "day") if role in roles]
    one_row_each = not table.cells[moments].astype(str).duplicated().mean() > 0.2
    return one_row_each and table[heading].astype(str).nunique() > 1


def add_up_to(table: Table, queues: list[str], total: str) -> bool:
    """Tell whether, on most rows, some columns sum to another."""
    numbers = table.cells[[*queues, total]].iloc[:500].astype(object).map(parse_number)
    return len(queues) > 1 and np.isclose(numbers[queues].sum(axis=1), numbers[total]).mean() > 0.5


def unfold_queues(table: Table, roles: Roles, queues: list[str], findings: Findings) -> Table:
    """Unfold a table with a column, or a group of columns, for each queue."""
    groups = _groups(table, roles)
    if groups:
        findings.layout = "a group of columns for each queue"
    else:
        findings.layout = "a column for each queue"
        groups = {queue: {CALLS: queue} for queue in queues}
    findings.columns["class"] = ", ".join(groups)
    stacked = _stack(table, list(dict.fromkeys(roles.values())), groups, CLASS)
    named = {"class": CLASS} | ({"calls": CALLS} if CALLS in stacked.meanings else {})
    return replace(stacked, named=roles | named)


def with_section_classes(table: Table, timed: Bools, findings: Findings) -> Table | None:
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
    findings.columns["class"] = SECTION_TITLES
    findings.skip("a section's title", list(lines), harmless=True)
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


def has_queue_groups(table: Table, roles: Roles) -> bool:
    """Tell whether headings are like "Sales offered", "Sales AHT", "Support offered"."""
    return bool(_groups(table, roles))


def _groups(table: Table, roles: Roles) -> dict[str, dict[str, str]]:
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


def _is_measure(heading: str) -> bool:
    split = _split_heading(heading)
    return "%" in heading or (split is not None and read_heading(split[1]).role in DURATION_ROLES)


def _holds_numbers(table: Table, heading: str) -> bool:
    cells = sample(table[heading])
    return 2 * sum(map(is_number, cells)) > len(cells)


def _note_totals(totals: list[str], findings: Findings) -> None:
    if not all(is_summary(heading) or read_heading(heading).role for heading in totals):
        findings.warn(
            f"these columns were left out as totals: {quoted(totals)}. Rename any that is not."
        )
    elif totals:
        findings.note(f"total columns left out: {quoted(totals)}")


def _stack(table: Table, kept: list[str], groups: dict[str, dict[str, str]], label: str) -> Table:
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
