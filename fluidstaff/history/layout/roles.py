"""Deciding which column plays which role."""

import re

from fluidstaff.history.layout.table import Table
from fluidstaff.history.log import Findings, NotHistoryError, quoted
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.history.parsing.cells import plain, sample, text_of
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.headings import COUNT_ROLES, DURATION_ROLES, words_of
from fluidstaff.history.parsing.moments import Kind, column_kind

Roles = dict[str, str]

_OTHER_ROLES = ("class", *COUNT_ROLES, "outcome", *DURATION_ROLES, "length", "call_id")
_HANDLE_PARTS = ("talk_time", "hold_time", "wrap_time")
_STAMPS: tuple[Kind, ...] = ("stamp", "epoch", "serial")
_DATE_WORDS = {"date", "datum", "fecha", "data", "dato", "day", "tag", "jour", "dia", "dag"}
_PART_RANK, _UNKNOWN_RANK = 5, 9
_DATE_IN_TITLE = re.compile(
    r"\d{4}[-_./]\d\d?[-_./]\d\d?|\d\d?[-./]\d\d?[-./]\d{2,4}|(?<!\d)20\d{6}(?!\d)"
    r"|\d\d?\.?[ -][^\W\d]{3,}[ -]\d{2,4}|[^\W\d]{3,} \d\d?,? \d{4}"
)


def assign_roles(table: Table, options: ReadOptions, findings: Findings) -> Roles:
    """Return the heading for each role that the table has.

    Raises
    ------
    InputError
        If two columns could play one role, or none gives the time.
    """
    chooser = _Chooser(table, findings)
    for role, name in options.columns.items():
        if not name:
            chooser.declined.add(role)
        elif heading := table.find(name):
            chooser.roles[role] = heading
        elif name not in findings.unfound:
            findings.unfound.append(name)
    chooser.roles |= table.named
    chooser.choose_moment()
    for other in _OTHER_ROLES:
        if chooser.wants(other):
            chooser.choose(other, chooser.of_one_side(other, forecast=options.reads_forecast))
    return chooser.roles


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

    def __init__(self, table: Table, findings: Findings) -> None:
        self.table, self.findings = table, findings
        self.roles: Roles = {}
        self.declined: set[str] = set()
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
            if meaning.role == role and heading not in self.roles.values()
        }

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
            self.findings.note(f'column "{heading}" has no values')
        if not filled:
            if ranks and role == "calls":
                self.roles[role] = next(iter(ranks))
            return False
        best_rank = min(ranks[heading] for heading in filled)
        best = [heading for heading in filled if ranks[heading] == best_rank]
        if role in DURATION_ROLES:
            best = [h for h in best if self.table.meanings[h].is_average] or best
        if role == "class":
            best = [h for h in best if not self._is_digits(h)] or best
        if role == "answered" and "calls" in self.roles:
            best = best[:1]  # they only weight the handle times
        if len({tuple(map(text_of, sample(self.table[heading]))) for heading in best}) > 1:
            raise self.findings.error(
                f"more than one column could be the {role.replace('_', ' ')}: {quoted(best)}. "
                f"Choose with {setting('columns', best[0], role)}."
            )
        self.roles[role] = best[0]
        return True

    def choose_moment(self) -> None:
        """Find the time of day and the date, by name where possible and else by content."""
        ranks = self.named("time") | dict.fromkeys(
            self.named("day") | self.named("hour"), _PART_RANK
        )
        for heading in self.named(None):
            if self.kind(heading) in ("stamp", "date", "clock") and not self._is_digits(heading):
                ranks[heading] = _UNKNOWN_RANK
        if not self.roles.keys() & {"time", "hour", "end"}:
            self._choose_time(ranks)
        timed = self.roles.get("time") or self.roles.get("hour") or self.roles.get("end")
        if timed is None:
            raise self._no_time({})
        if "time" in self.roles and "end" not in self.roles:
            ends = [h for h in self.named("end") if self.kind(h) == self.kind(timed)]
            self.roles |= {"end": ends[0]} if len(ends) == 1 else {}
        if "end" in self.roles and "answer_time" not in self.roles:
            answers = self.named("answer_time")
            self.choose("answer_time", {h: 0 for h in answers if self.kind(h) == self.kind(timed)})
        if self.kind(timed) not in _STAMPS:
            self._choose_date({h: rank for h, rank in ranks.items() if h != timed}, timed)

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
        name, dated = self.findings.name, self._of_kind(ranks, "date")
        if dated or "date" in self.roles or (self.named("month") and self.named("day")):
            return NotHistoryError(
                f"{name} has dates but no times of day. Daily totals are not enough: the agents "
                "needed depend on when in the day the calls come. Export calls by interval (15, "
                "30 or 60 minutes) or a row for each call. If a column does hold the time, name "
                f"it with {setting('columns', 'NAME', 'time')}."
            )
        if self.table.cells.empty:
            return NotHistoryError(f"{name} has no rows of data.", is_empty=True)
        return NotHistoryError(
            f"{name}: no column holds dates and times; the columns are "
            f"{quoted(self.table.meanings)}. Name it with {setting('columns', 'NAME', 'time')}."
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
                f'{self.findings.name}: column "{timed}" has no dates, and no other column has '
                f"any; the columns are {quoted(self.table.meanings)}. The plan needs to know which "
                f"calls came on the same day. Name the dates with "
                f"{setting('columns', 'NAME', 'date')}."
            )
