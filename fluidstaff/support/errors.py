"""The errors that fluidstaff raises on purpose, and the wording that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_CHOICES_SHOWN = 25


class FluidstaffError(Exception):
    """Base of every error that the command line prints without a traceback."""


class InputError(FluidstaffError, ValueError):
    """A file, option or argument cannot be used as it is."""


class LimitError(InputError):
    """The work asked for is past one of the stated size limits."""


class InfeasibleError(InputError):
    """The limits on staffing contradict each other."""


class ContractError(InputError):
    """One of the types that components exchange was made with wrong shapes or values."""


class PluginError(FluidstaffError):
    """A plugin failed to load, or broke its contract."""


class FluidstaffWarning(UserWarning):
    """Something is doubtful, but the work can go on."""


def suggest(found: str, choices: Iterable[str]) -> str:
    """Return a sentence that lists the choices, and the nearest to what was found."""
    names = sorted(choices)
    if not names:
        return "There is nothing to choose from."
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(str(found).lower(), by_lower_case, n=1)
    hint = f'Did you mean "{by_lower_case[nearest[0]]}"? ' if nearest else ""
    more = ", …" if len(names) > _MOST_CHOICES_SHOWN else "."
    return f"{hint}Choose from: {', '.join(names[:_MOST_CHOICES_SHOWN])}{more}"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or place in front of any input error raised inside, once."""
    try:
        yield
    except InputError as error:
        if place and not str(error).startswith(f"{place}"):
            error.args = (f"{place}: {error}",)
        raise
