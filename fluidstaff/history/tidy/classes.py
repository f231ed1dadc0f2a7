"""Giving every row a class, with one spelling for each."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from fluidstaff.history.layout.layouts import SECTION_TITLES
from fluidstaff.history.log import quoted, some
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.history.parsing.cells import name_key, text_of
from fluidstaff.history.parsing.dates import MONTH_NAMED, WEEKDAY_NAMED
from fluidstaff.history.parsing.headings import read_heading, words_of
from fluidstaff.history.parsing.vocabulary import word_set
from fluidstaff.history.tidy.rows import Part
from fluidstaff.support.errors import InputError

UNNAMED_CLASS = "calls"
_FEWEST_TO_BE_NO_CHANCE = 100
_SHEET_WORDS = word_set(
    "sheet tabelle feuil feuille hoja foglio planilha folha blad arkusz лист data daten donnees "
    "datos dati report bericht rapport informe export history raw page table worksheet results "
    "week wk w kw semaine semana q copy interval intervals calls volumes"
)


def name_classes(parts: list[Part], options: ReadOptions) -> tuple[bool, list[str]]:
    """Fill in and unify each part's classes.

    Returns
    -------
    named, warnings
        ``named`` is False if there is one class and no column or option gave its name.
    """
    named = options.class_from in ("file", "sheet") or any(
        "class" in part.rows and part.findings.columns.get("class") != SECTION_TITLES
        for part in parts
    )
    for part in parts:
        if "class" not in part.rows or options.class_from:
            name = _class_of_table(part, options)
            part.rows["class"] = pd.Categorical.from_codes(
                np.zeros(len(part.rows), np.int8), pd.Index([name])
            )
    warnings = _unify(parts, options.rename) + _copied_sheets(parts)
    return named or bool(options.rename) or len(parts[0].rows["class"].cat.categories) > 1, warnings


def _copied_sheets(parts: list[Part]) -> list[str]:
    """Warn of a sheet taken for a class of its own that has just the calls of another."""
    totals = [(float(part.rows["calls"].sum()), part) for part in parts if part.sheet is not None]
    return [
        f'{part.findings.name} has as many calls as "{other.sheet}", {calls:,.0f}, and both were '
        f"counted. If it is a copy or a summary, use {setting('sheets', other.sheet)}."
        for number, (calls, part) in enumerate(totals)
        for other_calls, other in totals[:number]
        if calls == other_calls >= _FEWEST_TO_BE_NO_CHANCE
        and part.file == other.file
        and part.findings.layout != other.findings.layout
    ]


def _class_of_table(part: Part, options: ReadOptions) -> str:
    if options.class_from == "file":
        part.findings.columns["class"] = "the file's name"
        return part.file
    if options.class_from == "sheet" and part.sheet is None:
        raise InputError(
            f"{part.findings.name} has no sheets to name its class. To take the name of the "
            f"file, use {setting('class_from', 'file')}."
        )
    by_sheet = options.class_from == "sheet" or (
        options.class_from is None and _is_a_name(part.sheet)
    )
    if part.sheet is not None and by_sheet:
        part.findings.columns["class"] = "the sheet's name"
        return text_of(part.sheet)
    part.findings.columns.pop("class", None)
    return UNNAMED_CLASS


def _is_a_name(sheet: str | None) -> bool:
    """Tell a queue's name from Sheet1, March 2026 or Week 11."""
    if sheet is None or (
        read_heading(sheet).role is not None and read_heading(sheet).role != "class"
    ):
        return False
    words = words_of(re.sub(r"\d+", " ", sheet))
    if not words:  # a queue's number, unless it is a year or a date
        return re.fullmatch(r"(?!19|20)\d{3,5}", sheet) is not None
    return not all(w in _SHEET_WORDS or w in MONTH_NAMED or w in WEEKDAY_NAMED for w in words)


def _unify(parts: list[Part], rename: dict[str, str]) -> list[str]:
    """Spell each class as most rows do, or as the user renames it."""
    spellings: dict[str, Counter[str]] = {}
    for part in parts:
        for name, rows in part.rows["class"].value_counts(sort=False).items():
            if rows:
                spellings.setdefault(name_key(name), Counter())[str(name)] += rows
    names = {key: counts.most_common(1)[0][0] for key, counts in spellings.items()}
    warnings = [
        f'{quoted(counts)} differ only in spelling and were read as one class, "{names[key]}".'
        for key, counts in spellings.items()
        if len(counts) > 1
    ]
    if unknown := [old for old in rename if name_key(old) not in names]:
        warnings.append(
            f"rename: no class is called {quoted(unknown)}; there are {some(names.values(), 12)}."
        )
    targets = {
        name_key(old): names.get(name_key(new), new) if name_key(old) != name_key(new) else new
        for old, new in rename.items()
    }
    names |= {key: new for key, new in targets.items() if key in names}

    classes = pd.Index(sorted(set(names.values()), key=name_key), dtype=str)
    for part in parts:
        column = part.rows["class"].cat
        positions = classes.get_indexer([names.get(name_key(name)) for name in column.categories])
        part.rows["class"] = pd.Categorical.from_codes(
            positions.astype(np.int32)[column.codes], classes
        )
    return warnings
