"""``fluidstaff simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from fluidstaff.cli import options


def simulate(
    centre_file: options.CentreArgument,
    staff: options.Staff = None,
    plan_file: options.PlanFile = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A routing policy. Repeat it for a ranked table."),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Times to simulate each planned day. Default: a few seconds."
        ),
    ] = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Also print the service in each interval.")
    ] = False,
    calls: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Save a row for each call.")
    ] = None,
    out: options.Out = None,
    report: options.Report = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Play a staffing out call by call, for its real cost and service."""
    from functools import partial

    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, parse_staff, working
    from fluidstaff.output.call_log import write_calls
    from fluidstaff.output.files import check_output
    from fluidstaff.output.saving import input_files
    from fluidstaff.output.terminal.console import make_console, text
    from fluidstaff.output.terminal.simulation_text import print_simulation
    from fluidstaff.support.errors import InputError

    with working(plugin, workers, scheduler) as executor:
        centre = fluidstaff.load(centre_file)
        files = check_outputs(out, report, [centre, plan_file])
        if calls:
            check_output(calls, input_files([centre, plan_file]), [".csv"])
            if any(calls.resolve() == file.resolve() for file in files):
                raise InputError(f"{calls}: both --calls and --out name it. Give two names.")
        result = fluidstaff.simulate(
            centre,
            parse_staff(staff, plan_file),
            policies=policy or (),
            days=days,
            seed=seed,
            workers=executor,
            log_calls=calls is not None,
        )
    print_text = partial(print_simulation, by_interval=intervals)
    hand_over(result, print_text, as_json=as_json, files=files, inputs=[plan_file])
    if calls:
        write_calls(result, calls)
        make_console(stderr=True).print(text(f"Wrote {calls}"), soft_wrap=True)
