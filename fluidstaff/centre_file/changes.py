"""Changing single keys of a centre file's contents, as ``--set`` does."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from fluidstaff.support.errors import InputError, located

_UNSET, _EVERY = "unset", "*"
_QUOTED = r""""[^"]*"|'[^']*'"""
_PART = re.compile(rf"""\s*({_QUOTED}|[^.\[\]"']*[^.\[\]"'\s])\s*((?:\[\d{{1,6}}\])*)\s*(?:\.|$)""")
_ASSIGNMENT = re.compile(rf"""((?:{_QUOTED}|[^="'])+)=(.*)""", re.DOTALL)

Step = str | int


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn texts such as "demand.growth=1.1" into changes. Text values need no quotes."""
    changes: dict[str, Any] = {}
    for text in assignments:
        found = _ASSIGNMENT.fullmatch(text)
        if not found or not found[1].strip() or not found[2].strip():
            raise InputError(
                f'found "{text}". Write KEY=VALUE, such as demand.growth=1.1, or KEY={_UNSET} to '
                "leave a key out."
            )
        changes.pop(key := found[1].strip(), None)
        changes[key] = _value(found[2].strip())
    return changes


def _value(text: str) -> Any:
    if text == _UNSET:
        return None
    try:
        (value,) = tomllib.loads(f"value = {text} ").values()
    except (ValueError, RecursionError):
        if text[0] in "[{\"'":
            raise InputError(
                f"found {text:.80} as a value. Write it as the centre file would, with text in "
                'lists and tables in quotes: ["mon", "tue"].'
            ) from None
        return text
    # TOML would take what follows a # for a comment.
    return text if "#" in text and text[0] not in "[{\"'" else value


def changed(document: Mapping[str, Any], changes: Mapping[Any, Any]) -> Mapping[str, Any]:
    """Return a copy of a document with the changes made, in their order."""
    if not isinstance(changes, Mapping):
        raise InputError(f'found {changes!r:.60} as the changes. Give {{"demand.growth": 1.1}}.')
    for key, value in changes.items():
        with located(spelt(key)):
            document = _with(document, _steps(key), value, "the file")
    return document


def spelt(key: str | tuple[str, ...]) -> str:
    """Return a key as a message shows it."""
    return ".".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _steps(key: str | tuple[str, ...]) -> list[Step]:
    if key and isinstance(key, tuple):
        return list(key)
    steps: list[Step] = []
    position, text = 0, str(key)
    while part := _PART.match(text, position):
        steps.append(part[1][1:-1] if part[1][0] in "\"'" else part[1])
        steps += map(int, re.findall(r"\d+", part[2]))
        position = part.end()
    if not steps or position < len(text) or text.rstrip().endswith("."):
        raise InputError(
            "this is not a key. Join its tables with dots, as in classes.sales.patience or "
            "shifts.day.breaks[1].length."
        )
    return steps


def _with(holder: Any, steps: list[Step], value: Any, name: str) -> Any:
    step, *rest = steps
    if isinstance(step, int):
        if not isinstance(holder, list | tuple) or not 1 <= step <= len(holder):
            raise InputError(f"{name} has no item {step}. The items of a list count from 1.")
        item = _with(holder[step - 1], rest, value, f"{name}[{step}]") if rest else value
        return [*holder[: step - 1], *([] if item is None else [item]), *holder[step:]]
    if not isinstance(holder, Mapping):
        raise InputError(f"{name} is {holder!r:.60}, not a table. Set the whole of {name}.")
    keys = [step]
    if step == _EVERY:
        keys = [key for key in holder if isinstance(holder[key], Mapping)]
        if not keys or not rest:
            raise InputError("a * stands for each table in a table, as in pools.*.hourly_cost.")
    table = dict(holder)
    for key in keys:
        if value is None and key not in table:
            raise InputError(f'{name} has no "{key}" to leave out.')
        if rest:
            table[key] = _with(table.get(key, {}), rest, value, key)
        elif value is None:
            del table[key]
        else:
            table[key] = value
    return table


def misspelling_hint(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    """Say so if the changes made a new class or pool, which a misspelt name does."""
    for kind in ("classes", "pools"):
        old, new = before.get(kind), after.get(kind)
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            for name in (name for name in new if name not in old):
                near = get_close_matches(name, old, n=1)
                meant = f'Did you mean "{near[0]}"?' if near else f"It has: {', '.join(old)}."
                return f' The file has no "{name}" under [{kind}], so the change adds it. {meant}'
    return ""
