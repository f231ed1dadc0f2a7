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
    recognise,
    time_role,
)
from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import DailyTotalsError, NotHistoryError, ReadingLog, on_lines, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import distinct, is_blank, sample, text_of
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    READERS_RANK,
)
from fluidstaff.history.questions import answer, column_answers
from fluidstaff.history.roles.by_heading import Roles, other_time_answers
from fluidstaff.history.roles.by_values import channel_names
from fluidstaff.history.roles.values import ColumnValues
from fluidstaff.history.tidy.amounts import amounts_by_call, amounts_by_interval
from fluidstaff.history.tidy.channels import classes_by_channel, timed_at_noon
from fluidstaff.history.tidy.events import with_durations
from fluidstaff.history.tidy.intervals import row_seconds
from fluidstaff.history.tidy.legs import join_legs, menu_legs
from fluidstaff.history.tidy.measures import MeasureReader
from fluidstaff.history.tidy.plausibility import question_rising_counts
from fluidstaff.history.tidy.selection import (
    TOTAL,
    explain_untimed,
    inbound_rows,
    repeated_rows,
    total_rows,
    wanted_dates,
    wanted_rows,
)
from fluidstaff.history.tidy.timestamps import Moments
from fluidstaff.history.tidy.zones import to_centre_clock
from fluidstaff.support.units import MINUTES_PER_DAY
from fluidstaff.support.wording import counted


@dataclass(eq=False)
class TidyTable:
    """The tidy rows of one table, indexed by line; they have a class only if it names one."""

    rows: pd.DataFrame
    log: ReadingLog
    file: str = ""
    sheet: str | None = None


def tidy_rows(table: ExportTable, options: ReadOptions, log: ReadingLog) -> pd.DataFrame:
    """Interpret a table, and account for every row that is left out."""
    try:
        return _tidy_rows(table, options, log)
    except DailyTotalsError:
        if not options.daily_totals or (timed := timed_at_noon(table, options, log)) is None:
            raise
    columns = {"time" if role == "date" else role: name for role, name in options.columns.items()}
    whole_days = options.model_copy(update={"row_minutes": MINUTES_PER_DAY, "columns": columns})
    rows = _tidy_rows(timed, whole_days, log)
    return rows.assign(time=rows["time"].dt.floor("D"))


def _tidy_rows(table: ExportTable, options: ReadOptions, log: ReadingLog) -> pd.DataFrame:
    table, roles, moments = recognise(table, options, log)
    timed = ~np.isnan(moments.day + moments.clock)
    if "class" not in roles and (titled := layouts.with_section_classes(table, timed, log)):
        table, roles = titled, roles | {"class": layouts.CLASS}
    explain_untimed(table.rows(~timed), log)
    _check_enough_timed(table, roles, timed, log)
    table, moments = table.rows(timed), _select(moments, timed)

    by_call = is_by_call(table, roles, moments)
    if by_call and not roles.keys() & {*COUNT_ROLES, "outcome", "call_id"}:
        check_rows_are_calls(table, roles, moments, options, log)
    length = np.zeros(1) if by_call else row_seconds(table, roles, moments, options, log)
    seconds = moments.day + moments.clock - (0 if "time" in roles or "hour" in roles else length)
    in_utc = table.meanings[roles[time_role(roles)]].is_utc
    offsets = np.nan_to_num(moments.utc_offset) if in_utc else moments.utc_offset
    times = to_centre_clock(seconds, offsets, options, log)
    del moments, seconds

    keep, may_share_an_id = _kept_rows(table, roles, times, by_call, options, log)
    if by_call and may_share_an_id.any() and options.legs != "separate":
        legs = keep & may_share_an_id
        legs[legs] = menu_legs(table.rows(legs), roles, times[legs])
        log.skip("time in a menu", table.lines[legs], harmless=True)
        keep &= ~legs
    table = table.rows(keep)
    if by_call:
        table, roles = with_durations(table, roles, options, log)
    measures = MeasureReader(table, roles, options, log)
    columns = amounts_by_call(measures) if by_call else amounts_by_interval(measures)
    columns["minutes"] = np.broadcast_to(length / 60, keep.shape)[keep].astype(np.float32)
    rows = pd.DataFrame({"time": times[keep], **columns}, table.cells.index, copy=False)
    if "class" in roles:
        rows["class"] = _classes(table, roles, log)
    if splits := bool(options.channels and "channel" in roles):
        rows["class"] = classes_by_channel(rows.get("class"), table[roles["channel"]])
    if by_call and may_share_an_id.any():
        ids, suspects = table[roles["call_id"]], may_share_an_id[keep] & (columns["calls"] > 0)
        is_certain = table.meanings[roles["call_id"]].rank == READERS_RANK
        rows = join_legs(rows, ids, suspects, options, log, is_certain=is_certain)
    if "class" in rows:
        rows = _without(rows, rows["class"].isna().to_numpy(), "no class", log)
    _describe(table, roles, by_call, log)
    if by_call:
        ignored = rows["calls"].to_numpy() == 0
        rows = _without(rows, ignored, "an outcome to ignore", log, harmless=True)
    else:
        _check_intervals(rows, measures)
    if not splits:
        _question_channels(table, roles, rows, log)
    return rows


def _check_intervals(rows: pd.DataFrame, measures: MeasureReader) -> None:
    table, roles, log = measures.table, measures.roles, measures.log
    if not log.layout.startswith("a column"):
        log.skip("no count of calls", rows.index[rows["calls"].isna()])
    heading = log.columns.get("calls") or log.columns.get("answered") or log.columns["class"]
    question_rising_counts(rows, heading, measures.other_columns("calls"), log)
    counts = rows[rows["minutes"] > 0]
    again = counts.duplicated([name for name in ("time", "class") if name in rows]).to_numpy()
    if again.any() and not roles.keys() & {"outcome", "channel"}:
        values, answers = ColumnValues(table), []
        for other in (h for h in table.meanings if h not in roles.values()):
            if len(names := values.words(other).unique()) > 1:
                answers += column_answers("class", [other])
                answers.append(answer(f'only "{names[0]}" counts', only_rows={other: [names[0]]}))
        log.warn(
            f"{counted(again.sum(), 'row')} with the class and time of an earlier row "
            f"({on_lines(counts.index[again])}): their calls were added together.",
            *answers,
        )


def _question_channels(
    table: ExportTable, roles: Roles, rows: pd.DataFrame, log: ReadingLog
) -> None:
    if "channel" not in roles:
        return
    heading = roles["channel"]
    if len(names := channel_names(table[heading][np.isin(table.lines, rows.index)])) > 1:
        log.warn(
            f'column "{heading}" holds {quoted(names, 5)}, and all were counted as calls.',
            answer(f'only "{names[0]}" is to be planned', only_rows={heading: names[:1]}),
            answer("each is to be a class", channels="split"),
        )


def _select(moments: Moments, rows: NDArray[np.bool_]) -> Moments:
    if rows.all():
        return moments
    return Moments(*(values[rows] if len(values) == len(rows) else values for values in moments))


def _without(
    rows: pd.DataFrame,
    out: NDArray[np.bool_],
    reason: str,
    log: ReadingLog,
    *,
    harmless: bool = False,
) -> pd.DataFrame:
    log.skip(reason, rows.index[out], harmless=harmless)
    return rows[~out] if out.any() else rows


def _check_enough_timed(
    table: ExportTable, roles: Roles, timed: NDArray[np.bool_], log: ReadingLog
) -> None:
    failed = log.skipped.get("no readable date and time", np.zeros(0))
    if timed.any() and len(failed) <= max(5, timed.sum()):
        return
    if not len(failed):
        raise NotHistoryError(f"{log.name} has a header but no rows of data.", is_empty=True)
    row = table.cells.loc[[failed[0]]].iloc[0]
    headings = [roles[role] for role in ("date", time_role(roles)) if role in roles]
    raise log.error(
        f"most rows have no readable date and time, such as "
        f"{quoted(text_of(row[h]) for h in headings)} "
        f"on line {failed[0]}. Write them like 2026-03-12 14:30.",
        *other_time_answers(table, *headings),
    )


def _kept_rows(
    table: ExportTable,
    roles: Roles,
    times: NDArray[np.datetime64],
    by_call: bool,
    options: ReadOptions,
    log: ReadingLog,
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Mark the rows to keep, and the calls that may share their number with another."""
    keep = inbound_rows(table, roles, wanted_rows(table, roles, options, log), options, log)
    if not by_call:
        totals = total_rows(table, roles, times)
        log.skip(TOTAL, table.lines[keep & totals], harmless=True)
        keep &= ~totals
    on_dates = wanted_dates(times, options)
    log.skip("left out by date", table.lines[keep & ~on_dates], harmless=True)
    keep &= on_dates
    # Unfolded rows, and those that take their class from above, can be alike by chance.
    if not table.named and not _class_is_carried_down(table, roles):
        repeated, suspects = repeated_rows(table, roles, by_call)
        log.skip("the same as an earlier row", table.lines[keep & repeated])
        keep &= ~repeated
        return keep, suspects
    return keep, np.zeros_like(keep)


def _class_is_carried_down(table: ExportTable, roles: Roles) -> bool:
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


def _classes(table: ExportTable, roles: Roles, log: ReadingLog) -> pd.Categorical:
    codes, values = distinct(table[roles["class"]])
    # NA is North America more often than it is "not available".
    names = [None if is_blank(name) and name != "NA" else name for name in map(text_of, values)]
    classes = pd.Categorical(names).take(codes)
    if _class_is_carried_down(table, roles):
        log.note("blank classes were taken from the row above")
        return pd.Categorical(pd.Series(classes).ffill())
    return classes


def _describe(table: ExportTable, roles: Roles, by_call: bool, log: ReadingLog) -> None:
    log.layout = log.layout or f"a row for each {'call' if by_call else 'interval'}"
    used = {role: h for role, h in roles.items() if not h.endswith(" ") and role != "call_id"}
    if (
        by_call
        and "time" in roles
        and not roles.keys() & {"answer_time"}
        and "talk_time" not in log.columns
    ):
        used.pop("end", None)
    log.columns = used | log.columns
    unused = [heading for heading in table.meanings if heading not in roles.values()]
    if unused := [
        heading
        for heading in unused
        if table.meanings[heading].rank != READERS_RANK and sample(table[heading])
    ]:
        log.note(f"columns not used: {quoted(unused, 20)}")
