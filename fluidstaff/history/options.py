"""The options of reading."""

import datetime as dt
from typing import Annotated, Any, ClassVar, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, field_validator

from fluidstaff.support.options import Options, one_or_many

Role = Literal[
    "time",
    "date",
    "answer_time",
    "end",
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "length",
    "class",
    "calls",
    "answered",
    "abandoned",
    "handled",
    "outbound",
    "held",
    "outcome",
    "direction",
    "channel",
    "handle_time",
    "total_handle_time",
    "talk_time",
    "hold_time",
    "wrap_time",
    "wait",
    "abandon_wait",
    "call_id",
]
Unit = Literal["ms", "s", "min", "h", "days", "mm:ss", "hh:mm"]
Outcome = Literal["answered", "abandoned", "other", "ignore"]
DateOrder = Literal["dmy", "mdy", "ymd"]


def _as_texts(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int) else item for item in items]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Dates = Annotated[tuple[dt.date, ...], BeforeValidator(one_or_many)]


class ReadOptions(Options):
    """What the user says about history files. Each option is described in docs/history.md."""

    reads_forecast: ClassVar[bool] = False
    """Which to take, where a table has a forecast beside what happened."""

    columns: dict[Role, str] = Field(default_factory=dict)
    units: dict[Literal["handle_time", "wait"], Unit] = Field(default_factory=dict)
    outcomes: dict[str, Outcome] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    year: int | None = Field(default=None, ge=1900, le=2200)
    decimal: Literal[".", ","] | None = None
    reader: str | None = None
    encoding: str | None = None
    separator: str | None = None
    timezone: str | None = None
    file_timezone: str | None = None
    row_minutes: float | None = Field(default=None, ge=1, le=720)
    sheets: Texts = ()
    class_from: Literal["file", "sheet", "none"] | None = None
    rename: dict[str, str] = Field(default_factory=dict)
    only_rows: dict[str, Texts] = Field(default_factory=dict)
    skip_rows: dict[str, Texts] = Field(default_factory=dict)
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    skip_dates: Dates = ()
    overlaps: Literal["first", "last", "add"] | None = None
    absent_rows: Literal["missing", "zero"] | None = None
    queue_columns: Texts = ()
    legs: Literal["join", "separate"] | None = None
    channels: Literal["split"] | None = None
    daily_totals: Literal["deferred"] | None = None

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f'"{name}" is not a time zone; write one like "Europe/Berlin" or "UTC"'
            ) from None

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise ValueError('write one character such as ";", or "tab" or "space"')
        return separator
