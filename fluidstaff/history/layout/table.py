"""Finding a table's header among titles, and the rows that fit it."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.log import NotHistoryError, ReadingLog, on_lines
from fluidstaff.history.parsing.cells import is_blank, name_key, plain, text_of, where
from fluidstaff.history.parsing.durations import UNIT_NAMED
from fluidstaff.history.parsing.headings import (
    READERS_RANK,
    UNUSED,
    Heading,
    read_heading,
    words_of,
)
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.model.raw_table import RawTable
from fluidstaff.support.wording import counted

_HEADER_SEARCH_ROWS = 200


@dataclass(frozen=True, eq=False)
class ExportTable:
    """Cells under distinct headings, indexed by line number.

    Attributes
    ----------
    meanings
        What each heading says about its column.
    titles
        The sheet's name and the text above the header.
    named
        Columns whose roles are already known, by role.
    """

    cells: pd.DataFrame
    meanings: dict[str, Heading]
    likely_decimal: str | None = None
    titles: tuple[str, ...] = ()
    named: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, heading: str) -> pd.Series:
        """Return a column."""
        return self.cells[heading]

    @property
    def lines(self) -> NDArray[np.int64]:
        """The line number of each row."""
        return np.asarray(self.cells.index)

    def rows(self, keep: NDArray[np.bool_]) -> Self:
        """Return the table with only some rows."""
        return self if keep.all() else replace(self, cells=self.cells[keep])

    def find(self, name: str) -> str | None:
        """Return the heading that the user means by a name, whatever its case and spacing."""
        for key in (text_of, name_key, words_of):
            for heading in self.meanings:
                if key(heading) == key(name):
                    return heading
        return None


def find_table(raw: RawTable, log: ReadingLog, *, keep_short_rows: bool = False) -> ExportTable:
    """Put a raw table's rows under its header, leaving out titles and broken rows."""
    cells, titles = raw.cells, [raw.sheet] if raw.sheet else []
    if cells.shape[1] and all(isinstance(label, str) for label in cells.columns):
        return _under(list(map(text_of, cells.columns)), cells, raw, titles)

    top = [[text_of(cell) for cell in row] for row in cells.iloc[:_HEADER_SEARCH_ROWS].to_numpy()]
    if not any(any(row) for row in top):
        raise NotHistoryError(f"{raw.name} is empty.", is_empty=True)
    position = _header_position(top)
    if position is None:
        log.note("no header: columns are called column 1, column 2 and so on")
        return _under([""] * cells.shape[1], cells, raw, titles)

    above = [row for row in range(position) if any(top[row])]
    log.skip("above the header", cells.index[above], harmless=True)
    titles += [" ".join(filter(None, top[row])) for row in above]
    headings = _with_groups(top[position], top[position - 1] if position else [])
    first = position + 1
    units = top[first] if first < len(top) and _is_unit_row(top[first]) else []
    if units:
        log.skip("units below the header", cells.index[[first]], harmless=True)
        first += 1
    body = cells.iloc[first:]
    if raw.field_counts is not None:
        counts = raw.field_counts.to_numpy()
        named_width = (
            0 if keep_short_rows else max(i + 1 for i, heading in enumerate(headings) if heading)
        )
        body = _fitting_rows(body, counts[first:], named_width, int(counts[position]), log)
        headings = headings[: body.shape[1]]
    table = _under(headings, body, raw, titles)
    for (heading, meaning), text in zip(table.meanings.items(), units, strict=False):
        table.meanings[heading] = meaning._replace(unit=meaning.unit or read_heading(text).unit)
    return table


def blank_rows(cells: pd.DataFrame) -> NDArray[np.bool_]:
    """Mark the rows that hold nothing."""
    blank = np.ones(len(cells), dtype=bool)
    for position in range(cells.shape[1]):
        blank[blank] = where(cells.iloc[:, position][blank], is_blank)
    return blank


def _under(
    headings: list[str], body: pd.DataFrame, raw: RawTable, titles: list[str]
) -> ExportTable:
    meanings: dict[str, Heading] = {}
    spellings = set(map(tuple, map(words_of, headings)))
    for position, heading in enumerate(headings, start=1):
        name = heading or f"column {position}"
        while name in meanings:
            name = f"{name} (column {position})"
        meanings[name] = read_heading(heading)
        if role := raw.roles.get(heading):
            meanings[name] = meanings[name]._replace(role=role, rank=READERS_RANK)
        elif "min" in (words := words_of(heading)) and _as_maximum(words) in spellings:
            meanings[name] = Heading(UNUSED)
    cells = body.set_axis(list(meanings), axis="columns")
    return ExportTable(cells, meanings, raw.likely_decimal, tuple(titles))


def _as_maximum(words: list[str]) -> tuple[str, ...]:
    """Beside "Wait max", "Wait min" is the shortest wait, and not a wait in minutes."""
    return tuple("max" if word == "min" else word for word in words)


def _header_position(top: list[list[str]]) -> int | None:
    """Return the row that looks most like a header, or None if the data has none."""
    filled = [position for position, row in enumerate(top) if any(row)]
    widths = {position: sum(map(bool, top[position])) for position in filled}
    moments = {position: _count_moments(top[position]) for position in filled}
    data_widths = [widths[position] for position in filled if moments[position]]
    usual_width = np.median(data_widths or list(widths.values()))

    best, best_score = None, -1.0
    for order, position in enumerate(filled):
        row, following = top[position], filled[order + 1 : order + 4]
        if widths[position] < min(2, usual_width - 1):
            continue
        if following and _is_axis(row, top[following[0]]):
            return position
        if moments[position]:
            if best is not None and len(following) > 1 and all(map(moments.get, following)):
                break
            continue
        known = sum(read_heading(cell).role is not None for cell in row)
        leads_to_data = bool(following) and moments[following[0]] > 0
        score = known + min(widths[position], usual_width) + leads_to_data / 2
        after_data = order >= 2 and all(moments[earlier] for earlier in filled[:order])
        if score > best_score and (known > 1 or not after_data):
            best, best_score = position, score
    return best


def _count_moments(row: list[str]) -> int:
    """Count dates and times. Beside a heading such as "Time", 45001 is a queue's number."""
    has_heading = any(read_heading(text).role == "time" for text in row)
    return sum(_is_moment(text) and not (has_heading and is_number(text)) for text in row)


def _is_moment(text: str) -> bool:
    return moment_kind(text) is not None and not (is_number(text) and len(text) < 5)


def _is_axis(row: list[str], below: list[str]) -> bool:
    """Tell whether a row is a run of dates, or of times, with counts beneath."""
    run = [i for i, text in enumerate(row) if _is_moment(text) and not is_number(text)]
    numbers = sum(is_number(text) for text in row)
    counts_below = sum(is_number(below[i]) or is_blank(below[i]) for i in run) > 0.7 * len(run)
    times_beside = moment_kind(below[0]) == "clock" and run == [1] and not row[0].endswith(":")
    return (
        (len(run) >= 2 or times_beside)
        and not numbers
        and counts_below
        and any(below[i] for i in run)
    )


def _with_groups(headings: list[str], above: list[str]) -> list[str]:
    """Join a header of two rows, in which a queue's name spans its own columns."""
    repeated = {text for text in headings if text and headings.count(text) > 1}
    if not repeated or sum(map(bool, above)) < 2:
        return headings
    joined, group = [], ""
    for heading, over in zip(headings, above, strict=True):
        group = over or group
        joined.append(f"{group} {heading}".strip() if heading in repeated else heading or over)
    return joined


def _is_unit_row(row: list[str]) -> bool:
    units = [text for text in row if plain(text).strip("()[]") in {*UNIT_NAMED, "mm:ss", "hh:mm"}]
    return bool(units) and not any(re.search(r"\d", text) for text in row)


def _fitting_rows(
    body: pd.DataFrame, counts: NDArray[np.int64], named: int, written: int, log: ReadingLog
) -> pd.DataFrame:
    """Leave out rows with too many or too few fields, since their values may have shifted.

    ``named`` fields of the header have names; ``written`` counts its trailing blanks too.
    """
    long, short = counts > written, counts < named
    long[long] = ~blank_rows(body[long].iloc[:, written:])
    # Blank lines and footers are short too, but they are dealt with as rows without a date.
    short[short] = _dated_rows(body[short])
    if short.sum() >= max(3, 0.05 * len(body)):
        log.warn(
            f"{counted(short.sum(), 'row')} with fewer fields than the header "
            f"({on_lines(body.index[short])}): the last fields were taken to be blank."
        )
        short[:] = False
    if long.sum() > len(body) / 2:
        raise log.error(
            f"most rows have more fields than the header's {written} ({on_lines(body.index[long])})"
            ". Name every column, and put quotes round values that hold the separator."
        )
    log.skip("too many fields", body.index[long])
    log.skip("too few fields", body.index[short])
    broken = long | short
    return (body[~broken] if broken.any() else body).iloc[:, :written]


def _dated_rows(cells: pd.DataFrame) -> NDArray[np.bool_]:
    dated = np.zeros(len(cells), dtype=bool)
    for position in range(cells.shape[1]):
        dated[~dated] = where(cells.iloc[:, position][~dated], _has_date_digits)
    return dated


def _has_date_digits(cell: object) -> bool:
    return re.search(r"\d[-:/.]\d|\d{4}", str(cell)) is not None
