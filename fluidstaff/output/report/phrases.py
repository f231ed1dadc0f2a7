"""Numbers, days and definitions as a manager would say them."""

import math
from collections.abc import Mapping, Sequence

from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.output.terminal.console import amount, percent, with_error
from fluidstaff.results.estimate import Estimate

_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def day_name(day: str | None) -> str:
    """Return "Monday" for "mon", and nothing for the typical day."""
    return _DAY_NAMES[WEEKDAYS.index(day)] if day else ""


def day_names(days: Sequence[str]) -> str:
    """Return "Monday to Friday", or a list where the days do not follow each other."""
    names = [day_name(day) for day in days]
    is_run = len(names) > 2 and "".join(names) in "".join(_DAY_NAMES * 2)
    return f"{names[0]} to {names[-1]}" if is_run else listed(names, most=len(_DAY_NAMES))


def scope(horizon: Horizon) -> str:
    """Return the days and hours, such as "Monday to Friday, 08:00–20:00"."""
    days = day_names(horizon.days) or "A typical day"
    hours = "round the clock" if horizon.is_round_the_clock else f"{horizon.open}–{horizon.close}"
    return f"{days}, {hours}"


def when(horizon: Horizon, step: int, steps_per_day: int | None = None) -> str:
    """Return the start of an interval or step, such as "10:00 on Monday"."""
    day, start, _ = horizon.span(step, steps_per_day)
    return f"{start} on {day_name(day)}" if horizon.day_count > 1 else start


def listed(names: Sequence[str], most: int = 6) -> str:
    """Return "a, b and c", with a count in place of all but the first few."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(words: str) -> str:
    """Return words with a capital letter and a full stop."""
    return f"{words[0].upper()}{words[1:].rstrip('.')}." if words else ""


def counted(count: float, noun: str) -> str:
    """Return "1 agent" or "12 agents"."""
    return f"{amount(count)} {noun}{'' if amount(count) == '1' else 's'}"


def share(estimate: Estimate) -> str:
    """Return a simulated share with its error."""
    return with_error(estimate, as_percent=True)


def margin(estimate: Estimate) -> str:
    """Return the "± 120" that follows an estimate, or nothing if its error is none or unknown."""
    _, sign, error = with_error(estimate).partition("±")
    return f"{sign}{error}" if estimate.half_width > 0 else ""


def ratio(part: float, whole: float) -> str:
    """Return one number as a percentage of another."""
    return percent(part / whole if whole else math.nan)


def in_time(threshold_seconds: Mapping[str, float]) -> str:
    """Return "within 20 seconds", or "in time" where the classes differ."""
    seconds = set(threshold_seconds.values())
    return f"within {counted(seconds.pop(), 'second')}" if len(seconds) == 1 else "in time"


def service_definition(definition: str, threshold_seconds: Mapping[str, float]) -> str:
    """Say what the service level counts."""
    limits = in_time(threshold_seconds)
    if limits == "in time":
        each = [f"{seconds:g} s for {name}" for name, seconds in threshold_seconds.items()]
        limits = f"within {listed(each)}"
    return f"Service level is calls {definition}; in time means {limits}."
