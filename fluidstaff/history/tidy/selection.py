"""Leaving rows out: totals, repeats, rows without a time, and those the user filters."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout.table import ExportTable, blank_rows
from fluidstaff.history.log import ReadingLog, on_lines, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import (
    distinct,
    maybe_repeated,
    name_key,
    sample,
    text_of,
    where,
)
from fluidstaff.history.parsing.headings import is_summary, mentions_total
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.questions import answer
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.roles.by_values import is_outbound
from fluidstaff.support.arrays import Bools
from fluidstaff.support.wording import counted

TOTAL = "a total or an average"


def explain_untimed(table: ExportTable, log: ReadingLog) -> None:
    """Record why each of some rows has no date and time."""
    table = table.rows(~np.isin(table.lines, log.skipped.get("a section's title", ())))
    table = _skip(table, blank_rows(table.cells), "blank", log)
    totals = np.zeros(len(table.cells), dtype=bool)
    echoes = np.zeros(len(table.cells), dtype=int)
    for heading in table.meanings:
        totals |= where(table[heading], mentions_total)
        echoes += where(table[heading], partial(_is_named, heading))
    repeats = echoes >= min(2, len(table.meanings))
    table = _skip(table, totals & ~repeats, TOTAL, log)
    table = _skip(table, repeats[~totals | repeats], "the header again", log)
    log.skip("no readable date and time", table.lines)


def wanted_rows(table: ExportTable, roles: Roles, options: ReadOptions, log: ReadingLog) -> Bools:
    """Mark the rows that pass the user's filters."""
    keep = np.ones(len(table.cells), dtype=bool)
    for option, filters in (("only_rows", options.only_rows), ("skip_rows", options.skip_rows)):
        for name, values in filters.items():
            if heading := table.find(name) or roles.get(name):
                matching = _matching(table, heading, values, log)
                unwanted = matching if option == "skip_rows" else ~matching
                log.skip(f"left out by {option}", table.lines[unwanted & keep], harmless=True)
                keep &= ~unwanted
            else:
                log.unfound.append(name)
    return keep


def total_rows(table: ExportTable, roles: Roles, times: NDArray[np.datetime64]) -> Bools:
    """Mark rows of counts that have a time, but that sum up other rows."""
    totals = np.zeros(len(times), dtype=bool)
    classes = np.zeros(len(times), dtype=np.intp)
    if "class" in roles:
        classes, names = distinct(table[roles["class"]])
        totals = np.array([_is_total_of(name, names) for name in names], dtype=bool)[classes]
        totals &= not totals.all()
    cells = pd.MultiIndex.from_arrays([times, classes])
    for heading in table.meanings.keys() - set(roles.values()):
        if not any(map(is_number, sample(table[heading])[:3])):
            labelled = where(table[heading], is_summary)
            totals |= labelled & cells.isin(cells[~labelled]) if labelled.any() else False
    return totals


def inbound_rows(
    table: ExportTable, roles: Roles, keep: Bools, options: ReadOptions, log: ReadingLog
) -> Bools:
    """Take outbound and internal calls out of the rows to keep, unless the user filters them."""
    heading = roles.get("direction")
    filtered = {table.find(name) or roles.get(name) for name in options.only_rows}
    if heading is None or heading in filtered:
        return keep
    outbound = keep & where(table[heading], is_outbound)
    log.skip("an outbound or internal call", table.lines[outbound], harmless=True)
    if outbound.any():
        inbound = list(map(text_of, distinct(table[heading][keep & ~outbound])[1]))
        log.warn(
            f"{counted(outbound.sum(), 'row')} skipped: outbound or internal, by column "
            f'"{heading}" ({on_lines(table.lines[outbound])}). The plan has no time for that work.',
            *[answer("that is right", only_rows={heading: inbound})] * bool(inbound),
            answer("they are to be planned as calls", columns={"direction": ""}),
        )
    return keep & ~outbound


def wanted_dates(times: NDArray[np.datetime64], options: ReadOptions) -> Bools:
    """Mark the times that fall on the dates asked for."""
    keep = np.ones(len(times), dtype=bool)
    if options.first_date or options.last_date or options.skip_dates:
        days = times.astype("datetime64[D]")
        keep &= ~np.isin(days, np.array(options.skip_dates, dtype="datetime64[D]"))
        if options.first_date:
            keep &= days >= np.datetime64(options.first_date)
        if options.last_date:
            keep &= days <= np.datetime64(options.last_date)
    return keep


def repeated_rows(table: ExportTable, roles: Roles, by_call: bool) -> tuple[Bools, Bools]:
    """Mark rows equal to an earlier one. Calls can be alike, unless they have numbers.

    Returns
    -------
    repeated, suspects
        Those rows, and all that had to be compared: for calls, those that may share a number.
    """
    repeated = np.zeros(len(table.cells), dtype=bool)
    suspects = ~repeated
    if by_call:
        if "call_id" not in roles:
            return repeated, repeated
        suspects = maybe_repeated(table[roles["call_id"]])
    elif "date" in roles:
        suspects = where(table[roles["date"]], lambda cell: bool(text_of(cell)))
    cells = table.cells[suspects]
    codes = pd.DataFrame({heading: distinct(cells[heading])[0] for heading in table.meanings})
    repeated[suspects] = codes.duplicated().to_numpy()
    return repeated, suspects


def _is_named(heading: str, cell: object) -> bool:
    return name_key(cell) == name_key(heading)


def _skip(table: ExportTable, rows: Bools, reason: str, log: ReadingLog) -> ExportTable:
    log.skip(reason, table.lines[rows], harmless=True)
    return table.rows(~rows)


def _matching(table: ExportTable, heading: str, values: tuple[str, ...], log: ReadingLog) -> Bools:
    codes, cells = distinct(table[heading])
    keys = [name_key(cell) for cell in cells]
    if absent := [value for value in values if name_key(value) not in keys]:
        log.warn(
            f'no row has {quoted(absent)} in column "{heading}", which holds '
            f"{quoted(map(text_of, cells), 8)}."
        )
    wanted = set(map(name_key, values))
    return np.array([key in wanted for key in keys], dtype=bool)[codes]


def _is_total_of(name: object, names: list[object]) -> bool:
    """Tell "Total" and "Sales total" from a queue called "Total Care"."""
    if is_summary(name):
        return True
    if not mentions_total(name):
        return False
    rest = " ".join(word for word in name_key(name).split() if not mentions_total(word))
    return rest in map(name_key, names)
