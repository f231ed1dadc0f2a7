"""CSV, TSV and other text with a separator between fields."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fluidstaff.history.readers.files import encoding_remarks, other_format, read_text
from fluidstaff.history.readers.splitting import split_cells, split_rows
from fluidstaff.model.raw_table import RawTable
from fluidstaff.support.errors import InputError

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t]*(?=[\r\n])', re.IGNORECASE)
_SNIFFED_CHARACTERS = 1 << 18
_SNIFFED_ROWS = 300


@dataclass(frozen=True)
class DelimitedReader:
    """CSV, TSV and other delimited text, in any encoding."""

    encoding: str | None = None
    separator: str | None = None

    def accepts(self, path: Path, head: bytes) -> bool:
        """Take any file that looks like text, gzipped or not: this reader is asked last."""
        if head.startswith(b"\x1f\x8b"):
            return True
        is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or 4 * head.count(0) > len(head)
        controls = len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head))
        return other_format(head) is None and (is_wide or controls <= len(head) / 50)

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return the file's one table."""
        text, encoding = read_text(path, self.encoding)
        text = text.replace("\0", "")  # padding from fixed-width systems
        separator = self.separator
        if declared := _DECLARED_SEPARATOR.match(text):
            separator, text = separator or declared[1].strip('"') or None, text[declared.end() :]
        try:
            separator = separator or _sniff_separator(text)
            if separator == " " and re.search(r"\S  +\S", text[:_SNIFFED_CHARACTERS]):
                separator, text = "\t", re.sub(r"(?m)^ +| +$|(  +)", _tab_between_fields, text)
            cells, field_counts = split_cells(text, separator, path.name)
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


def _sniff_separator(text: str) -> str:
    """Choose the separator that gives the most rows the same number of fields."""

    def agreeing_rows(separator: str) -> int:
        try:
            rows = list(islice(split_rows(text[:_SNIFFED_CHARACTERS], separator), _SNIFFED_ROWS))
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
