"""``fluidstaff forecast``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fluidstaff.cli import options
from fluidstaff.cli.delivery import Delivery
from fluidstaff.cli.reading_flags import with_reading_flags
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.units import parse_duration


def _option(flag: str, metavar: str, about: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=about)


@with_reading_flags
def forecast(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Exports, or a centre file.", show_default=False),
    ],
    *,
    first: Annotated[str | None, _option("--from", "YYYY-MM-DD", "The first date.")] = None,
    last: Annotated[str | None, _option("--to", "YYYY-MM-DD", "The last date.")] = None,
    country: Annotated[str | None, _option("--country", "CODE", "Whose holidays: GB, US…")] = None,
    region: Annotated[str | None, _option("--region", "CODE", "A part of it: WLS, NY…")] = None,
    events: Annotated[Path | None, _option("--events", "FILE", "Your own events.")] = None,
    override: Annotated[
        list[str] | None,
        _option("--override", "DATE[:CLASS]=CALLS", "Your figure for a day. May be repeated."),
    ] = None,
    interval: Annotated[str | None, _option("--interval", "LENGTH", 'Such as "15 min".')] = None,
    set_keys: options.Set = None,
    delivery: Delivery,
    reading: dict[str, Any],
) -> Any:
    """Forecast the calls of some dates, with a range and the reasons."""
    from fluidstaff.analysis.forecast import forecast
    from fluidstaff.centre_file.load import load
    from fluidstaff.cli.common import parse_set
    from fluidstaff.output.files import check_output
    from fluidstaff.output.saving import input_files

    is_centre = any(Path(file).suffix.lower() == ".toml" for file in files)
    if is_centre and len(files) > 1:
        raise InputError("found a centre file among other files. Give it alone, or the exports.")
    if set_keys and not is_centre:
        raise InputError("--set changes a centre file, but found only exports. Give the file.")
    source = load(files[0], changes=parse_set(set_keys)) if is_centre else files
    delivery.inputs += [source] if is_centre else _exports(files)
    for file in delivery.files:
        check_output(file, input_files(delivery.inputs))
    with located("--interval"):
        minutes = interval and parse_duration(interval + " min" * interval.isdigit())
    return forecast(
        source,
        first,
        last,
        country=country,
        region=region,
        events=events,
        overrides=_overrides(override or []),
        interval_minutes=None if minutes == "" else minutes,
        **reading,
    )


def _exports(files: list[str]) -> list[Path]:
    from fluidstaff.history.sources import list_sources

    return [source for source in list_sources(files, Path()) if isinstance(source, Path)]


def _overrides(given: list[str]) -> dict[str, Any]:
    overrides: dict[str, dict[str, float]] = {}
    for text in given:
        where, _, number = text.rpartition("=")
        date, _, name = (part.strip() for part in where.partition(":"))
        if not date or not number.strip().replace(".", "", 1).isdecimal():
            raise InputError(
                f'--override: found "{text}". Write 2026-12-24=1200, or 2026-12-24:Sales=300.'
            )
        own = overrides.setdefault(date, {})
        if own and (not name or {name, ""} & own.keys()):
            raise InputError(f"--override: {date} is given twice. Give its total, or each class.")
        own[name] = float(number)
    return {date: own.get("", own) for date, own in overrides.items()}
