"""``fluidstaff serve``."""

import threading
from pathlib import Path
from typing import Annotated

import typer

from fluidstaff.cli import options


def serve(
    centre: Annotated[
        Path,
        typer.Argument(metavar="[CENTRE]", help="The centre file, which the page can also start."),
    ] = Path("centre.toml"),
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one. Default: 8765."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Read files only in here. Default: the centre file's."),
    ] = None,
    set_keys: options.Set = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    plugin: options.Plugins = None,
) -> None:
    """Open the planner's page: from an export to a roster, in your browser."""
    import webbrowser

    from fluidstaff.cli.common import parse_set, working
    from fluidstaff.web.server import PageServer

    with working(plugin):
        changes = parse_set(set_keys)
        server = PageServer(
            centre, port=port, folder=folder, changes=changes, seed=seed, workers=workers
        )
    typer.echo(server.address())
    typer.echo(f"The page works on {server.state.store.path}. Ctrl-C stops it.", err=True)
    if not no_browser:
        # On a thread, as a browser in a terminal would not return until it was closed.
        address = server.address(once=True)
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    server.run()
