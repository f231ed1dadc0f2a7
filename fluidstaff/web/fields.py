"""One field of a form: how a value of the centre file is shown, and how what is typed is read."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from fluidstaff import InputError
from fluidstaff.kit import format_clock, parse_clock, parse_duration
from fluidstaff.web.toml_edits import Key

Kind = Literal[
    "text", "file", "number", "count", "percent", "duration", "clock", "date", "choice", "ticks",
    "switch",
]  # fmt: skip
Typed = str | bool | list[str]

_NUMBER = re.compile(r"\d{1,12}(\.\d*)?|\.\d+", re.ASCII)
_OR = " or "


@dataclass(frozen=True)
class Field:
    """A key of the centre file, as the planner sees it.

    Attributes
    ----------
    unit
        Shown after the box. A duration that is typed as a bare number has this unit.
    blank
        What holds while the box is empty.
    choices
        Their labels by value, for a choice or for ticks.
    several
        Whether it takes a list, typed as "4 or 5".
    default
        The value while the file has none, for a choice or a switch.
    """

    key: Key
    label: str
    kind: Kind = "text"
    _: KW_ONLY
    unit: str = ""
    blank: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    several: bool = False
    default: str | bool = ""
    required: bool = False

    @property
    def name(self) -> str:
        """What the browser calls it."""
        return json.dumps(self.key)

    def show(self, value: Any) -> Typed | None:
        """Return what the box holds, or None if the value is more than a box can hold."""
        if self.kind == "ticks":
            ticked = [value] if isinstance(value, str) else value or []
            is_known = isinstance(ticked, list) and all(str(one) in self.choices for one in ticked)
            return ticked if is_known else None
        if value is None:
            return self.default
        if self.kind == "switch":
            return value if isinstance(value, bool) else None
        values = value if self.several and isinstance(value, list) else [value]
        if any(isinstance(one, list | dict) for one in values):
            return None
        return _OR.join(map(self._shown, values))

    def _shown(self, value: Any) -> str:
        if self.kind == "percent" and isinstance(value, int | float):
            return f"{100 * value:.10g}"
        if self.kind == "duration":
            try:
                number = parse_duration(value) / parse_duration(f"1 {self.unit}")
            except InputError:
                return str(value)
            return f"{number:.10g}" if abs(number - round(number, 2)) < 1e-9 else str(value)
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    def read(self, typed: Typed) -> Any:
        """Return the value for the file, or None to leave the key out."""
        if not isinstance(typed, {"switch": bool, "ticks": list}.get(self.kind, str)):
            raise InputError("The form is out of date. Reload the page.")
        if isinstance(typed, bool):
            return typed
        if not (typed.strip() if isinstance(typed, str) else typed):
            if self.required:
                raise InputError("Tick at least one." if self.kind == "ticks" else "Fill this in.")
            return None
        if isinstance(typed, list):
            return typed
        parts = re.split(r"\s+or\s+|;", typed) if self.several else [typed]
        values = [self._read(part.strip()) for part in parts]
        return values if len(values) > 1 else values[0]

    def _read(self, text: str) -> Any:
        if self.kind == "duration":
            return self._duration(text)
        if self.kind == "clock":
            hours = f"{text}:00" if text.isdecimal() else text.replace(".", ":")
            return format_clock(minutes := parse_clock(hours), is_end=minutes > 0)
        if self.kind == "date":
            try:
                return dt.date.fromisoformat(text)
            except ValueError:
                raise InputError(f'"{text}" is not a date. Write one like 2026-12-14.') from None
        if self.kind == "count":
            if not (text.isascii() and text.isdecimal() and len(text) < 12):
                raise InputError(f'"{text}" is not a whole number. Write one like 5.')
            return int(text)
        if self.kind == "percent":
            if (percent := _number(text.removesuffix("%").strip())) > 100:
                raise InputError(f"{percent:g}% is more than the whole. Give 0 to 100.")
            return round(percent / 100, 12)
        return _number(text) if self.kind == "number" else text

    def _duration(self, text: str) -> str:
        if re.fullmatch(r"[\d.,\s-]+", text):
            return f"{_number(text):.10g} {self.unit}"
        if ":" in text and self.key[-1] in ("from", "to", "at"):  # A break's may be by the clock.
            parse_clock(text)
        else:
            parse_duration(text)
        return text


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise InputError(f'"{text}" will not do. Write a number, zero or more, like 12 or 12.5.')
    return float(text)
