"""``fluidstaff simulate``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fluidstaff.cli import options
from fluidstaff.cli.delivery import Delivery
from fluidstaff.support.errors import InputError


def simulate(
    centre: Any,
    *,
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
    seed: int,
    workers: Any,
    delivery: Delivery,
) -> Any:
    """Play a staffing out call by call, for its real cost and service."""
    from fluidstaff.cli.common import parse_staff
    from fluidstaff.cli.precompile import compile_simulator_meanwhile
    from fluidstaff.output.call_log import write_calls
    from fluidstaff.output.files import check_output
    from fluidstaff.output.saving import input_files
    from fluidstaff.staffing.evaluate import simulate

    if calls:
        others = [path for path in delivery.inputs if path is not calls]
        check_output(calls, input_files(others), [".csv"])
        if any(calls.resolve() == file.resolve() for file in delivery.files):
            raise InputError(f"{calls}: both --calls and --out name it. Give two names.")
        delivery.afterwards.append(lambda: write_calls(simulation, calls))
    if intervals:
        delivery.in_full.add("intervals")
    compile_simulator_meanwhile()
    simulation = simulate(
        centre,
        parse_staff(staff, plan_file),
        policies=policy or (),
        days=days,
        seed=seed,
        workers=workers,
        log_calls=calls is not None,
    )
    return simulation
