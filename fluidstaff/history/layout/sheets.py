"""Which of a workbook's sheets are not history, going by their names."""

from collections.abc import Sequence

from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    is_summary,
    read_heading,
    words_of,
)
from fluidstaff.history.parsing.vocabulary import PIVOT_WORDS

_SHEETS_OF_A_SAVED_FORECAST = {"forecast", "summary", "days", "trial"}


def sheets_wanted(sheets: Sequence[str], options: ReadOptions) -> Sequence[str]:
    """Return the only sheets to read, where the options or the kind of workbook settle that."""
    is_saved_forecast = options.reads_forecast and set(sheets) == _SHEETS_OF_A_SAVED_FORECAST
    return options.sheets or ["forecast"] * is_saved_forecast


def sheets_to_leave(sheets: Sequence[str], options: ReadOptions) -> dict[str, str]:
    """Return the sheets not to read, each with what its name says it does. Never all of them."""
    meanings = {sheet: read_heading(sheet) for sheet in sheets}
    has_offered = any((m.role, m.rank) == ("calls", 0) for m in meanings.values())
    has_forecast = any(meaning.is_forecast for meaning in meanings.values())
    reasons = {}
    for sheet, meaning in meanings.items():
        if is_summary(sheet) or not PIVOT_WORDS.isdisjoint(words_of(sheet)):
            reasons[sheet] = "sums up the others"
        elif meaning.role in DURATION_ROLES:
            reasons[sheet] = "holds durations, not calls"
        elif has_offered and meaning.role in ("answered", "abandoned"):
            reasons[sheet] = "holds a part of the calls offered"
        elif meaning.is_forecast and not options.reads_forecast:
            reasons[sheet] = "holds a forecast"
        elif options.reads_forecast and has_forecast and not meaning.is_forecast:
            reasons |= {sheet: "holds no forecast"} if meaning.role in COUNT_ROLES else {}
    return reasons if len(reasons) < len(meanings) else {}
