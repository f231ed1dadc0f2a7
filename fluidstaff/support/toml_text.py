"""Keys and values as a centre file spells them."""

import datetime as dt
import json
import re
from collections.abc import Mapping

from fluidstaff.support.errors import InputError

BACKSLASH_HINT = "Write paths with / instead of \\, or in single quotes."


def check_no_escapes(path: str) -> None:
    """Refuse a Windows path in which a backslash and a letter have become one character."""
    if re.search("[\b\f\n\r\t]", path):
        raise InputError(
            f"the path {toml_value(path)} has a backslash, which between double quotes changes "
            f"the letter after it. {BACKSLASH_HINT}"
        )


def toml_key(name: str) -> str:
    """Return a key, in quotes unless it can stand bare."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_value(value: object) -> str:
    """Return a value on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(value) if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
