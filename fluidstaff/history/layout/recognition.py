"""Working out what kind of table this is, where its headings alone do not say."""

from dataclasses import replace

import pandas as pd

from fluidstaff.history.layout import layouts
from fluidstaff.history.layout.measure_rows import spread_measures
from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import NotHistoryError, ReadingLog, quoted
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import distinct, name_key, plain, sample, text_of
from fluidstaff.history.parsing.dates import WEEKDAY_NAMED, AmbiguousDatesError, without_accents
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    mentions_total,
)
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.parsing.vocabulary import NO_WORDS, YES_WORDS
from fluidstaff.history.questions import answer, column_answers
from fluidstaff.history.roles.by_heading import Roles, roles_by_heading
from fluidstaff.history.roles.by_values import ValueRules
from fluidstaff.history.roles.counts import CountRules
from fluidstaff.history.roles.values import ColumnValues
from fluidstaff.history.tidy.intervals import timed_by_interval
from fluidstaff.history.tidy.plausibility import check_not_half_swapped, with_afternoons
from fluidstaff.history.tidy.timestamps import Moments, read_moments


def recognise(
    table: ExportTable, options: ReadOptions, log: ReadingLog
) -> tuple[ExportTable, Roles, Moments]:
    """Bring a table to a row for each count or call, and find its roles and moments."""
    table = layouts.unfold_axis(table, log)
    if not options.columns.keys() & {"class", "outcome"}:
        table = spread_measures(table, log)
    roles = roles_by_heading(table, options, log)
    moments = row_moments(table, roles, options, log)
    if unfolded := _roles_by_values(table, roles, moments, options, log):
        table, roles = unfolded, roles_by_heading(unfolded, _for_unfolded(options), log)
        moments = row_moments(table, roles, options, log)
    timed = roles[time_role(roles)]
    check_not_half_swapped(table[roles.get("date", timed)], moments.day, log)
    return table, roles, with_afternoons(moments, timed, log)


def time_role(roles: Roles) -> str:
    """Return the role of the column that places each row in time."""
    return next(role for role in ("time", "hour", "end") if role in roles)


def row_moments(table: ExportTable, roles: Roles, options: ReadOptions, log: ReadingLog) -> Moments:
    """Read each row's moment, letting a column of weekdays settle the order of dates."""
    try:
        return read_moments(table, roles, time_role(roles), options, log)
    except AmbiguousDatesError:
        weekdays = [heading for heading in table.meanings if _holds_weekdays(table[heading])]
        if not weekdays:
            raise
    dated = roles.get("date") or roles[time_role(roles)]
    weekday, date = (table[h].astype(object).map(text_of) for h in (weekdays[0], dated))
    table = replace(
        table, cells=table.cells.assign(**{dated: (weekday + " " + date).where(date != "", "")})
    )
    return read_moments(table, roles, time_role(roles), options, log)


def _holds_weekdays(column: pd.Series) -> bool:
    names = [without_accents(name_key(cell)) in WEEKDAY_NAMED for cell in sample(column)]
    return sum(names) > 0.8 * len(names)


def _for_unfolded(options: ReadOptions) -> ReadOptions:
    return options.model_copy(update={"queue_columns": ()})


def _roles_by_values(
    table: ExportTable, roles: Roles, moments: Moments, options: ReadOptions, log: ReadingLog
) -> ExportTable | None:
    """Fill in the roles that values show; return the table if its queues had to be unfolded."""
    seconds = moments.day + moments.clock
    values = ColumnValues(table, seconds)
    rules = ValueRules(values, roles, options, log)
    rules.find_direction()
    rules.find_channel()
    rules.find_outcome()
    queues = list(filter(None, map(table.find, options.queue_columns)))
    if not queues and _may_hold_counts(table, roles, moments):
        counts = [roles[role] for role in COUNT_ROLES if role in roles]
        is_wide = all(map(mentions_total, counts)) and "class" not in options.columns
        if is_wide and "class" in roles and layouts.is_a_queue(table, roles):
            del roles["class"]
        if not counts and "class" not in roles and layouts.has_queue_groups(table, roles):
            return layouts.unfold_queues(table, roles, [], log)
        rules.find_class(seconds, of_numbers=True)
        rules.find_other_work()
        queues = CountRules(values, roles, options, log).apply()
    if not queues and not is_by_call(table, roles, moments):
        rules.find_class(seconds, of_numbers=False)
        rules.find_held()
    elif not queues:
        rules.find_wait_called_hold()
    rules.find_handle_time(queues)
    return layouts.unfold_queues(table, roles, queues, log) if queues else None


def _may_hold_counts(table: ExportTable, roles: Roles, moments: Moments) -> bool:
    """Tell whether the rows are intervals, or may be so although no known name counts calls."""
    if roles.keys() & set(COUNT_ROLES):
        return not is_by_call(table, roles, moments)
    if "call_id" in roles or not timed_by_interval(moments):
        return False
    if "outcome" not in roles:
        return True
    kinds = [distinct(table[roles[role]])[0] for role in ("class", "outcome") if role in roles]
    keys = pd.MultiIndex.from_arrays([moments.day + moments.clock, *kinds])
    return keys.is_unique and not roles.keys() & set(DURATION_ROLES)


def is_by_call(table: ExportTable, roles: Roles, moments: Moments) -> bool:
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


def check_rows_are_calls(
    table: ExportTable, roles: Roles, moments: Moments, options: ReadOptions, log: ReadingLog
) -> None:
    """Refuse to count as calls a dated note, or intervals that lack their counts."""
    heading, rows = roles[time_role(roles)], len(table.cells)
    if table.meanings[heading].role is None and rows < 5 and not options.columns:
        raise NotHistoryError(f"{log.name} has a few dates, but no heading of call history.")
    if "calls" in options.columns or rows < 4 or not timed_by_interval(moments):
        return
    classes = distinct(table[roles["class"]])[0] if "class" in roles else 0
    if not pd.DataFrame({"time": moments.day + moments.clock, "class": classes}).duplicated().any():
        free = [h for h in table.meanings if h not in roles.values()]
        numeric = filter(ColumnValues(table).holds_numbers, free)
        raise log.error(
            "it has a row for each interval, but no column counts the calls; the columns are "
            f"{quoted(table.meanings)}.",
            *column_answers("calls", numeric),
            answer("each row is one call", columns={"calls": ""}),
        )
