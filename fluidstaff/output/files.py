"""Writing files whole or not at all, and never over an input."""

import csv
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from fluidstaff.support.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

partial_files: set[Path] = set()
"""Those being written, for whoever has to end the process abruptly."""


class FileInUseError(InputError):
    """A file cannot be replaced, because another program has it open."""


def check_output(path: Path, inputs: Iterable[Path], endings: Sequence[str] = ()) -> None:
    """Refuse a path that cannot be written, has the wrong ending or is one of the inputs."""
    if endings and path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name should end in {' or '.join(endings)}.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a folder or a device. Give the name of a file.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
        is_input = path.exists() and any(
            other.exists() and path.samefile(other) for other in inputs
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
    if is_input:
        raise InputError(f"{path}: this is one of the inputs. Choose another name for the output.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: there is no permission to write here. Choose another place.")
    _check_not_open(path)


def _check_not_open(path: Path) -> None:
    """Notice the lock that Windows keeps, or the file that Excel and LibreOffice put beside it."""
    if not path.exists():
        return
    advice = "Close it, or choose another name."
    try:
        path.open("r+b").close()
    except PermissionError:
        raise FileInUseError(f"{path}: it is open in another program. {advice}") from None
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.exists(path.with_name(lock)):  # noqa: PTH110 (Path.exists can raise)
            raise FileInUseError(
                f"{path}: it is open in Excel or LibreOffice. {advice} If it is not open, delete "
                f"the hidden file {lock} beside it."
            )


def spare_path(path: Path) -> Path:
    """Return the first of NAME-2, NAME-3 and so on that does not exist."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(other for other in numbered if not other.exists())


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write, which becomes `path` only if the block finishes."""
    target = path.resolve()
    partial = target.with_name(f".fluidstaff-{secrets.token_hex(6)}{target.suffix}")
    partial_files.add(partial)
    try:
        yield partial
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        is_open = isinstance(error, PermissionError) and target.exists()
        raise (FileInUseError if is_open else InputError)(
            f"{path}: cannot be written ({error.strerror}). "
            "Close it if it is open, or choose another place."
        ) from None
    finally:
        with suppress(OSError):  # Windows cannot delete a file that is still open.
            partial.unlink()
        partial_files.discard(partial)


def write_text(path: Path, content: str) -> None:
    """Write UTF-8 text."""
    with whole_file(path) as partial:
        partial.write_text(content, encoding="utf-8")


def json_text(document: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """Return strict JSON, with NumPy's numbers as plain ones."""
    return json.dumps(
        document, indent=2, allow_nan=False, ensure_ascii=ascii_only, default=_plain_value
    )


def _plain_value(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def csv_cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def csv_encoding(cells: Iterable[object]) -> str:
    """Return an encoding with the byte-order mark that Excel needs, only if there are accents."""
    return "ascii" if all(str(cell).isascii() for cell in cells) else "utf-8-sig"


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows as CSV."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[Sequence[object]] = [header, *([row.get(name) for name in header] for row in rows)]
    encoding = csv_encoding(cell for line in lines for cell in line)
    with (
        whole_file(path) as partial,
        partial.open("w", encoding=encoding, newline="") as file,
    ):
        csv.writer(file).writerows(map(csv_cell, line) for line in lines)
