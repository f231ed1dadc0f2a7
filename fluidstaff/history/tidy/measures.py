"""Reading columns of counts, durations and outcomes."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog, on_lines, quoted
from fluidstaff.history.options import Outcome, ReadOptions, Unit
from fluidstaff.history.parsing import vocabulary
from fluidstaff.history.parsing.cells import distinct, is_blank, name_key, plain, text_of
from fluidstaff.history.parsing.durations import (
    SECONDS_IN,
    UNIT_NAMES,
    has_two_parts,
    parse_duration,
)
from fluidstaff.history.parsing.headings import COUNT_ROLES, named_outcome
from fluidstaff.history.parsing.numbers import decimal_mark, parse_number
from fluidstaff.history.questions import answer, column_answers
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.roles.by_values import HANDLING_ROLES
from fluidstaff.history.roles.values import ColumnValues, grows_with
from fluidstaff.model.reading_question import ReadingAnswer
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.wording import counted

OUTCOMES: tuple[Outcome, ...] = ("answered", "abandoned", "other", "ignore")
UNKNOWN_OUTCOME = len(OUTCOMES)
# Typical handle times, as bare numbers, that only one unit makes plausible.
_PLAUSIBLE: dict[Unit, tuple[float, float]] = {
    "days": (0, 0.04),
    "s": (30, 5000),
    "ms": (20_000, 5e6),
}
_OUTCOME_LABELS = {
    "ignore": "is not a real call",
    "abandoned": "means that the caller gave up",
    "answered": "means that an agent answered",
    "other": "means that the call went elsewhere",
}
_MOST_OUTCOMES_GUESSED = 12
_LARGEST_VALUE = 1e12


class MeasureReader:
    """Reads the measured columns of one table, remembering the units that it took."""

    def __init__(
        self, table: ExportTable, roles: Roles, options: ReadOptions, log: ReadingLog
    ) -> None:
        self.table, self.roles, self.options, self.log = table, roles, options, log
        self._handle_unit: Unit | None = None

    def counts(self, role: str) -> Floats:
        """Return a column of counts; NaN where it is blank or unreadable, or not there."""
        if role not in self.roles:
            return np.full(len(self.table.cells), np.nan)
        codes, values = distinct(self.table[self.roles[role]])
        numbers = self._numbers(role, values, self.table.likely_decimal)
        return self._checked(role, numbers, values, codes, "a count of calls")

    def flags(self, role: str) -> Floats | None:
        """Return a column of yes and no as 1 and 0, or None if it is no such column."""
        codes, values = distinct(self.table[self.roles[role]])
        words = ["0" if is_blank(value) else plain(value) for value in values]
        if not set(words) <= vocabulary.YES_WORDS | vocabulary.NO_WORDS:
            return None
        return np.array([word in vocabulary.YES_WORDS for word in words], dtype=float)[codes]

    def outcomes(self, talked: Bools | None = None) -> NDArray[np.int8]:
        """Return each row's position in `OUTCOMES`, or `UNKNOWN_OUTCOME`.

        `talked` marks the rows with a talk time, which hints at what unknown words mean.
        """
        heading = self.roles["outcome"]
        codes, values = distinct(self.table[heading])
        given = {name_key(word): outcome for word, outcome in self.options.outcomes.items()}
        meanings = [given.get(name_key(value)) or named_outcome(value) for value in values]
        unknown = {
            code: text_of(value)
            for code, value in enumerate(values)
            if meanings[code] is None and not is_blank(value)
        }
        if unknown:
            rows, words = np.isin(codes, list(unknown)), list(unknown.values())
            answers = [
                answer(f'"{words[0]}" {label}', outcomes={words[0]: meaning})
                for meaning, label in _OUTCOME_LABELS.items()
            ]
            lacks_a_kind = not {"answered", "abandoned"} <= set(meanings)
            if talked is not None and lacks_a_kind and len(words) <= _MOST_OUTCOMES_GUESSED:
                guessed = {
                    word: "answered" if talked[codes == code].mean() > 0.5 else "abandoned"
                    for code, word in unknown.items()
                }
                label = "those with talk time were answered, and the rest gave up"
                answers = [answer(label, outcomes=guessed), answers[0]]
            self.log.warn(
                f'{counted(rows.sum(), "row")} with an unknown outcome in column "{heading}": '
                f"{quoted(words, 5)} ({on_lines(self.table.lines[rows])}). They count as calls, "
                "but neither as answered nor as abandoned.",
                *answers,
            )
        positions = [UNKNOWN_OUTCOME if m is None else OUTCOMES.index(m) for m in meanings]
        return np.array(positions, dtype=np.int8)[codes]

    def other_columns(self, role: str) -> list[ReadingAnswer]:
        """Offer for a role each column of numbers that has none."""
        free = [heading for heading in self.table.meanings if heading not in self.roles.values()]
        return column_answers(role, filter(ColumnValues(self.table).holds_numbers, free))

    def seconds(self, role: str, calls: Floats | None) -> Floats:
        """Return a column of durations, as seconds for each call.

        ``calls`` is what a column of totals is divided by; None if each row is one call.
        """
        heading = self.roles[role]
        codes, values = distinct(self.table[heading])
        is_wait = role in ("wait", "abandon_wait")
        unit = self.options.units.get("wait" if is_wait else "handle_time")
        unit = unit or self.table.meanings[heading].unit
        spelled = np.array(
            [parse_duration(v, "hh:mm" if unit in ("hh:mm", "h") else "mm:ss") for v in values]
        )
        bare = self._numbers(role, values, self.table.likely_decimal)
        amounts = self._checked(role, np.fmax(spelled, bare), values, codes, "a duration")
        is_total = calls is not None and self._is_total(role, amounts, calls)
        if calls is not None and is_total:
            amounts = amounts / np.where(calls > 0, calls, np.nan)

        is_bare = (bare > 0)[codes] & ~np.isnan(amounts)
        if is_bare.any():
            if unit not in SECONDS_IN:
                unit = self._unit_of_bare(role, amounts[is_bare], bool((spelled > 0).any()))
            amounts = np.where(is_bare, amounts * SECONDS_IN[unit], amounts)
            described = UNIT_NAMES.get(unit, unit)
            self._handle_unit = self._handle_unit or (None if is_wait else unit)
        elif any(map(has_two_parts, values)):
            if unit is None and role in HANDLING_ROLES and 0 < _typical(amounts) < 20:
                raise self._unclear_unit(
                    role, text_of(next(filter(has_two_parts, values))), "mm:ss", "hh:mm"
                )
            described = "hh:mm" if unit in ("hh:mm", "h") else "mm:ss"
        elif not is_total and not (spelled % 60 > 0).any() and _typical(amounts) >= 600:
            amounts, described = self._whole_minutes(role, amounts, unit)
        else:
            described = "as written"
        self.log.units[role] = described + (", total over calls" if is_total else "")
        return amounts

    def _whole_minutes(self, role: str, amounts: Floats, unit: Unit | None) -> tuple[Floats, str]:
        """Deal with a spreadsheet's having taken a typed 03:20 for three hours and more."""
        if unit == "mm:ss":
            return amounts / 60, unit
        if _typical(amounts) >= 3600 and unit not in ("hh:mm", "h"):
            example = text_of(dt.timedelta(seconds=_typical(amounts))).removesuffix(":00")
            raise self._unclear_unit(role, example, "mm:ss", "hh:mm")
        return amounts, "as written"

    def _place(self, role: str) -> str:
        heading = self.roles[role]
        return "the table" if self.table.named.get(role) == heading else f'column "{heading}"'

    def _numbers(self, role: str, values: Sequence[object], likely: str | None) -> Floats:
        heading = self.roles[role]
        mark = self.options.decimal or decimal_mark(values, likely, heading, self.log)
        return np.array([parse_number(value, mark) for value in values], dtype=float)

    def _checked(
        self, role: str, numbers: Floats, values: list[object], codes: NDArray[np.intp], what: str
    ) -> Floats:
        """Spread distinct values over their rows, and report those that could not be read."""
        numbers = np.where((numbers >= 0) & (numbers < _LARGEST_VALUE), numbers, np.nan)
        blank = np.array(
            [math.isnan(n) and is_blank(v) for n, v in zip(numbers, values, strict=True)],
            dtype=bool,
        )
        unreadable = np.isnan(numbers) & ~blank
        if unreadable.any():
            rows = unreadable[codes]
            examples = [text_of(values[position]) for position in np.flatnonzero(unreadable)[:3]]
            problem = (
                f"{self._place(role)} has {counted(rows.sum(), 'value')} that cannot be "
                f"{what}, such as {quoted(examples)} ({on_lines(self.table.lines[rows])})"
            )
            is_wrong_column = 2 * rows.sum() > (~blank[codes]).sum()
            is_needed = role == "calls" or (role in COUNT_ROLES and "calls" not in self.roles)
            if is_wrong_column and not is_needed and role not in self.options.columns:
                self.log.warn(f"{problem}, so it was not used.")
                return np.full(len(codes), np.nan)
            if is_wrong_column:
                raise self.log.error(
                    f"{problem}.",
                    *self.other_columns(role),
                    answer("no column holds it", columns={role: ""}),
                )
            self.log.warn(f"{problem}; taken as missing.")
        return numbers[codes]

    def _is_total(self, role: str, amounts: Floats, calls: Floats) -> bool:
        """Go by the heading, or else by whether the values grow with the calls."""
        meaning = self.table.meanings[self.roles[role]]
        if role == "total_handle_time" or meaning.is_total or meaning.is_average:
            return role == "total_handle_time" or meaning.is_total
        both = (amounts > 0) & (calls > 0)
        is_total = bool(both.sum() >= 3) and grows_with(amounts[both], calls[both])
        if is_total:
            self.log.warn(
                f'column "{self.roles[role]}" grows with the calls, so it was read as a total '
                'over them. If it is an average, put "average" in its heading.'
            )
        return is_total

    def _unit_of_bare(self, role: str, amounts: Floats, others_spelled: bool) -> Unit:
        typical = _typical(amounts)
        unit: Unit | None = None
        if role in HANDLING_ROLES:
            unit = next((u for u, (low, high) in _PLAUSIBLE.items() if low < typical <= high), None)
        elif self._handle_unit in _PLAUSIBLE:
            unit = self._handle_unit
        elif (amounts > 20).any() and typical < 2000 and not others_spelled:
            unit = "s"
        if unit is None and not math.isnan(typical):
            pair: tuple[Unit, Unit] = ("min", "s") if typical < 2000 else ("s", "ms")
            pair = ("h", "min") if role in HANDLING_ROLES and typical < 0.5 else pair
            raise self._unclear_unit(role, f"{typical:g}", *pair)
        unit = unit or "s"
        self.log.note(
            f'column "{self.roles[role]}" names no unit; {UNIT_NAMES.get(unit, unit)} were taken'
        )
        return unit

    def _unclear_unit(self, role: str, example: str, first: Unit, second: Unit) -> Exception:
        key = "wait" if role in ("wait", "abandon_wait") else "handle_time"
        return self.log.error(
            f'column "{self.roles[role]}" names no unit, and a typical value, {example}, may be '
            f"{UNIT_NAMES.get(first, first)} or {UNIT_NAMES.get(second, second)}.",
            *(answer(f"it is in {UNIT_NAMES.get(u, u)}", units={key: u}) for u in (first, second)),
        )


def _typical(amounts: Floats) -> float:
    positive = amounts[amounts > 0]
    return float(np.median(positive[:: 1 + len(positive) // 10_000])) if len(positive) else math.nan
