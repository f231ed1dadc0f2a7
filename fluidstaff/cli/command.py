"""Turns a function that returns a result into a command with the usual flags."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any

from fluidstaff.cli import options


def _flag(name: str, annotation: object, default: object = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


# What a function is given when it has a parameter of one of these names.
_ON_REQUEST = {
    "centre": [_flag("centre", options.CentreArgument, inspect.Parameter.empty)],
    "fluid_only": [_flag("fluid_only", options.FluidOnly, False)],
    "seed": [_flag("seed", options.Seed, 0)],
    "workers": [_flag("workers", options.Workers), _flag("scheduler", options.Scheduler)],
}
_ALWAYS = [
    _flag("out", options.Out),
    _flag("report", options.Report),
    _flag("plugin", options.Plugins),
    _flag("as_json", options.Json, False),
]


def as_command(function: Callable[..., Any]) -> Callable[..., None]:
    """Return what Typer runs for a function: see `hookspecs.fluidstaff_commands`."""
    own = inspect.signature(function, eval_str=True).parameters

    @wraps(function)
    def run(
        *, out: list[Path], report: Path | None, plugin: list[str], as_json: bool, **given: Any
    ) -> None:
        from fluidstaff.centre_file.load import load
        from fluidstaff.cli.common import check_outputs, hand_over, print_result, working

        with working(plugin, given.get("workers"), given.pop("scheduler", None)) as executor:
            if "centre" in own:
                given["centre"] = load(given["centre"])
            if "workers" in own:
                given["workers"] = executor
            inputs = [given.get("centre"), *_paths(given.values())]
            files = check_outputs(out, report, inputs)
            result = function(**given)
        if result is not None:
            hand_over(result, print_result, as_json=as_json, files=files, inputs=inputs)

    parameters = [
        flag
        for name, parameter in own.items()
        for flag in _ON_REQUEST.get(name, [parameter.replace(kind=parameter.KEYWORD_ONLY)])
    ] + _ALWAYS
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    return run


def _paths(values: Iterable[object]) -> list[Path]:
    listed = (value if isinstance(value, list) else [value] for value in values)
    return [item for items in listed for item in items if isinstance(item, Path)]
