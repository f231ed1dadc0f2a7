"""A result as an Excel workbook: a tidy table on each sheet, with its header on the first row."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from fluidstaff.output.files import whole_file
from fluidstaff.staffing.files.checksums import CHECKSUM_SHEET, checksum
from fluidstaff.support.errors import LimitError
from fluidstaff.support.report import Report, Rows
from fluidstaff.support.version import __version__
from fluidstaff.support.wording import joined

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_SHEET_NAME = 1_048_575, 16_384, 31
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]|^'|'$")
_SHARES = ("service_level", "abandonment_rate", "occupancy", "benefit_share", "break_even_premium")
_WIDEST_COLUMN, _ROWS_MEASURED = 90, 500
_STYLES: Mapping[str, Mapping[str, Any]] = {
    "header": {"bold": True, "bg_color": "#EEF1F4", "bottom": 1, "num_format": "@"},
    # Cells formatted as text stay text even when someone edits them.
    "text": {"num_format": "@", "valign": "top"},
    "long text": {"num_format": "General", "valign": "top", "text_wrap": True},
    "whole": {"num_format": "#,##0"},
    "decimal": {"num_format": "#,##0.00"},
    "share": {"num_format": "0.0%"},
}


def write_workbook(report: Report, path: Path) -> None:
    """Write a report's sheets, whole or not at all.

    The main table comes first, where programs and ``--plan`` look for it, but the workbook opens
    at the summary.
    """
    filled = [(name, rows) for name, rows in report.all_sheets().items() if rows]
    summary = _summary(report)
    names, tables = zip(*filled[:1], ("summary", summary), *filled[1:], strict=True)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        checksums = []
        for title, rows in zip(_titles([CHECKSUM_SHEET, *names])[1:], tables, strict=True):
            columns = list(dict.fromkeys(key for row in rows for key in row))
            if len(rows) > _MOST_ROWS or len(columns) > _MOST_COLUMNS:
                raise LimitError(
                    f'{path}: the sheet "{title}" would have {len(rows):,} rows and '
                    f"{len(columns):,} columns, more than Excel holds. Write .csv or .json instead."
                )
            _write_sheet(sheet := book.add_worksheet(title), columns, rows, styles)
            if rows is summary:
                sheet.activate()
            cells = ([_plain(row.get(name)) for name in columns] for row in rows)
            checksums.append({"sheet": title, "checksum": checksum([columns, *cells])})
        if names[0] == "staffing":  # It may come back, and then any edit must be noticed.
            _write_sheet(
                sheet := book.add_worksheet(CHECKSUM_SHEET), [*checksums[0]], checksums, styles
            )
            sheet.hide()
    with whole_file(Path(path)) as partial:
        partial.write_bytes(content.getvalue())


def _summary(report: Report) -> Rows:
    lines = [
        ("Verdict" if report.verdict else "Answer", report.headline),
        *(("Alert", alert) for alert in report.alerts),
        (report.kind, joined(report.subject, report.scope, by=", ")),
        *(("Summary", sentence) for sentence in report.summary),
        *((one.label, joined(one.value, one.detail)) for one in report.figures),
        *(("Warning", warning) for warning in report.warnings),
        ("Made with", f"fluidstaff {__version__}"),
    ]
    return [{"topic": topic, "text": text} for topic, text in lines]


def _titles(names: Sequence[str]) -> list[str]:
    """Return names that Excel takes: short, without its marks, and distinct in any letter case."""
    titles: dict[str, str] = {}
    for name in names:
        title = plain = _NOT_IN_A_SHEET_NAME.sub("_", name[:_LONGEST_SHEET_NAME]) or "table"
        copies = 1
        while title.casefold() in titles:
            copies += 1
            title = f"{plain[: _LONGEST_SHEET_NAME - 4]} {copies}"
        titles[title.casefold()] = title
    return list(titles.values())


def _write_sheet(sheet: Any, columns: Sequence[str], rows: Rows, styles: Mapping[str, Any]) -> None:
    for column, name in enumerate(columns):
        values = [_plain(row.get(name)) for row in rows]
        number_style = styles[_number_style(str(name), values)]
        _write_text(sheet, 0, column, str(name), styles["header"])
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):
                style = styles["long text" if len(value) > _WIDEST_COLUMN else "text"]
                _write_text(sheet, row, column, value, style)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif value is not None:
                is_share = rows[row - 1].get("measure") in _SHARES
                sheet.write_number(
                    row, column, value, styles["share"] if is_share else number_style
                )
        shown = (f"{v:,.2f}" if isinstance(v, float) else str(v) for v in values[:_ROWS_MEASURED])
        longest = max(len(str(name)) + 2, *map(len, shown))
        sheet.set_column(column, column, min(longest, _WIDEST_COLUMN) + 2)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def _plain(value: object) -> str | bool | float | None:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or None
    return None if value is None else str(value) or None


def _number_style(name: str, values: Sequence[object]) -> str:
    if name.removesuffix("_half_width") in _SHARES:
        return "share"
    return "decimal" if any(isinstance(v, float) and v % 1 for v in values) else "whole"


def _write_text(sheet: Any, row: int, column: int, words: str, style: Any) -> None:
    if words.startswith("<r>") and words.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, unless it comes in parts.
        sheet.write_rich_string(row, column, words[:1], words[1:2], words[2:], style)
    else:
        sheet.write_string(row, column, words, style)
