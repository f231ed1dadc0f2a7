"""Asterisk's queue log, as a file or a database table: its events, gathered into calls."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fluidstaff.history.log import on_lines
from fluidstaff.history.parsing.cells import is_blank
from fluidstaff.history.parsing.clock import DAY_SECONDS, split_clock
from fluidstaff.history.parsing.moments import any_number, moment_kind
from fluidstaff.history.readers.files import encoding_remarks, read_text
from fluidstaff.history.vendors.layout_reader import as_text, top_rows
from fluidstaff.model.raw_table import RawTable
from fluidstaff.support.wording import counted

_EVENT = re.compile(rb"(?m)^\W*\d[\d :.-]{8,}\|[^|\n]*\|[^|\n]*\|[^|\n]*\| ?[A-Z]{5,}\|")
# For each event, where the wait and the talk time stand among its data fields.
_FIELDS: dict[str, tuple[str, int | None, int | None]] = {
    "CONNECT": ("answered", 0, None),
    "COMPLETEAGENT": ("answered", 0, 1),
    "COMPLETECALLER": ("answered", 0, 1),
    "TRANSFER": ("answered", 2, 3),
    "BLINDTRANSFER": ("answered", 2, 3),
    "ATTENDEDTRANSFER": ("answered", 2, 3),
    "ABANDON": ("abandoned", 2, None),
    "EXITWITHTIMEOUT": ("other", 2, None),
    "EXITEMPTY": ("other", 2, None),
    "EXITWITHKEY": ("other", 3, None),
    "WITHDRAW": ("other", 2, None),
    "SYSCOMPAT": ("other", None, None),
}
_OTHER_EVENTS = {"ENTERQUEUE", "RINGNOANSWER", "QUEUESTART", "CONFIGRELOAD", "ADDMEMBER", "PAUSE"}
_ROLES = {"arrival": "time", "queue": "class", "outcome": "outcome"}


@dataclass(slots=True)
class _QueuedCall:
    """A caller's arrival, and how their latest stay in a queue has gone so far."""

    line: int
    arrival: str
    queue: str
    call_id: str
    entered: str
    in_queue: str
    outcome: str = ""
    earlier_wait: float = 0.0
    wait: float = math.nan
    talk: float = math.nan
    was_answered: bool = False


@dataclass(frozen=True)
class AsteriskReader:
    """Asterisk's queue log, as the file queue_log or as a table."""

    encoding: str | None = None

    def accepts(self, path: Path, head: bytes) -> bool:
        """Recognise lines of time|call|queue|agent|EVENT|data."""
        packed_log = head.startswith(b"\x1f\x8b") and "queue_log" in path.name
        return packed_log or _EVENT.search(head.replace(b"\0", b"")) is not None

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return one table with a row for each caller."""
        text, encoding = read_text(path, self.encoding)
        notes, warnings = encoding_remarks(text, encoding, guessed=self.encoding is None)
        source = RawTable(path.name, pd.DataFrame(), notes=notes, warnings=warnings)
        return [_calls_table(source, enumerate(re.split(r"\r\n?|\n", text), start=1))]

    def convert(self, table: RawTable) -> RawTable | None:
        """Rewrite the log as a database keeps it, with or without a header."""
        top = top_rows(table)
        events = _FIELDS.keys() | _OTHER_EVENTS
        found = {(column, cell) for row in top for column, cell in enumerate(row) if cell in events}
        if not {cell for _, cell in found} & _OTHER_EVENTS:
            return None
        event = min(found)[0]
        example = next(row for row in top if row[event] in events)
        stamps = [column for column, cell in enumerate(example) if moment_kind(cell) == "stamp"]
        names = [name.lower().replace("_", "") for name in top[0]]
        if {"time", "callid", "queuename"} <= set(names):
            data = sorted(name for name in names if name.startswith("data"))
            known = list(map(names.index, ("time", "callid", "queuename", *data)))
            wanted = [*known[:3], event, event, *known[3:]]  # the agent is not needed
        elif event >= (3 if stamps else 4):
            time = stamps[0] if stamps else event - 4
            wanted = [time, *(i for i in range(event - 3, len(names)) if i != time)]
        else:
            return None
        cells = as_text(table.cells.iloc[:, wanted])
        cells = cells[cells.iloc[:, 4].isin({"ENTERQUEUE", *_FIELDS})]
        # The table may have both the older column "data" and the newer five, and fill either.
        if cells.shape[1] > 6 and all(map(is_blank, cells.iloc[:, 5].unique())):
            cells = cells.iloc[:, np.arange(cells.shape[1]) != 5]
        lines = list(zip(cells.index, map("|".join, cells.to_numpy()), strict=True))
        # A query may give the latest first.
        order = cells.iloc[:, 4].groupby(cells.iloc[:, 1]).agg(["first", "last"]).eq("ENTERQUEUE")
        is_reversed = order["last"].sum() > order["first"].sum()
        return _calls_table(table, lines[::-1] if is_reversed else lines)


def _calls_table(source: RawTable, lines: Iterable[tuple[int, str]]) -> RawTable:
    calls, skipped = _gather(lines)
    warnings = source.warnings
    if unfinished := [call.line for call in calls if not call.outcome]:
        warnings += (
            f"{counted(len(unfinished), 'call')} had not ended when the log did "
            f"({on_lines(unfinished)}); counted as calls, with no outcome.",
        )
    cells = pd.DataFrame(
        [
            (c.arrival, c.queue, c.outcome or "other", c.earlier_wait + c.wait, c.talk)
            for c in calls
        ],
        index=[call.line for call in calls],
        columns=["arrival", "queue", "outcome", "wait (s)", "talk time (s)"],
    )
    note = "Asterisk queue log: a caller who enters again, or overflows, is one call"
    return replace(
        source,
        cells=cells.assign(**{"call id": [f"{c.call_id} {c.line}" for c in calls]}),
        sheet=None,
        field_counts=None,
        skipped=skipped,
        notes=(*source.notes, note),
        warnings=warnings,
        roles=_ROLES,
    )


def _gather(lines: Iterable[tuple[int, str]]) -> tuple[list[_QueuedCall], dict[str, list[int]]]:
    calls: list[_QueuedCall] = []
    latest: dict[str, _QueuedCall] = {}
    stays: dict[tuple[str, str], _QueuedCall] = {}
    skipped: dict[str, list[int]] = defaultdict(list)
    for number, line in lines:
        fields = [field.strip() for field in line.split("|")]
        if len(fields) < 5:
            if line.strip():
                skipped["too few fields"].append(number)
            continue
        time, call_id, queue, _, event, *data = fields
        event = event.upper()
        if event == "ENTERQUEUE":
            call = latest.get(call_id)
            # An agent's transfer to another queue is new work there.
            if call is None or (call.was_answered and queue != call.in_queue):
                call = latest[call_id] = _QueuedCall(number, time, queue, call_id, time, queue)
                calls.append(call)
            elif not call.was_answered:
                call.earlier_wait += 0 if math.isnan(call.wait) else call.wait
                call.entered, call.in_queue, call.outcome, call.wait = time, queue, "", math.nan
            stays[call_id, queue] = call
        elif event in _FIELDS:
            if call := stays.get((call_id, queue)):
                _record(call, time, event, data)
            else:
                skipped["an event of a call that entered before the log begins"].append(number)
    return calls, dict(skipped)


def _record(call: _QueuedCall, time: str, event: str, data: Sequence[str]) -> None:
    outcome, wait_at, talk_at = _FIELDS[event]
    # A transfer by LINK names two channels, where the other methods name one thing.
    data = [*data[event == "ATTENDEDTRANSFER" and data[:1] == ["LINK"] :], "", "", "", ""]
    if not call.was_answered:
        call.outcome, call.was_answered = outcome, outcome == "answered"
        call.wait = math.nan if wait_at is None else _number(data[wait_at])
        if math.isnan(call.wait):
            call.wait = (_seconds(time) - _seconds(call.entered)) % DAY_SECONDS
    if talk_at is not None:
        call.talk = _number(data[talk_at]) + (0 if math.isnan(call.talk) else call.talk)


def _number(text: str) -> float:
    return float(text) if text.isdecimal() else any_number(text)


def _seconds(time: str) -> float:
    return split_clock(time)[1].seconds if ":" in time else _number(time)
