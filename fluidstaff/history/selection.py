"""Leaving rows out: totals, repeats, rows without a time, and those the user filters."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.findings import Findings, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import distinct, name_key, text_of, where
from fluidstaff.history.parsing.headings import is_summary, mentions_total
from fluidstaff.history.roles import Roles
from fluidstaff.history.table import Table, blank_rows
from fluidstaff.model.arrays import Bools

TOTAL = "a total or an average"


def explain_untimed(table: Table, findings: Findings) -> None:
    """Record why each of some rows has no date and time."""
    table = table.rows(~np.isin(table.lines, findings.skipped.get("a section's title", ())))
    table = _skip(table, blank_rows(table.cells), "blank", findings)
    totals = np.zeros(len(table.cells), dtype=bool)
    echoes = np.zeros(len(table.cells), dtype=int)
    for heading in table.meanings:
        totals |= where(table[heading], mentions_total)
        echoes += where(table[heading], partial(_is_named, heading))
    repeats = echoes >= min(2, len(table.meanings))
    table = _skip(table, totals & ~repeats, TOTAL, findings)
    table = _skip(table, repeats[~totals | repeats], "the header again", findings)
    findings.skip("no readable date and time", table.lines)


def wanted_rows(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> Bools:
    """Mark the rows that pass the user's filters and are not totals over classes."""
    keep = np.ones(len(table.cells), dtype=bool)
    for option, filters in (("only_rows", options.only_rows), ("skip_rows", options.skip_rows)):
        for name, values in filters.items():
            if heading := table.find(name) or roles.get(name):
                matching = _matching(table, heading, values, findings)
                unwanted = matching if option == "skip_rows" else ~matching
                findings.skip(f"left out by {option}", table.lines[unwanted & keep], harmless=True)
                keep &= ~unwanted
            else:
                findings.unfound.append(name)
    if "class" in roles:
        codes, names = distinct(table[roles["class"]])
        totals = np.array([_is_total_of(name, names) for name in names], dtype=bool)[codes]
        if not totals.all():
            findings.skip(TOTAL, table.lines[totals & keep], harmless=True)
            keep &= ~totals
    return keep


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


def repeated_rows(table: Table, roles: Roles, by_call: bool) -> Bools:
    """Mark rows equal to an earlier one. Calls can be alike, unless they have numbers."""
    repeated = np.zeros(len(table.cells), dtype=bool)
    suspects = ~repeated
    if by_call:
        if "call_id" not in roles:
            return repeated
        ids = table[roles["call_id"]].to_numpy(object)
        hashes = np.fromiter(map(hash, ids), np.int64, len(ids))
        ordered = np.sort(hashes)
        suspects = np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])
    elif "date" in roles:
        suspects = where(table[roles["date"]], lambda cell: bool(text_of(cell)))
    cells = table.cells[suspects]
    codes = pd.DataFrame({heading: distinct(cells[heading])[0] for heading in table.meanings})
    repeated[suspects] = codes.duplicated().to_numpy()
    return repeated


def _is_named(heading: str, cell: object) -> bool:
    return name_key(cell) == name_key(heading)


def _skip(table: Table, rows: Bools, reason: str, findings: Findings) -> Table:
    findings.skip(reason, table.lines[rows], harmless=True)
    return table.rows(~rows)


def _matching(table: Table, heading: str, values: tuple[str, ...], findings: Findings) -> Bools:
    codes, cells = distinct(table[heading])
    keys = [name_key(cell) for cell in cells]
    if absent := [value for value in values if name_key(value) not in keys]:
        findings.warn(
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
