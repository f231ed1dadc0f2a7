"""``fluidstaff what-if``."""

import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from fluidstaff.cli.delivery import Delivery
from fluidstaff.support.errors import InputError, located

# The name may hold a time of day, so it ends at the first colon that a key follows.
_NAMED = re.compile(r"(.*?):([^:=;]+=.*)", re.DOTALL)
_ASSIGNMENTS = re.compile(r"""(?:"[^"]*"|[^;])+""")


def what_if(
    centres: Any,
    *,
    case: Annotated[
        list[str] | None,
        typer.Option(
            metavar='"NAME: KEY=VALUE; KEY=VALUE"',
            help="The first centre with these changes. May be repeated.",
        ),
    ] = None,
    fluid_only: bool,
    keep_only: Annotated[
        bool, typer.Option("--keep-only", help="Only try today's plan in each case: much quicker.")
    ] = False,
    seed: int,
    workers: Any,
    delivery: Delivery,
    load_centre: Callable[..., Any],
) -> Any:
    """Change an input: what happens to today's plan, and what to plan instead."""
    from fluidstaff.analysis.what_if import UNCHANGED, what_if
    from fluidstaff.design.cross_training import unused_name
    from fluidstaff.output.files import check_output
    from fluidstaff.output.saving import input_files

    today, *others = centres
    cases: dict[str, Any] = {}
    for other in others:
        cases[unused_name(other.path.stem, [UNCHANGED, *cases])] = other
    for text in case or ():
        name, assignments = _parse_case(text)
        if name in (UNCHANGED, *cases):
            raise InputError(f'--case: the name "{name}" is taken. Give each case its own.')
        with located(f'case "{name}"'):
            cases[name] = load_centre(today.path, assignments)
    delivery.inputs += cases.values()
    for file in delivery.files:
        check_output(file, input_files(delivery.inputs))
    return what_if(
        today, cases, fluid_only=fluid_only, replan=not keep_only, seed=seed, workers=workers
    )


def _parse_case(text: str) -> tuple[str, dict[str, Any]]:
    from fluidstaff.cli.common import parse_set

    named = _NAMED.fullmatch(text)
    name, changes = (named[1].strip(), named[2]) if named else ("", text)
    assignments = [part for part in _ASSIGNMENTS.findall(changes) if part.strip()]
    if "=" not in changes:
        raise InputError(f'--case: found "{text}". Write one like "Busier: demand.growth=1.1".')
    return name or changes.strip(), parse_set(assignments, "--case")
