"""``fluidstaff compare``."""

from pathlib import Path
from typing import Annotated

import typer

from fluidstaff.cli import options


def compare(
    centre_files: Annotated[
        list[Path],
        typer.Argument(
            metavar="CENTRE...",
            help="The centre file. Any further ones are designs, staffed on its demand.",
            show_default=False,
        ),
    ],
    fluid_only: options.FluidOnly = False,
    search: Annotated[
        bool,
        typer.Option("--search", help="Also find the best design, and who should learn what."),
    ] = False,
    target_cost: Annotated[
        float | None,
        typer.Option(
            metavar="COST", help="Search for the least cross-training at this fluid cost."
        ),
    ] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help='Search for this long at most. Default: "1 min".'),
    ] = None,
    out: options.Out = None,
    report: options.Report = None,
    graphs: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Save each design there, as .graphml and .svg."),
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Find out whether cross-training pays, and which skills to train."""
    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, parse_seconds, working
    from fluidstaff.output.design_files import check_folder, save_graphs
    from fluidstaff.output.terminal.compare_text import print_comparison
    from fluidstaff.output.terminal.console import make_console, text

    with working(plugin, workers, scheduler) as executor:
        centres = [fluidstaff.load(path) for path in centre_files]
        files = check_outputs(out, report, centres)
        if graphs:
            check_folder(graphs)
        result = fluidstaff.compare(
            *centres,
            fluid_only=fluid_only,
            search=search,
            target_cost=target_cost,
            time_limit_seconds=parse_seconds("--time-limit", time_limit),
            seed=seed,
            workers=executor,
        )
    hand_over(result, print_comparison, as_json=as_json, files=files, inputs=centres)
    if graphs:
        written = save_graphs(result, graphs, inputs=centres)
        make_console(stderr=True).print(text(f"Wrote {len(written)} files in {graphs}"))
