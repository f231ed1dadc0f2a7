"""The history readers that come with fluidstaff."""

from collections.abc import Callable, Mapping

from fluidstaff.history.readers.delimited import DelimitedReader
from fluidstaff.history.readers.workbook import WorkbookReader
from fluidstaff.history.vendors.amazon_connect import AmazonConnectReader
from fluidstaff.history.vendors.asterisk_cdr import AsteriskCdrReader
from fluidstaff.history.vendors.asterisk_queue_log import AsteriskReader
from fluidstaff.history.vendors.avaya_cms import AvayaCmsReader
from fluidstaff.history.vendors.three_cx import ThreeCxReader
from fluidstaff.hookspecs import hookimpl
from fluidstaff.model.protocols import HistoryReader


@hookimpl
def fluidstaff_history_readers() -> Mapping[str, Callable[..., HistoryReader]]:
    """Offer readers of workbooks, delimited text and some vendors' own layouts."""
    return {
        "workbook": WorkbookReader,
        "delimited": DelimitedReader,
        "asterisk": AsteriskReader,
        "asterisk-cdr": AsteriskCdrReader,
        "3cx": ThreeCxReader,
        "amazon-connect": AmazonConnectReader,
        "avaya-cms": AvayaCmsReader,
    }
