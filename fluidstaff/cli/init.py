"""``fluidstaff init``."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer

from fluidstaff.cli import options
from fluidstaff.cli.reading_flags import Files, with_reading_flags
from fluidstaff.support.errors import InputError, located


@with_reading_flags
def init(
    files: Files,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE.toml", help="The centre file to write.")
    ] = Path("centre.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    next_week: Annotated[
        bool, typer.Option("--next-week", help="Forecast and plan the coming Monday to Sunday.")
    ] = False,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Or plan from this date...")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="...to this.")] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="With dates: whose public holidays apply.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="CODE", help="The part of that country.")
    ] = None,
    team: Annotated[
        bool, typer.Option("--team", help="Add shifts and a team, with files for its people.")
    ] = False,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Write a centre file from history files, ready to plan."""
    from fluidstaff.cli.common import hand_over, working
    from fluidstaff.history.reading import read_history
    from fluidstaff.output.files import check_output, write_text
    from fluidstaff.output.starter import Starter, coming_week, with_channels
    from fluidstaff.output.views.history import QUEUES

    check_output(out, map(Path, files), (".toml",))
    if out.exists() and not force:
        raise InputError(f"{out} exists already. Choose another name with --out, or use --force.")
    next_week = next_week or (team and first is None and last is None)
    dates = _dates(first, last, next_week=next_week)
    calendar = {key: code for key, code in (("country", country), ("region", region)) if code}
    if calendar and not (dates or next_week):
        raise InputError("public holidays need dates. Add --next-week, or --from and --to.")
    with working(plugin):
        history = with_channels(read_history(files, **reading), files)
        dates = coming_week(history, dt.date.today()) if next_week else dates
        starter = Starter(history, files, out, plugin or (), dates, calendar, team)
        beside = {out.parent / name: text for name, text in starter.team_files.items()}
        for path, text in beside.items():
            if not path.exists():  # It may hold the planner's own people, so --force spares it.
                write_text(path, text)
        write_text(out, starter.text)
    hand_over(starter, as_json=as_json, in_full=[QUEUES])


def _dates(
    first: str | None, last: str | None, *, next_week: bool
) -> tuple[dt.date, dt.date] | None:
    from fluidstaff.model.planned_day import parse_date

    if first is None and last is None:
        return None
    if first is None or last is None or next_week:
        raise InputError("give both --from and --to, or else --next-week.")
    with located("--from and --to"):
        return parse_date(first), parse_date(last)
