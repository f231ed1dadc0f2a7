"""``fluidstaff init``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fluidstaff.cli import options
from fluidstaff.cli.reading_flags import Files, with_reading_flags
from fluidstaff.support.errors import InputError


@with_reading_flags
def init(
    files: Files,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE.toml", help="The centre file to write.")
    ] = Path("centre.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Write a centre file from history files, ready to plan."""
    from fluidstaff.cli.common import hand_over, working
    from fluidstaff.history.reading import read_history
    from fluidstaff.output.files import check_output, write_text
    from fluidstaff.output.starter import Starter, print_starter

    check_output(out, map(Path, files), (".toml",))
    if out.exists() and not force:
        raise InputError(f"{out} exists already. Choose another name with --out, or use --force.")
    with working(plugin):
        starter = Starter(read_history(files, **reading), files, out, plugin or ())
        write_text(out, starter.text)
    hand_over(starter, print_starter, as_json=as_json)
