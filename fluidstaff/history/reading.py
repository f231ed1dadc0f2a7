"""Reading history: the two public functions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fluidstaff.history.layout.sheets import sheets_to_leave, sheets_wanted
from fluidstaff.history.layout.table import ExportTable, blank_rows, find_table
from fluidstaff.history.log import NotHistoryError, ReadingLog, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import name_key, text_of
from fluidstaff.history.parsing.dates import AmbiguousDatesError
from fluidstaff.history.questions import answer, is_given
from fluidstaff.history.record import History
from fluidstaff.history.report import TableReport
from fluidstaff.history.sources import converted, list_sources, raw_tables, short_names
from fluidstaff.history.tidy.classes import name_classes
from fluidstaff.history.tidy.merging import merge
from fluidstaff.history.tidy.rows import TidyTable, tidy_rows
from fluidstaff.history.tidy.zones import check_zones, clock_changes
from fluidstaff.model.raw_table import RawTable
from fluidstaff.model.reading_question import ReadingQuestion, ReadingQuestionError
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import parse_options
from fluidstaff.support.progress import progress


def read_history(sources: Any, **options: Any) -> History:
    """Read call history into one tidy table, with an account of what was read.

    Parameters
    ----------
    sources
        A path, folder, pattern such as ``"calls/*.csv"``, or DataFrame; a list of these; or
        a mapping of class names to DataFrames.
    **options
        The reading keys of a centre file's ``[demand]`` table, such as ``columns``,
        ``date_order`` and ``timezone``: see docs/history.md.

    Raises
    ------
    InputError
        If a file cannot be read. Where an option would settle it, this is a
        `ReadingQuestionError`, which holds the possible answers.

    Examples
    --------
    >>> history = fluidstaff.read_history("examples/typical-week/calls.csv")
    >>> sorted(history.classes)
    ['billing', 'sales', 'support']
    """
    return read_sources(sources, parse_options(ReadOptions, options, ""), Path())


def read_sheets(path: Path) -> list[RawTable]:
    """Return the one table of a text file, or each sheet of a workbook that is not empty."""
    sheets = [raw for raw in raw_tables(path, ReadOptions()) if raw.cells.size]
    if not sheets:
        raise InputError(f"{path.name} is empty.")
    return sheets


def read_table(raw: RawTable) -> pd.DataFrame:
    """Read any small table, such as a schedule, with the tolerance that history gets.

    Returns
    -------
    DataFrame
        Trimmed text under the header that was found, indexed by line number, without blank
        rows or blank unnamed columns.

    Raises
    ------
    InputError
        If a row has more fields than the header.
    """
    log = ReadingLog(raw.name)
    table = find_table(raw, log, keep_short_rows=True)
    if "too many fields" in log.skipped:
        raise InputError(
            f"{raw.name}, line {log.skipped['too many fields'][0]}: more fields than "
            "the header has. Put quotes round a value that holds the separator."
        )
    cells = table.cells[~blank_rows(table.cells)].astype(object).map(text_of).astype(object)
    return cells[[name for name in cells if not name.startswith("column ") or cells[name].any()]]


def read_sources(sources: Any, options: ReadOptions, folder: Path) -> History:
    """Read sources whose relative paths start in `folder`."""
    try:
        return _read(sources, options, folder)
    except ReadingQuestionError as error:
        untried = [offered for offered in error.question.answers if not is_given(offered, options)]
        error.question = ReadingQuestion(error.question.finding, tuple(untried))
        error.args = (str(error.question),)
        raise


def _read(sources: Any, options: ReadOptions, folder: Path) -> History:
    reading = _TablesRead(options)
    listed = list_sources(sources, folder)
    with progress("Reading history", len(listed)) as task:
        for done, (source, name) in enumerate(zip(listed, short_names(listed), strict=True)):
            task.update(done, name)
            reading.add(source, name)
    parts = reading.finish()

    named, warnings = name_classes(parts, options)
    accounts = [part.log for part in parts]
    warnings += check_zones(accounts)
    rows, overlaps = merge(parts, options)
    reports = tuple(TableReport.of(part.log, part.rows, options) for part in parts)
    if not rows["calls"].notna().any():
        skipped = "; ".join(f"{r.name}: {text}" for r in reports for text in r.describe_skipped())
        raise InputError(f"no calls are left to read. Rows skipped in {skipped or 'none'}.")
    days = pd.DatetimeIndex(
        pd.unique(rows["time"].to_numpy().astype("datetime64[D]")).astype("datetime64[s]")
    )
    return History(
        rows,
        reports,
        (*reading.warnings, *warnings, *overlaps),
        has_class_names=named,
        clock_changes=clock_changes(days, accounts, options.timezone),
        options=options,
    )


class _TablesRead:
    """The tables read so far, and those that wait for another to settle their dates."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.parts: list[TidyTable] = []
        self.warnings: list[ReadingQuestion] = []
        self._waiting: list[tuple[TidyTable, ExportTable, AmbiguousDatesError]] = []
        self._headings: dict[ReadingLog, tuple[str, ...]] = {}
        self._sheets_seen: set[str] = set()
        self._empty: list[NotHistoryError] = []

    def add(self, source: Path | RawTable, name: str) -> None:
        """Read one file. Its sheets of notes are passed over, if another sheet is history."""
        read_before, passed_over = len(self.parts), []
        for raw in self._chosen_sheets(source):
            log = ReadingLog(
                name + raw.name.removeprefix(source.name)
                if raw.name.startswith(source.name)
                else raw.name
            )
            try:
                self._add_table(raw, log, Path(name).stem)
            except NotHistoryError as error:
                passed_over.append((error, raw.cells.size))
        if len(self.parts) > read_before:
            self.warnings += [
                ReadingQuestion(f"Not read: {error.summary}") for error, size in passed_over if size
            ]
        elif all(error.is_empty for error, _ in passed_over):
            self._empty.append(
                passed_over[0][0]
                if passed_over
                else NotHistoryError(f"{name} is empty.", is_empty=True)
            )
        else:
            raise max(passed_over, key=lambda failure: failure[1])[0]

    def _chosen_sheets(self, source: Path | RawTable) -> Iterator[RawTable]:
        raws = raw_tables(source, self.options) if isinstance(source, Path) else [source]
        sheets = [raw.sheet for raw in raws if raw.sheet is not None]
        wanted = set(map(name_key, sheets_wanted(sheets, self.options)))
        if wanted and sheets and wanted.isdisjoint(map(name_key, sheets)):
            first = self.options.sheets[0]
            raise InputError(f'{source.name} has no sheet "{first}". {suggest(first, sheets)}')
        self._sheets_seen |= set(map(name_key, sheets))
        to_leave = sheets_to_leave(sheets, self.options)
        while raws:
            raw = raws.pop(0)  # so that its cells are freed once it is read
            if raw.sheet is None or name_key(raw.sheet) in wanted:
                yield raw
            elif not wanted and raw.sheet in to_leave:
                too = [sheet for sheet in sheets if sheet == raw.sheet or sheet not in to_leave]
                finding = f"Not read: {raw.name}, which by its name {to_leave[raw.sheet]}."
                self.warnings.append(
                    ReadingQuestion(finding, (answer("it is a queue", sheets=too),))
                )
            elif not wanted:
                yield raw

    def _add_table(self, raw: RawTable, log: ReadingLog, file: str) -> None:
        raw = converted(raw, self.options)
        log.notes += raw.notes
        log.warnings += [ReadingQuestion(w) if isinstance(w, str) else w for w in raw.warnings]
        for reason, lines in raw.skipped.items():
            log.skip(reason, lines)
        table = find_table(raw, log)
        self._headings[log] = tuple(table.meanings)
        part = TidyTable(pd.DataFrame(), log, file, raw.sheet)
        try:
            part.rows = tidy_rows(table, self.options, log)
        except AmbiguousDatesError as error:
            self._waiting.append((part, table, error))
        except InputError:
            if log.unfound and raw.sheet is None:
                raise self._no_such_column(log.unfound[0], log) from None
            raise
        self.parts.append(part)

    def finish(self) -> list[TidyTable]:
        """Read the tables that waited, and check that each option found its mark."""
        for part, table, error in self._waiting:
            self._borrow_date_order(part, table, error)
        if not self.parts:
            raise self._empty[0]
        self.warnings += [ReadingQuestion(f"Not read: {error}") for error in self._empty]
        if absent := [s for s in self.options.sheets if name_key(s) not in self._sheets_seen]:
            raise InputError(f"no file has the sheet {quoted(absent)}. Check its name.")
        for part in self.parts:
            for name in part.log.unfound:
                if all(name in other.log.unfound for other in self.parts):
                    raise self._no_such_column(name, part.log)
                part.log.warn(f'it has no column "{name}", so that option does not apply.')
        return self.parts

    def _borrow_date_order(
        self, part: TidyTable, table: ExportTable, error: AmbiguousDatesError
    ) -> None:
        """Take the order of dates from tables with the same columns, if they agree on it."""
        orders = {
            other.date_order: other.name
            for other, headings in self._headings.items()
            if other.date_order and headings == self._headings[part.log]
        }
        if len(orders) != 1:
            raise error
        ((order, lender),) = orders.items()
        part.log.note(f"dates could be read two ways; {order} was taken, as in {lender}")
        options = self.options.model_copy(update={"date_order": order})
        part.rows = tidy_rows(table, options, part.log)

    def _no_such_column(self, name: str, log: ReadingLog) -> InputError:
        return log.error(f'no column is called "{name}". {suggest(name, self._headings[log])}')
