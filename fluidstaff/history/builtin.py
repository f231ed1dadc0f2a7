"""The history readers that come with fluidstaff."""

from collections.abc import Callable, Mapping

from fluidstaff.history.readers.asterisk import AsteriskReader
from fluidstaff.history.readers.delimited import DelimitedReader
from fluidstaff.history.readers.workbook import WorkbookReader
from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import HistoryReader


@hookimpl
def fluidstaff_history_readers() -> Mapping[str, Callable[..., HistoryReader]]:
    """Offer readers of Asterisk logs, workbooks and delimited text."""
    return {"asterisk": AsteriskReader, "workbook": WorkbookReader, "delimited": DelimitedReader}
