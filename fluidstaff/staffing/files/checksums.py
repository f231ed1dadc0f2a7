"""Telling which sheets of a saved workbook have been edited."""

import hashlib
from collections.abc import Iterable, Mapping

from fluidstaff.model.raw_table import RawTable

CHECKSUM_SHEET = "checksums"


def checksum(rows: Iterable[Iterable[object]]) -> str:
    """Return a digest of cells that neither saving in another program nor sorting rows changes."""
    lines = sorted(filter(None, ("\t".join(map(_spelt, row)).rstrip("\t") for row in rows)))
    return "#" + hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def _spelt(cell: object) -> str:
    if isinstance(cell, int | float):
        return f"{cell + 0.0:.9g}"
    return "".join(filter(str.isprintable, str(cell or ""))).strip()


def edited_sheets(sheets: Mapping[str | None, RawTable]) -> set[str]:
    """Return the sheets that differ from when they were saved, as far as the workbook tells."""
    if CHECKSUM_SHEET not in sheets:
        return set()
    saved = {str(row[0]): row[-1] for row in sheets[CHECKSUM_SHEET].cells.to_numpy()[1:]}
    return {
        name
        for name, sheet in sheets.items()
        if name in saved and checksum(sheet.cells.to_numpy()) != saved[name]
    }
