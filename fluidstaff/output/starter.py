"""A first centre file, written from call history, with every assumed value marked."""

import datetime as dt
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fluidstaff.history.days.estimates import ClassSummary
from fluidstaff.history.days.hours import observed_horizon
from fluidstaff.history.log import share_text
from fluidstaff.history.parsing.headings import words_of
from fluidstaff.history.parsing.vocabulary import CHANNEL_WORDS
from fluidstaff.history.reading import read_sources
from fluidstaff.history.record import History
from fluidstaff.history.tidy.channels import Channel, channel_of
from fluidstaff.history.unlikely_estimates import is_likely
from fluidstaff.model.horizon import Horizon
from fluidstaff.output.views.history import queues_section
from fluidstaff.registry import current_registry
from fluidstaff.support.errors import InputError
from fluidstaff.support.report import Report, Result
from fluidstaff.support.shell import shell_command
from fluidstaff.support.size_limits import MAX_CLASSES, check_limit
from fluidstaff.support.toml_text import toml_key, toml_value
from fluidstaff.support.units import format_duration
from fluidstaff.support.wording import counted

_ASSUMED = "ASSUMED"
_HANDLE_SECONDS, _PATIENCE_SECONDS = 240, 180
_HOURLY_COST = 25.0
# A lost call is assumed to cost this many times the wages for answering it.
_PENALTY_IN_CALL_WAGES = 6
_SLOWDOWN = [1, 1.2, 1.5]
_OFFICE_HOURS = Horizon("09:00", "17:00", days=("mon", "tue", "wed", "thu", "fri"))
_FEW_WEEKS = 8
_COMMENT_COLUMN = 34


@dataclass(frozen=True)
class Starter(Result):
    """The centre file for a history, to be written at `path`.

    `sources` are the paths or patterns that were read, and `plugins` those loaded to read them.
    With `dates`, the first and last to plan, demand is forecast by date, and `calendar` holds the
    keys of the table of that name. With `has_team`, the extension "team" adds its tables.
    """

    history: History
    sources: Sequence[str]
    path: Path
    plugins: Sequence[str] = ()
    dates: tuple[dt.date, dt.date] | None = None
    calendar: Mapping[str, str] = field(default_factory=dict)
    has_team: bool = False

    def __post_init__(self) -> None:
        remedy = "Name the right column with --column class=NAME, or use --class-from none."
        check_limit(len(self.history.classes), MAX_CLASSES, "classes", remedy)
        if not self.history.calls:
            raise InputError("every count in the history is zero. Export a time with calls.")

    @cached_property
    def text(self) -> str:
        """The file's content."""
        history = self.history
        opening = [
            f"# Written by fluidstaff init from {counted(history.calls, 'call')}, "
            f"{history.dates[0]} to {history.dates[-1]}.",
            f"# Values marked {_ASSUMED} are not from your data: put in your own.",
            "format = 1",
            f"name = {toml_value(self._name())}",
        ]
        classes = [self._class(name, summary) for name, summary in history.classes.items()]
        sections = [opening, self._horizon(), *classes, self._pools(), self._demand()]
        sections += [self._calendar()] if self.dates else []
        sections += [self._team[0].splitlines()] if self.has_team else []
        return "\n\n".join("\n".join(lines) for lines in sections) + "\n"

    @property
    def team_files(self) -> Mapping[str, str]:
        """By name, the files that belong beside it."""
        return self._team[1] if self.has_team else {}

    @cached_property
    def _team(self) -> tuple[str, Mapping[str, str]]:
        offer: Any = current_registry().offers("extensions").get("team")
        if not hasattr(getattr(offer, "factory", None), "starter"):
            raise InputError('--team needs the plugin "team". See: fluidstaff plugins')
        return tuple(offer.factory.starter(self._horizon_planned, "agents"))

    @property
    def assumed(self) -> list[str]:
        """The keys whose values are assumed, such as "pools.agents.hourly_cost"."""
        keys, section = [], ""
        for line in self.text.splitlines():
            if line.startswith("["):
                section = line[1:-1]
            elif not line.startswith("#") and f" # {_ASSUMED}" in line:
                keys.append(f"{section}.{line.partition(' =')[0]}")
        return keys

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the planner should know about the history."""
        unplanned = self._live.calls and self._live.describe_unplanned(self._observed)
        left_out = f"{unplanned}. They are left out; if the centre was open, change [horizon]."
        return (*self.history.warnings, *[left_out] * bool(unplanned))

    def to_report(self) -> Report:
        """Return what was read, what was assumed and what to do next."""
        history = self.history
        keys = dict.fromkeys(key.rpartition(".")[2] for key in self.assumed)
        plugins = [word for plugin in self.plugins for word in ("--plugin", plugin)]
        command = ["fluidstaff", "plan", str(self.path), *plugins, "--report", "plan.html"]
        return Report(
            "Centre file",
            f"Wrote {self.path}, from {counted(history.calls, 'call')} on "
            f"{counted(history.days, 'day')}.",
            scope=f"{self._horizon_planned.describe_days()}, {self._observed.describe_hours()}",
            alerts=[
                f"Put in your own values for those marked {_ASSUMED}: {', '.join(keys)}.",
                f"Fill in {', '.join(self.team_files)}, beside it." * self.has_team,
                f"Then run: {shell_command(command)}",
            ],
            sections=[queues_section(history)],
            warnings=self.warnings,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what ``inspect`` would say, with the file's path and the assumed keys."""
        own = {"file": str(self.path), "assumed": self.assumed}
        return own | self.history.to_dict() | {"warnings": list(self.warnings)}

    def _name(self) -> str:
        stem = Path(self.sources[0]).stem
        is_a_name = len(self.sources) == 1 and stem.isprintable() and not re.search(r"[*?]", stem)
        return stem if stem and is_a_name else "Call centre"

    @cached_property
    def _observed(self) -> Horizon:
        timed = self._live if self._live.calls else self.history.without(self.history.daily_classes)
        if not timed.calls:
            return _OFFICE_HOURS
        return observed_horizon(timed, by_weekday=self.dates is not None)

    @cached_property
    def _channels(self) -> dict[str, Channel]:
        history = self.history
        headings = " ".join(table.columns.get("class", "") for table in history.tables)
        is_named = bool(history.options.channels or CHANNEL_WORDS.intersection(words_of(headings)))
        found = {name: channel_of(name, by_any_word=is_named) for name in history.classes}
        for name, own in history.classes.items():
            if found[name] == "deferred" and own.abandoned:  # Such as a phone line for tickets.
                found[name] = "voice"
        return found | dict.fromkeys(history.daily_classes, "deferred")

    @cached_property
    def _live(self) -> History:
        return self.history.without([n for n, kind in self._channels.items() if kind == "deferred"])

    @property
    def _horizon_planned(self) -> Horizon:
        first, last = self.dates or (None, None)
        return replace(self._observed, first_date=first, last_date=last)

    def _horizon(self) -> list[str]:
        horizon, interval = self._horizon_planned, format_duration(self._observed.interval_minutes)
        source = "from the history: the hours in which calls come"
        if self._observed is _OFFICE_HOURS:
            source = f"{_ASSUMED}, like the days: daily totals show no hours"
        lines = [
            "[horizon]",
            _line("open", horizon.open, source),
            _line("close", horizon.close, self._calls_outside()),
            _line("interval", interval, "staffing can change this often"),
        ]
        if horizon.days:
            lines.append(_line("days", horizon.days, "the weekdays on which calls come"))
        else:
            lines += [
                "# With so few days, one typical day is planned. Given three weeks or more, add",
                '# days = ["mon", "tue", "wed", "thu", "fri"]',
            ]
        if horizon.hours:
            lines.append(_line("hours", horizon.hours, "from the history too"))
        if self.dates:
            lines += [_line("from", self.dates[0]), _line("to", self.dates[1], "both included")]
        return lines

    def _calls_outside(self) -> str:
        calls = self._live.calls_outside(self._observed)
        share = share_text(calls / self.history.calls)
        return f"leaves out {counted(calls, 'call')} ({share}) outside these hours" * (calls >= 0.5)

    def _calendar(self) -> list[str]:
        given = [_line(key, value) for key, value in self.calendar.items()]
        if not given:
            return ["# [calendar]", _line("# country", "GB", "so that public holidays are known")]
        return ["[calendar]", *given]

    def _class(self, name: str, own: ClassSummary) -> list[str]:
        overall = self.history.overall
        handle = own.handle_seconds or overall.handle_seconds or _HANDLE_SECONDS
        patience = own.patience_seconds or overall.patience_seconds or _PATIENCE_SECONDS
        penalty = max(1, round(_PENALTY_IN_CALL_WAGES * _HOURLY_COST * handle / 3600))
        gave_up = f": {counted(own.abandoned or 0, 'caller')} gave up"
        lines = [
            f"[classes.{toml_key(name)}]",
            self._estimate("handle_time", handle, "")
            if own.handle_seconds
            else _line(
                "handle_time", _seconds(handle), f"{_ASSUMED}: talk plus wrap-up, on average"
            ),
        ]
        if self._channels[name] == "deferred":
            return [
                *lines,
                _line("deferred", True, f"{_ASSUMED}: it waits in a backlog, and never gives up"),
                _line("target", {"answered": 0.95, "within": "8 h"}, f"{_ASSUMED}: in open hours"),
                _line("# backlog", 100, "waiting when the plan begins"),
            ]
        if self._channels[name] == "chat":
            if own.handle_seconds:
                note = "CHECK: from the history, but should be that of a chat on its own"
                lines[1] = _line("handle_time", _seconds(handle), note)
            lines += [
                _line(
                    "concurrency", len(_SLOWDOWN), f"{_ASSUMED}: the chats that one agent may hold"
                ),
                _line("slowdown", _SLOWDOWN, f"{_ASSUMED}: of each chat, at 1, 2 and 3 at once"),
            ]
        return [
            *lines,
            self._estimate("patience", patience, gave_up)
            if own.patience_seconds
            else _line(
                "patience",
                _seconds(patience),
                f"{_ASSUMED}: how long a caller will wait, on average",
            ),
            _line("penalty", float(penalty), f"{_ASSUMED}: the cost of one lost call"),
            '# target = { answered = 0.8, within = "20 s" }   # beside the penalty, or in its '
            "place",
        ]

    def _estimate(self, key: str, seconds: float, evidence: str) -> str:
        if not is_likely(key, seconds):
            return _line(key, _seconds(seconds), f"CHECK: from the history, but unlikely{evidence}")
        if self.dates:
            return _line(f"# {key}", _seconds(seconds), "left to the forecast, from the history")
        return _line(key, _seconds(seconds), f"from the history{evidence}")

    def _pools(self) -> list[str]:
        names = list(self.history.classes)
        skills = f"{_ASSUMED}: every agent takes every class" if len(names) > 1 else ""
        lines = [
            "[pools.agents]",
            _line("skills", names, skills),
            _line(
                "hourly_cost", _HOURLY_COST, f"{_ASSUMED}: the full cost of an hour on the phones"
            ),
        ]
        if len(names) > 1:
            lines += [
                "\n# Add a pool for each mix of skills, and the plan will choose among them:",
                "# [pools.specialists]",
                f"# skills = {toml_value(names[:1])}",
                f"# hourly_cost = {_HOURLY_COST - 3}",
            ]
        return lines

    def _demand(self) -> list[str]:
        reading = self.history.options.model_dump(exclude_defaults=True)
        advice = [_line("remove_noise", True, "chance in the counts is not taken for uncertainty")]
        if self.history.days < _FEW_WEEKS * len(self._observed.days):
            advice.append(
                _line("share_weekdays", True, "with few weeks, like days stand in for each other")
            )
        advice.append(_line("# outliers", "drop", "leave out days far from the usual"))
        return [
            "[demand]",
            _line("model", "calendar" if self.dates else "history"),
            _line(
                "files",
                [self._from_here(source) for source in self.sources],
                "relative to this file",
            ),
            *(_line(key, value) for key, value in reading.items()),
            *([] if self.dates else advice),
            _line("# growth", 1.1, "plan for 10% more calls"),
        ]

    def _from_here(self, source: str) -> str:
        """Spell a path from the centre file's folder, unless it is absolute and elsewhere."""
        path, folder = Path(source).expanduser(), self.path.parent.resolve()
        whole = path.parent.resolve() / path.name
        if (
            path.is_absolute() and not whole.is_relative_to(folder)
        ) or whole.anchor != folder.anchor:
            return path.as_posix()
        return Path(os.path.relpath(whole, folder)).as_posix()


def draft_centre(
    history: History,
    files: Sequence[str | os.PathLike[str]],
    path: str | os.PathLike[str] = "centre.toml",
    *,
    next_week: bool = False,
) -> str:
    """Return the text of a first centre file, as ``fluidstaff init`` writes it.

    Parameters
    ----------
    history, files
        What `read_history` returned, and the paths or patterns that it was given.
    path
        Where the file will be saved, since the paths in it start from there.
    next_week
        Forecast and plan the coming Monday to Sunday, in place of a typical week.

    Examples
    --------
    >>> files = ["examples/typical-week/calls.csv"]
    >>> "[classes.sales]" in fluidstaff.draft_centre(fluidstaff.read_history(files), files)
    True
    """
    history = with_channels(history, sources := [str(file) for file in files])
    dates = coming_week(history, dt.date.today()) if next_week else None
    return Starter(history, sources, Path(path), dates=dates).text


def with_channels(history: History, sources: Sequence[str]) -> History:
    """Read a history again with a class for each channel, if it has chat or e-mail among them."""
    options = history.options
    has_channels = any("channel" in table.columns for table in history.tables)
    if not has_channels or options.channels or options.class_from:
        return history
    split = read_sources(sources, options.model_copy(update={"channels": "split"}), Path())
    new = split.classes.keys() - history.classes.keys()
    return split if any(channel_of(name, by_any_word=True) != "voice" for name in new) else history


def coming_week(history: History, today: dt.date) -> tuple[dt.date, dt.date]:
    """Return the next Monday and its Sunday: from today, or from the end of an old history."""
    last = history.dates[-1]
    start = today if 0 <= (today - last).days <= 7 * _FEW_WEEKS else last
    monday = start + dt.timedelta(7 - start.weekday())
    return monday, monday + dt.timedelta(6)


def _seconds(seconds: float) -> str:
    return f"{max(round(seconds), 1)} s"


def _line(key: str, value: object, comment: str = "") -> str:
    line = f"{key} = {toml_value(value)}"
    return f"{line:<{_COMMENT_COLUMN - 2}}  # {comment}" if comment else line
