"""The first step: reading exports, settling doubts about them, and making a centre of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import fluidstaff
from fluidstaff import FluidstaffError, History, InputError, ReadingAnswer, ReadingQuestion
from fluidstaff.kit import ReadOptions, one_or_many
from fluidstaff.web.centre_store import CentreStore, file_stamp
from fluidstaff.web.embedding import embedded
from fluidstaff.web.form import names_in
from fluidstaff.web.form_edits import USUAL_TARGET
from fluidstaff.web.toml_edits import Edit, edited, parse, value_at

Use = Literal["afresh", "replace", "add"]

_FEWEST_DAYS_TO_FORECAST = 14


@dataclass(frozen=True)
class Reading:
    """Some files as they were read, or else the `error` or the question that stopped it."""

    files: list[str]
    options: Mapping[str, Any]
    history: History | None = field(default=None, repr=False)
    questions: tuple[ReadingQuestion, ...] = ()
    error: str = ""

    @cached_property
    def html(self) -> tuple[str, str]:
        """What to show above the questions, and what below them."""
        if self.history is None:
            return "", ""
        report, asked = self.history.to_report(), set(map(str, self.questions))
        warnings = [words for words in report.warnings if words not in asked]
        top = replace(report, sections=report.sections[:1], warnings=())
        rest = fluidstaff.Report("", "", sections=report.sections[1:], warnings=warnings)
        return embedded(top), embedded(rest)


class CallsStep:
    """The centre's history, and an export that has been dropped in but is not yet in use."""

    def __init__(self, store: CentreStore) -> None:
        self._store = store
        self.dropped: Reading | None = None
        self._new_uploads: set[str] = set()
        self._last: tuple[object, Reading] | None = None

    def in_use(self, text: str) -> Reading | None:
        """Return the history that a centre file names, if it has one."""
        try:
            demand = parse(text).get("demand")
        except InputError:
            return None
        if not isinstance(demand, dict) or demand.get("model") not in ("calendar", "history"):
            return None
        options = {key: value for key, value in demand.items() if key in ReadOptions.model_fields}
        return self._read(list(map(str, one_or_many(demand.get("files", [])))), options)

    def _read(self, files: list[str], options: Mapping[str, Any]) -> Reading:
        reading, folder = Reading(files, options), self._store.folder
        try:
            paths = [path for name in files for path in folder.find(name, "demand.files")]
            inputs = files, options, [file_stamp(path) for path in paths]
            if self._last and self._last[0] == inputs and all(inputs[2]):
                return self._last[1]
            history = fluidstaff.read_history(paths, **options)
        except fluidstaff.ReadingQuestionError as error:
            if error.question.answers:
                return replace(reading, questions=(error.question,))
            return replace(reading, error=folder.shortened(error))
        except FluidstaffError as error:
            return replace(reading, error=folder.shortened(error))
        reading = replace(reading, history=history, questions=history.questions)
        self._last = inputs, reading
        return reading

    def note_upload(self, name: str) -> None:
        """Remember a new file, so that it can be deleted if it turns out to be unreadable."""
        self._new_uploads.add(name)

    def drop_in(self, files: list[str]) -> None:
        """Read new exports: as the centre's own are read if that works, since they may be alike."""
        own = self.in_use(self._store.read())
        reading = self._read(files, own.options if own else {})
        if own and own.options and reading.history is None:
            reading = self._read(files, {})
        if reading.error:
            self._discard(files)
            raise InputError(reading.error)
        self.dropped = reading

    def cancel(self) -> None:
        """Forget the dropped export."""
        dropped, self.dropped = self.dropped, None
        self._discard(dropped.files if dropped else [])

    def _discard(self, files: list[str]) -> None:
        for name in self._new_uploads.intersection(files):
            if name not in self._store.read():
                self._store.folder.discard(name)
        self._new_uploads.difference_update(files)

    def settle(self, answer: Mapping[str, Any], forget: str, version: str) -> None:
        """Read again with one more answer, or without one option."""
        text = "" if self.dropped else self._store.read_unchanged(version)
        if not (before := self.dropped or self.in_use(text)):
            raise InputError("There is no export to read. Drop one in.")
        options = ReadingAnswer("", answer).added_to(before.options)
        options.pop(forget, None)
        reading = self._read(before.files, options)
        if reading.error:
            raise InputError(reading.error)
        if self.dropped:
            self.dropped = reading
        else:
            self._store.save(edited(text, _option_edits(options)), version)

    def use(self, how: Use, version: str) -> None:
        """Put the dropped export in the centre file, or write a new file for it."""
        dropped, text = self.dropped, self._store.read_unchanged(version)
        if not dropped or not dropped.history:
            raise InputError("There is no export to use. Drop one in.")
        if how == "afresh" or not text:
            draft = self._first_draft(dropped.history, dropped.files)
            if text:
                self._store.back_up(text)
        else:
            kept = (
                one_or_many(value_at(parse(text), ("demand", "files")) or [])
                if how == "add"
                else []
            )
            files = list(dict.fromkeys([*kept, *dropped.files]))
            draft = edited(text, [(("demand", "files"), files), *_option_edits(dropped.options)])
        self._store.save(draft, version)
        self.dropped = None

    def _first_draft(self, history: History, files: list[str]) -> str:
        """Return what ``init`` writes, for the coming week and for the usual service target."""
        path = self._store.path
        sources = [str(path.parent / name) for name in files]
        for is_dated in [True] * (history.days >= _FEWEST_DAYS_TO_FORECAST) + [False]:
            text = fluidstaff.draft_centre(history, sources, path, next_week=is_dated)
            # Judged by the day, the cheapest plan may all but give up the quiet hours.
            edits: list[Edit] = [(("service", "target"), USUAL_TARGET | {"per": "interval"})]
            edits += [(("classes", n, "penalty"), None) for n in names_in(parse(text), "classes")]
            text = edited(text, edits)
            if self._store.snapshot(text).centre:
                break
        return text


def _option_edits(options: Mapping[str, Any]) -> Iterator[Edit]:
    return ((("demand", key), options.get(key)) for key in ReadOptions.model_fields)
