"""The remedies for mistakes that people often make in a centre file."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fluidstaff.centre_file.schema import CentreDocument
from fluidstaff.registry import current_registry
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import option_names, option_names_at
from fluidstaff.support.percentages import PERCENT_SIGN_HINT
from fluidstaff.support.shell import shell_command
from fluidstaff.support.toml_text import BACKSLASH_HINT, check_no_escapes

_EXPORT_ENDINGS = (".csv", ".tsv", ".gz", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", "queue_log")
_TABLE_LINE = re.compile(r"^\s*\[", re.MULTILINE)
_BARE_NAME = re.compile(r"[A-Za-z0-9_-]+")
# A part of a table's heading, or a key at the start of a line or in an inline table.
_NAME_IN_HEADING = re.compile(r"[\[.]([^\[\].]+)(?=[.\]])")
_NAME_AS_KEY = re.compile(r"(?:^|[{,])([^\[\]{},.=]+)=")


def refuse_other_files(path: Path, text: str | None = None) -> None:
    """Refuse an export or a saved plan, given a file that could not be read as a centre."""
    name = path.name.lower()
    if name.endswith(".json"):
        raise InputError(
            "this is not a centre file. Give the .toml file; a saved plan goes after --plan."
        )
    has_no_tables = text is not None and not _TABLE_LINE.search(text)
    if name.endswith(_EXPORT_ENDINGS) or (has_no_tables and not name.endswith(".toml")):
        raise InputError(
            "this is not a centre file. If it is an export of calls, first run: "
            f"{shell_command(['fluidstaff', 'init', str(path)])}\n"
            "Then give the centre.toml that it writes."
        )


def toml_hint(line: str) -> str:
    """Return the likeliest remedy for a line that is not valid TOML."""
    if re.search("[“”‘’„]", line):
        return 'Use straight quotes ("), not curly ones.'
    if any(letter.isspace() and not letter.isascii() for letter in line):
        return "It has a no-break space, as text pasted from a document may. Type the line again."
    if "\\" in line:
        return BACKSLASH_HINT
    if re.search(r"=\s*\d+,\d", line):
        return "Write decimals with a point: 12.5."
    if re.search(r"=\s*[-+\d.]+\s*%", line):
        return PERCENT_SIGN_HINT
    if name := _name_needing_quotes(line[:500]):
        mended = line[:120].replace(name, f'"{name}"', 1)
        return f"Put a name with spaces, accents or signs in quotes: {mended}"
    return 'Lines look like [table] or key = value, each key once, with text in quotes: "4 min".'


def _name_needing_quotes(line: str) -> str | None:
    unquoted = re.sub(r""""[^"]*"|'[^']*'|#.*""", "", line)
    pattern = _NAME_IN_HEADING if line.startswith("[") else _NAME_AS_KEY
    names = (name.strip() for name in pattern.findall(unquoted))
    return next((name for name in names if name and not _BARE_NAME.fullmatch(name)), None)


def refuse_escaped_paths(value: object) -> None:
    """Refuse a file's name anywhere in a document, if TOML took its backslash for an escape."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            refuse_escaped_paths(item)
    elif isinstance(value, str) and value.lower().endswith((*_EXPORT_ENDINGS, ".txt", "*")):
        check_no_escapes(value)


def refuse_misplaced_keys(document: Mapping[str, Any]) -> None:
    """Refuse an extension's option in one of the core's tables, naming the table that takes it."""
    for steps, table in _tables_with_fixed_keys(document):
        known = option_names_at(CentreDocument, steps)
        for key in table:
            if key not in known and (remedy := where_it_belongs(key)):
                raise InputError(f'{".".join(map(str, steps))}: unknown key "{key}". {remedy}')


def where_it_belongs(key: str) -> str:
    """Name the tables of the extensions that have this option, if any has."""
    offers = current_registry().offers("extensions")
    homes = [f"[{name}]" for name, offer in offers.items() if key in option_names(offer.factory)]
    return f"It belongs under {' or '.join(homes)}." if homes else ""


def _tables_with_fixed_keys(
    document: Mapping[str, Any],
) -> Iterator[tuple[tuple[str, ...], Mapping[str, Any]]]:
    if isinstance(horizon := document.get("horizon"), Mapping):
        yield ("horizon",), horizon
    for kind in ("classes", "pools"):
        members = document.get(kind)
        for name, table in members.items() if isinstance(members, Mapping) else ():
            if isinstance(table, Mapping):
                yield (kind, name), table
