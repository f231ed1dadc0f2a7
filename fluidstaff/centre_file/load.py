"""From a centre file, or its contents as a dictionary, to a Centre."""

import datetime as dt
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fluidstaff.centre_file.changes import changed, misspelling_hint, spelt
from fluidstaff.centre_file.hints import (
    refuse_escaped_paths,
    refuse_misplaced_keys,
    refuse_other_files,
    toml_hint,
    where_it_belongs,
)
from fluidstaff.centre_file.reading import check_format, read_text
from fluidstaff.centre_file.schema import CentreDocument
from fluidstaff.model.centre import Centre
from fluidstaff.model.planned_day import parse_date
from fluidstaff.registry import HOW_TO_LOAD, current_registry
from fluidstaff.support.checks import checked_path
from fluidstaff.support.errors import InputError, PluginError, located, suggest
from fluidstaff.support.options import parse_options
from fluidstaff.support.size_limits import MAX_CENTRE_BYTES

_COMMAND_TABLES = ("refinement", "designs", "cross_training", "calendar")
_CORE_TABLES = (*CentreDocument.model_fields, *_COMMAND_TABLES)


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    first_date: dt.date | str | None = None,
    last_date: dt.date | str | None = None,
    changes: Mapping[Any, Any] | None = None,
) -> Centre:
    """Read a centre file, or a dictionary with the same keys.

    Register any plugin whose table the file has before loading it.

    Parameters
    ----------
    source
        The path of a TOML file, or its contents as a dictionary.
    first_date, last_date
        The dates to plan, such as "2026-12-14", in place of ``from`` and ``to`` in [horizon].
    changes
        Values in place of the file's, by key, as ``--set`` gives them. None leaves a key out, and
        a ``*`` stands for each table: ``{"pools.*.hourly_cost": 26}``. A key may also be a
        tuple of its parts.

    Raises
    ------
    InputError
        Naming the place in the file, what was found and what would work.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-two-pool.toml")
    >>> centre.pool_names
    ('specialists', 'flexible')
    >>> changes = {"pools.flexible.hourly_cost": 40}
    >>> fluidstaff.load(centre.path, changes=changes).pools[1].hourly_cost
    40.0
    """
    given = {"from": first_date, "to": last_date}
    dates = {key: parse_date(date) for key, date in given.items() if date is not None}
    if isinstance(source, Mapping):
        return _build_changed(source, changes or {}, dates)
    path = checked_path("the centre file", source)
    with located(path):
        return _build_changed(_read(path), changes or {}, dates, path=path, name=path.stem)


def _build_changed(
    document: Mapping[str, Any],
    changes: Mapping[Any, Any],
    dates: Mapping[str, dt.date],
    **rest: Any,
) -> Centre:
    after = changed(document, changes)
    try:
        return _build(_with_dates(after, dates), **rest)
    except InputError as error:
        if changes:
            keys = ", ".join(map(spelt, changes))
            hint = misspelling_hint(document, after) or f" (Changed: {keys}.)"
            error.args = (f"{error}{hint}",)
        raise


def _with_dates(document: Mapping[str, Any], dates: Mapping[str, dt.date]) -> Mapping[str, Any]:
    horizon = document.get("horizon")
    if not dates or not isinstance(horizon, Mapping):
        return document
    return {**document, "horizon": {**horizon, **dates}}


def _read(path: Path) -> dict[str, Any]:
    text = None
    try:
        text = read_text(path, "centre file", MAX_CENTRE_BYTES)
        document = _parse_toml(text)
    except InputError:
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
            refuse_other_files(path, text)
        raise
    refuse_escaped_paths(document)
    return document


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply to be a centre file.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip(" \t") if place else ""
        found = f"\n    {line[:120]}\n" if line else " "
        raise InputError(f"this is not valid TOML: {error}.{found}{toml_hint(line)}") from None


def _build(document: Mapping[str, Any], **rest: Any) -> Centre:
    check_format(document.get("format", 1))
    core = {key: value for key, value in document.items() if key in CentreDocument.model_fields}
    tables = {key: value for key, value in document.items() if key not in core}
    extension_names(tables)
    refuse_misplaced_keys(core)
    return parse_options(CentreDocument, core, "").build(tables=tables, **rest)


def extension_names(tables: Mapping[str, Any]) -> list[str]:
    """Return the tables that belong to extensions, refusing any that belongs to nothing."""
    registry = current_registry()
    needs_plugins = any(name not in _COMMAND_TABLES for name in tables)
    offers = registry.offers("extensions") if needs_plugins else {}
    for name in offers.keys() & set(_CORE_TABLES):
        raise PluginError(
            f'plugin "{offers[name].plugin}" offers the extension "{name}", but that table is '
            "fluidstaff's own. Rename the extension."
        )
    for name, table in tables.items():
        if name not in offers and name not in _COMMAND_TABLES:
            choices = suggest(name, [*_CORE_TABLES, *offers])
            remedy = where_it_belongs(name) or f"{choices} {registry.broken.get(name, HOW_TO_LOAD)}"
            raise InputError(f'unknown key "{name}". {remedy}')
        if not isinstance(table, Mapping):
            raise InputError(f"{name}: found {table!r:.60}. It should be a table: [{name}].")
    return [name for name in tables if name in offers]
