"""3CX's call report, which has a row for each menu, queue and agent that a call reached."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from fluidstaff.history.parsing.cells import where
from fluidstaff.history.parsing.headings import named_outcome, names_a_menu, read_heading
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.vendors.layout_reader import (
    LayoutReader,
    as_seconds,
    as_text,
    legs_table,
    rows_below,
    top_rows,
)
from fluidstaff.model.raw_table import RawTable

_EXTENSION = r"\s*\(\d{2,5}\)$"
_DURATION = re.compile(r"\d\d?(:\d\d){1,2}")
_QUEUE = r"(?i)^(?:q|rg)\b|\b(?:queue|ring ?group|warteschleife|cola|coda|wachtrij)\b"
_VOICEMAIL = r"(?i)\b(?:vm|vmail|voice ?mail)\b"
_LONGEST_MENU_SECONDS = 60
_SPELLINGS = {"call time": "time", "call id": "call", "caller id": "from", "destination": "to"}


class ThreeCxReader(LayoutReader):
    """3CX's call report, in which later legs have no time, or else share a call ID."""

    def convert(self, table: RawTable) -> RawTable | None:
        """Rewrite the report as the legs of calls, with only time with an agent as talk."""
        report = _report(table)
        if report is None:
            return None
        is_timed = report["time"] != ""
        call = report["call"] if "call" in report else is_timed.cumsum()
        ringing, talking = as_seconds(report["ringing"]), as_seconds(report["talking"])
        is_menu, is_queue = _machines(report, call, ringing, talking)
        is_voicemail = report["to"].str.contains(_VOICEMAIL)
        status = report.get("status", report["time"])
        is_lost = where(status, lambda word: named_outcome(word) == "abandoned")
        talked = (talking > 0) & ~(is_menu | is_queue | is_voicemail | is_lost)
        wait = ringing + talking * (is_queue | is_lost)
        if not is_timed.all():
            # All legs take the call's time, so each has the wait so far. Phones ring in the queue.
            visit = talked.groupby(call).cumsum() - talked
            queued = (wait * is_queue).groupby([call, visit]).cumsum()
            wait = queued.where(queued > 0, (ringing * ~is_menu).groupby([call, visit]).cumsum())
        is_extension = report.get("from", report["time"]).str.contains(rf"{_EXTENSION}|^\d{{2,5}}$")
        by_caller = is_extension.groupby(call).transform("all")
        legs = pd.DataFrame(
            {
                "time": report["time"].where(is_timed).ffill(),
                "call": call,
                "queue": report["to"].str.replace(_EXTENSION, "", regex=True).where(is_queue, ""),
                "direction": np.where(by_caller, "outbound", "inbound"),
                "outcome": np.select([talked, is_voicemail], ["answered", "other"], "abandoned"),
                "wait (s)": wait,
                "talk time (s)": talking.where(talked),
            }
        )
        if "direction" in report:
            is_inbound = (
                report["direction"].str.contains("(?i)inbound").groupby(call).transform("any")
            )
            legs["direction"] = np.where(is_inbound, "inbound", "outbound")
        menus = ", ".join(report["to"][is_menu].unique()[:8]) or "none"
        note = f"3CX call report: only time with an agent is talk. Taken as menus: {menus}"
        return legs_table(table, legs, is_menu, note)


def _report(table: RawTable) -> pd.DataFrame | None:
    """Return the columns that are needed, by their English names or else by their places."""
    top = top_rows(table)
    for position, row in enumerate(top):
        names = [_SPELLINGS.get(name, name) for name in map(str.lower, row)]
        if not {"time", "from", "to", "ringing", "talking"} <= set(names):
            names = _names_by_values(row, top[position + 1 :])
        if not names:
            continue
        if "queue" in names:
            return None
        report = as_text(rows_below(table, position)).set_axis(names, axis="columns")
        report = report.loc[:, ~report.columns.duplicated()]
        if "date" in report:
            dated = report["date"] + " " + report["time"]
            report["time"] = dated.where(report["time"] != "", "")
        report = report[(report["to"] != "") & (report["ringing"] != row[names.index("ringing")])]
        return report[~report.duplicated()] if "call" in report else report
    return None


def _names_by_values(header: list[str], rows: list[list[str]]) -> list[str]:
    """Know the report in any language, by legs that have a destination but no time."""
    if len(rows) < 2 or sum(map(bool, header)) < 5 or any(map(moment_kind, header)):
        return []
    time = next((i for i, cell in enumerate(rows[0]) if moment_kind(cell) == "stamp"), None)
    legs = [row for row in rows if time is not None and not row[time] and any(row)]
    if not legs:
        return []

    def mostly(test: Callable[[str], object]) -> list[int]:
        shares = np.mean([[bool(test(cell)) for cell in row] for row in legs], axis=0)
        return np.flatnonzero(shares > 0.5).tolist()

    to = mostly(re.compile(_EXTENSION).search)
    durations = [i for i, cell in enumerate(rows[0]) if _DURATION.fullmatch(cell)]
    durations = sorted({*durations, *mostly(_DURATION.fullmatch)})
    if not to or len(durations) < 2:
        return []
    ringing, talking = durations[:2]
    if read_heading(header[ringing]).role == "talk_time":
        ringing, talking = talking, ringing
    names = {to[-1] - 1: "from", to[-1]: "to", time: "time", ringing: "ringing", talking: "talking"}
    return [names.get(i, name.lower()) for i, name in enumerate(header)]


def _machines(
    report: pd.DataFrame, call: pd.Series, ringing: pd.Series, talking: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Mark menus and queues: by name, or since they answer at once and pass calls on."""
    to = report["to"]

    def mostly(marked: pd.Series, share: float = 0.5) -> pd.Series:
        return marked.groupby(to).transform("mean") > share

    is_waiting = report.get("status", to).str.lower() == "waiting"
    is_queue = to.str.contains(_QUEUE) | is_waiting.groupby(to).transform("any")
    is_menu = ~is_queue & where(to, names_a_menu)
    at_once = mostly(ringing <= 1, 0.9) & mostly(talking > 0) & ~to.str.contains(_VOICEMAIL)
    if "call" in report:
        passes_on = mostly(call.duplicated(keep=False)) & mostly(talking < _LONGEST_MENU_SECONDS)
        return is_menu | (at_once & passes_on & ~is_queue), is_queue
    goes_on = call == call.shift(-1)
    is_machine = is_menu | is_queue | (at_once & mostly(goes_on))
    is_menu |= is_machine & ~is_queue & mostly(goes_on & is_machine.shift(-1, fill_value=False))
    return is_menu, is_machine & ~is_menu
