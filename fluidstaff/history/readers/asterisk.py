"""Asterisk's queue_log, whose events are gathered into a row for each call."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fluidstaff.history.log import counted, on_lines
from fluidstaff.history.readers.files import encoding_remarks, read_text
from fluidstaff.model.raw_table import RawTable
from fluidstaff.support.errors import InputError

_EVENT = re.compile(rb"(?m)^\W*\d[\d :.-]{8,}\|[^|\n]*\|[^|\n]*\|[^|\n]*\| ?[A-Z]{5,}\|")
# For each event, where the wait and the talk time stand among its data fields.
_FIELDS: dict[str, tuple[str, int, int | None]] = {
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
}


@dataclass(slots=True)
class _Call:
    line: int
    entered: str
    queue: str
    call_id: str
    outcome: str = ""
    wait: str = ""
    talk: str = ""


@dataclass(frozen=True)
class AsteriskReader:
    """Asterisk queue_log files."""

    encoding: str | None = None

    def accepts(self, path: Path, head: bytes) -> bool:
        """Recognise lines of time|call|queue|agent|EVENT|data."""
        packed_log = head.startswith(b"\x1f\x8b") and path.name.startswith("queue_log")
        return packed_log or _EVENT.search(head.replace(b"\0", b"")) is not None

    def read(self, path: Path) -> Iterable[RawTable]:
        """Return one table with a row for each time a call entered a queue."""
        text, encoding = read_text(path, self.encoding)
        calls, skipped = _gather(re.split(r"\r\n?|\n", text))
        if not calls:
            raise InputError(f"{path.name} is an Asterisk log with no ENTERQUEUE event: no calls.")
        notes, warnings = encoding_remarks(text, encoding, guessed=self.encoding is None)
        if unfinished := [call.line for call in calls if not call.outcome]:
            warnings += (
                f"{counted(len(unfinished), 'call')} had not ended when the log did "
                f"({on_lines(unfinished)}); counted as calls, with no outcome.",
            )
        cells = pd.DataFrame(
            [(c.entered, c.call_id, c.queue, c.outcome, c.wait, c.talk) for c in calls],
            index=[call.line for call in calls],
            columns=["arrival", "call id", "queue", "outcome", "wait (s)", "talk time (s)"],
            dtype=object,
        )
        notes = (*notes, "Asterisk queue_log: a call for each ENTERQUEUE; holdtime is the wait")
        return [RawTable(path.name, cells, skipped=skipped, notes=notes, warnings=warnings)]


def _gather(lines: list[str]) -> tuple[list[_Call], dict[str, list[int]]]:
    calls: list[_Call] = []
    latest: dict[tuple[str, str], _Call] = {}
    skipped: dict[str, list[int]] = defaultdict(list)
    for number, line in enumerate(lines, start=1):
        fields = [field.strip() for field in line.split("|")]
        if len(fields) < 5:
            if line.strip():
                skipped["too few fields"].append(number)
            continue
        time, call_id, queue, _, event, *data = fields
        event = event.upper()
        if event == "ENTERQUEUE":
            latest[call_id, queue] = _Call(number, time, queue, call_id)
            calls.append(latest[call_id, queue])
        elif event in _FIELDS:
            if call := latest.get((call_id, queue)):
                call.outcome, wait_at, talk_at = _FIELDS[event]
                data += [""] * 4
                call.wait = data[wait_at] or call.wait
                call.talk = call.talk if talk_at is None else data[talk_at]
            else:
                skipped["an event of a call that entered before the log begins"].append(number)
    return calls, dict(skipped)
