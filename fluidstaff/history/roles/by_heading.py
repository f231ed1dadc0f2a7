"""Roles that headings name, and the columns that place a row in time."""

import re

import numpy as np

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import DailyTotalsError, NotHistoryError, ReadingLog, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import plain, sample, text_of
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    mentioned_role,
    words_of,
)
from fluidstaff.history.parsing.moments import Kind, column_kind
from fluidstaff.history.parsing.vocabulary import INBOUND_WORDS
from fluidstaff.history.questions import column_answers
from fluidstaff.history.roles.values import ColumnValues
from fluidstaff.model.reading_question import ReadingAnswer

Roles = dict[str, str]

_OTHER_ROLES = ("class", *COUNT_ROLES, "total_handle_time", *DURATION_ROLES, "length", "call_id")
_HANDLE_PARTS = ("talk_time", "hold_time", "wrap_time")
_STAMPS: tuple[Kind, ...] = ("stamp", "epoch", "serial")
_DATE_WORDS = {"date", "datum", "fecha", "data", "dato", "day", "tag", "jour", "dia", "dag"}
_VAGUE_RANK, _PART_RANK, _UNKNOWN_RANK = 3, 5, 9
_DATE_IN_TITLE = re.compile(
    r"\d{4}[-_./]\d\d?[-_./]\d\d?|\d\d?[-./]\d\d?[-./]\d{2,4}|(?<!\d)20\d{6}(?!\d)"
    r"|\d\d?\.?[ -][^\W\d]{3,}[ -]\d{2,4}|[^\W\d]{3,} \d\d?,? \d{4}"
)


def roles_by_heading(table: ExportTable, options: ReadOptions, log: ReadingLog) -> Roles:
    """Return the heading for each role that a name, or the user, gives.

    Raises
    ------
    InputError
        If two columns could play one role, or none gives the time.
    """
    chooser = _Chooser(table, log)
    for role, name in options.columns.items():
        if not name:
            chooser.declined.add(role)
        elif heading := table.find(name):
            chooser.roles[role] = heading
        elif name not in log.unfound:
            log.unfound.append(name)
    chooser.roles |= table.named
    if options.queue_columns:
        chooser.declined |= {*COUNT_ROLES}
        log.unfound += [name for name in options.queue_columns if not table.find(name)]
        chooser.queues = set(map(table.find, options.queue_columns))
    chooser.choose_moment()
    for other in _OTHER_ROLES:
        if chooser.wants(other):
            chooser.choose(other, chooser.of_one_side(other, forecast=options.reads_forecast))
    if chooser.wants("direction"):
        chooser.choose("direction", chooser.named("direction"))
    return chooser.roles


def other_time_answers(table: ExportTable, *but: str, role: str = "time") -> list[ReadingAnswer]:
    """Offer the columns that could hold a date, or a time of day."""
    kinds = ("date", *_STAMPS) if role == "date" else ("clock", "number", *_STAMPS)
    headings = [h for h in table.meanings if h not in but and table.meanings[h].role != "calls"]
    fitting = [heading for heading in headings if column_kind(sample(table[heading])) in kinds]
    return column_answers(role, fitting)


def date_in_titles(titles: tuple[str, ...]) -> str | None:
    """Return the date of a table that has only times of day: the one in its titles."""
    for title in titles:
        found = set(_DATE_IN_TITLE.findall(title)) or {title}
        dates = [text for text in found if date_readings(text).dates and not text.isalpha()]
        if len(dates) == 1 and not re.search(r"export|generat|creat|print|erstellt", plain(title)):
            return str(dates[0])
    return None


class _Chooser:
    """The roles given so far, and the columns still free."""

    def __init__(self, table: ExportTable, log: ReadingLog) -> None:
        self.table, self.log = table, log
        self.roles: Roles = {}
        self.declined: set[str] = set()
        self.queues: set[str | None] = set()
        self.values = ColumnValues(table)
        self._kinds: dict[str, Kind | None] = {}

    def kind(self, heading: str) -> Kind | None:
        if heading not in self._kinds:
            self._kinds[heading] = column_kind(sample(self.table[heading]))
        return self._kinds[heading]

    def named(self, role: str | None) -> dict[str, int]:
        """Rank the free columns whose names suggest a role."""
        return {
            heading: meaning.rank
            for heading, meaning in self.table.meanings.items()
            if meaning.role == role
            and heading not in {*self.roles.values(), *self.queues}
            and not self._belies(heading, role)
        }

    def _belies(self, heading: str, role: str | None) -> bool:
        """Tell whether a column's values cannot be what its name says."""
        if words_of(heading) == ["handle"] and self.kind(heading) == "number":
            # Beside "Avg talk" or "Total handle", it is a count.
            timed = [m for m in self.table.meanings.values() if m.role in ("talk_time", role)]
            return any(meaning.is_average or meaning.is_total for meaning in timed)
        if role in DURATION_ROLES:
            # A mere "Duration" may include the wait, and the moments of answer and end do not.
            is_vague = role == "talk_time" and self.table.meanings[heading].rank > 0
            is_timed = self.roles.keys() >= {"answer_time", "end"}
            return self.kind(heading) in ("stamp", "epoch") or (is_vague and is_timed)
        if role not in COUNT_ROLES:
            return False
        # "N" and "Count" head the numbers of rows as often as they head calls.
        is_vague = role == "calls" and self.table.meanings[heading].rank == _VAGUE_RANK
        return self.kind(heading) in ("stamp", "clock", "epoch") or (
            is_vague and self.values.is_serial(heading)
        )

    def of_one_side(self, role: str, *, forecast: bool) -> dict[str, int]:
        """Rank a role's columns, keeping to the forecast or to the actual if it has both."""
        ranks, meanings = self.named(role), self.table.meanings
        wanted = {h: rank for h, rank in ranks.items() if meanings[h].is_forecast == forecast}
        has_counts = any(
            meaning.role in ("calls", "answered") and meaning.is_forecast == forecast
            for meaning in meanings.values()
        )
        return wanted if wanted or (has_counts and role in COUNT_ROLES) else ranks

    def wants(self, role: str) -> bool:
        """Tell whether a role is still open: a handle time makes its parts needless."""
        has_handle_time = "handle_time" in self.roles or "total_handle_time" in self.roles
        if role in ("hold_time", "wrap_time") and "talk_time" not in self.roles:
            return False
        return role not in self.roles and not (
            has_handle_time and role in ("handle_time", *_HANDLE_PARTS)
        )

    def choose(self, role: str, ranks: dict[str, int]) -> bool:
        """Give a role to the best of some columns, and say whether there was one."""
        if role in self.declined:
            return False
        filled = [heading for heading in ranks if sample(self.table[heading])]
        for heading in ranks.keys() - set(filled):
            self.log.note(f'column "{heading}" has no values')
        if not filled:
            if ranks and role == "calls":
                self.roles[role] = next(iter(ranks))
            return False
        best_rank = min(ranks[heading] for heading in filled)
        best = self._break_tie(role, [heading for heading in filled if ranks[heading] == best_rank])
        if len({tuple(map(text_of, sample(self.table[heading]))) for heading in best}) > 1:
            raise self.log.error(
                f"more than one column could be the {role.replace('_', ' ')}: {quoted(best)}.",
                *column_answers(role, best),
            )
        self.roles[role] = best[0]
        return True

    def _break_tie(self, role: str, tied: list[str]) -> list[str]:
        meanings = self.table.meanings
        if len(tied) == 1:
            return tied
        if role in DURATION_ROLES:
            averages = [heading for heading in tied if meanings[heading].is_average]
            over_all = [heading for heading in averages if "all" in words_of(heading)]
            return over_all or averages or [h for h in tied if meanings[h].is_total] or tied
        if role == "class":
            return [heading for heading in tied if not self._is_digits(heading)] or tied
        if role == "time":
            return self._earliest(tied)
        if role in ("answered", "abandoned"):
            # Calls "handled" may include outbound ones.
            tied = [h for h in tied if not INBOUND_WORDS.isdisjoint(words_of(h))] or tied
            tied = [h for h in tied if "handled" not in words_of(h)] or tied
        # Beside the calls offered, those answered only weight the handle times.
        return tied[:1] if role == "answered" and "calls" in self.roles else tied

    def _earliest(self, tied: list[str]) -> list[str]:
        """Keep the column that the others follow closely; those on a grid come first."""
        tied = [h for h in tied if np.nanmax(self.values.clock(h), initial=0) > 7200] or tied
        tied = [h for h in tied if np.mean(self.values.clock(h) % 300 == 0) > 0.9] or tied
        return [
            heading
            for heading in tied
            if all(self.values.seconds_after(h, heading) for h in tied if h != heading)
        ] or tied

    def _choose_later_moments(self) -> None:
        """Of the moments that closely follow the arrival, the last two are answer and end."""
        start = self.roles["time"]
        if "end" not in self.roles:
            ends = [h for h in self.named("end") if self.kind(h) == self.kind(start)]
            self.choose("end", dict.fromkeys(ends, 0) if len(ends) == 1 else {})
        answers = [h for h in self.named("answer_time") if self.kind(h) == self.kind(start)]
        if "end" in self.roles and "answer_time" not in self.roles:
            self.choose("answer_time", dict.fromkeys(answers, 0))
        if "answer_time" in self.roles:
            return
        gaps = {
            heading: gap
            for heading, meaning in self.table.meanings.items()
            if meaning.role in (None, "time", "answered", "answer_time")
            and heading not in self.roles.values()
            and self.kind(heading) in {"stamp", "clock", self.kind(start)} - {"number", "date"}
            and (gap := self.values.seconds_after(heading, start))
            and np.mean(self.values.clock(heading) % 300 == 0) < 0.9
        }
        following = sorted(gaps, key=gaps.__getitem__)
        handling = ("handle_time", "talk_time")
        if self.roles.keys() & handling or any(map(self.named, handling)):
            # The handle time is known, so only a name makes a moment worth the risk of a guess.
            if not any(mentioned_role(heading) == "answered" for heading in following):
                return
            last = following[-1]
            following = [h for h in following if h == last or mentioned_role(h) == "answered"]
        if "end" in self.roles:
            following = [h for h in following if self.values.seconds_after(self.roles["end"], h)]
        elif following and self.table.meanings[following[-1]].role in (None, "time"):
            self.choose("end", {following.pop(): 0})
        self.choose("answer_time", dict.fromkeys(following[-1:], 0))

    def choose_moment(self) -> None:
        """Find the time of day and the date, by name where possible and else by content."""
        ranks = self.named("time") | dict.fromkeys(
            self.named("day") | self.named("hour"), _PART_RANK
        )
        # "Received" heads the moments of calls as well as counts of them.
        misnamed = [h for h, meaning in self.table.meanings.items() if meaning.role == "calls"]
        for heading in [*self.named(None), *misnamed]:
            if self.kind(heading) in ("stamp", "date", "clock") and not self._is_digits(heading):
                ranks[heading] = _UNKNOWN_RANK
        if not self.roles.keys() & {"time", "hour", "end"}:
            self._choose_time(ranks)
        if "end" in self.roles and not self.roles.keys() & {"time", "hour"}:
            earlier = self._of_kind(ranks, "stamp", "clock")
            end = self.roles["end"]
            self.choose("time", {h: r for h, r in earlier.items() if self._precedes(h, end)})
        timed = self.roles.get("time") or self.roles.get("hour") or self.roles.get("end")
        if timed is None:
            raise self._no_time({})
        if "time" in self.roles:
            self._choose_later_moments()
        if self.kind(timed) not in _STAMPS:
            self._choose_date({h: rank for h, rank in ranks.items() if h != timed}, timed)

    def _precedes(self, heading: str, end: str) -> bool:
        is_named = self.table.meanings[heading].role == "time"
        return is_named or bool(self.values.seconds_after(end, heading))

    def _is_digits(self, heading: str) -> bool:
        return all(text_of(cell).isdigit() for cell in sample(self.table[heading])[:10])

    def _of_kind(self, ranks: dict[str, int], *kinds: Kind) -> dict[str, int]:
        return {heading: rank for heading, rank in ranks.items() if self.kind(heading) in kinds}

    def _choose_time(self, ranks: dict[str, int]) -> None:
        known = {heading: rank for heading, rank in ranks.items() if rank < _UNKNOWN_RANK}
        for candidates in (known, ranks):
            # Of two columns with names as good, the one that has the date too.
            timed = {h: 2 * rank for h, rank in self._of_kind(candidates, *_STAMPS).items()}
            timed |= {h: 2 * rank + 1 for h, rank in self._of_kind(candidates, "clock").items()}
            if self.choose("time", timed):
                return
            numbers = {
                heading: rank
                for heading, rank in self._of_kind(known, "number", "date").items()
                if _DATE_WORDS.isdisjoint(words_of(heading))
                and (self.kind(heading) == "number" or self._is_digits(heading))
                and len(known | self._of_kind(ranks, "date")) + len(self.named("month")) > 1
            }
            # An "Interval" that is always 30 is a length, not a time.
            varies = len({text_of(c) for h in numbers for c in sample(self.table[h])}) > 1
            if varies or numbers.keys() & self.named("hour").keys():
                self.choose("time", numbers)
                self.choose("minute", self.named("minute"))
                return
            if self.choose("end", self._of_kind(self.named("end"), "clock", *_STAMPS)):
                return
        raise self._no_time(ranks)

    def _no_time(self, ranks: dict[str, int]) -> NotHistoryError:
        name, dated = self.log.name, self._of_kind(ranks, "date")
        if dated or "date" in self.roles or (self.named("month") and self.named("day")):
            return DailyTotalsError(
                f"{name} has dates but no times of day. Daily totals are not enough: the agents "
                "needed depend on when in the day the calls come. Export calls by interval (15, "
                "30 or 60 minutes) or a row for each call.",
                *other_time_answers(self.table),
            )
        if self.table.cells.empty:
            return NotHistoryError(f"{name} has no rows of data.", is_empty=True)
        return NotHistoryError(
            f"{name}: no column holds dates and times; the columns are "
            f"{quoted(self.table.meanings)}. Write them like 2026-03-12 14:30."
        )

    def _choose_date(self, ranks: dict[str, int], timed: str) -> None:
        dates = self._of_kind(ranks, "date", *_STAMPS)
        if "date" in self.roles or ("day" not in self.roles and self.choose("date", dates)):
            written = sample(self.table[self.roles["date"]])
            if not all(date_readings(cell).has_year for cell in written):
                self.choose("year", {} if "year" in self.roles else self.named("year"))
            return
        for part in ("year", "month", "day"):
            if part not in self.roles:
                numbered = self._of_kind(self.named(part), "number")
                self.choose(part, numbered if part == "day" else self.named(part))
        if self.roles.keys() >= {"month", "day"}:
            return
        for part in ("year", "month", "day"):
            self.roles.pop(part, None)
        if self.kind(timed) == "date":
            raise self._no_time({timed: 0})
        if date_in_titles(self.table.titles) is None:
            raise NotHistoryError(
                f'{self.log.name}: column "{timed}" has no dates, and no other column has '
                f"any; the columns are {quoted(self.table.meanings)}. The plan needs to know which "
                f"calls came on the same day.",
                *other_time_answers(self.table, timed, role="date"),
            )
