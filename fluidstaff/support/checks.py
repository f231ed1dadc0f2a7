"""Checks on the numbers and names that describe a centre."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from fluidstaff.support.errors import InputError
from fluidstaff.support.percentages import share_hint

# Far above any real price or duration, and far below where the solvers lose their footing.
LARGEST_NUMBER = 1e9


def check_number(
    place: str, value: object, *, least: float = 0, most: float = LARGEST_NUMBER
) -> None:
    """Refuse anything but a finite number from `least` to `most`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and least <= value <= most:  # type: ignore[operator]
        return
    too_large = is_number and most < value < math.inf  # type: ignore[operator]
    bounded = most < LARGEST_NUMBER or too_large
    wanted = f"from {least:g} to {most:,.15g}" if bounded else f"of {least:g} or more"
    hint = f" {share_hint(value)}" if too_large and most <= 1 else ""  # type: ignore[arg-type]
    raise InputError(f"{place}: found {value!r}. Give a finite number {wanted}.{hint}")


def check_minutes(place: str, value: object) -> None:
    """Refuse a duration that is not a sensible positive number of minutes."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{place}: found {value!r}. Give a number of minutes.")
    if not 1e-5 <= float(value) <= LARGEST_NUMBER:
        raise InputError(f"{place}: found {value} min. Give a finite duration above zero.")


def check_unique(place: str, names: Iterable[str]) -> None:
    """Refuse a blank name, or one that is given twice."""
    for name, times in Counter(names).items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{place}: found the name {name!r}. Give a name that is not blank.")
        if times > 1:
            raise InputError(f'{place}: "{name}" is given {times} times. Give it once.')


def check_seed(seed: object) -> None:
    """Refuse a seed that NumPy would not take."""
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed: found {seed!r}. Give a whole number, zero or more.")


def checked_path(what: str, path: object) -> Path:
    """Return a path, refusing anything that cannot be one."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"found {path!r:.60} as {what}. Give a path.")
    return Path(path)


def check_type(place: str, value: object, wanted: type) -> None:
    """Refuse a part of a centre that was built from the wrong class."""
    if not isinstance(value, wanted):
        raise InputError(f"{place}: found {value!r:.60}. Give a {wanted.__name__}.")


def checked_list(place: str, value: object, of_what: str) -> tuple[Any, ...]:
    """Return the items of a list, refusing a text, a mapping or a single item."""
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{place}: found {value!r:.60}. Give a list of {of_what}.")
    return tuple(value)
