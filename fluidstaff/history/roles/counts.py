"""Which columns of a table of intervals count calls, where the headings do not say."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from fluidstaff.history.log import ReadingLog, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing import vocabulary
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    is_summary,
    mentioned_role,
    mentions_total,
    words_of,
)
from fluidstaff.history.questions import answer, column_answers
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.history.roles.values import ColumnValues
from fluidstaff.model.reading_question import ReadingAnswer
from fluidstaff.support.arrays import Floats

# Of the calls offered. A smaller part of a sum is taken for abandoned calls, and not a queue.
_MOST_ABANDONED = 0.35
_MOST_COLUMNS_PAIRED = 20
_FEWEST_ROWS = 5


@dataclass(eq=False)
class CountRules:
    """The rules for counts, which fill in `roles`."""

    values: ColumnValues
    roles: Roles
    options: ReadOptions
    log: ReadingLog

    def apply(self) -> list[str]:
        """Give out the roles of counts; or return the columns, if there is one for each queue."""
        self._drop_rates()
        candidates, set_aside = self._candidates()
        # A sum that holds outweighs whatever else its parts resemble.
        unnamed = [heading for heading in set_aside if not _names_another_measure(heading)]
        for columns in (candidates, candidates + unnamed)[: 1 + bool(unnamed)]:
            if (queues := self._by_sums(columns)) is not None:
                return queues
        if not self.roles.keys() & {"calls", "answered"}:
            return self._by_elimination(candidates, set_aside)
        self._question_unused([h for h in candidates if not mentions_total(h)])
        return []

    def _total(self, heading: str) -> float:
        return float(np.nansum(self.values.numbers(heading)))

    def _drop_rates(self) -> None:
        """Set aside fractions beside whole calls: a spreadsheet holds 8% as 0.08."""
        for role, larger in (("abandoned", ("calls", "answered")), ("answered", ("calls",))):
            whole = next((self.roles[other] for other in larger if other in self.roles), None)
            heading = self.roles.get(role)
            if not whole or not heading or role in self.options.columns:
                continue
            if self.values.has_fractions(heading) and not np.nansum(self.values.numbers(whole) % 1):
                self.log.warn(
                    f'column "{self.roles.pop(role)}" has fractions, like a rate and not a count '
                    "of calls, so it was not used.",
                    *column_answers(role, [heading]),
                )

    def _candidates(self) -> tuple[list[str], dict[str, str]]:
        """Return the free columns that may count calls, and why others probably do not."""
        values, meanings = self.values, self.values.table.meanings
        free = [
            heading
            for heading, meaning in meanings.items()
            if heading not in self.roles.values()
            and meaning.role in (None, "class", "calls")
            and values.holds_numbers(heading)
        ]
        counts = [self.roles[role] for role in COUNT_ROLES if role in self.roles]
        counts = [heading for heading in counts if values.holds_numbers(heading)]
        if counts:
            free = [h for h in free if meanings[h].is_forecast == meanings[counts[0]].is_forecast]
        set_aside = {h: "another measure, by its name" for h in free if _names_another_measure(h)}
        for heading in list(free):
            if kind := values.what_else(heading):
                self.log.note(f'column "{heading}" holds {kind}')
                set_aside[heading] = f"to hold {kind}"
                if heading.startswith("column "):
                    free.remove(heading)
                    del set_aside[heading]
        # Each of these tells columns apart only while it leaves one that passes it.
        for kind, test in (
            ("a share", self._is_share),
            ("the same all day", lambda heading, _: values.is_fixed_each_day(heading)),
            ("a rate or an average", lambda heading, _: values.has_fractions(heading)),
            ("a duration", self._is_like_a_duration),
            ("a forecast beside what happened, or the reverse", self._is_of_the_other_side),
        ):
            left = [heading for heading in free if heading not in set_aside] + counts
            failing = [heading for heading in left if test(heading, left)]
            if any(self._total(heading) > 0 for heading in left if heading not in failing):
                set_aside |= {heading: kind for heading in failing if heading not in counts}
        return [heading for heading in free if heading not in set_aside], set_aside

    def _is_of_the_other_side(self, heading: str, others: list[str]) -> bool:
        meanings = self.values.table.meanings
        if meanings[heading].is_forecast == self.options.reads_forecast:
            return False
        return any(
            meanings[other].is_forecast == self.options.reads_forecast
            and 0.5 * self._total(heading) < self._total(other) < 2 * self._total(heading)
            for other in others
        )

    def _is_share(self, heading: str, others: list[str]) -> bool:
        """Tell fractions up to one, or a percentage worked out from two other columns."""
        numbers = self.values.numbers(heading)
        if self.values.has_fractions(heading) and np.nanmax(numbers) <= 1:
            return True
        if not len(numbers) >= _FEWEST_ROWS or len(others) > _MOST_COLUMNS_PAIRED:
            return False
        rest = [self.values.numbers(other) for other in others if other != heading]
        for first, second in combinations(rest, 2):
            low, high = np.fmin(first, second), np.fmax(first, second)
            for part, whole in ((low, high), (first, low + high), (second, low + high)):
                percent = 100 * part / np.fmax(whole, 1e-9)
                if np.nanmedian(percent) > 0 and np.mean(np.abs(percent - numbers) <= 0.51) > 0.95:
                    return True
        return False

    def _is_like_a_duration(self, heading: str, others: list[str]) -> bool:
        """Calls rise and fall through the day, and vary by chance; a handle time does neither."""
        numbers = pd.Series(self.values.numbers(heading)).where(lambda n: n > 0)
        if numbers.count() < _FEWEST_ROWS or numbers.median() < 60:
            return False
        rest = sum(np.nan_to_num(self.values.numbers(h)) for h in others if h != heading)
        calls = pd.Series(rest, index=numbers.index).where(numbers.notna())
        # A small queue varies widely by chance alone, which says nothing of a large one beside it.
        beyond_chance = calls.var() - calls.mean()
        if not beyond_chance > 0 or not numbers.std() > 0:
            return False
        spread = numbers.std() / numbers.mean()
        is_flatter = spread < 0.7 * np.sqrt(beyond_chance) / calls.mean()
        correlation = numbers.corr(calls) * np.sqrt(calls.var() / beyond_chance)
        is_smooth = spread > 0.2 and numbers.diff().std() < numbers.std()
        return bool(is_flatter and correlation < 0.6 and not is_smooth)

    def _by_sums(self, candidates: list[str]) -> list[str] | None:
        """Read columns that add up, as offered = answered + abandoned, or as queues and a total."""
        named = {self.roles[role]: role for role in COUNT_ROLES if role in self.roles}
        if len(named) == len(COUNT_ROLES) or not candidates:
            return None
        largest_first = sorted([*named, *candidates], key=self._total, reverse=True)
        if not (found := self._sum_among(largest_first)):
            return None
        total, *parts = found
        outcomes = dict(zip(COUNT_ROLES, found, strict=False))
        if named.get(parts[0]) == "abandoned" or named.get(parts[1]) == "answered":
            outcomes |= {"answered": parts[1], "abandoned": parts[0]}
        if any(outcomes[role] != heading for heading, role in named.items()):
            return None
        in_order = [heading for heading in self.values.table.meanings if heading in parts]
        as_queues = answer(f"{quoted(in_order)} are queues", queue_columns=in_order)
        as_outcomes = answer(
            "they are offered, answered and abandoned, in that order", columns=outcomes
        )
        lost_share = 1 - self._total(parts[0]) / self._total(total)
        finding = f'column "{total}" is the sum of {quoted(parts)}'
        if others := [heading for heading in candidates if heading not in found]:
            finding += f" (but not of {quoted(others)}, left unused)"
        can_be_queues = not (set(parts) & named.keys() or self._has_one_class_a_row())
        if can_be_queues and "calls" not in self.options.columns:
            # Calls offered are written before their parts, and a total of queues after them.
            headings = list(self.values.table.meanings)
            is_last = headings.index(total) > headings.index(in_order[-1])
            if (mentions_total(total) and is_last) or lost_share > _MOST_ABANDONED:
                self.roles.pop("calls", None)
                self.log.note(f'total columns left out: "{total}"')
                if others or lost_share <= _MOST_ABANDONED or not mentions_total(total):
                    self.log.warn(f"{finding}, which were read as queues.", as_outcomes, as_queues)
                return in_order
        elif lost_share > _MOST_ABANDONED and not set(parts) & named.keys():
            outcomes = {"calls": total}
        declined = {role for role, name in self.options.columns.items() if not name}
        self.roles |= {role: h for role, h in outcomes.items() if role not in declined}
        taken = ", ".join(f'{role} = "{heading}"' for role, heading in outcomes.items())
        finding += f", so the roles are {taken}."
        if len(named) == 2:
            self.log.note(finding)
        else:
            self.log.warn(finding, as_outcomes, *[as_queues] * can_be_queues)
        return []

    def _has_one_class_a_row(self) -> bool:
        return bool(self.roles.keys() & {"class", "total_handle_time", *DURATION_ROLES})

    def _sum_among(self, largest_first: list[str]) -> tuple[str, ...] | None:
        """Return a total and its parts: all the other columns, or else two or three of them."""
        few = largest_first if len(largest_first) <= _MOST_COLUMNS_PAIRED else []
        sets = [tuple(largest_first), *combinations(few, 3), *combinations(few[:10], 4)]
        columns = {h: np.nan_to_num(self.values.numbers(h)) for h in largest_first}
        for is_exact in (True, False):
            for total, *parts in sets:
                enough_rows = np.count_nonzero(columns[total]) >= (
                    2 if mentions_total(total) else 3
                )
                if len(parts) > 1 and enough_rows:
                    added = [columns[part] for part in parts]
                    if _adds_up(columns[total], added, is_exact=is_exact):
                        return total, *parts
        return None

    def _by_elimination(self, candidates: list[str], set_aside: dict[str, str]) -> list[str]:
        """Take what is left: one column is the calls, and several are queues."""
        totals = [heading for heading in candidates if mentions_total(heading)]
        queues = [heading for heading in candidates if heading not in totals] or totals[:1]
        if not queues:
            return []
        if len(queues) == 1:  # the rule for handle times speaks of these
            set_aside = {h: kind for h, kind in set_aside.items() if not _names_a_duration(h)}
        sums = [heading for heading in totals if heading not in queues]
        if plain_totals := [heading for heading in sums if is_summary(heading)]:
            self.log.note(f"total columns left out: {quoted(plain_totals)}")
        set_aside |= {heading: "a total" for heading in sums if not is_summary(heading)}
        reasons = "; ".join(f'"{heading}" seems {kind}' for heading, kind in set_aside.items())
        largest_first = sorted(queues, key=self._total, reverse=True)
        one_column = column_answers("calls", [*largest_first, *set_aside])
        as_queues = answer("each of them is a queue", queue_columns=queues)
        one_more = [self._with_queue(queues, heading) for heading in set_aside]
        if len(pair := [*largest_first, *set_aside]) == 2:
            label = f'"{pair[0]}" were answered, and "{pair[1]}" abandoned'
            one_column.insert(1, answer(label, columns={"answered": pair[0], "abandoned": pair[1]}))
        if len(queues) == 1:
            self.roles["calls"] = queues[0]
            why = f": {reasons}" if reasons else ""
            self.log.warn(
                f'column "{queues[0]}" was taken as the count of calls, being the only one that '
                f"can be{why}.",
                *one_column,
                *one_more,
            )
            return []
        if self._has_one_class_a_row() or "abandoned" in self.roles:
            finding = f"more than one column could be the count of calls: {quoted(queues)}."
            raise self.log.error(finding, *one_column, as_queues)
        taken = f"{quoted(queues)} were read as queues, and their calls added up"
        if reasons:
            self.log.warn(f"{taken}. Not so: {reasons}.", as_queues, *one_more, *one_column)
        elif not (sums or "calls" in self.options.columns or all(map(_names_a_queue, queues))):
            self.log.warn(f"{taken}.", as_queues, *one_column)
        return queues

    @staticmethod
    def _with_queue(queues: list[str], heading: str) -> ReadingAnswer:
        return answer(f'"{heading}" is a queue too', queue_columns=[*queues, heading])

    def _question_unused(self, others: list[str]) -> None:
        """Ask about numbers beside the known counts that may be calls as well."""
        roles = self.roles
        if not roles.keys() & {"calls", "abandoned"}:
            answered = self._total(roles["answered"])
            self.log.warn(
                ONLY_HANDLED,
                *column_answers("calls", (h for h in others if self._total(h) >= answered)),
                *column_answers("abandoned", (h for h in others if self._total(h) < answered)),
            )
        elif others and roles.keys() & {*COUNT_ROLES, *DURATION_ROLES, "class"} == {"calls"}:
            queues = [roles["calls"], *others]
            self.log.warn(
                f'only "{roles["calls"]}" was counted as calls, and not {quoted(others)}.',
                answer("each column is a queue", queue_columns=queues),
                *column_answers("calls", queues),
            )


ONLY_HANDLED = (
    "only handled calls are recorded. These understate demand, most of all at busy times, "
    "because callers who gave up are left out. Export offered or abandoned calls too."
)


def _names_another_measure(heading: str) -> bool:
    words = words_of(heading)
    return (
        "%" in words or not vocabulary.MEASURE_WORDS.isdisjoint(words) or _names_a_duration(heading)
    )


def _names_a_queue(heading: str) -> bool:
    return not vocabulary.QUEUE_WORDS.isdisjoint(words_of(heading))


def _names_a_duration(heading: str) -> bool:
    return mentioned_role(heading) in DURATION_ROLES


def _adds_up(total: Floats, parts: list[Floats], *, is_exact: bool) -> bool:
    """Exact on most rows; or short by a few calls, as when some went to voicemail."""
    rest = (total - sum(parts))[total > 0]
    if is_exact:
        return bool(np.mean(np.abs(rest) < 0.02) >= 0.8 and parts[1].sum() > 0)
    smallest = min(part.sum() for part in parts)
    is_small = np.abs(rest).sum() <= min(0.03 * total.sum(), 0.5 * smallest)
    return bool(len(rest) >= _FEWEST_ROWS and is_small and np.mean(rest >= 0) > 0.9)
