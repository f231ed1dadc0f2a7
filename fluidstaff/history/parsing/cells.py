"""Cells as clean text, and columns as their distinct values."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
_NO_DATA = re.compile(r"[-\u2010-\u2015\u2212.?: ]*|#.*[!?]|#?n[/.]?a\.?|na[nt]|null|none|\\n|#+")
_LONGEST_CELL = 500


def text_of(value: object) -> str:
    """Return a cell as text without stray spaces or invisible characters."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", _INVISIBLE.sub("", value))
        text = " ".join(value.split())
        # Exports write ="..." to stop a spreadsheet from converting the value.
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return clock.removesuffix(".000")
    return str(value)


def plain(value: object) -> str:
    """Return a cell in lower case with ordinary digits and letters, ready for parsing."""
    text = text_of(value)[:_LONGEST_CELL]
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def name_key(value: object) -> str:
    """Return what two spellings of one name have in common."""
    text = plain(value)
    return text.rstrip(". ") or text


def is_blank(value: object) -> bool:
    """Tell whether a cell is empty or holds a mark for no data, such as a dash."""
    return _NO_DATA.fullmatch(plain(value)) is not None


def distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[object]]:
    """Return each row's position among the distinct values, and those values."""
    try:
        codes, values = pd.factorize(column, use_na_sentinel=False)
    except TypeError:
        codes, values = pd.factorize(column.map(text_of))
    return codes, values.tolist()


def where(column: pd.Series, test: Callable[[object], bool]) -> NDArray[np.bool_]:
    """Apply a test to every cell, running it once for each distinct value."""
    codes, values = distinct(column)
    return np.array([test(value) for value in values], dtype=bool)[codes]


def maybe_repeated(column: pd.Series) -> NDArray[np.bool_]:
    """Mark every cell that equals another, and rarely one more, in little memory."""
    hashes = np.fromiter(map(hash, column.to_numpy(object)), np.int64, len(column))
    ordered = np.sort(hashes)
    return np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])


def sample(column: pd.Series, size: int = 120) -> list[object]:
    """Return cells that are not blank, from all over a column."""
    for rows in (size, 100 * size):
        spread = np.linspace(0, len(column) - 1, min(rows, len(column)), dtype=int)
        picked = column.iloc[np.union1d(spread, np.arange(min(20, len(column))))]
        cells = [cell for cell in picked.tolist() if not is_blank(cell)]
        if cells or len(column) <= rows:
            break
    return cells[: 2 * size]
