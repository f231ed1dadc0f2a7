"""Asterisk's call detail records, which have a row for each phone that rang."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fluidstaff.history.vendors.layout_reader import (
    LayoutReader,
    as_seconds,
    as_text,
    legs_table,
    rows_below,
    top_rows,
)
from fluidstaff.model.raw_table import RawTable

# Master.csv has no header. The fields after these are optional, and so have no fixed place.
_FIELDS = (
    *("accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp"),
    *("lastdata", "start", "answer", "end", "duration", "billsec", "disposition"),
)
# The sample configuration of cdr_custom writes a Master.csv too, which begins otherwise.
_CUSTOM_FIELDS = ("clid", "src", "dst", "dcontext", *_FIELDS[5:])
_UNIQUE_ID = re.compile(r"(?:.+-)?\d{9,}\.\d+")
_DISPOSITIONS = {"ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION", "CANCEL"}
_NEEDED = {"start", "duration", "billsec", "disposition"}


class AsteriskCdrReader(LayoutReader):
    """Asterisk's call detail records: Master.csv, or the cdr table with its header."""

    def convert(self, table: RawTable) -> RawTable | None:
        """Rewrite the records as the legs of calls."""
        records = _records(table)
        if records is None:
            return None
        call, app = _call_numbers(records), records["lastapp"].str.lower()
        duration, billed = as_seconds(records["duration"]), as_seconds(records["billsec"])
        # A queue may dial a Local channel, whose own record then tells what the agent did.
        far_ends = records["dstchannel"].str.replace(r";1$", ";2", regex=True)
        is_relayed = far_ends.str.endswith(";2") & far_ends.isin(records["channel"])
        rang = records["dstchannel"] != ""
        talked = (records["disposition"] == "ANSWERED") & rang & ~is_relayed
        is_voicemail = app.str.startswith("voicemail") & ~talked
        # One busy phone among several that ring does not turn the caller away.
        is_busy = records["disposition"].isin(("BUSY", "FAILED", "CONGESTION")) & (app != "queue")
        was_refused = is_busy.groupby(call).transform("all")
        legs = pd.DataFrame(
            {
                "time": records["start"],
                "call": call,
                "queue": records["lastdata"].str.extract(r"^([^,|]*)")[0].where(app == "queue", ""),
                "direction": _directions(records).groupby(call).transform("first"),
                "outcome": np.select(
                    [talked, is_voicemail | was_refused], ["answered", "other"], "abandoned"
                ),
                "wait (s)": np.select([talked, is_voicemail], [duration - billed, 0], duration),
                "talk time (s)": billed.where(talked),
            }
        )
        is_menu = ~(rang | is_voicemail | app.isin(("dial", "queue")))
        is_menu &= records["disposition"] == "ANSWERED"
        if (legs["wait (s)"][talked] <= 0).mean() > 0.5:
            warning = (
                "most calls were answered the moment that they began, so their talk time includes "
                "any menu and the wait. The queue log tells these apart."
            )
            table = replace(table, warnings=(*table.warnings, warning))
        note = "Asterisk call records: the records of one caller are one call"
        return legs_table(table, legs, is_menu, note)


def _records(table: RawTable) -> pd.DataFrame | None:
    top = top_rows(table)
    for position, row in enumerate(top):
        names = ["start" if name == "calldate" else name for name in map(str.lower, row)]
        if set(names) >= _NEEDED and ("dstchannel" in names or "queue" not in names):
            cells = rows_below(table, position)
            break
        if names := _names_by_place(row):
            cells = rows_below(table, position - 1)
            break
    else:
        return None
    records = as_text(cells).set_axis(names, axis="columns")
    records = records.loc[~records.duplicated(), ~records.columns.duplicated(keep="last")]
    if "dstchannel" not in records:
        records["dstchannel"] = "unknown"
    return records.reindex(columns=[*_FIELDS, "uniqueid", "linkedid"], fill_value="")


def _names_by_place(row: list[str]) -> list[str]:
    """Name a record's fields. Of the optional ones, the last id is that of the whole call."""
    for fields in (_FIELDS, _CUSTOM_FIELDS):
        record, rest = dict(zip(fields, row, strict=False)), row[len(fields) :]
        if record.get("disposition") in _DISPOSITIONS and "/" in record["channel"]:
            return [*fields, *("linkedid" if _UNIQUE_ID.fullmatch(cell) else "" for cell in rest)]
    return []


def _call_numbers(records: pd.DataFrame) -> pd.Series:
    """Name each record's call by the best means that the export has."""
    call, caller = records["linkedid"], records["src"]
    # A line of a telephony card has the same name for one caller after another.
    by_channel = (records["channel"] + " " + caller).where(records["channel"] != "", "")
    by_start = (records["start"] + " " + caller).where(caller != "", "")
    for fallback in (records["uniqueid"], by_channel, by_start, records.index.astype(str)):
        call = call.where(call != "", fallback)
    dialled = pd.Series(
        call.to_numpy(), records["dstchannel"].str.replace(r";1$", ";2", regex=True)
    )
    dialled = dialled[dialled.index.str.endswith(";2") & ~dialled.index.duplicated()]
    return records["channel"].map(dialled).astype(object).where(lambda c: c.notna(), call)


def _directions(records: pd.DataFrame) -> pd.Series:
    """Go by the context, or by a short number that dials a long one; Local channels say nothing."""
    is_outbound = records["dcontext"].str.contains(r"(?i)internal|outbound|outgoing|(?:^|[-_])out$")
    is_outbound |= records["src"].str.fullmatch(r"\d{2,4}") & (records["dst"].str.len() >= 7)
    directions = pd.Series(
        np.where(is_outbound, "outbound", "inbound"), records.index, dtype=object
    )
    return directions.mask(records["channel"].str.startswith("Local/"))
