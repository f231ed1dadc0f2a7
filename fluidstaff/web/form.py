"""The form for a centre: which keys it shows, and beside which of them an error belongs."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from fluidstaff import Centre
from fluidstaff.kit import WEEKDAYS, one_or_many
from fluidstaff.web.fields import Field
from fluidstaff.web.toml_edits import Key, value_at

Document = Mapping[str, Any]

SHIFT_SETTINGS = ("week", "limits", "premiums")
_DAYS = {day: day.capitalize() for day in WEEKDAYS}
_MODELS = {"calendar": "A forecast of each date", "history": "Past days, as they were"}
_FREAKS = {"drop": "Leave them out", "keep": "Staff for them"}
_JUDGED = {"day": "Each day", "interval": "Each interval"}
_KEY = re.compile(r"[\w.\[\]-]+")
_PLACE = re.compile(r"([^:\n]+): ")


@dataclass(frozen=True)
class Adder:
    """A button that adds something, and the field for its name if it needs one."""

    what: str
    label: str
    field: Field | None = None
    to: str = ""


@dataclass(frozen=True)
class Row:
    """Fields that belong together. `more` are folded away, and `key` is what Remove removes."""

    title: str
    fields: Sequence[Field]
    more: Sequence[Field] = ()
    key: Key = ()
    inner: Sequence["Row"] = ()
    adders: Sequence[Adder] = ()

    @property
    def name(self) -> str:
        """What the browser calls it."""
        return json.dumps(self.key)


@dataclass(frozen=True)
class Part:
    """One heading of the form."""

    anchor: str
    title: str
    advice: str
    rows: Sequence[Row]
    adders: Sequence[Adder] = ()


class Form:
    """The form for a file's contents. `known` is its centre with what the history filled in."""

    def __init__(self, document: Document, known: Centre | None = None) -> None:
        self.document = document
        self.parts = [
            _dates(document),
            _targets(),
            _queues(document, known),
            _groups(document),
            _shifts(document),
            _team(document),
        ]
        self.rows = [row for part in self.parts for top in part.rows for row in (top, *top.inner)]
        self.fields = {one.name: one for row in self.rows for one in (*row.fields, *row.more)}

    def has_unusual(self, fields: Sequence[Field]) -> bool:
        """Say whether any of some fields has a value that the planner should not overlook."""
        keys = [field.key for field in fields if field.key[-1] not in ("model", "interval")]
        return any(value_at(self.document, key) is not None for key in keys)

    def place(self, message: str, changed: Sequence[str] = ()) -> tuple[str | None, str]:
        """Return the name of the field that an error is about, and what to say beside it."""
        places, rest, best = "", message, None
        while found := _PLACE.match(rest):
            places = f"{places}.{found[1]}" if places else found[1]
            within = [n for n, one in self.fields.items() if _overlap(_spelt(one.key), places)]
            # What follows a key, such as a file's line, belongs to the message.
            is_key = _KEY.fullmatch(found[1]) or any(
                places in _spelt(self.fields[n].key) for n in within
            )
            if not within or not is_key:
                break
            best, rest = within, rest[found.end() :]
        suspects = [name for name in best or self.fields if name in changed] or best or []
        if len(suspects) > 1 and (named := [n for n in suspects if self._is_named(n, rest)]):
            suspects = named
        if not suspects or (not best and len(suspects) > 1):
            return None, message
        return suspects[0], as_sentence(rest)

    def _is_named(self, name: str, message: str) -> bool:
        return bool(re.search(rf"\b{re.escape(str(self.fields[name].key[-1]))}\b", message))


def as_sentence(message: str) -> str:
    """Give a message its capital letter, unless it begins with the name of a file or a key."""
    return re.sub(r"^[a-z](?=[a-z]* [a-z\d\"])", lambda letter: letter[0].upper(), message)


def _spelt(key: Key) -> str:
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in key)[1:]


def _overlap(one: str, other: str) -> bool:
    short, long = sorted([one, other], key=len)
    return long == short or long.startswith((f"{short}.", f"{short}["))


def names_in(document: Document, *key: str) -> list[str]:
    """Return the keys of a table, which may be missing."""
    table = value_at(document, key)
    return list(table) if isinstance(table, Mapping) else []


def shift_names(document: Document) -> list[str]:
    """Return the names of the shifts."""
    return [name for name in names_in(document, "shifts") if name not in SHIFT_SETTINGS]


def _places(document: Document, key: Key) -> list[Key]:
    """Return the key of each item of a list. A lone table stands for a list of one."""
    items = value_at(document, key)
    if isinstance(items, list):
        return [(*key, index) for index in range(len(items))]
    return [] if items is None else [key]


def _dates(document: Document) -> Part:
    basis = [
        Field(("horizon", "from"), "First date", "date"),
        Field(("horizon", "to"), "Last date", "date"),
        Field(("calendar", "country"), "Holidays of", blank="GB, US, DE…"),
        Field(("calendar", "region"), "Region", blank="ENG, NY…"),
    ]
    more = [
        Field(("demand", "growth"), "Multiply the calls by", "number", blank="1"),
        Field(("calendar", "events"), "Your events: date, event, factor", "file"),
        Field(("horizon", "interval"), "Interval", "duration", unit="min", blank="30"),
    ]
    if value_at(document, ("demand", "model")) in tuple(_MODELS):
        more.insert(0, Field(("demand", "model"), "Plan for", "choice", choices=_MODELS))
        freaks = ("demand", "freak_intervals")
        more.append(Field(freaks, "Freak bursts", "choice", choices=_FREAKS, default="drop"))
    hours = [
        Field(("horizon", "open"), "Open", "clock", required=True),
        Field(("horizon", "close"), "Close", "clock", required=True),
        Field(("horizon", "days"), "Days", "ticks", choices=_DAYS),
    ]
    by_day = [
        Field(("horizon", "hours", day), name, blank="as usual") for day, name in _DAYS.items()
    ]
    dates = {*names_in(document, "horizon", "hours"), *names_in(document, "calendar", "overrides")}
    rows = [
        Row("Dates", basis, more),
        Row("Usual hours", hours),
        Row("Other hours", by_day),
        *map(_special_date, sorted(dates - set(WEEKDAYS))),
    ]
    return Part(
        "dates",
        "Dates and hours",
        'Write other hours like 09:00-13:00, or "closed". With no dates, a usual week is planned.',
        rows,
        [Adder("date", "Add the date", Field(("new", "date"), "A date unlike the others", "date"))],
    )


def _special_date(date: str) -> Row:
    fields = [
        Field(("horizon", "hours", date), "Hours", blank="as usual"),
        Field(("calendar", "overrides", date), "Calls that day", "number", blank="as forecast"),
    ]
    return Row(date, fields, key=("horizon", "hours", date))


def _target_fields(*table: str, unit: str = "s") -> tuple[list[Field], list[Field]]:
    key = (*table, "target")
    return [
        Field((*key, "answered"), "Answer", "percent", unit="%"),
        Field((*key, "within"), "Within", "duration", unit=unit),
    ], [
        Field((*key, "per"), "Judged over", "choice", choices=_JUDGED, default="day"),
        Field((*key, "max_abandoned"), "Lose at most", "percent", unit="%"),
        Field((*key, "max_speed_of_answer"), "ASA at most", "duration", unit="s"),
    ]


def _targets() -> Part:
    main, others = _target_fields("service")
    capacity = [
        Field(("capacity", "shrinkage"), "Shrinkage", "percent", unit="%", blank="0"),
        Field(("capacity", "absence"), "Absence", "percent", unit="%", blank="0"),
    ]
    return Part(
        "target",
        "Target and shrinkage",
        "A target for each day lets a quiet hour fall well below it; one for each interval costs "
        "more. Shrinkage is paid time off the phones, such as meetings and training, without the "
        "breaks in your shifts. Absence is each person's chance of missing a day.",
        [Row("All queues together", [*main, *others]), Row("Off the phones", capacity)],
    )


def _queues(document: Document, known: Centre | None) -> Part:
    return Part(
        "queues",
        "Queues",
        "Grey figures come from your history. Patience is how long a caller would wait, on "
        "average. A queue may have a target of its own, a cost for each lost call, or both.",
        [_queue(document, name, known) for name in names_in(document, "classes")],
        [Adder("queue", "Add the queue", Field(("new", "queue"), "Another queue's name"))],
    )


def _queue(document: Document, name: str, known: Centre | None) -> Row:
    key = ("classes", name)
    is_deferred = value_at(document, (*key, "deferred")) is True
    target, more_of_target = _target_fields(*key, unit="h" if is_deferred else "s")
    own = next((one for one in known.classes if one.name == name), None) if known else None
    handle, patience = (
        f"{60 * fmean(one_or_many(minutes)):.0f}" if minutes else ""
        for minutes in ((own.handle_minutes, own.patience_minutes) if own else (None, None))
    )
    fields = [
        Field((*key, "handle_time"), "Handle time", "duration", unit="s", blank=handle),
        Field((*key, "patience"), "Patience", "duration", unit="s", blank=patience),
        *target,
        Field((*key, "penalty"), "A lost call costs", "number"),
    ]
    more = [
        *more_of_target,
        Field((*key, "min_agents"), "Always at least", "count", unit="agents"),
        Field((*key, "concurrency"), "Chats at once", "count", blank="1"),
        Field((*key, "slowdown"), "Slowdown with each", "number", several=True, blank="1; 1.2"),
        Field((*key, "deferred"), "E-mail: it waits in a backlog", "switch", default=False),
    ]
    if is_deferred:
        fields = [fields[0], *target, Field((*key, "backlog"), "Backlog at the start", "count")]
        more = [
            more[-1],
            Field((*key, "clock_hours"), "Count closed hours too", "switch", default=False),
            Field((*key, "interruptible"), "A call may interrupt it", "switch", default=False),
        ]
    return Row(name, fields, more, key)


def _groups(document: Document) -> Part:
    queues = {name: name for name in names_in(document, "classes")}
    rows = [
        Row(
            name,
            [
                Field((*key, "hourly_cost"), "Cost of an hour", "number", required=True),
                Field((*key, "skills"), "Skills", "ticks", choices=queues, required=True),
            ],
            [
                Field((*key, "min_agents"), "At least", "count", unit="agents"),
                Field((*key, "max_agents"), "At most", "count", unit="agents"),
                Field((*key, "max_occupancy"), "Occupancy at most", "percent", unit="%"),
                Field((*key, "handle_factor"), "Multiply handle times by", "number", blank="1"),
            ],
            key,
        )
        for name in names_in(document, "pools")
        for key in [("pools", name)]
    ]
    return Part(
        "groups",
        "Agent groups",
        "Add a group for each mix of skills that you have. The plan chooses among them.",
        rows,
        [Adder("group", "Add the group", Field(("new", "group"), "Another group's name"))],
    )


def _shifts(document: Document) -> Part:
    names = shift_names(document)
    rows = [_shift(document, name) for name in names]
    advice = "Without shifts, the plan gives the agents for each interval. Add some for a roster."
    if names:
        advice = (
            "The plan chooses each person's start and places their breaks. For a choice of "
            'lengths, write "4 or 5". A break\'s times count from the start of its shift.'
        )
        rows += [*_week(document), *map(_premium, _places(document, ("shifts", "premiums")))]
    adders = [
        Adder("full-time", "Add a full-time shift"),
        Adder("part-time", "Add a part-time shift"),
        *[Adder("premium", "Add premium pay")] * bool(names),
    ]
    return Part("shifts", "Shifts", advice, rows, adders)


def _shift(document: Document, name: str) -> Row:
    key, start = ("shifts", name), ("shifts", name, "start")
    starts = [Field(start, "Starts at", "clock", several=True, required=True)]
    if isinstance(window := value_at(document, start), Mapping) and "at" not in window:
        starts = [
            Field((*start, "from"), "Earliest start", "clock", blank="any"),
            Field((*start, "to"), "Latest start", "clock", blank="any"),
            Field((*start, "every"), "In steps of", "duration", unit="min"),
        ]
    groups = {pool: pool for pool in names_in(document, "pools")}
    return Row(
        name,
        [
            Field((*key, "length"), "Length", "duration", unit="h", several=True, required=True),
            *starts,
            Field((*key, "shorten"), "Shorter on a short day", "switch", default=False),
        ],
        [
            Field((*key, "days"), "Only on", "ticks", choices=_DAYS),
            Field((*key, "pools"), "Only for", "ticks", choices=groups),
            Field((*key, "premium"), "Extra pay", "percent", unit="%"),
        ],
        key,
        inner=[_break(document, place) for place in _places(document, (*key, "breaks"))],
        adders=[Adder("break", "Add a break", to=name)],
    )


def _break(document: Document, key: Key) -> Row:
    is_fixed = value_at(document, (*key, "at")) is not None
    times = {"at": "At"} if is_fixed else {"from": "From", "to": "Over by"}
    fields = [
        Field((*key, "length"), "Break", "duration", unit="min", required=True),
        *(Field((*key, k), word, "duration", unit="h", required=True) for k, word in times.items()),
        Field((*key, "paid"), "Paid", "switch", default=False),
    ]
    return Row("break", fields, key=key)


def _week(document: Document) -> Iterator[Row]:
    """Yield the rules for unnamed people. A team has its own."""
    week, limits = ("shifts", "week"), ("shifts", "limits")
    if "team" in document:
        yield from [Row("A weekly pattern, unused", [], key=week)] * bool(names_in(document, *week))
        return
    has_window = value_at(document, (*week, "start_window")) is not None
    yield Row(
        "A person's week",
        [
            Field((*week, "days"), "Working days", "count"),
            Field((*week, "min_rest"), "Rest between", "duration", unit="h"),
            Field((*limits, "max_part_time_share"), "Part-time at most", "percent", unit="%"),
            Field((*week, "start_window"), "A week's starts within", "duration", unit="h"),
            Field((*week, "same_start"), "One start time", "switch", default=not has_window),
            Field((*week, "days_off_together"), "Days off together", "switch", default=False),
        ],
        [
            Field((*limits, "max_heads"), "People at most", "count"),
            Field((*limits, "seats"), "Seats", "count"),
        ],
    )


def _premium(key: Key) -> Row:
    fields = [
        Field((*key, "premium"), "Extra pay", "percent", unit="%", required=True),
        Field((*key, "from"), "From", "clock", blank="00:00"),
        Field((*key, "to"), "To", "clock", blank="24:00"),
        Field((*key, "days"), "Only on", "ticks", choices=_DAYS),
    ]
    return Row("Premium pay", fields, key=key)


def _team(document: Document) -> Part:
    files = [Field(("team", "people"), "People: name, pool, min_hours, max_hours", "file")]
    rows = [Row("People", files)]
    if "team" in document:
        files += [
            Field(("team", "leave"), "Leave: name, from, to", "file"),
            Field(("team", "wishes"), "Wishes: name, date, wish", "file"),
            Field(("team", "previous"), "The last roster's saved plan", "file"),
        ]
        rules = [
            Field(("team", "min_rest"), "Rest between shifts", "duration", unit="h"),
            Field(("team", "max_days"), "Days a week, at most", "count"),
            Field(("team", "max_days_running"), "Days running, at most", "count"),
            Field(("team", "start_window"), "A week's starts within", "duration", unit="h"),
        ]
        more = [
            Field(("team", "min_days_off"), "Days off together, at least", "count", blank="1"),
            Field(("team", "max_weekends"), "Weekends, at most", "count"),
            *(
                Field(("team", "max_shifts", shift), f'"{shift}" shifts, at most', "count")
                for shift in shift_names(document)
            ),
            Field(("team", "wish_worth"), "Pay for a wish, at most", "number", blank="0"),
        ]
        rows = [Row("The team", files, key=("team",)), Row("Rules", rules, more)]
    return Part(
        "team",
        "Your team",
        "With a list of your people, the roster has their names and keeps their contracts, leave "
        "and wishes. It needs dates and shifts. A person's pool is one of the agent groups above.",
        rows,
    )
