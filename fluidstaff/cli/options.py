"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

CentreArgument = Annotated[
    Path, typer.Argument(metavar="CENTRE", help="The centre file.", show_default=False)
]
CentresArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="CENTRE...",
        help="The centre file. Any further ones are set beside it.",
        show_default=False,
    ),
]
FirstDate = Annotated[
    str | None, typer.Option("--from", metavar="YYYY-MM-DD", help="The first date to plan.")
]
LastDate = Annotated[
    str | None, typer.Option("--to", metavar="YYYY-MM-DD", help="The last date to plan.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key of the centre file. May be repeated."
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON document; all else goes to standard error.")
]
Plugins = Annotated[
    list[str] | None,
    typer.Option("--plugin", metavar="FILE_OR_MODULE", help="Load a plugin. May be repeated."),
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same answer.")]
FluidOnly = Annotated[
    bool, typer.Option("--fluid-only", help="Stop at the fluid model: no refining, no simulation.")
]
Solver = Annotated[
    str | None, typer.Option(metavar="NAME", help="The recourse solver, in place of the file's.")
]
Staff = Annotated[
    list[str] | None,
    typer.Option("--staff", metavar="POOL=N", help="Agents in a pool, all day. May be repeated."),
]
PlanFile = Annotated[
    Path | None,
    typer.Option(
        "--plan",
        "--schedule",
        metavar="FILE",
        help="A saved plan, or a schedule with the columns start, end, pool and agents.",
    ),
]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Save as .json, .csv or .xlsx. May be repeated."),
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a report that works offline.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads to use. By default, one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the workers of a Dask scheduler that you trust."),
]
