"""Numbers with decimal commas and thousands marks."""

import math
import re
from collections.abc import Sequence
from numbers import Real

from fluidstaff.history.log import ReadingLog
from fluidstaff.history.parsing.cells import plain
from fluidstaff.history.questions import answer

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other}]\d\d)*[{other}]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_OTHER_MARK = {".": ",", ",": "."}


def parse_number(value: object, decimal: str = ".") -> float:
    """Return a cell's number, or NaN if it holds no finite one."""
    if isinstance(value, Real):
        number = float(value)
    else:
        text = _digits(value)
        if not _SPELLINGS[decimal].fullmatch(text):
            return math.nan
        number = float(text.replace(_OTHER_MARK[decimal], "").replace(",", "."))
    return number if math.isfinite(number) else math.nan


def is_number(value: object) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return any(not math.isnan(parse_number(value, mark)) for mark in ".,")


def decimal_mark(
    values: Sequence[object], likely: str | None, heading: str, log: ReadingLog
) -> str:
    """Work out a column's decimal mark from its distinct values.

    Raises
    ------
    InputError
        If values such as 1.234 can be read both ways and nothing settles it.
    """
    texts = [_digits(value) for value in values if isinstance(value, str)]
    marked = [text for text in texts if "." in text or "," in text]
    fits = {mark: sum(bool(_SPELLINGS[mark].fullmatch(t)) for t in marked) for mark in ".,"}
    ambiguous = [found for text in marked if (found := _EITHER_WAY.fullmatch(text))]
    if fits["."] != fits[","] or not ambiguous:
        return "," if fits[","] > fits["."] else "."

    example, mark = ambiguous[0][0], ambiguous[0][1]
    whole = [float(text) for text in texts if text.isdecimal()]
    if whole and 100 <= max(whole) < 1000:
        likely = _OTHER_MARK[mark]
    elif not whole and len(ambiguous) > 1 and all(found[0].endswith("000") for found in ambiguous):
        likely = mark
    meaning = {m: f"{parse_number(example, m):g}" for m in (mark, _OTHER_MARK[mark])}
    answers = {m: answer(f"it is {number}", decimal=m) for m, number in meaning.items()}
    place = f'"{example}" in column "{heading}"'
    if likely is None:
        raise log.error(f"{place} may be {' or '.join(meaning.values())}.", *answers.values())
    log.warn(f"{place} was read as {meaning[likely]}.", answers[_OTHER_MARK[likely]])
    return likely


def _digits(value: object) -> str:
    return _SPACED_THOUSANDS.sub("", plain(value).lstrip("'").replace("\u2212", "-"))
