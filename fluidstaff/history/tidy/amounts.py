"""Calls, outcomes, handle times and waits for each row, from whatever columns there are."""

import numpy as np
from numpy.typing import NDArray

from fluidstaff.history.log import on_lines
from fluidstaff.history.parsing.headings import Heading, mentioned_role
from fluidstaff.history.questions import answer
from fluidstaff.history.roles.counts import ONLY_HANDLED
from fluidstaff.history.tidy.events import FROM_ARRIVAL
from fluidstaff.history.tidy.measures import OUTCOMES, UNKNOWN_OUTCOME, MeasureReader
from fluidstaff.support.arrays import Bools, Floats
from fluidstaff.support.wording import counted

Columns = dict[str, NDArray[np.floating]]
Shares = NDArray[np.float32]

_FEWEST_LOST_CALLS = 3
_ANSWERED, _ABANDONED, _IGNORED = map(OUTCOMES.index, ("answered", "abandoned", "ignore"))


def amounts_by_call(measures: MeasureReader) -> Columns:
    """Return the tidy columns for a row per call; ``calls`` is 0 for a row to ignore."""
    roles, rows = measures.roles, len(measures.table.cells)
    handle = _handle_seconds(measures, None)
    calls, answered, abandoned = _outcomes_by_call(measures, handle)
    wait = measures.seconds("wait", None) if "wait" in roles else np.full(rows, np.nan)
    if _includes_wait(measures, handle, wait, abandoned == 1):
        handle = np.maximum(handle - np.nan_to_num(wait), 0)
    # Where some calls are known to have been answered, only they tell the handle time.
    is_answered = answered == 1
    handle[(~is_answered if is_answered.any() else abandoned == 1) | (handle == 0)] = np.nan
    if np.isnan(answered).all():
        only_handled = "outcome" not in roles and not np.isnan(handle).any()
    else:
        # A vendor's reader knows that its log would show lost calls.
        is_whole_log = measures.table.meanings.get(roles.get("outcome", ""), Heading()).rank < 0
        only_handled = not is_whole_log and bool(is_answered[calls > 0].all())
    if rows and only_handled and roles.get("talk_time") != FROM_ARRIVAL:
        measures.log.warn(ONLY_HANDLED)
    if "abandon_wait" in roles:
        wait = np.where(abandoned == 1, np.fmax(wait, measures.seconds("abandon_wait", None)), wait)
    return _columns(calls, answered, abandoned, handle, wait)


def _outcomes_by_call(measures: MeasureReader, handle: Floats) -> tuple[Shares, Shares, Shares]:
    """Return 1 or 0 for whether each row is a call, was answered and was abandoned."""
    roles = measures.roles
    if "outcome" in roles:
        return _outcome_shares(measures.outcomes(handle > 0 if (handle > 0).any() else None))
    calls = np.ones(len(handle), dtype=np.float32)
    answered, abandoned = (
        measures.flags(role) if role in roles else None for role in ("answered", "abandoned")
    )
    unknown = np.full(len(handle), np.nan)
    served = answered if answered is not None else unknown if abandoned is None else 1 - abandoned
    lost = 1 - served if abandoned is None else abandoned
    return calls, served.astype(np.float32), lost.astype(np.float32)


def _outcome_shares(outcomes: NDArray[np.int8]) -> tuple[Shares, Shares, Shares]:
    calls, answered, abandoned = (
        marked.astype(np.float32)
        for marked in (outcomes != _IGNORED, outcomes == _ANSWERED, outcomes == _ABANDONED)
    )
    if (unknown := outcomes == UNKNOWN_OUTCOME).any():
        # If no word that we know means "abandoned", one that we do not know may.
        for kind in (answered, abandoned):
            kind[unknown if kind.any() else slice(None)] = np.nan
    return calls, answered, abandoned


def _includes_wait(measures: MeasureReader, handle: Floats, wait: Floats, gave_up: Bools) -> bool:
    """Tell whether a duration runs from arrival: for those who gave up, it is then their wait."""
    if measures.roles.get("talk_time") == FROM_ARRIVAL:
        if "wait" not in measures.roles:
            measures.log.warn(
                f"the handle time runs from {measures.log.columns['talk_time']}, so it includes "
                "any wait in the queue. Export the talk time, or when each call was answered.",
                answer("the waits are long", columns={"talk_time": ""}),
            )
        return True
    waited = gave_up & (wait > 0)
    if waited.sum() < _FEWEST_LOST_CALLS:
        return False
    if (np.abs(handle[waited] - wait[waited]) <= 1).mean() < 0.9 or not handle[waited].any():
        return False
    measures.log.warn(
        f'callers who gave up have a duration equal to their "{measures.roles["wait"]}", so it '
        "includes the wait, which was taken off to give the handle time."
    )
    return True


def amounts_by_interval(measures: MeasureReader) -> Columns:
    """Return the tidy columns for rows of counts; durations are means for one call."""
    roles, log = measures.roles, measures.log
    calls, answered, abandoned = map(measures.counts, ("calls", "answered", "abandoned"))
    handled = measures.counts("handled") if "handled" in roles else answered
    if "outbound" in roles:
        outbound = np.nan_to_num(measures.counts("outbound"))
        in_calls = "calls" in roles and mentioned_role(roles["outbound"]) != "answered"
        calls, answered = (
            np.maximum(counts - outbound * includes, 0)
            for counts, includes in ((calls, in_calls), (answered, not in_calls))
        )
        whole = roles["calls" if in_calls else "answered"]
        log.note(f'"{roles["outbound"]}" was taken off "{whole}", which includes it')
    if "calls" in roles:
        _check_offered_covers_answered(measures, calls, answered)
    elif "answered" not in roles:
        raise log.error(
            f'it counts abandoned calls ("{roles["abandoned"]}") but not those offered or '
            "answered.",
            *measures.other_columns("calls"),
        )
    elif "abandoned" in roles:
        calls = answered + np.nan_to_num(abandoned)
        log.note("calls offered are those answered plus those abandoned")
        if (unknown := np.isnan(abandoned) & ~np.isnan(answered)).any():
            log.warn(
                f"{counted(unknown.sum(), 'row')} with no count of abandoned calls "
                f"({on_lines(measures.table.lines[unknown])}): only those answered were counted."
            )
    else:
        calls = answered
    if "outcome" in roles and not roles.keys() & {"answered", "abandoned"}:
        outcomes = measures.outcomes()
        calls, answered, abandoned = (calls * share for share in _outcome_shares(outcomes))
        log.skip("an outcome to ignore", measures.table.lines[outcomes == _IGNORED], harmless=True)
    if "abandoned" in roles:  # some systems leave a zero blank
        abandoned = np.where(np.isnan(abandoned) & (answered >= calls), 0, abandoned)
    answered = np.where(np.isnan(answered), np.maximum(calls - abandoned, 0), answered)

    served = np.where(np.isnan(answered), calls, answered)
    handle = _handle_seconds(measures, np.where(np.isnan(handled), served, handled))
    handle[(served == 0) | (handle == 0)] = np.nan
    wait = _mean_wait(measures, calls, served, abandoned)
    return _columns(calls, answered, abandoned, handle, wait)


def _columns(*values: NDArray[np.floating]) -> Columns:
    names = ("calls", "answered", "abandoned", "handle_seconds", "wait_seconds")
    return dict(zip(names, values, strict=True))


def _handle_seconds(measures: MeasureReader, handled: Floats | None) -> Floats:
    """Return the handle time, or else talk, hold and wrap-up time added together."""
    for role in ("handle_time", "total_handle_time"):
        if role in measures.roles:
            return measures.seconds(role, handled)
    if "talk_time" not in measures.roles:
        return np.full(len(measures.table.cells), np.nan)
    seconds = measures.seconds("talk_time", handled)
    parts = [role for role in ("hold_time", "wrap_time") if role in measures.roles]
    for role in parts:
        if role == "hold_time" and "held" in measures.roles and handled is not None:
            held = measures.counts("held")
            part = measures.seconds(role, held) * held / np.where(handled > 0, handled, np.nan)
            measures.log.note(f'the hold time is that of the calls in "{measures.roles["held"]}"')
        else:
            part = measures.seconds(role, handled)
        seconds = seconds + np.nan_to_num(part) * (seconds > 0)
    added = " plus ".join(role.replace("_", " ") for role in ("talk_time", *parts))
    without = "" if "wrap_time" in parts else ", without any wrap-up work"
    measures.log.note(f"handle time is {added}{without}")
    return seconds


def _mean_wait(
    measures: MeasureReader, calls: Floats, handled: Floats, abandoned: Floats
) -> Floats:
    if "wait" not in measures.roles:
        return np.full(len(calls), np.nan)
    if "abandon_wait" not in measures.roles or np.isnan(abandoned).all():
        return measures.seconds("wait", calls)
    waited = np.where(handled > 0, handled * measures.seconds("wait", handled), 0)
    waited += np.where(abandoned > 0, abandoned * measures.seconds("abandon_wait", abandoned), 0)
    return waited / np.where(calls > 0, calls, np.nan)


def _check_offered_covers_answered(
    measures: MeasureReader, calls: Floats, answered: Floats
) -> None:
    both = ~np.isnan(calls + answered)
    if answered[both].sum() > 1.02 * calls[both].sum():
        roles = measures.roles
        measures.log.warn(
            f'column "{roles["answered"]}" adds up to more than "{roles["calls"]}", which was '
            "taken as the calls offered.",
            answer("it is only a part of them", columns={"calls": ""}),
            *measures.other_columns("calls"),
        )
