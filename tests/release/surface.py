"""Lists the public surface, a promise a line. Run it as a script to pin what is new."""

import dataclasses
import importlib
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer.main

from fluidstaff import hookspecs
from fluidstaff.cli.app import app

HERE = Path(__file__).parent
PINNED = HERE / "surface.txt"
CENTRE, HISTORY, PLAN = (HERE / "format1" / n for n in ("centre.toml", "calls.csv", "plan.json"))
DATED_WEEK = HERE / "dated_week"
# Users get these from us and never build them, so their constructors are not promised.
RESULTS = """
    Backtest Call Comparison Connection CostCurve DesignResult DesignSearch Evaluation Floor
    FluidCost History Plan QueueService Refinement Review Simulation SimulationResult TargetOutcome
    Timetable TradeOff Forecast RoutingAdvice WhatIf RosterTrials ReadingQuestion ReadingAnswer
    PlannedDay
"""
USERS_NAMES = {"sales", "support", "sellers", "flexible"}


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters, start=1):
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            how = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
            need = "" if parameter.default is parameter.empty else ", optional"
            yield f"{name}({parameter.name}): {how}{need}"


def members(name, owner):
    fields = getattr(owner, "model_fields", {})
    if dataclasses.is_dataclass(owner):
        fields = [field.name for field in dataclasses.fields(owner)]
    ours = [base for base in owner.__mro__ if base.__module__.startswith("fluidstaff")]
    for member in {*fields, *(member for base in ours for member in vars(base))}:
        if not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            method = getattr(owner, member, None)
            if inspect.isfunction(method) or inspect.ismethod(method):
                yield from arguments(f"{name}.{member}", method)
    if inspect.isfunction(owner.__init__) and owner.__name__ not in RESULTS.split():
        yield from arguments(name, owner.__init__)


def python_names():
    seen = []
    for module in map(
        importlib.import_module, ("fluidstaff", "fluidstaff.kit", "fluidstaff.testing")
    ):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isfunction(value):
                yield from arguments(name, value)
            elif inspect.isclass(value) and value not in seen:
                seen.append(value)
                yield from members(name, value)
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("fluidstaff_"))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"flag {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def key_paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        if value.keys() == {"mean", "half_width"}:
            yield f"{path} is an estimate"
            return
        for key, item in value.items():
            is_named = key in USERS_NAMES or "+" in key or path.endswith(".decisions")
            inner = f"{path}.{'NAME' if is_named else key}"
            yield inner
            yield from key_paths(item, inner)


def json_keys(run):
    """Yield the keys that each command prints, given a function that runs one."""
    with tempfile.TemporaryDirectory() as folder:
        for command, *words in (
            ("inspect", HISTORY),
            ("init", HISTORY, "--out", Path(folder, "centre.toml")),
            ("plan", CENTRE),
            ("evaluate", CENTRE, "--plan", PLAN),
            ("simulate", CENTRE, "--plan", PLAN, "--days", 4, "--policy", "lp", "--policy", "fifo"),
            ("compare", CENTRE, "--fluid-only", "--search"),
            ("backtest", CENTRE, "--folds", 1),
            ("trade-off", CENTRE, "--level", 0.8, "--quick"),
            ("plugins",),
        ):
            document = run(command, *words, "--json")
            yield from key_paths(document, f"json {command}")
    yield from (f"component {c['kind']} {c['name']}" for c in document["components"])


def dated_week_keys(run):
    """Return the keys that the commands print for named people on real dates."""
    centre, plan, keys = DATED_WEEK / "centre.toml", DATED_WEEK / "plan.json", set()
    for command, *words in (
        ("forecast",),
        ("plan",),
        ("replan", "--plan", plan, "--now", "2026-05-19 07:00", "--absent", "Agent 06"),
        ("what-if", "--case", "busier: demand.growth=1.1", "--fluid-only"),
    ):
        keys |= set(key_paths(run(command, centre, *words, "--json"), f"json {command}"))
    return keys


def surface(run):
    return {*python_names(), *flags(), *json_keys(run)}


def pinned(path=PINNED):
    return set(path.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    program = [sys.executable, "-m", "fluidstaff"]
    for path, find in ((PINNED, surface), (DATED_WEEK / "keys.txt", dated_week_keys)):
        found = find(
            lambda *words: json.loads(subprocess.check_output([*program, *map(str, words)]))
        )
        path.write_text("\n".join(sorted(pinned(path) | found)) + "\n", encoding="utf-8")
