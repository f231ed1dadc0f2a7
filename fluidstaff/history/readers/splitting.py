"""Splitting delimited text into cells, keeping each row's line and number of fields.

pandas is quick, but tells neither. So where each line is one row, NumPy counts the fields and
pandas splits them; any other text goes through the csv module.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from fluidstaff.history.readers.files import check_cells
from fluidstaff.support.arrays import Ints
from fluidstaff.support.errors import InputError

_LINE_END = re.compile(r"\r*\n|\r")
_BLOCK_CHARACTERS = 1 << 22
_BATCH_ROWS = 20_000
_NEWLINE, _QUOTE = b'\n"'


class _Batch(NamedTuple):
    """Some rows: their columns, the fields on each, and the lines that each takes."""

    columns: list[Any]
    widths: Ints
    spans: Ints


class _IrregularError(Exception):
    """The text has quoting that only the csv module reads rightly."""


def split_rows(text: str, separator: str) -> Iterator[list[str]]:
    """Return the fields of each row."""
    lines = chain.from_iterable(map(io.StringIO, _blocks(text)))
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def split_cells(text: str, separator: str, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """Return the cells, and the number of fields on each row, both by line number."""
    try:
        return _joined(_regular_batches(text, separator, name), name)
    except _IrregularError:
        pass  # and so let go of the batches read so far
    return _joined(_any_batches(text, separator, name), name)


def _blocks(text: str) -> Iterator[str]:
    """Yield whole lines, a block at a time, with one kind of line end."""
    start = 0
    while start < len(text):
        line_end = _LINE_END.search(text, start + _BLOCK_CHARACTERS)
        end = line_end.end() if line_end else len(text)
        block = text[start:end]
        if "\r" in block:
            block = block.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield block if block.endswith("\n") else block + "\n"
        start = end


def _joined(batches: Iterable[_Batch], name: str) -> tuple[pd.DataFrame, pd.Series]:
    columns: list[list[Any]] = []
    widths, spans = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
    rows = 0
    for batch in batches:
        count, width = len(batch.widths), max(len(columns), len(batch.columns))
        check_cells(name, rows + count, width)
        columns += [[_blanks(rows)] for _ in range(width - len(columns))]
        for position, column in enumerate(columns):
            is_there = position < len(batch.columns)
            column.append(batch.columns[position] if is_there else _blanks(count))
        widths.append(batch.widths.astype(np.int32))
        spans.append(batch.spans.astype(np.int32))
        rows += count
    taken = np.concatenate(spans)
    index = (
        pd.RangeIndex(1, rows + 1)
        if taken.sum() == rows
        else pd.Index(np.cumsum(taken) - taken + 1)
    )
    cells = {position: _column(columns.pop(0), index) for position in range(len(columns))}
    return pd.DataFrame(cells, index, copy=False), pd.Series(np.concatenate(widths), index)


def _blanks(rows: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(rows, np.int8), pd.Index([""], dtype=object))


def _column(pieces: list[Any], index: pd.Index) -> pd.Series:
    if all(isinstance(piece, pd.Categorical) for piece in pieces):
        alike = [
            pd.Categorical.from_codes(p.codes, p.categories.astype(object), validate=False)
            for p in pieces
        ]
        return pd.Series(union_categoricals(alike), index)
    cells = np.concatenate([np.asarray(piece, dtype=object) for piece in pieces])
    return pd.Series(cells, index, dtype=object, copy=False)


def _repeats(cells: Iterable[str]) -> bool:
    """Tell whether a column repeats itself enough to be kept as categories."""
    first = list(islice(cells, 5000))
    return len(set(first)) < 0.4 * len(first)


def _regular_batches(text: str, separator: str, name: str) -> Iterator[_Batch]:
    if separator == " " or not separator.isascii():
        raise _IrregularError
    kinds: dict[int, str] = {}
    for block in _blocks(text):
        data = block.encode(errors="replace")
        widths = _count_fields(data, ord(separator))
        width = int(widths.max())
        check_cells(name, len(widths), width)
        try:
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                names=range(width),
                dtype={position: kinds.get(position, "object") for position in range(width)},
                na_filter=False,
                skip_blank_lines=False,
                low_memory=False,
            )
        except ValueError:
            raise _IrregularError from None
        if len(frame) != len(widths):
            raise _IrregularError
        columns = [frame[position].array for position in frame]
        for position in range(len(kinds), width):
            kinds[position] = "category" if _repeats(frame[position].to_numpy()) else "object"
            if kinds[position] == "category":
                columns[position] = pd.Categorical(columns[position])
        yield _Batch(columns, widths, np.ones_like(widths))


def _count_fields(data: bytes, separator: int) -> Ints:
    """Count each line's fields, provided that quotes enclose whole fields on one line."""
    letters = np.frombuffer(data, np.uint8)
    line_ends, breaks = np.flatnonzero(letters == _NEWLINE), np.flatnonzero(letters == separator)
    if _QUOTE in data:
        is_quote = letters == _QUOTE
        is_inside = np.logical_xor.accumulate(is_quote)
        before_opening = letters[np.flatnonzero(is_quote)[::2] - 1]
        if (
            is_inside[line_ends].any()
            or not np.isin(before_opening, (separator, _NEWLINE, _QUOTE)).all()
        ):
            raise _IrregularError
        breaks = breaks[~is_inside[breaks]]
    return np.diff(np.searchsorted(breaks, line_ends), prepend=0) + 1


def _any_batches(text: str, separator: str, name: str) -> Iterator[_Batch]:
    reader: Any = split_rows(text, separator)
    lines_before = 0
    while rows := list(map(tuple, islice(reader, _BATCH_ROWS))):
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        check_cells(name, len(rows), int(widths.max()))
        cells = np.full((len(rows), widths.max()), "", object)
        found = np.fromiter(chain.from_iterable(rows), object, int(widths.sum()))
        cells[np.arange(widths.max()) < widths[:, None]] = found
        spans = np.ones_like(widths)
        if reader.line_num - lines_before > len(rows):
            spans = _line_spans(rows, separator, name, lines_before)
        lines_before = reader.line_num
        yield _Batch([_compact(column) for column in cells.T], widths, spans)


def _compact(cells: Any) -> Any:
    if not _repeats(cells):
        return cells.copy()
    codes, values = pd.factorize(cells)
    return pd.Categorical.from_codes(codes, pd.Index(values, dtype=object))


def _line_spans(rows: list[tuple[str, ...]], separator: str, name: str, lines_before: int) -> Ints:
    """Count the lines that each row takes, and refuse a quote that has swallowed rows."""
    spans = np.array([1 + sum(cell.count("\n") for cell in row) for row in rows], np.int64)
    usual = max(Counter(map(len, rows)).most_common(1)[0][0], 2)
    for position in np.flatnonzero(spans > 1):
        inner = [line for cell in rows[position] for line in cell.split("\n")[1:]]
        if any(
            line.count(separator) >= usual - 1 and re.search(r"\d[:/.-]\d", line) for line in inner
        ):
            raise InputError(
                f"{name}, line {lines_before + 1 + spans[:position].sum()}: a quotation mark "
                "opens and is not closed, so the rows after it run together. Remove or close it."
            )
    return spans
