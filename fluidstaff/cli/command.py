"""Turns a function that returns a result into a command with the usual flags."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any

from fluidstaff.cli import options
from fluidstaff.cli.delivery import Delivery


def _flag(name: str, annotation: object, default: object = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


_DATES = [_flag("first_date", options.FirstDate), _flag("last_date", options.LastDate)]
_CHANGES = [*_DATES, _flag("set_keys", options.Set)]
# The flags behind a parameter of one of these names.
_ON_REQUEST = {
    "centre": [_flag("centre", options.CentreArgument, inspect.Parameter.empty), *_CHANGES],
    "centres": [_flag("centres", options.CentresArgument, inspect.Parameter.empty), *_CHANGES],
    "delivery": [],
    "fluid_only": [_flag("fluid_only", options.FluidOnly, False)],
    "load_centre": [],
    "seed": [_flag("seed", options.Seed, 0)],
    "workers": [_flag("workers", options.Workers), _flag("scheduler", options.Scheduler)],
}
_ALWAYS = [
    _flag("out", options.Out),
    _flag("report", options.Report),
    _flag("plugin", options.Plugins),
    _flag("as_json", options.Json, False),
]


def as_command(function: Callable[..., Any], *, with_dates: bool = True) -> Callable[..., None]:
    """Return what Typer runs for a function: see `hookspecs.fluidstaff_commands`."""
    own = inspect.signature(function, eval_str=True).parameters

    @wraps(function)
    def run(
        *, out: list[Path], report: Path | None, plugin: list[str], as_json: bool, **given: Any
    ) -> None:
        from fluidstaff.cli.common import check_outputs, hand_over, working, write_files

        added = {name: given.pop(name) for name in list(given) if name not in own}
        with working(plugin, given.get("workers"), added.get("scheduler")) as executor:
            load = _loader(added)
            inputs = [*_load_centres(given, load), *_paths(given.values())]
            delivery = Delivery(inputs, check_outputs(out, report, inputs))
            supplied = {"workers": executor, "delivery": delivery, "load_centre": load}
            result = function(**given | {k: v for k, v in supplied.items() if k in own})
        if result is not None:
            hand_over(result, as_json=as_json, in_full=delivery.in_full)
            write_files(result, delivery, given.get("workers"), added.get("scheduler"))

    parameters = [
        flag
        for name, parameter in own.items()
        for flag in _ON_REQUEST.get(name, [parameter.replace(kind=parameter.KEYWORD_ONLY)])
        if with_dates or flag not in _DATES
    ] + _ALWAYS
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    return run


def _loader(flags: dict[str, Any]) -> Callable[..., Any]:
    """Return what loads a centre as the flags ask, and with any further changes."""
    from fluidstaff.centre_file.load import load
    from fluidstaff.cli.common import parse_set

    dates = {flag.name: flags.get(flag.name) for flag in _DATES}
    changes = parse_set(flags.get("set_keys"))
    return lambda path, more=(): load(path, **dates, changes=changes | dict(more))


def _load_centres(given: dict[str, Any], load: Callable[..., Any]) -> list[object]:
    """Put the centres in place of their paths, and return them."""
    if "centre" in given:
        given["centre"] = load(given["centre"])
    if "centres" in given:
        given["centres"] = [load(path) for path in given["centres"]]
    return [given.get("centre"), *given.get("centres", ())]


def _paths(values: Iterable[object]) -> list[Path]:
    listed = (value if isinstance(value, list) else [value] for value in values)
    return [item for items in listed for item in items if isinstance(item, Path)]
