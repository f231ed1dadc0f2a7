"""Tables with a row for each measure: Offered, Abandoned and AHT, one under the other."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fluidstaff.history.layout.layouts import CALLS
from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.parsing.cells import distinct, sample, text_of
from fluidstaff.history.parsing.headings import COUNT_ROLES, DURATION_ROLES, read_heading

_MOST_MEASURES = 40


def spread_measures(table: ExportTable, log: ReadingLog) -> ExportTable:
    """Give each measure a column; return any other kind of table as it is."""
    free = [
        h for h, m in table.meanings.items() if m.role is None and h not in table.named.values()
    ]
    label = next((heading for heading in free if _names_measures(table[heading])), None)
    value = table.named.get("calls", list(table.meanings)[-1])
    if label is None or (value != CALLS and (value == label or value not in free)):
        return table
    keys = [heading for heading in table.meanings if heading not in (label, value)]
    measures = table[label].astype(object).map(text_of).to_numpy()
    codes = pd.DataFrame({heading: distinct(table[heading])[0] for heading in keys})
    if not keys or len(set(measures)) > _MOST_MEASURES or set(measures) & set(keys):
        return table
    row = codes.groupby(keys, sort=False).ngroup().to_numpy()
    if row.max() >= 0.6 * np.count_nonzero(measures != ""):
        return table  # A log of calls of several kinds, whose rows do not come in sets.
    if pd.MultiIndex.from_arrays([row, measures])[measures != ""].has_duplicates:
        raise log.error(
            f'column "{label}" names measures, but some rows have the same time and measure. '
            "Fill in each row's date and queue, or give each measure a column."
        )
    cells = table.cells[keys].iloc[np.unique(row, return_index=True)[1]].copy()
    meanings = {heading: table.meanings[heading] for heading in keys}
    for measure in filter(None, dict.fromkeys(measures)):
        column = np.full(len(cells), "", dtype=object)
        column[row[measures == measure]] = table[value].to_numpy(object)[measures == measure]
        cells[measure], meanings[measure] = column, read_heading(measure)
    log.note(f'each measure in column "{label}" was read as a column')
    named = {role: heading for role, heading in table.named.items() if role != "calls"}
    log.columns.pop("calls", None)
    return replace(table, cells=cells, meanings=meanings, named=named)


def _names_measures(column: pd.Series) -> bool:
    """Answered and Abandoned alone are outcomes, and Inbound alone is a direction."""
    names = {cell for cell in sample(column) if isinstance(cell, str)}
    if len(names) > _MOST_MEASURES:
        return False
    roles = {read_heading(name).role for name in names} & {*COUNT_ROLES, *DURATION_ROLES}
    has_counts = bool(roles & {"calls", "answered"})
    return has_counts and len(roles) > 1 and not roles <= {"answered", "abandoned"}
