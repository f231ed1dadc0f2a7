"""From what the planner typed and pressed to edits of the centre file."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

from fluidstaff import CalendarDemand, HistoryDemand, InputError
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS, format_duration, one_or_many, parse_clock
from fluidstaff.web.fields import Typed
from fluidstaff.web.form import Document, Form, names_in, shift_names
from fluidstaff.web.toml_edits import Edit, Key, value_at

USUAL_TARGET: dict[str, Any] = {"answered": 0.8, "within": "20 s"}

_GOALS = {"answered", "max_abandoned", "max_speed_of_answer"}
_SKIPPED = ("demand", "skip_rows", "class")
_PART_TIME_SHARE = ("shifts", "limits", "max_part_time_share")
_FULL_TIME_MINUTES, _PART_TIME_MINUTES = 480, 240
_WORKING_DAYS, _MOST_DAYS_RUNNING = 5, 6
_USUAL_WEEK = {"start_window": "3 h", "min_rest": "11 h"}
_USUAL_PART_TIME_SHARE = 0.25
_BREAKS = (
    {"length": "30 min", "from": "3 h", "to": "5 h"},
    {"length": "15 min", "from": "1.5 h", "to": "2.5 h", "paid": True},
    {"length": "15 min", "from": "6 h", "to": "7 h", "paid": True},
)


class FormError(InputError):
    """What is wrong, by the name of the field beside which to say it."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        self.by_field = by_field
        which = "the marked field" + "s" * (len(by_field) > 1)
        super().__init__(f"Nothing was saved. Put {which} right, and save again.")


def typed_edits(form: Form, values: Mapping[str, Typed]) -> list[Edit]:
    """Return an edit for each changed field, or raise the errors of them all."""
    edits, errors = [], {}
    for name, typed in values.items():
        if name not in form.fields:
            raise InputError("The form is out of date. Reload the page.")
        try:
            edits.append((form.fields[name].key, form.fields[name].read(typed)))
        except InputError as error:
            errors[name] = str(error)
    if errors:
        raise FormError(errors)
    return edits


def implied_edits(document: Document, changed: list[Key]) -> Iterator[Edit]:
    """Yield what has to follow from some changes, given the file's contents after them."""
    for target in {key[:-1] for key in changed if key[-2:-1] == ("target",)}:
        table = value_at(document, target) or {}
        if "answered" in table and "within" not in table:
            yield (*target, "within"), USUAL_TARGET["within"]
        elif (*target, "answered") in changed and not _GOALS & table.keys():
            yield target, None
    for key in changed:
        if key[-1] == "slowdown" and isinstance(value := value_at(document, key), float):
            yield key, [value]
        if key[-1] == "deferred":
            yield from _for_its_channel(document, key[:-1])
    if ("shifts", "week", "days") in changed:
        week = names_in(document, "shifts", "week")
        yield from [(("shifts", "week"), None)] * (not {"days", "patterns"} & set(week))
    same_start, window = (("shifts", "week", key) for key in ("same_start", "start_window"))
    if value_at(document, same_start) and value_at(document, window):
        yield (window if same_start in changed else same_start), None
    if ("team", "people") in changed and names_in(document, "team") == ["people"]:
        yield from _first_rules(document)
    if ("demand", "model") in changed:
        models = {"calendar": CalendarDemand.model_fields, "history": HistoryDemand.model_fields}
        own = models.pop(document["demand"]["model"], {})
        yield from (
            (("demand", key), None) for keys in models.values() for key in keys - own.keys()
        )


def _for_its_channel(document: Document, queue: Key) -> Iterator[Edit]:
    """Swap a queue's keys for those of e-mail, which nobody gives up on, or back again."""
    table = value_at(document, queue)
    if table.get("deferred"):
        yield from (((*queue, key), None) for key in ("patience", "penalty"))
        yield (*queue, "target"), table.get("target", {"answered": 0.95, "within": "8 h"})
    else:
        yield from (((*queue, key), None) for key in ("backlog", "clock_hours", "interruptible"))
        yield (*queue, "patience"), table.get("patience", "180 s")


def _first_rules(document: Document) -> Iterator[Edit]:
    """Give a new team the usual rules. They replace those that came with the first shifts."""
    week = value_at(document, ("shifts", "week")) or {}
    yield ("team", "min_rest"), week.get("min_rest", _USUAL_WEEK["min_rest"])
    yield ("team", "start_window"), week.get("start_window", _USUAL_WEEK["start_window"])
    yield ("team", "max_days"), week.get("days", _WORKING_DAYS)
    yield ("team", "max_days_running"), _MOST_DAYS_RUNNING
    if week.keys() == {"days", *_USUAL_WEEK}:
        yield ("shifts", "week"), None
    yield _PART_TIME_SHARE, None


def removal(form: Form, name: str, recorded_queues: list[str]) -> Iterator[Edit]:
    """Yield the edits that remove a row, and what refers to it."""
    document = form.document
    key = next((row.key for row in form.rows if row.key and row.name == name), None)
    if key is None:
        raise InputError("The form is out of date. Reload the page.")
    yield key, None
    if key[:2] == ("horizon", "hours"):
        yield ("calendar", "overrides", key[2]), None
    elif key[0] == "shifts" and shift_names(document) == [*key[1:]]:
        yield ("shifts",), None
    elif key[0] == "shifts" and len(key) == 2 and key[1] in shift_names(document):
        yield ("team", "max_shifts", key[1]), None
        if _kinds(name for name in shift_names(document) if name != key[1]) == {"part-time"}:
            yield _PART_TIME_SHARE, None
    elif key[0] == "classes":
        for pool in names_in(document, "pools"):
            skills = one_or_many(value_at(document, ("pools", pool, "skills")))
            if key[1] in skills:
                others = [skill for skill in skills if skill != key[1]]
                yield (("pools", pool, "skills"), others) if others else (("pools", pool), None)
        if str(key[1]).casefold() in map(str.casefold, recorded_queues):
            yield _SKIPPED, [*_skipped_queues(document), key[1]]


def _skipped_queues(document: Document) -> list[str]:
    return list(one_or_many(value_at(document, _SKIPPED) or []))


def addition(document: Document, what: str, name: str) -> Iterator[Edit]:
    """Yield the edits that add something, with usual values for the planner to change."""
    if what in ("queue", "group", "date"):
        yield from _named_addition(document, what, name.strip())
    elif what in ("full-time", "part-time"):
        yield from _new_shift(document, what)
    elif what == "premium":
        nights = {"from": "22:00", "to": "06:00", "premium": 0.25}
        yield _appended(document, ("shifts", "premiums"), nights)
    elif what == "break" and name in shift_names(document):
        key = ("shifts", name, "breaks")
        taken = [one.get("from") for one in one_or_many(value_at(document, key) or [])]
        usual = _BREAKS[1:] if value_at(document, (*key[:2], "length")) == "4 h" else _BREAKS
        yield _appended(
            document, key, next((b for b in usual if b["from"] not in taken), usual[-1])
        )
    else:
        raise InputError("The form is out of date. Reload the page.")


def _appended(document: Document, key: Key, item: Mapping[str, Any]) -> Edit:
    items = value_at(document, key) or []
    return ((*key, len(items)), item) if isinstance(items, list) else (key, [items, item])


def _named_addition(document: Document, what: str, name: str) -> Iterator[Edit]:
    table = {"queue": ("classes",), "group": ("pools",), "date": ("horizon", "hours")}[what]
    if not name or name in names_in(document, *table):
        fault = f'There is a {what} "{name}" already.' if name else f"Give the {what} here first."
        raise FormError({f'["new", "{what}"]': fault})
    pools, queues = names_in(document, "pools"), names_in(document, "classes")
    if what == "date":
        yield (*table, name), "closed"
    elif what == "group":
        wage = value_at(document, ("pools", *pools[:1], "hourly_cost")) or 25.0
        yield (*table, name), {"skills": queues, "hourly_cost": wage}
    else:
        own = {} if value_at(document, ("service", "target")) else {"target": USUAL_TARGET}
        yield (*table, name), {"handle_time": "240 s", "patience": "180 s", **own}
        yield _SKIPPED, [other for other in _skipped_queues(document) if other != name] or None
        for skills in (("pools", pool, "skills") for pool in pools[:1]):
            yield skills, [*one_or_many(value_at(document, skills)), name]


def _kinds(shifts: Iterable[str]) -> set[str]:
    """Return the names of shifts without the numbers that tell those of one kind apart."""
    return {name.rstrip("-0123456789") for name in shifts}


def _new_shift(document: Document, kind: str) -> Iterator[Edit]:
    horizon, taken = document["horizon"], shift_names(document)
    day = (parse_clock(horizon["close"]) - parse_clock(horizon["open"])) % MINUTES_PER_DAY
    wanted = _FULL_TIME_MINUTES if kind == "full-time" else _PART_TIME_MINUTES
    minutes = min(wanted, day or MINUTES_PER_DAY)
    shift: dict[str, Any] = {
        "start": {"every": horizon.get("interval", "30 min")},
        "length": format_duration(minutes),
    }
    if minutes == _FULL_TIME_MINUTES:
        shift |= {"shorten": True, "breaks": [_BREAKS[1], _BREAKS[0]]}
    names = (f"{kind}-{number}" if number > 1 else kind for number in count(1))
    yield ("shifts", next(name for name in names if name not in taken)), shift
    days = len(one_or_many(horizon.get("days", WEEKDAYS if "from" in horizon else [])))
    if days > 1 and not taken and "team" not in document:
        yield ("shifts", "week"), {"days": min(days, _WORKING_DAYS), **_USUAL_WEEK}
    # Short shifts follow the calls best, so without a limit nearly everybody would be part-time.
    kinds = _kinds(taken)
    has_both_now = kinds | {kind} == {"full-time", "part-time"} != kinds
    if has_both_now and "team" not in document and not 0 < day < _FULL_TIME_MINUTES:
        yield _PART_TIME_SHARE, value_at(document, _PART_TIME_SHARE) or _USUAL_PART_TIME_SHARE
