"""From one table, in any layout, to tidy rows."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history import layouts
from fluidstaff.history.amounts import amounts_by_call, amounts_by_interval
from fluidstaff.history.findings import Findings, NotHistoryError, quoted
from fluidstaff.history.intervals import row_seconds, timed_by_interval
from fluidstaff.history.measures import Measures
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.history.parsing.cells import distinct, is_blank, name_key, plain, sample, text_of
from fluidstaff.history.parsing.dates import WEEKDAY_NAMED, AmbiguousDatesError, without_accents
from fluidstaff.history.parsing.headings import COUNT_ROLES, words_of
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.parsing.vocabulary import KIND_WORDS, NO_WORDS, YES_WORDS
from fluidstaff.history.roles import Roles, assign_roles
from fluidstaff.history.selection import explain_untimed, repeated_rows, wanted_dates, wanted_rows
from fluidstaff.history.table import Table
from fluidstaff.history.timestamps import Moments, read_moments
from fluidstaff.history.zones import to_centre_clock


@dataclass(eq=False)
class Part:
    """The tidy rows of one table, indexed by line; they have a class only if it names one."""

    rows: pd.DataFrame
    findings: Findings
    file: str = ""
    sheet: str | None = None


def tidy_rows(table: Table, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    """Interpret a table, and account for every row that is left out."""
    table = layouts.unfold_axis(table, findings)
    roles = assign_roles(table, options, findings)
    moments = _starts_or_ends(table, roles, options, findings)
    has_counts = roles.keys() & {*COUNT_ROLES, "outcome", "call_id"}
    seek = (not has_counts or _counts_are_a_total(table, roles)) and timed_by_interval(moments)
    if seek and (unfolded := _find_counts(table, roles, findings)):
        table, roles = unfolded, assign_roles(unfolded, options, findings)
        moments = _starts_or_ends(table, roles, options, findings)

    timed = ~np.isnan(moments.day + moments.clock)
    if "class" not in roles and (titled := layouts.with_section_classes(table, timed, findings)):
        table, roles = titled, roles | {"class": layouts.CLASS}
    explain_untimed(table.rows(~timed), findings)
    _check_enough_timed(table, roles, timed, findings)
    table, moments = table.rows(timed), _select(moments, timed)

    by_call = _is_by_call(table, roles, moments)
    if by_call and not roles.keys() & {*COUNT_ROLES, "outcome", "call_id"}:
        _check_rows_are_calls(table, roles, moments, options, findings)
    length = np.zeros(1) if by_call else row_seconds(table, roles, moments, options, findings)
    seconds = moments.day + moments.clock - (0 if "time" in roles or "hour" in roles else length)
    in_utc = table.meanings[roles[_time_role(roles)]].is_utc
    offsets = np.nan_to_num(moments.utc_offset) if in_utc else moments.utc_offset
    times = to_centre_clock(seconds, offsets, options, findings)
    del moments, seconds

    keep = _kept_rows(table, roles, times, by_call, options, findings)
    table = table.rows(keep)
    measures = Measures(table, roles, options, findings)
    columns = amounts_by_call(measures) if by_call else amounts_by_interval(measures)
    columns["minutes"] = np.broadcast_to(length / 60, keep.shape)[keep].astype(np.float32)
    rows = pd.DataFrame({"time": times[keep], **columns}, table.cells.index, copy=False)
    if "class" in roles:
        rows["class"] = _classes(table, roles, findings)
        rows = _without(rows, rows["class"].isna().to_numpy(), "no class", findings)
    if by_call:
        ignored = rows["calls"].to_numpy() == 0
        rows = _without(rows, ignored, "an outcome to ignore", findings, harmless=True)
    elif not findings.layout.startswith("a column"):
        findings.skip("no count of calls", rows.index[rows["calls"].isna()])
    _describe(table, roles, by_call, findings)
    return rows


def _time_role(roles: Roles) -> str:
    return next(role for role in ("time", "hour", "end") if role in roles)


def _starts_or_ends(
    table: Table, roles: Roles, options: ReadOptions, findings: Findings
) -> Moments:
    try:
        return read_moments(table, roles, _time_role(roles), options, findings)
    except AmbiguousDatesError:
        weekdays = [heading for heading in table.meanings if _holds_weekdays(table[heading])]
        if not weekdays:
            raise
    dated = roles.get("date") or roles[_time_role(roles)]
    weekday, date = (table[h].astype(object).map(text_of) for h in (weekdays[0], dated))
    table = replace(
        table, cells=table.cells.assign(**{dated: (weekday + " " + date).where(date != "", "")})
    )
    return read_moments(table, roles, _time_role(roles), options, findings)


def _holds_weekdays(column: pd.Series) -> bool:
    names = [without_accents(name_key(cell)) in WEEKDAY_NAMED for cell in sample(column)]
    return sum(names) > 0.8 * len(names)


def _select(moments: Moments, rows: NDArray[np.bool_]) -> Moments:
    if rows.all():
        return moments
    return Moments(*(values[rows] if len(values) == len(rows) else values for values in moments))


def _without(
    rows: pd.DataFrame,
    out: NDArray[np.bool_],
    reason: str,
    findings: Findings,
    *,
    harmless: bool = False,
) -> pd.DataFrame:
    findings.skip(reason, rows.index[out], harmless=harmless)
    return rows[~out] if out.any() else rows


def _counts_are_a_total(table: Table, roles: Roles) -> bool:
    """Tell whether the only known count may be the sum of columns named after queues."""
    only_calls = roles.keys() & set(COUNT_ROLES) == {"calls"}
    return only_calls and not table.named and table.meanings[roles["calls"]].is_total


def _find_counts(table: Table, roles: Roles, findings: Findings) -> Table | None:
    """Look for calls in columns of unknown names; return the table if it was unfolded."""
    if "calls" in roles:
        timing = {role: h for role, h in roles.items() if role not in ("calls", "class")}
        others = timing | {"calls": roles["calls"]}
        queues = layouts.queue_columns(table, others, Findings(""))
        if not layouts.add_up_to(table, queues, roles["calls"]):
            return None
        findings.note(f'total columns left out: "{roles["calls"]}"')
        return layouts.unfold_queues(table, timing, queues, findings)
    if "class" in roles and layouts.is_a_queue(table, roles):
        del roles["class"]
    if "class" not in roles and layouts.has_queue_groups(table, roles):
        return layouts.unfold_queues(table, roles, [], findings)
    queues = layouts.queue_columns(table, roles, findings)
    if len(queues) == 1:
        roles["calls"] = queues[0]
        findings.warn(
            f'column "{queues[0]}" was taken as the count of calls, being the only one that '
            f"can be. Confirm it with {setting('columns', queues[0], 'calls')}."
        )
    elif queues and (roles.keys() & {"class", "handle_time", "talk_time"}):
        raise findings.error(
            f"more than one column could be the count of calls: {quoted(queues)}. Choose with "
            f"{setting('columns', queues[0], 'calls')}."
        )
    elif queues:
        return layouts.unfold_queues(table, roles, queues, findings)
    return None


def _check_enough_timed(
    table: Table, roles: Roles, timed: NDArray[np.bool_], findings: Findings
) -> None:
    failed = findings.skipped.get("no readable date and time", np.zeros(0))
    if timed.any() and len(failed) <= max(5, timed.sum()):
        return
    if not len(failed):
        raise NotHistoryError(f"{findings.name} has a header but no rows of data.", is_empty=True)
    row = table.cells.loc[[failed[0]]].iloc[0]
    headings = [roles[role] for role in ("date", _time_role(roles)) if role in roles]
    raise findings.error(
        f"most rows have no readable date and time, such as "
        f"{quoted(text_of(row[h]) for h in headings)} "
        f"on line {failed[0]}. Write them like 2026-03-12 14:30, or name the right column with "
        f"{setting('columns', 'NAME', 'time')}."
    )


def _is_by_call(table: Table, roles: Roles, moments: Moments) -> bool:
    """Tell whether each row is one call; then "answered" and "abandoned" are yes or no."""
    if "calls" in roles:
        if timed_by_interval(moments) or (moments.length > 0).any():
            return False
        return set(map(text_of, distinct(table[roles["calls"]])[1])) == {"1"}
    counts = [cell for role in COUNT_ROLES if role in roles for cell in sample(table[roles[role]])]
    if not any(map(is_number, counts)):
        return True
    only_flags = set(map(plain, counts)) <= YES_WORDS | NO_WORDS
    return only_flags and ("call_id" in roles or not timed_by_interval(moments))


def _check_rows_are_calls(
    table: Table, roles: Roles, moments: Moments, options: ReadOptions, findings: Findings
) -> None:
    """Refuse to count as calls a dated note, or intervals that lack their counts."""
    heading, rows = roles[_time_role(roles)], len(table.cells)
    if table.meanings[heading].role is None and rows < 5 and not options.columns:
        raise NotHistoryError(f"{findings.name} has a few dates, but no heading of call history.")
    if "calls" in options.columns or rows < 4 or not timed_by_interval(moments):
        return
    classes = distinct(table[roles["class"]])[0] if "class" in roles else 0
    if not pd.DataFrame({"time": moments.day + moments.clock, "class": classes}).duplicated().any():
        raise findings.error(
            "it has a row for each interval, but no column counts the calls; the columns are "
            f"{quoted(table.meanings)}. Name it with {setting('columns', 'NAME', 'calls')}, or "
            "give an empty name if each row is one call."
        )


def _kept_rows(
    table: Table,
    roles: Roles,
    times: NDArray[np.datetime64],
    by_call: bool,
    options: ReadOptions,
    findings: Findings,
) -> NDArray[np.bool_]:
    keep = wanted_rows(table, roles, options, findings)
    on_dates = wanted_dates(times, options)
    findings.skip("left out by date", table.lines[keep & ~on_dates], harmless=True)
    keep &= on_dates
    # Unfolded rows, and those that take their class from above, can be alike by chance.
    if not table.named and not _class_is_carried_down(table, roles):
        repeated = repeated_rows(table, roles, by_call)
        findings.skip("the same as an earlier row", table.lines[keep & repeated])
        keep &= ~repeated
    return keep


def _class_is_carried_down(table: Table, roles: Roles) -> bool:
    """Tell whether a class is written only on its first row, as in pivot tables."""
    if "class" not in roles or not roles.keys() & {"calls", "answered"}:
        return False
    cells = [text_of(cell) for cell in table[roles["class"]].iloc[:2000]]
    names = [cell for cell in cells if cell]
    if not names or not cells[0]:
        return False
    # A name and a blank by turns is a class and its subtotal.
    changes = all(first != second for first, second in pairwise(names))
    return len(names) < 0.4 * len(cells) or (
        2 * len(names) <= len(cells) and changes and len(names) > 1
    )


def _classes(table: Table, roles: Roles, findings: Findings) -> pd.Categorical:
    codes, values = distinct(table[roles["class"]])
    # NA is North America more often than it is "not available".
    names = [None if is_blank(name) and name != "NA" else name for name in map(text_of, values)]
    classes = pd.Categorical(names).take(codes)
    if _class_is_carried_down(table, roles):
        findings.note("blank classes were taken from the row above")
        return pd.Categorical(pd.Series(classes).ffill())
    return classes


def _describe(table: Table, roles: Roles, by_call: bool, findings: Findings) -> None:
    findings.layout = findings.layout or f"a row for each {'call' if by_call else 'interval'}"
    used = {role: h for role, h in roles.items() if not h.endswith(" ") and role != "call_id"}
    if by_call and "time" in roles:
        used.pop("end", None)
    findings.columns = used | findings.columns
    unused = [heading for heading in table.meanings if heading not in roles.values()]
    if unused := [heading for heading in unused if sample(table[heading])]:
        findings.note(f"columns not used: {quoted(unused, 20)}")
    for heading in unused:
        kinds = () if KIND_WORDS.isdisjoint(words_of(heading)) else distinct(table[heading])[1]
        if len(names := {name_key(k): text_of(k) for k in kinds if not is_blank(k)}) > 1:
            first = next(iter(names.values()))
            findings.warn(
                f'column "{heading}" holds {quoted(names.values(), 5)}, and all were counted as '
                f"calls to be answered. To keep some, use {setting('only_rows', first, heading)}."
            )
