"""Reading the people, with their leave, wishes and pinned shifts."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fluidstaff import Centre, InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    WEEKDAYS,
    InputSheet,
    check_limit,
    located,
    parse_duration,
    parse_options,
    parse_weekday,
)
from fluidstaff_team.options import TeamOptions, WorkRules
from fluidstaff_team.records import Layout, Names, SheetRow, name_key

OFF = "off"
_WORDS_FOR_OFF = {OFF, "day off", "free", "rest"}
_WORDS_FOR_A_TOTAL = {"total", "totals", "grand total", "sum"}
_MOST_PEOPLE, _HOURS_IN_A_WEEK = 5000, 168
_NOON = MINUTES_PER_DAY // 2
_OWN_COUNTS = (
    "min_days_running",
    "max_days_running",
    "min_days_off",
    "max_days_off",
    "max_weekends",
)
_OWN_SPANS = ("min_rest", "start_window")
_CONTRACT = ("min_hours", "max_hours", "hours", "earliest", "latest", "days", "max_days", "shifts")
_LAYOUTS = {
    "people": Layout(
        ["name"],
        ["pool", *_CONTRACT, "hourly_cost", "joins", "leaves", *_OWN_SPANS, *_OWN_COUNTS],
        dated=["joins", "leaves"],
    ),
    "leave": Layout(["name", "from"], ["to"], dated=["from", "to"]),
    "wishes": Layout(["name", "date", "wish"], ["weight"], dated=["date"]),
    "pins": Layout(["name", "date", "shift"], ["start"], dated=["date"]),
}


class Wish(NamedTuple):
    """To have a date off, where `shift` is None, or to work a shift on it."""

    date: dt.date
    shift: str | None
    weight: float


class Pin(NamedTuple):
    """A date off, where `shift` is None, or a shift and perhaps its start as a time of day."""

    shift: str | None
    start: int | None


@dataclass(frozen=True, eq=False)
class Member:
    """One person. Times are minutes after midnight, and None is no limit."""

    name: str
    pool: int
    min_minutes: int
    max_minutes: int
    rules: WorkRules
    earliest: int | None = None
    latest: int | None = None
    weekdays: frozenset[int] | None = None
    max_days: int | None = None
    shifts: frozenset[str] | None = None
    hourly_cost: float | None = None
    joins: dt.date | None = None
    leaves: dt.date | None = None
    leave: list[tuple[dt.date, dt.date]] = field(default_factory=list)
    wishes: list[Wish] = field(default_factory=list)
    pins: dict[dt.date, Pin] = field(default_factory=dict)


class TeamFiles:
    """Reads the files that [team] names. A workbook of people may hold the other tables too."""

    def __init__(self, options: TeamOptions, centre: Centre, shifts: Sequence[str]) -> None:
        self._options, self._centre, self._shift = options, centre, Names(shifts, "a shift")
        self.warnings: list[str] = []
        self._sheets: dict[Path, list[InputSheet]] = {}
        with located("team.max_shifts"):
            caps = {self._shift(name): most for name, most in options.max_shifts.items()}
        own = {key: getattr(options, key) for key in WorkRules.model_fields}
        self.rules = WorkRules().model_copy(update=own | {"max_shifts": caps})

    def read(self) -> list[Member]:
        """Return the people, in the order of their file."""
        members: dict[str, Member] = {}
        with located("team.people"):
            for row in self._rows("people"):
                if name_key(row.cells["name"]).rstrip(":") in _WORDS_FOR_A_TOTAL:
                    self.warnings.append(f"{row.place} was taken for a total, and left out.")
                    continue
                member = self._member(row)
                if members.setdefault(name_key(member.name), member) is not member:
                    raise InputError(
                        f'{row.place}: "{member.name}" is listed twice. Give each person one row, '
                        "and namesakes an initial or a number."
                    )
            if not members:
                raise InputError(f"{self._options.people} lists nobody. Add a row for each person.")
            check_limit(len(members), _MOST_PEOPLE, "people", "Roster each site by itself.")
        person = Names((member.name for member in members.values()), "one of the people")
        for key, add in (
            ("leave", _add_leave),
            ("wishes", self._add_wish),
            ("pins", self._add_pin),
        ):
            with located(f"team.{key}"):
                for row in self._rows(key):
                    add(members[name_key(row.need("name", person))], row)
        return list(members.values())

    def _rows(self, key: str) -> list[SheetRow]:
        given = getattr(self._options, key)
        path = self._centre.folder / (given or self._options.people).expanduser()
        if path not in self._sheets:
            self._sheets[path] = InputSheet.read(path)
        sheets = self._sheets[path]
        named = [sheet for sheet in sheets if name_key(sheet.title) == key]
        others = [sheet for sheet in sheets if name_key(sheet.title) not in _LAYOUTS]
        if not named and not given:
            return []
        if len(sheets) > 1 and not named and (key != "people" or not others):
            titles = ", ".join(sheet.title for sheet in sheets)
            raise InputError(f'{path.name} has the sheets {titles}. Name one of them "{key}".')
        if key == "people" and (unread := others[0 if named else 1 :]):
            self.warnings.append(
                f"{path.name}: not read: the sheets {', '.join(one.title for one in unread)}. "
                f"Those that are read are named {', '.join(_LAYOUTS)}."
            )
        near = self._centre.horizon.first_date
        assert near is not None
        return _LAYOUTS[key].rows((named or others or sheets)[0], near, self.warnings, path.name)

    def _member(self, row: SheetRow) -> Member:
        usual = row.get("hours", _weekly_minutes)
        least, most = (row.get(key, _weekly_minutes) for key in ("min_hours", "max_hours"))
        if not row.cells.keys() & {"hours", "max_hours"}:
            raise InputError(f"{row.place}: no column gives the hours a week. Add max_hours.")
        if most is None:
            most = row.need("max_hours", _weekly_minutes) if usual is None else usual
        least = (usual or 0) if least is None else least
        joins, leaves = row.get("joins", row.date), row.get("leaves", row.date)
        if least > most:
            raise InputError(f"{row.place}: min_hours is above max_hours. Swap them.")
        if joins and leaves and leaves < joins:
            raise InputError(f"{row.place}: they leave before they join. Swap the dates.")
        is_count = row.cells.get("days", "").isdecimal()
        counts = [row.get(key, _days_a_week) for key in ["max_days", *["days"] * is_count]]
        earliest, latest = row.get("earliest", _clock), row.get("latest", _clock)
        if earliest and latest and latest <= earliest < min(_NOON, latest + _NOON):
            self.warnings.append(
                f'{row.place}: latest, "{row.cells["latest"]}", was taken for the next morning. '
                "Write an afternoon's time like 17:00."
            )
        return Member(
            name=row.need("name", lambda text: re.sub(r"^'(?=[-=+@])", "", text)),
            pool=self._pool(row),
            min_minutes=least,
            max_minutes=most,
            rules=self._own_rules(row),
            earliest=earliest,
            latest=latest,
            weekdays=None if is_count else row.get("days", _weekdays),
            max_days=min(
                (count for count in counts if count is not None), default=self._options.max_days
            ),
            shifts=row.get("shifts", self._shifts),
            hourly_cost=row.get("hourly_cost", lambda text: _amount(text.strip("£$€ "))),
            joins=joins,
            leaves=leaves,
        )

    def _pool(self, row: SheetRow) -> int:
        names = self._centre.pool_names
        if len(names) == 1 and not row.cells.get("pool"):
            return 0
        if row.cells.get("pool") in set(self._centre.retired_pools) - set(names):
            raise InputError("a design changes the pools of these people. Compare without [team].")
        return names.index(row.need("pool", Names(names, "a pool")))

    def _own_rules(self, row: SheetRow) -> WorkRules:
        own: dict[str, object] = {key: row.get(key, _amount) for key in _OWN_COUNTS}
        own |= {key: row.get(key, lambda text: f"{_minutes(text)} min") for key in _OWN_SPANS}
        if not (own := {key: value for key, value in own.items() if value is not None}):
            return self.rules
        with located(row.place):
            checked = parse_options(WorkRules, own, "")
        return self.rules.model_copy(update={key: getattr(checked, key) for key in own})

    def _shifts(self, text: str) -> frozenset[str]:
        if whole := self._shift.get(text):
            return frozenset([whole])
        listed = re.split(r"\s*[,;|/+]\s*" if re.search("[,;|/+]", text) else " ", text)
        return frozenset(map(self._shift, filter(None, listed)))

    def _shift_or_off(self, text: str) -> str | None:
        if self._shift.get(text) is None and name_key(text) in _WORDS_FOR_OFF:
            return None
        try:
            return self._shift(text)
        except InputError as error:
            raise InputError(f'{error} Or write "{OFF}".') from None

    def _add_wish(self, member: Member, row: SheetRow) -> None:
        date, shift = row.need("date", row.date), row.need("wish", self._shift_or_off)
        weight = row.get("weight", _amount)
        member.wishes.append(Wish(date, shift, 1.0 if weight is None else weight))

    def _add_pin(self, member: Member, row: SheetRow) -> None:
        date = row.need("date", row.date)
        pin = Pin(row.need("shift", self._shift_or_off), row.get("start", _clock))
        if member.pins.setdefault(date, pin) != pin:
            raise InputError(f"{row.place}: {member.name} has another pin on {date}. Keep one.")


def _add_leave(member: Member, row: SheetRow) -> None:
    first = row.need("from", row.date)
    if (last := row.get("to", row.date) or first) < first:
        raise InputError(f"{row.place}: it ends on {last}, before it begins on {first}. Swap them.")
    member.leave.append((first, last))


def _amount(text: str) -> float:
    if not 0 <= (number := InputSheet.number(text)) <= 1e9:
        raise InputError(f'found "{text}". Give a number, zero or more.')
    return number


def _minutes(text: str) -> int:
    """Read hours: 37.5, 37:30 or 37 h 30 min."""
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(:00)?", text):
        return 60 * int(clock[1]) + int(clock[2])
    has_unit = re.fullmatch(r"\d.*[a-zA-Z]", text)
    return round(parse_duration(text.replace(",", ".")) if has_unit else 60 * _amount(text))


def _weekly_minutes(text: str) -> int:
    if (minutes := _minutes(text)) > 60 * _HOURS_IN_A_WEEK:
        raise InputError(f'found "{text}", which is more than a week has. Give the hours a week.')
    return minutes


def _clock(text: str) -> int:
    return round(InputSheet.clock(text))


def _days_a_week(text: str) -> int:
    if (days := _amount(text)) not in range(len(WEEKDAYS) + 1):
        raise InputError(f'found "{text}". Give the most days a week, from 0 to 7.')
    return int(days)


def _weekdays(text: str) -> frozenset[int]:
    """Read "mon tue", "Mon, Wed", the range "sat-tue", or the list "Mon-Wed-Fri"."""
    days: set[int] = set()
    for part in re.findall(r"[^\s,;|/+]+", re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", text)):
        ends = [WEEKDAYS.index(parse_weekday(name)) for name in part.split("-")]
        between = range((ends[1] - ends[0]) % 7) if len(ends) == 2 else ()
        days |= {*ends, *((ends[0] + later) % 7 for later in between)}
    return frozenset(days)
