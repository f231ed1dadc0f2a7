"""From one table, in any layout, to tidy rows."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout import layouts
from fluidstaff.history.layout.recognition import (
    check_rows_are_calls,
    is_by_call,
    look_for_classes,
    recognise,
    time_role,
)
from fluidstaff.history.layout.roles import Roles
from fluidstaff.history.layout.table import Table
from fluidstaff.history.log import Findings, NotHistoryError, quoted
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.history.parsing.cells import distinct, is_blank, name_key, sample, text_of
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    words_of,
)
from fluidstaff.history.parsing.vocabulary import INBOUND_WORDS, KIND_WORDS
from fluidstaff.history.tidy.amounts import amounts_by_call, amounts_by_interval
from fluidstaff.history.tidy.events import with_durations
from fluidstaff.history.tidy.intervals import row_seconds
from fluidstaff.history.tidy.measures import Measures
from fluidstaff.history.tidy.plausibility import doubt_running_totals, doubt_shared_ids
from fluidstaff.history.tidy.selection import (
    TOTAL,
    explain_untimed,
    repeated_rows,
    total_rows,
    wanted_dates,
    wanted_rows,
)
from fluidstaff.history.tidy.timestamps import Moments
from fluidstaff.history.tidy.zones import to_centre_clock


@dataclass(eq=False)
class Part:
    """The tidy rows of one table, indexed by line; they have a class only if it names one."""

    rows: pd.DataFrame
    findings: Findings
    file: str = ""
    sheet: str | None = None


def tidy_rows(table: Table, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    """Interpret a table, and account for every row that is left out."""
    table, roles, moments = recognise(table, options, findings)
    timed = ~np.isnan(moments.day + moments.clock)
    if "class" not in roles and (titled := layouts.with_section_classes(table, timed, findings)):
        table, roles = titled, roles | {"class": layouts.CLASS}
    explain_untimed(table.rows(~timed), findings)
    _check_enough_timed(table, roles, timed, findings)
    table, moments = table.rows(timed), _select(moments, timed)

    by_call = is_by_call(table, roles, moments)
    if by_call and not roles.keys() & {*COUNT_ROLES, "outcome", "call_id"}:
        check_rows_are_calls(table, roles, moments, options, findings)
    length = np.zeros(1) if by_call else row_seconds(table, roles, moments, options, findings)
    seconds = moments.day + moments.clock - (0 if "time" in roles or "hour" in roles else length)
    in_utc = table.meanings[roles[time_role(roles)]].is_utc
    offsets = np.nan_to_num(moments.utc_offset) if in_utc else moments.utc_offset
    times = to_centre_clock(seconds, offsets, options, findings)
    del moments, seconds

    if not by_call and "class" not in roles | dict(options.columns):
        look_for_classes(table, roles, times, options, findings)
    keep = _kept_rows(table, roles, times, by_call, options, findings)
    table = table.rows(keep)
    if by_call:
        table, roles = with_durations(table, roles, options, findings)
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
    if not by_call:
        doubt_running_totals(rows, findings)
    _describe(table, roles, by_call, findings)
    return rows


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


def _check_enough_timed(
    table: Table, roles: Roles, timed: NDArray[np.bool_], findings: Findings
) -> None:
    failed = findings.skipped.get("no readable date and time", np.zeros(0))
    if timed.any() and len(failed) <= max(5, timed.sum()):
        return
    if not len(failed):
        raise NotHistoryError(f"{findings.name} has a header but no rows of data.", is_empty=True)
    row = table.cells.loc[[failed[0]]].iloc[0]
    headings = [roles[role] for role in ("date", time_role(roles)) if role in roles]
    raise findings.error(
        f"most rows have no readable date and time, such as "
        f"{quoted(text_of(row[h]) for h in headings)} "
        f"on line {failed[0]}. Write them like 2026-03-12 14:30, or name the right column with "
        f"{setting('columns', 'NAME', 'time')}."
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
    if not by_call:
        totals = total_rows(table, roles, times)
        findings.skip(TOTAL, table.lines[keep & totals], harmless=True)
        keep &= ~totals
    on_dates = wanted_dates(times, options)
    findings.skip("left out by date", table.lines[keep & ~on_dates], harmless=True)
    keep &= on_dates
    # Unfolded rows, and those that take their class from above, can be alike by chance.
    if not table.named and not _class_is_carried_down(table, roles):
        repeated, suspects = repeated_rows(table, roles, by_call)
        findings.skip("the same as an earlier row", table.lines[keep & repeated])
        keep &= ~repeated
        if by_call and suspects.any():
            suspects &= keep
            doubt_shared_ids(
                table[roles["call_id"]][suspects], times[suspects], len(keep), findings
            )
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
    if by_call and "time" in roles and "answer_time" not in roles:
        used.pop("end", None)
    findings.columns = used | findings.columns
    unused = [heading for heading in table.meanings if heading not in roles.values()]
    if unused := [heading for heading in unused if sample(table[heading])]:
        findings.note(f"columns not used: {quoted(unused, 20)}")
    for heading in unused:
        kinds = () if KIND_WORDS.isdisjoint(words_of(heading)) else distinct(table[heading])[1]
        if len(names := {name_key(k): text_of(k) for k in kinds if not is_blank(k)}) > 1:
            best = min(names.values(), key=lambda name: INBOUND_WORDS.isdisjoint(words_of(name)))
            findings.warn(
                f'column "{heading}" holds {quoted(names.values(), 5)}, and all were counted as '
                f"calls to be answered. To keep some, use {setting('only_rows', best, heading)}."
            )
