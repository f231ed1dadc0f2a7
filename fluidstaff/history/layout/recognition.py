"""Working out what kind of table this is, where its headings alone do not say."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout import layouts
from fluidstaff.history.layout.measure_rows import spread_measures
from fluidstaff.history.layout.roles import Roles, assign_roles
from fluidstaff.history.layout.table import Table
from fluidstaff.history.log import Findings, NotHistoryError, quoted
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.history.parsing.cells import distinct, name_key, plain, sample, text_of
from fluidstaff.history.parsing.dates import WEEKDAY_NAMED, AmbiguousDatesError, without_accents
from fluidstaff.history.parsing.headings import (
    COUNT_ROLES,
    DURATION_ROLES,
    mentions_total,
)
from fluidstaff.history.parsing.numbers import is_number
from fluidstaff.history.parsing.vocabulary import NO_WORDS, YES_WORDS
from fluidstaff.history.tidy.intervals import timed_by_interval
from fluidstaff.history.tidy.plausibility import check_not_half_swapped, with_afternoons
from fluidstaff.history.tidy.selection import (
    column_of_classes,
)
from fluidstaff.history.tidy.timestamps import Moments, read_moments


def recognise(
    table: Table, options: ReadOptions, findings: Findings
) -> tuple[Table, Roles, Moments]:
    """Bring a table to a row for each count or call, and find its roles and moments."""
    table = layouts.unfold_axis(layouts.join_ranges(table), findings)
    if not options.columns.keys() & {"class", "outcome"}:
        table = spread_measures(table, findings)
    roles = assign_roles(table, options, findings)
    moments = row_moments(table, roles, options, findings)
    has_counts = roles.keys() & {*COUNT_ROLES, "outcome", "call_id"}
    seek = (not has_counts or _counts_are_a_total(table, roles)) and timed_by_interval(moments)
    if seek and (unfolded := _find_counts(table, roles, findings)):
        table, roles = unfolded, assign_roles(unfolded, options, findings)
        moments = row_moments(table, roles, options, findings)
    timed = roles[time_role(roles)]
    check_not_half_swapped(table[roles.get("date", timed)], moments.day, findings)
    return table, roles, with_afternoons(moments, timed, findings)


def time_role(roles: Roles) -> str:
    """Return the role of the column that places each row in time."""
    return next(role for role in ("time", "hour", "end") if role in roles)


def row_moments(table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> Moments:
    """Read each row's moment, letting a column of weekdays settle the order of dates."""
    try:
        return read_moments(table, roles, time_role(roles), options, findings)
    except AmbiguousDatesError:
        weekdays = [heading for heading in table.meanings if _holds_weekdays(table[heading])]
        if not weekdays:
            raise
    dated = roles.get("date") or roles[time_role(roles)]
    weekday, date = (table[h].astype(object).map(text_of) for h in (weekdays[0], dated))
    table = replace(
        table, cells=table.cells.assign(**{dated: (weekday + " " + date).where(date != "", "")})
    )
    return read_moments(table, roles, time_role(roles), options, findings)


def _holds_weekdays(column: pd.Series) -> bool:
    names = [without_accents(name_key(cell)) in WEEKDAY_NAMED for cell in sample(column)]
    return sum(names) > 0.8 * len(names)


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


def is_by_call(table: Table, roles: Roles, moments: Moments) -> bool:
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
    table: Table, roles: Roles, moments: Moments, options: ReadOptions, findings: Findings
) -> None:
    """Refuse to count as calls a dated note, or intervals that lack their counts."""
    heading, rows = roles[time_role(roles)], len(table.cells)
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


def look_for_classes(
    table: Table,
    roles: Roles,
    times: NDArray[np.datetime64],
    options: ReadOptions,
    findings: Findings,
) -> None:
    """Say so if a table of counts seems to have classes under headings that we do not know."""
    if heading := column_of_classes(table, roles, times):
        roles["class"] = heading
        findings.warn(
            f'column "{heading}" was taken as the class, since it tells apart rows of the same '
            f"time. Confirm it with {setting('columns', heading, 'class')}, or give an empty name."
        )
    elif (
        roles.keys() & {*COUNT_ROLES, *DURATION_ROLES} == {"calls"}
        and "calls" not in options.columns
    ):
        others = layouts.queue_columns(table, roles, Findings(""))
        side = table.meanings[roles["calls"]].is_forecast
        others = [other for other in others if table.meanings[other].is_forecast == side]
        if others := [other for other in others if not mentions_total(other)]:
            findings.warn(
                f'only "{roles["calls"]}" was counted as calls, and not {quoted(others)}. If each '
                f"column is a queue, use {setting('columns', '', 'calls')}."
            )
