"""Avaya CMS's interval reports, which write an interval over three columns: 8:00, -, 8:30AM."""

from dataclasses import replace

from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.vendors.layout_reader import LayoutReader, as_text, top_rows
from fluidstaff.model.raw_table import RawTable


class AvayaCmsReader(LayoutReader):
    """Avaya CMS's interval reports."""

    def convert(self, table: RawTable) -> RawTable | None:
        """Join the three columns, so that a start takes its half of the day from its end."""
        top = top_rows(table)
        dashes = (
            at
            for row in top
            for at in range(1, len(row) - 1)
            if row[at] == "-" and moment_kind(row[at - 1]) == moment_kind(row[at + 1]) == "clock"
        )
        at = next(dashes, None)
        # A dash under a heading is a missing value between two durations.
        if at is None or any(row[at] not in ("", "-") and row[at + 1] for row in top):
            return None
        start, dash, end = (c for _, c in as_text(table.cells.iloc[:, at - 1 : at + 2]).items())
        cells, is_range = table.cells.copy(), dash == "-"
        cells.isetitem(at - 1, start.mask(is_range, start + " - " + end))
        cells.isetitem(at, dash.mask(is_range, ""))
        cells.isetitem(at + 1, end.mask(is_range, ""))
        return replace(table, cells=cells)
