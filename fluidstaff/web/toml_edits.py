"""Changing keys in a centre file's text, and leaving its comments and other keys as they are."""

import copy
import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from fluidstaff import InputError

Key = tuple[str | int, ...]
"""The tables that lead to a value, and its name. A number is a place in a list, from 0."""
Edit = tuple[Key, Any]
"""A key and its new value, or None to remove it."""

_TABLES_OF_TABLES = ("classes", "pools", "shifts")
# These remarks of a first draft stop being true once the planner has changed the value.
_DRAFT_REMARK = re.compile(r"[ \t]+# (ASSUMED|CHECK|from the history|leaves out \d)[^\n]*")


def parse(text: str) -> dict[str, Any]:
    """Return the contents of a centre file."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The centre file is not valid TOML: {error}.") from None


def value_at(document: Any, key: Key) -> Any:
    """Return a key's value, or None if it has none."""
    for step in key:
        if isinstance(document, list) and isinstance(step, int) and step < len(document):
            document = document[step]
        elif isinstance(document, Mapping):
            document = document.get(step)
        else:
            return None
    return document


def assumed_keys(text: str, keys: Iterable[Key]) -> set[Key]:
    """Return those of some keys whose values are marked as assumed, or as in need of a check."""
    try:
        document = tomlkit.parse(text)
    except TOMLKitError:
        return set()
    trivia = {key: getattr(value_at(document, key), "trivia", None) for key in keys}
    return {k for k, own in trivia.items() if own and re.match("# (ASSUMED|CHECK)", own.comment)}


def edited(text: str, edits: Iterable[Edit]) -> str:
    """Return the text with the edits made, in their order."""
    wanted = parse(text)
    try:
        document = tomlkit.parse(text)
        for key, value in edits:
            if value_at(wanted, key) != value:
                _apply(wanted, key, copy.deepcopy(value), as_toml=False)
                _apply(document, key, value, as_toml=True)
        result = _with_comments_mended(text, tomlkit.dumps(document))
        if tomllib.loads(result) == wanted:
            return result
    except (TOMLKitError, ValueError, TypeError, LookupError, AttributeError):
        pass
    raise InputError(
        "The form cannot make this change to the file as it is laid out, so nothing was saved. "
        'Make it under "The centre file as text".'
    )


def _apply(document: Any, key: Key, value: Any, *, as_toml: bool) -> None:
    holder, depth = document, 0
    while depth < len(key) - 1 and value_at(holder, key[depth : depth + 1]) is not None:
        holder, depth = holder[key[depth]], depth + 1
    step = key[depth]
    if value is None:
        del holder[step]
        if not holder and key[:-1] and not _may_be_empty(key[:-1]):
            _apply(document, key[:-1], None, as_toml=as_toml)
        return
    for inner in reversed(key[depth + 1 :]):
        value = [value] if isinstance(inner, int) else {inner: value}
    if as_toml:
        is_inline = isinstance(holder, InlineTable | Array)
        value = _item(
            value, key[: depth + 1], is_inline=is_inline, in_tables=isinstance(holder, AoT)
        )
    if step == len(holder):
        holder.append(value)
    else:
        holder[step] = value


def _may_be_empty(key: Key) -> bool:
    return key[-1] == "start" or (len(key) == 2 and key[0] == "classes")


def _item(value: Any, key: Key, *, is_inline: bool, in_tables: bool = False) -> Any:
    """Lay a new value out as the manual's examples are."""
    has_heading = in_tables or len(key) == 1 or (len(key) == 2 and key[0] in _TABLES_OF_TABLES)
    has_heading = has_heading and not is_inline
    if isinstance(value, dict):
        table = tomlkit.table() if has_heading else tomlkit.inline_table()
        for name, inner in value.items():
            table[name] = _item(inner, (*key, name), is_inline=not has_heading)
        return table
    if isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        items = tomlkit.aot() if has_heading else tomlkit.array().multiline(not is_inline)
        for inner in value:
            items.append(_item(inner, (*key, 0), is_inline=not has_heading, in_tables=has_heading))
        return items
    return value


def _with_comments_mended(before: str, after: str) -> str:
    """Keep the lines of comment that went with a removed table, and drop outdated remarks."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    lines: list[str] = []
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for kind, old_start, old_end, start, end in matcher.get_opcodes():
        for line in new[start:end]:
            if kind != "equal" and line.startswith("[") and lines and lines[-1].strip():
                lines.append("\n")
            lines.append(line if line in old else _DRAFT_REMARK.sub("", line))
        lost = [line for line in old[old_start:old_end] if line.lstrip().startswith("#")]
        lines += [line.rstrip("\n") + "\n" for line in lost if line not in new]
    return "".join(lines)
