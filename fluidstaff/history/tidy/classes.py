"""Giving every row a class, with one spelling for each."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout.layouts import SECTION_TITLES
from fluidstaff.history.log import quoted, some
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import name_key, plain, text_of
from fluidstaff.history.parsing.dates import MONTH_NAMED, WEEKDAY_NAMED, without_accents
from fluidstaff.history.parsing.headings import read_heading
from fluidstaff.history.parsing.vocabulary import LINKING_WORDS, word_set
from fluidstaff.history.questions import answer
from fluidstaff.history.tidy.rows import TidyTable
from fluidstaff.model.reading_question import ReadingQuestion, ReadingQuestionError
from fluidstaff.support.units import MINUTES_PER_DAY

UNNAMED_CLASS, _UNNAMED_DEFERRED_CLASS = "calls", "email"
_FEWEST_TO_BE_NO_CHANCE = 100
# A spreadsheet's own names for a new sheet, and other words that name no queue.
_SHEET_NAMES = (
    "sheet tabelle tabellenblatt feuil feuille hoja full foglio planilha plan folha pagina blad "
    "ark taul taulukko arkusz list harok munka munkalap foaie sayfa leht lapa lapas lembar trang "
    "tinh лист аркуш φυλλο גיליון ورقة 工作表 シート 시트 data daten donnees datos dati report "
    "bericht rapport informe export history raw page table worksheet results week wk kw semaine "
    "semana copy interval intervals calls volumes"
)
_SHEET_WORDS = word_set(without_accents(_SHEET_NAMES))


def name_classes(
    parts: list[TidyTable], options: ReadOptions
) -> tuple[bool, list[ReadingQuestion]]:
    """Fill in and unify each part's classes.

    Returns
    -------
    named, warnings
        ``named`` is False if there is one class and no column or option gave its name.
    """
    named = options.class_from in ("file", "sheet") or any(
        "class" in part.rows and part.log.columns.get("class") != SECTION_TITLES for part in parts
    )
    for part in parts:
        if "class" not in part.rows or options.class_from:
            name = _class_of_table(part, parts, options)
            part.rows["class"] = pd.Categorical.from_codes(
                np.zeros(len(part.rows), np.int8), pd.Index([name])
            )
    warnings = [*map(ReadingQuestion, _unify(parts, options.rename)), *_copied_sheets(parts)]
    return named or bool(options.rename) or len(parts[0].rows["class"].cat.categories) > 1, warnings


def _copied_sheets(parts: list[TidyTable]) -> list[ReadingQuestion]:
    """Warn of a sheet taken for a class of its own that has just the calls of another."""
    totals = [(float(part.rows["calls"].sum()), part) for part in parts if part.sheet is not None]
    return [
        ReadingQuestion(
            f'{part.log.name} has as many calls as "{other.sheet}", {calls:,.0f}, and both were '
            "counted.",
            (answer("it is a copy or a summary", sheets=_sheets_but(part, parts)),),
        )
        for number, (calls, part) in enumerate(totals)
        for other_calls, other in totals[:number]
        if calls == other_calls >= _FEWEST_TO_BE_NO_CHANCE
        and part.file == other.file
        and part.log.layout != other.log.layout
    ]


def _sheets_but(left_out: TidyTable, parts: list[TidyTable]) -> list[str]:
    return list(dict.fromkeys(p.sheet for p in parts if p.sheet and p.sheet != left_out.sheet))


def _class_of_table(part: TidyTable, parts: list[TidyTable], options: ReadOptions) -> str:
    if options.class_from == "file":
        part.log.columns["class"] = "the file's name"
        return part.file
    if options.class_from == "sheet" and part.sheet is None:
        raise ReadingQuestionError(
            f"{part.log.name} has no sheets to name its class.",
            answer("the file's name is the queue's", class_from="file"),
        )
    by_sheet = options.class_from == "sheet" or (
        options.class_from is None and _is_a_name(part.sheet or "", _rivals(part, parts))
    )
    if part.sheet is not None and by_sheet:
        part.log.columns["class"] = "the sheet's name"
        return text_of(part.sheet)
    part.log.columns.pop("class", None)
    is_daily = len(part.rows) and (part.rows["minutes"] == MINUTES_PER_DAY).all()
    return _UNNAMED_DEFERRED_CLASS if is_daily else UNNAMED_CLASS


def _rivals(part: TidyTable, parts: list[TidyTable]) -> Iterator[str]:
    """Yield the other sheets that have most of this one's days, as those of other queues do."""

    def days(table: TidyTable) -> NDArray[np.datetime64]:
        return np.asarray(pd.unique(table.rows["time"].to_numpy().astype("datetime64[D]")))

    own = days(part)
    for other in parts:
        if (
            other.sheet
            and other.sheet != part.sheet
            and 2 * np.isin(own, days(other)).sum() > len(own)
        ):
            yield other.sheet


def _is_a_name(sheet: str, rivals: Iterator[str]) -> bool:
    """Tell a queue's name from Sheet1, March 2026 or Week 11."""
    # Sheet1, in whatever language, unless it stands beside a Tier2.
    if re.fullmatch(r"[^\d\s]+\d", sheet) and not any(rivals):
        return False
    # A letter before a number counts weeks or quarters; by itself, it is a name.
    words = re.findall(r"[^\W\d_]+", re.sub(r"\b[wqs] ?\d+", "", without_accents(plain(sheet))))
    if not words:  # a queue's number, unless it is a year or a date
        return re.fullmatch(r"(?!19|20)\d{3,5}", sheet) is not None
    if any(len(word) == 1 for word in words):
        return True
    common = _SHEET_WORDS | LINKING_WORDS | MONTH_NAMED.keys() | WEEKDAY_NAMED.keys()
    if read_heading(sheet).role not in (None, "class") or _SHEET_WORDS.issuperset(words):
        return False
    # "FR" is Friday, unless "DE" has the same days.
    return not common.issuperset(words) or (sheet.isalpha() and any(map(str.isalpha, rivals)))


def _unify(parts: list[TidyTable], rename: dict[str, str]) -> list[str]:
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
