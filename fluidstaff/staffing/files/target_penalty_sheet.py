"""The sheet of a plan's workbook that keeps what its targets add to each penalty.

Routing goes by those penalties, so without them the same agents may miss the targets.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

from fluidstaff.history.parsing.cells import text_of
from fluidstaff.model.centre import Centre
from fluidstaff.model.raw_table import RawTable
from fluidstaff.results.plan import Rows
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import located

TARGET_PENALTY_SHEET = "routing"
_COLUMNS = ("day", "start", "end", "class", "target_penalty")
_DATED_COLUMNS = ("day", "date", *_COLUMNS[1:])


def target_penalty_rows(centre: Centre, target_penalty: Floats | None) -> Rows:
    """Return a row for each interval and class, or none without target penalties."""
    if target_penalty is None:
        return []
    return [
        dict(zip(_DATED_COLUMNS, (*key, penalty), strict=True))
        for key, penalty in zip(_keys(centre), target_penalty.ravel().tolist(), strict=True)
    ]


def read_target_penalty(centre: Centre, sheets: Iterable[RawTable]) -> Floats | None:
    """Return penalties by (intervals, classes), if a sheet has them for this centre's."""
    for table in sheets:
        if table.sheet != TARGET_PENALTY_SHEET:
            continue
        cells = table.cells.iloc[:, : len(_DATED_COLUMNS)]
        if tuple(cells.iloc[0, : len(_COLUMNS)]) == _COLUMNS:  # Saved before there were dates.
            cells = cells.iloc[:, : len(_COLUMNS)].copy()
            cells.insert(1, "date", None)
        elif tuple(cells.iloc[0]) != _DATED_COLUMNS:
            continue
        rows = {_spelt(key): (line, value) for line, *key, value in cells[1:].itertuples()}
        keys = list(map(_spelt, _keys(centre)))
        if not rows.keys() >= set(keys):
            return None
        for line, value in map(rows.__getitem__, keys):
            with located(f'sheet "{TARGET_PENALTY_SHEET}", line {line}'):
                check_number(_COLUMNS[-1], value)
        return np.array([rows[key][1] for key in keys], float).reshape(-1, len(centre.classes))
    return None


def _keys(centre: Centre) -> list[tuple[str | None, ...]]:
    spans = map(centre.horizon.span_row, range(centre.horizon.intervals))
    return [(*span.values(), name) for span, name in product(spans, centre.class_names)]


def _spelt(key: Iterable[object]) -> tuple[str, ...]:
    return tuple(text_of(part or "") for part in key)
