"""The centre file on disk, which is the page's one source of truth."""

import hashlib
import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import fluidstaff
from fluidstaff import Centre, Demand, FluidstaffError, InputError
from fluidstaff.kit import build_problem, decode_text, write_text
from fluidstaff.web.folder import Folder
from fluidstaff.web.toml_edits import parse


class NewerEditError(InputError):
    """The file is no longer the one that an edit started from."""

    def __init__(self) -> None:
        super().__init__(
            "The centre file was changed in another tab or program, so nothing was saved. This is "
            "the newer file, with anything that you typed still in place. Check it and try again."
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The centre file at one moment.

    Attributes
    ----------
    inputs
        Equal for two snapshots if their keys are, and the files that they name are untouched.
    centre, error
        The centre with what its history filled in, or else why it cannot be planned.
    """

    text: str
    inputs: object
    centre: Centre | None
    error: str = ""

    @property
    def version(self) -> str:
        """What an edit quotes, to show which text it started from."""
        return version_of(self.text)


def version_of(text: str) -> str:
    """Return a digest of a file's text."""
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class CentreStore:
    """Reads, checks and saves the centre file. `changes` are those of ``--set``, never saved."""

    def __init__(self, path: Path, folder: Folder, changes: Mapping[str, Any]) -> None:
        self.path, self.folder, self.changes = path, folder, changes
        self._saving = threading.Lock()
        self._checked = Snapshot("", None, None)
        self._demand: tuple[object, Demand] | None = None
        self._last_save = ("", "")

    def read(self) -> str:
        """Return the file's text, which is empty while there is no file."""
        self.folder.find(self.path.name, "the centre file")
        try:
            return decode_text(self.path.read_bytes())[0].replace("\r\n", "\n")
        except FileNotFoundError:
            return ""
        except OSError as error:
            raise InputError(f"{self.path.name} cannot be read: {error.strerror}.") from None

    def others(self) -> list[str]:
        """Return the names of the centre files beside this one, while it does not exist."""
        names = []
        for path in () if self.read() else sorted(self.path.parent.glob("*.toml")):
            with suppress(InputError, OSError):
                self.folder.find(path.name, "a centre file")
                names += [path.name] * ("horizon" in parse(decode_text(path.read_bytes())[0]))
        return names

    def open_other(self, name: str) -> None:
        """Work on one of the `others` from now on."""
        if name not in self.others():
            raise InputError("That file cannot be opened now. Reload the page.")
        self.path = self.path.with_name(name)

    def read_unchanged(self, version: str) -> str:
        """Return the file's text, provided that it is still this version."""
        if version_of(text := self.read()) != version:
            raise NewerEditError
        return text

    def load(self, text: str, changes: Mapping[Any, Any] | None = None) -> Centre:
        """Return the centre that a text describes, provided that its files are in the folder."""
        document = {"name": self.path.stem} | parse(text)
        centre = fluidstaff.load(document, changes={**self.changes, **(changes or {})})
        self.folder.files_of(centre)
        return replace(centre, path=self.path)

    def snapshot(self, text: str | None = None) -> Snapshot:
        """Return the file as it is now, or as it would be with this text."""
        text = self.read() if text is None else text
        inputs: object = text
        try:
            centre = self.load(text)
            stamps = list(map(file_stamp, self.folder.files_of(centre)))
            inputs = parse(text), stamps
            if (last := self._checked).inputs == inputs:
                return replace(last, text=text)
            found = Snapshot(text, inputs, self._filled_in(centre, stamps))
        except FluidstaffError as error:
            found = Snapshot(text, inputs, None, self.describe(error))
        self._checked = found
        return found

    def _filled_in(self, centre: Centre, stamps: object) -> Centre:
        """Check a centre as a plan would. Most edits leave its demand, the slow part, as it was."""
        basis = centre.demand, centre.horizon, centre.class_names, centre.tables.get("calendar")
        known = self._demand
        is_alike = known is not None and known[0] == (basis, stamps)
        problem = build_problem(centre, demand=known[1] if known and is_alike else None)
        self._demand = (basis, stamps), problem.demand
        return problem.centre

    def describe(self, error: object) -> str:
        """Return an error without the folder's path or the file's name."""
        return self.folder.shortened(error).removeprefix(f"{self.path.name}: ")

    def save(self, text: str, version: str) -> None:
        """Write the whole file, unless it has changed since `version`."""
        with self._saving:
            before = self.read_unchanged(version)
            if text != before:
                write_text(self.path, text)
                self._last_save = before, text

    def can_undo(self, text: str) -> bool:
        """Say whether this text is that of the last save, and there was a file before it."""
        return bool(self._last_save[0]) and self._last_save[1] == text

    def undo(self, version: str) -> None:
        """Put back the text from before the last save."""
        if not self.can_undo(self.read_unchanged(version)):
            raise InputError("There is no save to undo.")
        self.save(self._last_save[0], version)

    def back_up(self, text: str) -> None:
        """Keep a copy of a file that is about to be replaced by a new one."""
        write_text(self.path.with_stem(f"{self.path.stem}-old-{version_of(text)[:6]}"), text)


def file_stamp(path: Path) -> tuple[Path, int, int] | None:
    """Return what changes when a file does."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
        return None
    status = path.stat()
    return path, status.st_size, status.st_mtime_ns
