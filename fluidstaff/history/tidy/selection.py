"""Leaving rows out: totals, repeats, rows without a time, and those the user filters."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout.roles import Roles
from fluidstaff.history.layout.table import Table, blank_rows
from fluidstaff.history.log import Findings, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import (
    distinct,
    is_blank,
    maybe_repeated,
    name_key,
    sample,
    text_of,
    where,
)
from fluidstaff.history.parsing.headings import is_summary, mentions_total, words_of
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.parsing.vocabulary import KIND_WORDS
from fluidstaff.support.arrays import Bools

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
    """Mark the rows that pass the user's filters."""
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
    return keep


def total_rows(table: Table, roles: Roles, times: NDArray[np.datetime64]) -> Bools:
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


def column_of_classes(table: Table, roles: Roles, times: NDArray[np.datetime64]) -> str | None:
    """Return the one column of names that tells apart rows of the same time, if there is one."""
    if not pd.Index(times).has_duplicates:
        return None
    fitting = []
    for heading, meaning in table.meanings.items():
        if (
            heading in roles.values()
            or meaning.role
            or not KIND_WORDS.isdisjoint(words_of(heading))
        ):
            continue
        codes, names = distinct(table[heading])
        are_names = 2 * len(names) <= len(codes) and not any(
            is_blank(n) or is_number(n) or moment_kind(n) for n in names
        )
        if are_names and not pd.MultiIndex.from_arrays([times, codes]).has_duplicates:
            fitting.append(heading)
    return fitting[0] if len(fitting) == 1 else None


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


def repeated_rows(table: Table, roles: Roles, by_call: bool) -> tuple[Bools, Bools]:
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
