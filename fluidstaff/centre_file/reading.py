"""Opening the text files that users give us, and checking their format number."""

from pathlib import Path

from fluidstaff.support.errors import InputError
from fluidstaff.support.size_limits import check_limit
from fluidstaff.support.text import decode_text
from fluidstaff.support.version import FORMAT, __version__


def read_text(path: Path, what: str, max_bytes: int) -> str:
    """Return the text of a file in any usual encoding, with plain line ends."""
    remedy = f"Check that this is the {what}."
    try:
        check_limit(path.stat().st_size, max_bytes, "bytes", remedy)
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)  # A pipe has no size to check beforehand.
    except FileNotFoundError:
        raise InputError(f"there is no such file. Give the path of a {what}.") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). {remedy}") from None
    check_limit(len(data), max_bytes, "bytes", remedy)
    return decode_text(data)[0].replace("\r\n", "\n").replace("\r", "\n")


def check_format(found: object) -> None:
    """Refuse a format number that this release cannot read."""
    if type(found) is not int or found < 1:
        raise InputError(f"format: found {found!r}. Write format = {FORMAT}.")
    if found > FORMAT:
        raise InputError(
            f"this file has format {found}, from a newer fluidstaff. Version {__version__} reads "
            f"up to format {FORMAT}. Upgrade fluidstaff to open it."
        )
