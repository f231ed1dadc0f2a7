"""Excel and OpenDocument workbooks, through python-calamine."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.parsers.expat import ExpatError, ParserCreate

import pandas as pd

from fluidstaff.history.readers.files import check_cells, check_size
from fluidstaff.model.raw_table import RawTable
from fluidstaff.support.errors import InputError
from fluidstaff.support.size_limits import MAX_HISTORY_CELLS

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"<(?:\w+:)?c r=\"([A-Z]{1,3})(\d{1,8})\"[^>]*(?<!/)>")


class WorkbookReader:
    """Excel (xlsx, xlsm, xlsb, xls) and OpenDocument (ods) workbooks."""

    def accepts(self, path: Path, head: bytes) -> bool:
        """Go by the content, since exports named .xls are often text."""
        return head.startswith((_ZIP, _OLD_EXCEL))

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return a table for each sheet."""
        from python_calamine import CalamineError

        try:
            if zipfile.is_zipfile(path):
                _check_unpacked_size(path)
            return list(_sheets(path))
        except (
            CalamineError,
            zipfile.BadZipFile,
            ExpatError,
            zlib.error,
            EOFError,
            RuntimeError,
        ) as error:
            problem = str(error)
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # from Rust, and not importable
                raise
            problem = str(error)
        raise InputError(
            f"{path.name} cannot be opened as a workbook ({problem}). If it is a zip archive, "
            "unpack it; if it is damaged or has a password, save it again without one."
        )


def _sheets(path: Path) -> Iterator[RawTable]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            name = f'{path.name}, sheet "{about.name}"'
            sheet = workbook.get_sheet_by_name(about.name)
            check_cells(name, sheet.height, sheet.width)
            cells = pd.DataFrame(sheet.to_python() if sheet.start else [], dtype=object)
            cells.index = pd.RangeIndex(len(cells)) + 1 + (sheet.start or (0,))[0]
            hidden = about.visible != SheetVisibleEnum.Visible
            warnings = ("the sheet is hidden, and was read all the same.",) if hidden else ()
            yield RawTable(name, cells, sheet=about.name, warnings=warnings)


def _check_unpacked_size(path: Path) -> None:
    """Refuse a small file that unpacks, or spreads out, to a huge one."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        check_size(path.name, sum(member.file_size for member in members), "bytes, once unpacked,")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                check_cells(path.name, *_extent(archive, member))
            elif member.filename == "content.xml":
                with archive.open(member) as content:
                    _OpenDocumentExtent(path.name).parser.ParseFile(content)


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[int, int]:
    """Find a sheet's last row and column: calamine takes memory for the whole rectangle."""
    last_row, letters, tail = 0, {b"A"}, b""
    with archive.open(member) as sheet:
        while block := sheet.read(1 << 22):
            if addresses := _CELL_ADDRESS.findall(tail + block):
                columns, rows = zip(*addresses, strict=True)
                letters.update(columns)
                last_row = max(last_row, *map(int, set(rows)))
            tail = block[-200:]
    last = max(letters, key=lambda column: (len(column), column))
    return last_row, sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))


class _OpenDocumentExtent:
    """Checks the size of each sheet, in which one row or cell may stand for a million."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.rows = self.columns = self.widest = 0
        self.parser = ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.rows = self.widest = 0
        elif tag == "table:table-row":
            self.rows += _repeats(attributes.get("table:number-rows-repeated", ""))
            self.columns = 0
        elif tag.endswith("table-cell"):
            self.columns += _repeats(attributes.get("table:number-columns-repeated", ""))
            if "office:value-type" in attributes:
                self.widest = max(self.widest, self.columns)
                if self.rows * self.widest > MAX_HISTORY_CELLS:
                    check_cells(self.name, self.rows, self.widest)


def _repeats(count: str) -> int:
    return int(count[:12]) if count.isdecimal() else 1
