"""Joining the rows of one call: each phone that rang, and each queue that it passed through."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog, on_lines
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import distinct, is_blank, sample, where
from fluidstaff.history.parsing.headings import names_a_menu
from fluidstaff.history.questions import answer
from fluidstaff.history.roles.by_heading import Roles
from fluidstaff.support.arrays import Bools
from fluidstaff.support.wording import counted

_LONGEST_SECONDS_BETWEEN_LEGS = 600
# Some systems use their numbers again, and a few rows then share one by chance.
_SHARE_BY_CHANCE = 0.01


def menu_legs(table: ExportTable, roles: Roles, times: NDArray[np.datetime64]) -> Bools:
    """Mark the rows with which calls begin, where these name a menu and a later row does not."""
    order = np.argsort(times, kind="stable")
    call = distinct(table[roles["call_id"]])[0][order]
    menus = np.zeros(len(times), dtype=bool)
    for heading in table.meanings:
        if any(map(names_a_menu, sample(table[heading]))):
            is_menu = pd.Series(where(table[heading], names_a_menu)[order]).groupby(call)
            menus[order] |= (is_menu.cummin() & ~is_menu.transform("all")).to_numpy(bool)
    return menus


def join_legs(
    rows: pd.DataFrame,
    ids: pd.Series,
    suspects: Bools,
    options: ReadOptions,
    log: ReadingLog,
    *,
    is_certain: bool,
) -> pd.DataFrame:
    """Return tidy rows with one for each arrival; `suspects` marks all that may share an id.

    A caller arrives once, in the first queue, waits until an agent first answers, and takes the
    time of every agent. Only a transfer by an agent to another queue is an arrival there too.
    """
    at = np.flatnonzero(suspects)
    at = at[~where(ids.iloc[at], is_blank)]
    if options.legs == "separate" or not len(at):
        return rows
    legs = rows.iloc[at].assign(at=at, id=distinct(ids.iloc[at])[0])
    legs = legs.sort_values(["id", "time"], kind="stable").reset_index(drop=True)
    legs["start"] = legs["time"].to_numpy("datetime64[s]").view(np.int64)
    is_first = _begins_an_arrival(legs)
    later = np.sort(legs["at"][~is_first])
    is_certain |= options.legs == "join"
    if len(later) <= (0 if is_certain else _SHARE_BY_CHANCE * len(rows)):
        return rows
    log.skip("a further leg of a call", rows.index[later], harmless=True)
    if not is_certain:
        log.warn(
            f'{counted(len(later), "row")} with the "{ids.name}" of an earlier row '
            f"({on_lines(rows.index[later])}): each was joined to it, as a leg of the same call.",
            answer("each row is a call of its own", legs="separate"),
            answer("they are legs", legs="join"),
        )
    rows = rows.copy()
    for name, values in _joined(legs, is_first.cumsum()).items():
        column = rows[name].array.copy()
        column[legs["at"][is_first].to_numpy()] = values.astype(rows[name].dtype).array
        rows[name] = column
    return rows[~np.isin(np.arange(len(rows)), later)]


def _begins_an_arrival(legs: pd.DataFrame) -> pd.Series:
    ends = legs["start"] + legs["wait_seconds"].fillna(0) + legs["handle_seconds"].fillna(0)
    ended = ends.groupby(legs["id"]).cummax().groupby(legs["id"]).shift()
    is_first = ~(legs["start"] - ended <= _LONGEST_SECONDS_BETWEEN_LEGS)
    if "class" not in legs:
        return is_first
    call = is_first.cumsum()
    queue = legs["class"].cat.codes.where(legs["class"].notna()).groupby(call).ffill()
    changes = queue.groupby(call).diff().fillna(0) != 0
    met_an_agent = _is_answered(legs).groupby((is_first | changes).cumsum()).transform("any")
    return is_first | (changes & met_an_agent.shift(fill_value=False))


def _is_answered(legs: pd.DataFrame) -> pd.Series:
    return (legs["answered"] == 1) | (legs["handle_seconds"] > 0)


def _joined(legs: pd.DataFrame, call: pd.Series) -> dict[str, pd.Series]:
    by_call, is_answered = legs.groupby(call), _is_answered(legs)
    since_arrival = legs["start"] - by_call["start"].transform("first")
    waited = since_arrival + legs["wait_seconds"]
    answered = is_answered.groupby(call).any()
    last = waited.fillna(since_arrival).iloc[::-1].groupby(call).idxmax()
    abandoned = legs["abandoned"][last].set_axis(last.index)
    joined = {
        "answered": by_call["answered"].max(),
        "abandoned": abandoned.mask(answered, 0 * by_call["abandoned"].max()),
        "handle_seconds": by_call["handle_seconds"].sum(min_count=1),
        "wait_seconds": waited.groupby(call)
        .max()
        .mask(answered, waited.where(is_answered).groupby(call).first()),
    }
    return joined | ({"class": by_call["class"].first()} if "class" in legs else {})
