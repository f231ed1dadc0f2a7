"""The one folder whose files the page may read, and to which it may add."""

import filecmp
import glob
import itertools
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from fluidstaff import Centre, InputError
from fluidstaff.kit import ReadOptions

_UPLOADS = "uploads"
_DATA_ENDING = re.compile(r"(?i)(\.(csv|tsv|txt|dat|log|gz|xls[xmb]?|ods|xml|json|\d+))?")
_UNSAFE_IN_A_NAME = re.compile(r"[^\w .,()+-]")
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")
_LONGEST_NAME = 60


class Folder:
    """Where paths start, and the `root` within which they must stay. The two are usually one."""

    def __init__(self, start: Path, root: Path) -> None:
        self._start, self._root = start, root

    def files_of(self, centre: Centre) -> list[Path]:
        """Return the files that a centre names, and refuse it if any lies outside.

        A plugin's keys are its own, so every text in its table is taken for a path.
        """
        demand = {
            k: v for k, v in centre.demand.options.items() if k not in ReadOptions.model_fields
        }
        chosen = {"routing": centre.routing, "optimizer": centre.optimizer, "solver": centre.solver}
        tables = {"demand": demand, **{k: c.options for k, c in chosen.items()}, **centre.tables}
        paths = (path for place, text in _texts(tables, "") for path in self.find(text, place))
        return [file for path in paths for file in _with_contents(path)]

    def find(self, name: str, place: str) -> list[Path]:
        """Return what a path or a pattern stands for, and refuse it if any of that is outside."""
        try:
            given = Path(os.path.expanduser(name))  # noqa: PTH111 (Path raises for an unknown user)
            path, is_pattern = self._start / given, glob.has_magic(name)
            # Checked as text first: on Windows, merely looking at a path can reach a network.
            is_inside = Path(os.path.normpath(path)).is_relative_to(self._root)
            is_inside = is_inside and not (is_pattern and ".." in _after_a_wildcard(given))
            found = [path]
            if is_inside and is_pattern and not os.path.lexists(path):
                matches = glob.glob(str(given), root_dir=self._start, recursive=True)  # noqa: PTH207
                found = [self._start / match for match in sorted(matches)] or found
            if is_inside and all(self._holds(f) for one in found for f in _with_contents(one)):
                return found
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"{place}: {name!r:.200} cannot be opened: {error}.") from None
        raise InputError(
            f'{place}: "{name}" is outside the page\'s folder, and the page opens nothing there. '
            "Drop the file on the page, or start fluidstaff serve with --folder and a folder that "
            "holds it too."
        )

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self._root)

    def shortened(self, message: object) -> str:
        """Return a message whose paths start in the folder."""
        return str(message).replace(f"{self._start}{os.sep}", "")

    @contextmanager
    def receiving(self) -> Iterator[Path]:
        """Yield a path for an upload, which is gone afterwards unless it is given to `keep`."""
        (uploads,) = self.find(_UPLOADS, "the uploads")
        partial = uploads / f".partial-{secrets.token_hex(6)}"
        try:
            uploads.mkdir(exist_ok=True)
            try:
                yield partial
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"the file cannot be stored in {uploads}: {error.strerror}.") from None

    def keep(self, partial: Path, name: str) -> tuple[str, bool]:
        """Name an upload, never over another file. Return its path, and whether it is new."""
        for number in itertools.count(1):
            stem, dot, endings = name.partition(".")
            path = partial.with_name(f"{stem}-{number}{dot}{endings}" if number > 1 else name)
            if is_new := not os.path.lexists(path):
                partial.rename(path)
            if is_new or filecmp.cmp(partial, path, shallow=False):
                break
        return f"{_UPLOADS}/{path.name}", is_new

    def discard(self, upload: str) -> None:
        """Delete an upload that turned out to be of no use."""
        (self._start / upload).unlink(missing_ok=True)


def upload_name(given: str) -> str:
    """Return a file name that is safe on any system, and refuse what is not a file of data."""
    name = _UNSAFE_IN_A_NAME.sub("_", PureWindowsPath(given).name).strip(". ")[-_LONGEST_NAME:]
    name = name.lstrip(". ") or "upload"
    if not _DATA_ENDING.fullmatch(Path(name).suffix):
        raise InputError(
            f"{name} is not a kind of file that the page takes. Export or save it as CSV or Excel."
        )
    return f"_{name}" if _DEVICE.fullmatch(name) else name


def _texts(value: Any, place: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _texts(item, f"{place}.{key}" if place else key)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, place)


def _after_a_wildcard(path: Path) -> list[str]:
    return list(itertools.dropwhile(lambda part: not glob.has_magic(part), path.parts))


def _with_contents(path: Path) -> list[Path]:
    return [path, *sorted(path.iterdir())] if os.path.isdir(path) else [path]  # noqa: PTH112
