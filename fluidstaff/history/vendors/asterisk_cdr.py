"""Asterisk's call detail records, which have a row for each phone that rang."""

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
_DISPOSITIONS = {"ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION", "CANCEL"}
_NEEDED = {"start", "dstchannel", "duration", "billsec", "disposition"}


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
        was_refused = records["disposition"].isin(("BUSY", "FAILED", "CONGESTION")) & (
            app != "queue"
        )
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
        if set(names) >= _NEEDED:
            cells = rows_below(table, position)
            break
        if len(row) > len(_FIELDS) and row[14] in _DISPOSITIONS and "/" in row[5]:
            cells = rows_below(table, position - 1)
            names = [*_FIELDS, *map(str, range(len(_FIELDS), len(row)))]
            if len(row) >= 21:  # all the optional fields, of which the last but one is linkedid
                names[-2] = "linkedid"
            break
    else:
        return None
    records = as_text(cells).set_axis(names, axis="columns")
    records = records.loc[~records.duplicated(), ~records.columns.duplicated()]
    return records.reindex(columns=[*_FIELDS, "uniqueid", "linkedid"], fill_value="")


def _call_numbers(records: pd.DataFrame) -> pd.Series:
    """Name each record's call by the best means that the export has."""
    call = records["linkedid"]
    for fallback in (records["uniqueid"], records["channel"], records.index.astype(str)):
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
