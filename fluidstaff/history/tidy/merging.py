"""Joining the rows of all tables, with nothing counted twice."""

import numpy as np
import pandas as pd

from fluidstaff.history.options import ReadOptions
from fluidstaff.history.questions import answer
from fluidstaff.history.tidy.coverage import covered_by, last_seconds
from fluidstaff.history.tidy.rows import TidyTable
from fluidstaff.model.reading_question import ReadingQuestion, ReadingQuestionError
from fluidstaff.support.wording import counted

COLUMNS = [
    *("time", "class", "minutes", "calls", "answered", "abandoned"),
    *("handle_seconds", "wait_seconds"),
]


def merge(
    parts: list[TidyTable], options: ReadOptions
) -> tuple[pd.DataFrame, list[ReadingQuestion]]:
    """Return one table in order of time, with one row for each class and interval."""
    warnings = _resolve_overlaps(parts, options)
    frames = [part.rows[COLUMNS] for part in parts if len(part.rows)] or [parts[0].rows[COLUMNS]]
    rows = pd.concat(frames, ignore_index=True)
    counts = rows["minutes"].to_numpy() > 0
    if counts.any() and rows[counts].duplicated(["time", "class"]).any():
        rows = pd.concat([rows[~counts], _added(rows[counts])], ignore_index=True)
    if counts.any() or not rows["time"].is_monotonic_increasing:
        rows = rows.sort_values(["time", "class"] if counts.any() else "time", kind="stable")
    return rows.reset_index(drop=True), warnings


def _added(rows: pd.DataFrame) -> pd.DataFrame:
    """Add up rows of one class and interval, averaging durations over their calls."""
    handled = rows["answered"].fillna(rows["calls"]).where(rows["handle_seconds"].notna())
    waited = rows["calls"].where(rows["wait_seconds"].notna())
    sums = (
        rows.assign(
            handled=handled,
            waited=waited,
            handle_seconds=rows["handle_seconds"] * handled,
            wait_seconds=rows["wait_seconds"] * waited,
        )
        .groupby(["time", "class", "minutes"], observed=True, as_index=False)
        .sum(min_count=1)
    )
    sums["handle_seconds"] /= sums["handled"].where(sums["handled"] > 0)
    sums["wait_seconds"] /= sums["waited"].where(sums["waited"] > 0)
    return sums[COLUMNS]


def _resolve_overlaps(parts: list[TidyTable], options: ReadOptions) -> list[ReadingQuestion]:
    """Where two tables cover the same class and time, keep the rows of one."""
    warnings = []
    ordered = parts if options.overlaps == "first" else parts[::-1]
    spans = [(part.rows["time"].min(), last_seconds(part.rows).max()) for part in ordered]
    for position, loser in enumerate(ordered):
        for winner, (start, end) in zip(ordered[:position], spans, strict=False):
            if start <= spans[position][1] and spans[position][0] <= end:
                warnings += _resolve(winner, loser, options)
    return warnings


def _resolve(winner: TidyTable, loser: TidyTable, options: ReadOptions) -> list[ReadingQuestion]:
    covered = covered_by(loser.rows, winner.rows)
    if not covered.any():
        return []
    shared = loser.rows[covered]
    names = f"{loser.log.name} and {winner.log.name}"
    overlap = (
        f"{names} overlap from {shared['time'].min():%Y-%m-%d %H:%M} to "
        f"{shared['time'].max():%Y-%m-%d %H:%M} ({counted(covered.sum(), 'row')})"
    )
    if options.overlaps == "add":
        return [ReadingQuestion(f"{overlap}; their calls were added together.")]
    answers = (
        answer("they are different sites", overlaps="add"),
        answer("the later one corrects the earlier", overlaps="last"),
        answer("the earlier one is right", overlaps="first"),
    )
    differing = _differing_share(shared, winner.rows)
    if differing > 0.5 and options.overlaps is None and (covered.sum() > 2 or covered.all()):
        source = "sheet" if winner.sheet != loser.sheet else "file"
        queues = answer("they are different queues", class_from=source)
        raise ReadingQuestionError(f"{overlap}, with different calls.", queues, *answers)
    loser.log.skip(f"also in {winner.log.name}", shared.index, harmless=True)
    loser.rows = loser.rows[~covered]
    if not differing:
        return [ReadingQuestion(f"{overlap}; the calls are the same and were counted once.")]
    kept = f"{overlap}, and {differing:.0%} of them differ; those of {winner.log.name} were kept."
    return [ReadingQuestion(kept, () if options.overlaps else answers)]


def _differing_share(shared: pd.DataFrame, others: pd.DataFrame) -> float:
    """Compare two tables' calls over the longer of their intervals."""
    step = pd.Timedelta(seconds=max(1, 60 * shared["minutes"].max(), 60 * others["minutes"].max()))

    def calls(rows: pd.DataFrame) -> pd.Series:
        return (
            rows.groupby(["class", rows["time"].dt.floor(step)], observed=True)["calls"]
            .sum(min_count=1)
            .dropna()
        )

    mine = calls(shared)
    return (
        float((~np.isclose(mine, calls(others).reindex(mine.index))).mean()) if len(mine) else 0.0
    )
