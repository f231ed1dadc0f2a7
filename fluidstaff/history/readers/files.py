"""What the readers share: the limits on size, and decoding."""

import gzip
import zlib
from pathlib import Path

from fluidstaff.history.questions import answer
from fluidstaff.model.reading_question import ReadingQuestion
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.size_limits import (
    MAX_HISTORY_BYTES,
    MAX_HISTORY_CELLS,
    MAX_HISTORY_COLUMNS,
    check_limit,
)
from fluidstaff.support.text import decode_text

_CODE_PAGES = {
    "cp1252": "Western European Windows",
    "cp1250": "Central European Windows",
    "cp850": "DOS",
    "cp1251": "Cyrillic Windows",
    "cp1254": "Turkish Windows",
    "mac_roman": "an old Mac",
}
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "a database",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
    b"<?xml": "an XML file",
    b'{"': "a JSON file",
    b"[{": "a JSON file",
}


def check_size(name: str, size: int, what: str = "bytes") -> None:
    """Refuse a file, or its unpacked content, that is past the limit."""
    with located(name):
        check_limit(size, MAX_HISTORY_BYTES, what, "Split it by month, or export by interval.")


def check_cells(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    remedy = "Split it by month, or delete the columns and stray cells that are not needed."
    with located(name):
        check_limit(columns, MAX_HISTORY_COLUMNS, "columns", remedy)
        check_limit(rows * columns, MAX_HISTORY_CELLS, "cells", remedy)


def other_format(head: bytes) -> str | None:
    """Name the kind of file that begins so, if it is one that is often brought by mistake."""
    start = head[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    return next(
        (kind for mark, kind in _OTHER_FORMATS.items() if start.startswith(mark.lower())), None
    )


def read_text(path: Path, encoding: str | None) -> tuple[str, str]:
    """Return a file's text and encoding, unpacking it first if it is gzipped."""
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(path)
    with located(path.name):
        return decode_text(data, encoding)


def _gunzip(path: Path) -> bytes:
    try:
        with gzip.open(path) as packed:
            size = 0
            while block := packed.read(1 << 24):  # measure first, so as not to take the memory
                size += len(block)
                check_size(path.name, size, "bytes, once unpacked,")
            packed.seek(0)
            return packed.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} cannot be unpacked ({error}). Copy it again.") from None


def encoding_remarks(
    text: str, encoding: str, *, guessed: bool
) -> tuple[tuple[str, ...], tuple[ReadingQuestion, ...]]:
    """Return the note that names the encoding, and a warning if it is a guess."""
    notes = (f"encoding {encoding}",)
    if not guessed or (encoding.startswith("utf") and " " not in encoding) or text.isascii():
        return notes, ()
    others = (
        answer(f"it comes from {source}", encoding=page)
        for page, source in _CODE_PAGES.items()
        if page != encoding
    )
    answers = (answer("the names look right", encoding=encoding.split()[0]), *others)
    finding = f"the file does not say its encoding; {encoding} was taken."
    return notes, (ReadingQuestion(finding, answers if " " not in encoding else answers[1:]),)
