"""From paths, patterns and DataFrames to raw tables, through the readers."""

import glob
import inspect
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from fluidstaff.history.log import some
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import text_of
from fluidstaff.history.questions import answer
from fluidstaff.history.readers.files import check_size, other_format
from fluidstaff.model.centre import Choice
from fluidstaff.model.raw_table import RawTable
from fluidstaff.model.reading_question import ReadingQuestionError
from fluidstaff.plugin_code import blame
from fluidstaff.registry import CORE, Component, current_registry, make
from fluidstaff.support.errors import InputError, PluginError
from fluidstaff.support.toml_text import check_no_escapes

_HEAD_BYTES = 8192
_IN_FOLDERS = re.compile(
    r"(?i)[^.~].*\.(csv|tsv|txt|xls[xmb]?|ods|(queue_)?log)([.-]\d+)?(\.gz)?|queue_log.*"
)


def list_sources(sources: Any, folder: Path) -> list[Path | RawTable]:
    """Expand patterns and folders, taking each file once, and wrap DataFrames."""
    if isinstance(sources, Mapping):
        return [
            replace(_of_frame(frame, str(name)), sheet=str(name)) for name, frame in sources.items()
        ]
    is_one = isinstance(sources, str | os.PathLike | pd.DataFrame | pd.Series)
    given = list(sources) if isinstance(sources, Iterable) and not is_one else [sources]
    if not given:
        raise InputError("no history files were given. Name at least one.")
    found: dict[object, Path | RawTable] = {}
    for number, source in enumerate(given, start=1):
        if isinstance(source, str | os.PathLike):
            for path in _files(os.fspath(source), folder):
                found.setdefault(path.resolve(), path)
        else:
            found[number] = _of_frame(source, f"DataFrame {number}" if given[1:] else "DataFrame")
    return list(found.values())


def short_names(sources: list[Path | RawTable]) -> list[str]:
    """Name each source by its file, with the folder too where two files share a name."""
    counts = Counter(source.name for source in sources)
    return [
        str(source) if counts[source.name] > 1 and isinstance(source, Path) else source.name
        for source in sources
    ]


def raw_tables(path: Path, options: ReadOptions) -> list[RawTable]:
    """Read a file with the reader that accepts it; a plugin's comes before a built-in one."""
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Check the name and the folder.")
        check_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            reader = _reader_for(path, file.read(_HEAD_BYTES), options)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    with blame(reader.title):
        tables = reader.instance.read(path)
        tables = list(tables) if isinstance(tables, Iterable) else [tables]
    return [_checked(table, reader) for table in tables]


def converted(table: RawTable, options: ReadOptions) -> RawTable:
    """Return a table as the first reader that knows its vendor's layout rewrites it."""
    offers = current_registry().offers("history_readers")
    plugins_first = sorted(offers, key=lambda name: offers[name].plugin == CORE)
    for name in [options.reader] if options.reader else plugins_first:
        reader = _make_reader(name, options)
        if table.roles or not hasattr(reader.instance, "convert"):
            continue
        with blame(reader.title):
            rewritten = reader.instance.convert(table)
        if rewritten is not None:
            return _checked(rewritten, reader)
    return table


def _checked(table: object, reader: Component) -> RawTable:
    if not isinstance(table, RawTable) or not isinstance(table.cells, pd.DataFrame):
        raise PluginError(
            f"{reader.title} returned {table!r:.60}. Return a list of RawTable(name, cells), "
            "where cells is a DataFrame."
        )
    return _with_line_numbers(table)


def _files(name: str, folder: Path) -> list[Path]:
    try:
        path = folder / Path(name).expanduser()
        if not os.path.lexists(path):
            check_no_escapes(name)
        if path.is_dir():
            paths = [file for file in path.iterdir() if _IN_FOLDERS.fullmatch(file.name)]
        elif path.exists() or not any(sign in name for sign in "*?["):
            return [path]
        else:
            pattern = str(Path(name).expanduser())
            matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
            paths = [folder / match for match in matches]
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{name!r:.200} cannot be opened: {error}.") from None
    # Excel keeps a lock file, ~$name, beside an open workbook.
    paths = [path for path in paths if path.is_file() and not path.name.startswith("~$")]
    if not paths:
        raise InputError(f"no history file matches {path}. Check the name and the folder.")
    return sorted(paths)


def _reader_for(path: Path, head: bytes, options: ReadOptions) -> Component:
    if options.reader:
        return _make_reader(options.reader, options)
    offers = current_registry().offers("history_readers")
    from_plugins = list(
        _accepting((n for n in offers if offers[n].plugin != CORE), path, head, options)
    )
    if len(from_plugins) > 1:
        raise ReadingQuestionError(
            f"{path.name} is accepted by {some(reader.title for reader in from_plugins)}.",
            *(answer(f'"{r.name}" is the right one', reader=r.name) for r in from_plugins),
        )
    built_in = _accepting(("workbook", "asterisk", "delimited"), path, head, options)
    if reader := next(chain(from_plugins, built_in), None):
        return reader
    raise InputError(
        f"{path.name} is {other_format(head) or 'of a kind'} that no reader takes. Export or save "
        "it as CSV or Excel, or load a reader for it with --plugin."
    )


def _accepting(
    names: Iterable[str], path: Path, head: bytes, options: ReadOptions
) -> Iterator[Component]:
    for name in names:
        reader = _make_reader(name, options)
        with blame(reader.title):
            accepted = bool(reader.instance.accepts(path, head))
        if accepted:
            yield reader


def _make_reader(name: str, options: ReadOptions) -> Component:
    """Make a reader, passing it the encoding and separator if it takes them."""
    offer = current_registry().offers("history_readers").get(name)
    takes = inspect.signature(offer.factory).parameters if offer else {}
    given = options.model_dump(include={"encoding", "separator"} & set(takes), exclude_none=True)
    return make("history_readers", Choice(name, given))


def _of_frame(frame: object, name: str) -> RawTable:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("calls" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{frame!r:.60} is not history. Give a path, a DataFrame or a list of them."
        )
    headings = [
        " ".join(map(text_of, label)) if isinstance(label, tuple) else text_of(label)
        for label in frame.columns
    ]
    cells = frame if isinstance(frame.columns, pd.RangeIndex) else frame.set_axis(headings, axis=1)
    if any(cells.index.names) or cells.index.dtype.kind not in "iu":
        levels = [text_of(level) for level in cells.index.names]
        index = cells.index.to_frame(index=False).set_axis(levels, axis=1)
        cells = pd.concat([index, cells.reset_index(drop=True).rename(columns=str)], axis=1)
    return RawTable(name, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _with_line_numbers(table: RawTable) -> RawTable:
    index = table.cells.index
    if index.dtype.kind in "iu" and not (len(index) and index[0] == 0):
        return table
    return replace(table, cells=_of_frame(table.cells, table.name).cells)
