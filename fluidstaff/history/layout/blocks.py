"""Several grids of days on one sheet, one under the other: by week, by queue or by measure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.parsing.cells import text_of, where
from fluidstaff.history.parsing.headings import Heading
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.support.arrays import Ints

_TITLE = "title of the block"


def with_later_headers(
    stacked: ExportTable, dated: str, grid: ExportTable, axis: list[str], log: ReadingLog
) -> ExportTable:
    """Let each further row of dates head the rows below it.

    `stacked` is `grid` unfolded, with the heading that each count stood under, one of `axis`, in
    its column `dated`. Blocks that repeat their dates are told apart by a column of their titles.
    """
    is_header = where(grid[axis[0]], _is_date)
    if not is_header.any():
        return stacked
    headers = grid.lines[is_header]
    dates = np.vstack([axis, grid.cells[axis][is_header].astype(object).map(text_of)])
    block = np.searchsorted(headers, stacked.lines)
    column = pd.Index(axis).get_indexer(pd.Index(stacked[dated]))
    cells, meanings = stacked.cells.assign(**{dated: dates[block, column]}), stacked.meanings
    log.skip("a further header", headers, harmless=True)
    clutter = headers.tolist()
    titles = _titles(grid, headers) if len(set(dates[:, 0])) < len(dates) else {}
    if len(set(titles.values())) == len(dates):
        cells[_TITLE] = np.array(list(titles.values()), dtype=object)[block]
        meanings = meanings | {_TITLE: Heading()}
        clutter += list(titles)
        log.skip("a section's title", list(titles)[1:], harmless=True)
    return replace(stacked, cells=cells, meanings=meanings).rows(~np.isin(stacked.lines, clutter))


def _is_date(cell: object) -> bool:
    return not is_number(cell) and moment_kind(cell) in ("date", "stamp")


def _titles(grid: ExportTable, headers: Ints) -> dict[int, str]:
    """Return by line the lone words just above each header; "Queue: Sales" is read elsewhere."""
    titles = {0: grid.titles[-1]} if grid.titles else {}
    for header in headers:
        for line, *cells in grid.cells[grid.lines < header].iloc[:-4:-1].itertuples():
            if filled := list(filter(None, map(text_of, cells))):
                titles |= {line: filled[0]} if len(filled) == 1 else {}
                break
    return {line: title for line, title in titles.items() if ":" not in title}
