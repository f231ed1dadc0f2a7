"""The flags that say how to read history, shared by ``inspect``, ``init`` and ``forecast``."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from fluidstaff.support.errors import InputError

Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE...", help="Exports, folders or patterns.", show_default=False),
]

# By key under [demand]: the flag, its argument and its help. An argument with = is a pair.
_FLAGS = {
    "columns": ("--column", "ROLE=NAME", "Name a column: time, date, class, calls, handle_time..."),
    "queue_columns": ("--queue-column", "NAME", "A column of one queue's calls. May be repeated."),
    "units": ("--unit", "ROLE=UNIT", "For handle_time or wait: ms, s, min, h, mm:ss or hh:mm."),
    "outcomes": ("--outcome", "VALUE=KIND", "KIND is answered, abandoned, other or ignore."),
    "date_order": ("--date-order", "dmy|mdy|ymd", "The order of day, month and year."),
    "year": ("--year", "YEAR", "The year of the first date, where dates have none."),
    "decimal": ("--decimal", ".|,", "The decimal mark."),
    "timezone": ("--timezone", "ZONE", "The centre's time zone, such as Europe/Berlin."),
    "file_timezone": ("--file-timezone", "ZONE", "The zone of times that do not state one."),
    "row_minutes": ("--row-minutes", "N", "The length of each row's interval."),
    "absent_rows": ("--absent-rows", "missing|zero", "What an interval with no row means."),
    "sheets": ("--sheet", "NAME", "Read only this sheet. May be repeated."),
    "class_from": ("--class-from", "file|sheet|none", "Take the class from here, not a column."),
    "rename": ("--rename", "OLD=NEW", "Rename a class, or merge it into another."),
    "only_rows": ("--only", "COLUMN=VALUE", "Keep only such rows. May be repeated."),
    "skip_rows": ("--skip", "COLUMN=VALUE", "Leave such rows out. May be repeated."),
    "first_date": ("--first-date", "YYYY-MM-DD", "Leave out earlier dates."),
    "last_date": ("--last-date", "YYYY-MM-DD", "Leave out later dates."),
    "skip_dates": ("--skip-date", "YYYY-MM-DD", "Leave out a date. May be repeated."),
    "overlaps": ("--overlaps", "first|last|add", "Which file counts where two overlap."),
    "legs": ("--legs", "join|separate", "Whether rows that share a call's number are one call."),
    "channels": ("--channels", "split", "Make a class of each channel of each queue."),
    "daily_totals": ("--daily-totals", "deferred", "Take totals by day as e-mail or the like."),
    "encoding": ("--encoding", "NAME", "The text encoding, such as cp1252."),
    "separator": ("--separator", "CHARACTER", 'The field separator, or "tab" or "space".'),
    "reader": ("--reader", "NAME", "The history reader to use."),
}
_LISTS = ("queue_columns", "sheets", "skip_dates", "only_rows", "skip_rows")


def with_reading_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the flags, which reach it as `reading`: the keys of ``[demand]``."""

    @wraps(command)
    def run(**arguments: Any) -> Any:
        given = {key: arguments.pop(key) for key in _FLAGS}
        reading = {key: _value(key, value) for key, value in given.items() if value is not None}
        return command(**arguments, reading=reading)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *map(_parameter, _FLAGS)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(key: str) -> inspect.Parameter:
    flag, argument, about = _FLAGS[key]
    option = typer.Option(flag, metavar=argument, help=about)
    is_repeated = "=" in argument or key in _LISTS
    kind = Annotated[list[str] | None, option] if is_repeated else Annotated[str | None, option]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)


def _value(key: str, given: Any) -> Any:
    flag, argument, _ = _FLAGS[key]
    if "=" not in argument:
        return given
    values: dict[str, list[str]] = {}
    for pair in given:
        name, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f'{flag}: found "{pair}". Write {flag} {argument}.')
        values.setdefault(name.strip(), []).append(value.strip())
    if key in _LISTS:
        return values
    for name, listed in values.items():
        if len(listed) > 1:
            raise InputError(f'{flag}: "{name}" is given twice. Give it once.')
    return {name: listed[0] for name, listed in values.items()}
