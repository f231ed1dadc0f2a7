"""Calls, outcomes, handle times and waits for each row, from whatever columns there are."""

import numpy as np
from numpy.typing import NDArray

from fluidstaff.history.log import counted, on_lines
from fluidstaff.history.options import setting
from fluidstaff.history.parsing.cells import text_of, where
from fluidstaff.history.tidy.measures import OUTCOMES, Measures
from fluidstaff.support.arrays import Bools, Floats

Columns = dict[str, NDArray[np.floating]]

_FEWEST_LOST_CALLS = 3
_ANSWERED, _ABANDONED, _IGNORED = map(OUTCOMES.index, ("answered", "abandoned", "ignore"))


def amounts_by_call(measures: Measures) -> Columns:
    """Return the tidy columns for a row per call; ``calls`` is 0 for a row to ignore."""
    roles, rows = measures.roles, len(measures.table.cells)
    calls = np.ones(rows, dtype=np.float32)
    answered = abandoned = np.full(rows, np.nan, dtype=np.float32)
    flags = {role: measures.flags(role) for role in ("answered", "abandoned") if role in roles}
    if "outcome" in roles:
        outcomes = measures.outcomes()
        answered = (outcomes == _ANSWERED).astype(np.float32)
        abandoned = (outcomes == _ABANDONED).astype(np.float32)
        calls[outcomes == _IGNORED] = 0
    elif (yes := flags.get("abandoned")) is not None:
        abandoned = yes.astype(np.float32)
        served = flags.get("answered")
        answered = 1 - abandoned if served is None else served.astype(np.float32)
    elif (yes := flags.get("answered")) is not None:
        answered = yes.astype(np.float32)
        abandoned = 1 - answered
    _take_hold_for_wait(measures, abandoned == 1)
    handle = _handle_seconds(measures, None)
    wait = measures.seconds("wait", None) if "wait" in roles else np.full(rows, np.nan)
    if _includes_wait(measures, handle, wait, abandoned == 1):
        handle = np.maximum(handle - np.nan_to_num(wait), 0)
    # A call with no outcome on record and no talk time was not handled.
    handle[(answered == 0) | (handle == 0)] = np.nan
    has_durations = not np.isnan(handle).all()
    if np.isnan(answered).all():
        measures.findings.only_handled = has_durations and not np.isnan(handle).any()
    else:
        measures.findings.only_handled = rows > 0 and bool(answered[calls > 0].all())
    if "abandon_wait" in roles:
        wait = np.where(abandoned == 1, np.fmax(wait, measures.seconds("abandon_wait", None)), wait)
    return _columns(calls, answered, abandoned, handle, wait)


def _take_hold_for_wait(measures: Measures, gave_up: Bools) -> None:
    """Some systems call the time in the queue "hold": callers who never met an agent have it."""
    roles = measures.roles
    if "hold_time" not in roles or "wait" in roles or "hold_time" in measures.options.columns:
        return
    held = measures.table[roles["hold_time"]][gave_up]
    if len(held) >= _FEWEST_LOST_CALLS and where(held, _is_some_time).mean() > 0.5:
        roles["wait"] = roles.pop("hold_time")
        measures.findings.warn(
            f'callers who gave up have a "{roles["wait"]}" too, so it was taken as their wait in '
            f"the queue. If agents put callers on hold for it, use "
            f"{setting('columns', roles['wait'], 'hold_time')}."
        )


def _is_some_time(cell: object) -> bool:
    return any(digit in text_of(cell) for digit in "123456789")


def _includes_wait(measures: Measures, handle: Floats, wait: Floats, gave_up: Bools) -> bool:
    """Tell whether a duration runs from arrival: for those who gave up, it is then their wait."""
    waited = gave_up & (wait > 0)
    if waited.sum() < _FEWEST_LOST_CALLS:
        return False
    if (np.abs(handle[waited] - wait[waited]) <= 1).mean() < 0.9 or not handle[waited].any():
        return False
    measures.findings.warn(
        f'callers who gave up have a duration equal to their "{measures.roles["wait"]}", so it '
        "includes the wait, which was taken off to give the handle time."
    )
    return True


def amounts_by_interval(measures: Measures) -> Columns:
    """Return the tidy columns for rows of counts; durations are means for one call."""
    roles, findings = measures.roles, measures.findings
    calls, answered, abandoned = map(measures.counts, ("calls", "answered", "abandoned"))
    abandoned = _unless_a_rate(measures, "abandoned", abandoned, np.fmax(calls, answered))
    answered = _unless_a_rate(measures, "answered", answered, calls)
    if "calls" in roles:
        _check_offered_covers_answered(measures, calls, answered)
    elif "answered" not in roles:
        raise findings.error(
            f'it counts abandoned calls ("{roles["abandoned"]}") but not those offered or '
            f"answered. Name that column with {setting('columns', 'NAME', 'calls')}."
        )
    elif "abandoned" in roles:
        calls = answered + np.nan_to_num(abandoned)
        findings.note("calls offered are those answered plus those abandoned")
        if (unknown := np.isnan(abandoned) & ~np.isnan(answered)).any():
            findings.warn(
                f"{counted(unknown.sum(), 'row')} with no count of abandoned calls "
                f"({on_lines(measures.table.lines[unknown])}): only those answered were counted."
            )
    else:
        calls, findings.only_handled = answered, True
    if "outcome" in roles and not roles.keys() & {"answered", "abandoned"}:
        outcomes = measures.outcomes()
        answered, abandoned = calls * (outcomes == _ANSWERED), calls * (outcomes == _ABANDONED)
        calls = calls * (outcomes != _IGNORED)
        findings.skip(
            "an outcome to ignore", measures.table.lines[outcomes == _IGNORED], harmless=True
        )
    answered = np.where(np.isnan(answered), np.maximum(calls - abandoned, 0), answered)

    handled = np.where(np.isnan(answered), calls, answered)
    handle = _handle_seconds(measures, handled)
    handle[(handled == 0) | (handle == 0)] = np.nan
    return _columns(
        calls, answered, abandoned, handle, _mean_wait(measures, calls, handled, abandoned)
    )


def _unless_a_rate(measures: Measures, role: str, counts: Floats, calls: Floats) -> Floats:
    """Set aside fractions beside whole calls: a spreadsheet holds 8% as 0.08."""
    is_fraction = counts[counts > 0] % 1 > 0
    are_whole = (calls > 0).any() and not (calls % 1 > 0).any()
    if (
        role in measures.options.columns
        or not are_whole
        or 2 * is_fraction.sum() <= len(is_fraction)
    ):
        return counts
    measures.findings.warn(
        f'column "{measures.roles.pop(role)}" has fractions, like a rate and not a count of calls, '
        f"so it was not used. To use it, or another, give {setting('columns', 'NAME', role)}."
    )
    return np.full(len(counts), np.nan)


def _columns(*values: NDArray[np.floating]) -> Columns:
    names = ("calls", "answered", "abandoned", "handle_seconds", "wait_seconds")
    return dict(zip(names, values, strict=True))


def _handle_seconds(measures: Measures, handled: Floats | None) -> Floats:
    """Return the handle time, or else talk, hold and wrap-up time added together."""
    for role in ("handle_time", "total_handle_time"):
        if role in measures.roles:
            return measures.seconds(role, handled)
    if "talk_time" not in measures.roles:
        return np.full(len(measures.table.cells), np.nan)
    seconds = measures.seconds("talk_time", handled)
    parts = [role for role in ("hold_time", "wrap_time") if role in measures.roles]
    for role in parts:
        seconds = seconds + np.nan_to_num(measures.seconds(role, handled)) * (seconds > 0)
    added = " plus ".join(role.replace("_", " ") for role in ("talk_time", *parts))
    without = "" if "wrap_time" in parts else ", without any wrap-up work"
    measures.findings.note(f"handle time is {added}{without}")
    return seconds


def _mean_wait(measures: Measures, calls: Floats, handled: Floats, abandoned: Floats) -> Floats:
    if "wait" not in measures.roles:
        return np.full(len(calls), np.nan)
    if "abandon_wait" not in measures.roles or np.isnan(abandoned).all():
        return measures.seconds("wait", calls)
    waited = np.where(handled > 0, handled * measures.seconds("wait", handled), 0)
    waited += np.where(abandoned > 0, abandoned * measures.seconds("abandon_wait", abandoned), 0)
    return waited / np.where(calls > 0, calls, np.nan)


def _check_offered_covers_answered(measures: Measures, calls: Floats, answered: Floats) -> None:
    both = ~np.isnan(calls + answered)
    if answered[both].sum() > 1.02 * calls[both].sum():
        roles = measures.roles
        measures.findings.warn(
            f'column "{roles["answered"]}" adds up to more than "{roles["calls"]}", which was '
            f"taken as the calls offered. If that is wrong, use "
            f"{setting('columns', 'NAME', 'calls')}."
        )
