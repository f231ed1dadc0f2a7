"""CSV, TSV and other text with a separator between fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.options import setting
from fluidstaff.history.readers.files import check_cells, encoding_remarks, read_text
from fluidstaff.model.errors import InputError
from fluidstaff.model.raw_table import RawTable

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK_CHARACTERS = 1 << 20
_BATCH_ROWS = 20_000
_SNIFFED_CHARACTERS = 1 << 18
_SNIFFED_ROWS = 300


@dataclass(frozen=True)
class DelimitedReader:
    """CSV, TSV and other delimited text, in any encoding."""

    encoding: str | None = None
    separator: str | None = None

    def accepts(self, path: Path, head: bytes) -> bool:
        """Take any file: this reader is asked last."""
        return True

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return the file's one table."""
        text, encoding = read_text(path, self.encoding)
        separator = self.separator
        if declared := _DECLARED_SEPARATOR.match(text):
            separator, text = separator or declared[1].strip('"') or None, text[declared.end() :]
        try:
            separator = separator or _sniff_separator(text)
            if separator == " " and re.search(r"\S  +\S", text[:_SNIFFED_CHARACTERS]):
                separator, text = "\t", re.sub(r"(?m)^ +| +$|(  +)", _tab_between_fields, text)
            cells, field_counts = _split(text, separator, path.name)
        except csv.Error as error:
            raise InputError(
                f"{path.name} cannot be split into fields ({error}). Look for a quotation mark "
                "that is never closed, or save it again as CSV."
            ) from None
        notes, warnings = encoding_remarks(text, encoding, guessed=self.encoding is None)
        separated = f"fields separated by {_SEPARATORS.get(separator, repr(separator))}"
        return [
            RawTable(
                path.name,
                cells,
                field_counts=field_counts,
                likely_decimal="." if separator == "," else None,
                notes=(*notes, separated) if cells.shape[1] > 1 else notes,
                warnings=warnings,
            )
        ]


def _tab_between_fields(spaces: re.Match[str]) -> str:
    return "\t" if spaces[1] else ""


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != "\t")


def _lines(text: str) -> Iterator[str]:
    """Yield lines a block at a time, since StringIO takes four bytes for each character."""

    def blocks() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            line_end = _LINE_END.search(text, start + _BLOCK_CHARACTERS)
            end = line_end.end() if line_end else len(text)
            yield io.StringIO(text[start:end].replace("\r\r\n", "\n"), newline=None)
            start = end

    return chain.from_iterable(blocks())


def _sniff_separator(text: str) -> str:
    """Choose the separator that gives the most rows the same number of fields."""

    def agreeing_rows(separator: str) -> int:
        try:
            rows = list(islice(_rows(text[:_SNIFFED_CHARACTERS], separator), _SNIFFED_ROWS))
        except csv.Error:
            return 0
        widths = [len(row) for row in rows if len(row) > 1]
        # Rows may leave out their last fields, so those of other widths count a little.
        return 3 * max(Counter(widths).values(), default=0) + 7 * len(widths)

    scores = {separator: agreeing_rows(separator) for separator in _SEPARATORS}
    spaces = scores.pop(" ")
    best = max(scores, key=scores.__getitem__)
    first_line = text.lstrip()[:1000].partition("\n")[0]
    spaced_header = len(first_line.split()) > 1 and not re.search(r"\d", first_line)
    return " " if spaced_header and spaces > 3 * scores[best] else best


def _split(text: str, separator: str, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """Return the cells, and the number of fields on each row, by line number."""
    rows = _rows(text, separator)
    columns: list[list[NDArray[np.object_]]] = []
    counts, lines = [np.zeros(0, np.int32)], [np.zeros(0, np.int64)]
    row_count = line_count = 0
    while batch := list(map(tuple, islice(rows, _BATCH_ROWS))):
        widths = np.fromiter(map(len, batch), np.int32, len(batch))
        width = max(int(widths.max()), len(columns))
        check_cells(name, row_count + len(batch), width)
        columns += [[np.full(row_count, "", object)] for _ in range(width - len(columns))]
        for column, cells in zip(columns, _rectangle(batch, widths, width).T, strict=True):
            column.append(_share_repeats(cells))

        spans = np.ones(len(batch), np.int64)
        if rows.line_num - line_count > len(batch):  # type: ignore[attr-defined]
            spans = _line_spans(batch, separator, name, line_count)
        lines.append(line_count + 1 + np.cumsum(spans) - spans)
        counts.append(widths)
        row_count, line_count = row_count + len(batch), line_count + int(spans.sum())

    index = pd.Index(np.concatenate(lines))
    series = {
        position: pd.Series(np.concatenate(columns.pop(0)), index, dtype=object, copy=False)
        for position in range(len(columns))
    }
    return pd.DataFrame(series, index, copy=False), pd.Series(np.concatenate(counts), index)


def _rectangle(
    batch: list[tuple[str, ...]], widths: NDArray[np.int32], width: int
) -> NDArray[np.object_]:
    cells = np.fromiter(chain.from_iterable(batch), object, int(widths.sum()))
    if cells.size == len(batch) * width:
        return cells.reshape(len(batch), width)
    padded = np.full((len(batch), width), "", object)
    padded[np.arange(width) < widths[:, None]] = cells
    return padded


def _share_repeats(cells: NDArray[np.object_]) -> NDArray[np.object_]:
    """Keep one string for all equal cells, which halves the memory that a long log takes."""
    if len(set(cells[:500])) > 480:
        return cells.copy()
    texts = cells.tolist()
    shared: dict[str, str] = {}
    return np.fromiter(map(shared.setdefault, texts, texts), object, len(texts))


def _line_spans(
    batch: list[tuple[str, ...]], separator: str, name: str, lines_before: int
) -> NDArray[np.int64]:
    """Count the lines that each row takes, and refuse a quote that has swallowed rows."""
    spans = np.array([1 + sum(cell.count("\n") for cell in row) for row in batch], np.int64)
    usual = Counter(map(len, batch)).most_common(1)[0][0]
    for position in np.flatnonzero(spans > 1):
        inner = [line for cell in batch[position] for line in cell.split("\n")[1:]]
        if any(
            line.count(separator) >= max(usual - 1, 1) and re.search(r"\d[:/.-]\d", line)
            for line in inner
        ):
            raise InputError(
                f"{name}, line {lines_before + 1 + spans[:position].sum()}: a quotation mark "
                "opens and is not closed, so the rows after it run together. Remove or close "
                f"it. If fields are not separated by {_SEPARATORS.get(separator, separator)}, "
                f"use {setting('separator', 'CHARACTER')}."
            )
    return spans
