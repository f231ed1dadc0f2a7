"""Cutting a history into days to plan from and days to score, with a rolling origin."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from fluidstaff.demand.history import HistoryDemand
from fluidstaff.history.days.counting import RecordedDays
from fluidstaff.model.centre import Centre
from fluidstaff.model.demand import Demand, PossibleDays
from fluidstaff.model.horizon import WEEKDAYS
from fluidstaff.registry import make
from fluidstaff.results.backtest import Fold
from fluidstaff.support.errors import InputError

_LARGEST_GAP = 0.25
"""The share of a day that may be unrecorded, for the day to be scored."""


@dataclass(frozen=True, eq=False)
class FoldTask:
    """A centre that knows only of earlier days, and the later days on which it is scored."""

    fold: Fold
    centre: Centre
    later: RecordedDays


def cut_folds(
    centre: Centre, folds: int, score_from: date | None
) -> tuple[list[FoldTask], list[str]]:
    """Return the folds in order of time, and warnings.

    Scoring starts on `score_from`, or else halfway through the history.
    """
    model, warnings = _history_model(centre), []
    if model.growth != 1:
        model = model.model_copy(update={"growth": 1.0})
        warnings.append("demand.growth is about days still to come, so the backtest leaves it out.")
    days, planned = model.recorded_days(centre), centre.horizon.days
    days = days.only(np.array([not planned or WEEKDAYS[day] in planned for day in days.weekdays]))
    first = _first_scored(days, centre, score_from, shares_weekdays=model.share_weekdays)
    is_later = np.arange(len(days.dates)) >= first
    is_whole = np.isnan(days.calls).mean(axis=(1, 2)) <= _LARGEST_GAP
    if skipped := int((is_later & ~is_whole).sum()):
        warnings.append(f"Days with over a quarter unrecorded are not scored: {skipped} of them.")
    scored = np.flatnonzero(is_later & is_whole)
    if len(scored) < 2:
        raise InputError(
            f"a backtest needs at least 2 days to score, and finds {len(scored)} after the "
            f"{first} that it plans from. Give a longer history, or an earlier --score-from."
        )
    # No fold is shorter than the horizon, as a plan is made for all of its days at once.
    folds = min(folds, max(len(scored) // centre.horizon.day_count, 1))
    tasks = []
    for rows in np.array_split(scored, folds):
        later = days.only(np.isin(np.arange(len(days.dates)), rows))
        fold = Fold(int(rows[0]), later.dates[0], later.dates[-1], len(rows))
        earlier = replace(centre, demand=model.before(centre, fold.first_date))
        tasks.append(FoldTask(fold, earlier, later))
    return tasks, warnings


def _history_model(centre: Centre) -> HistoryDemand:
    is_ready_made = isinstance(centre.demand, Demand | PossibleDays)
    component = None if is_ready_made else make("demand_models", centre.demand)
    if component is None or not isinstance(component.instance, HistoryDemand):
        found = f'the model "{component.name}"' if component else "ready-made days"
        raise InputError(
            f'demand: found {found}. A backtest replays dated days, so it needs model = "history".'
        )
    return component.instance.loaded(centre)


def _first_scored(
    days: RecordedDays, centre: Centre, score_from: date | None, *, shares_weekdays: bool
) -> int:
    """Return how many days come before the first to score. Each planned weekday must be there."""
    weekdays = [WEEKDAYS[day] for day in days.weekdays]
    needed = [] if shares_weekdays else [day for day in centre.horizon.days if day in weekdays]
    least = 1 + max((weekdays.index(day) for day in needed), default=0)
    if score_from is None:
        return max(len(weekdays) // 2, least)
    first = sum(day < score_from for day in days.dates)
    if first < least <= len(weekdays):
        raise InputError(
            f"the first day to score, {score_from}, leaves too little to plan from. "
            f"Give a day after {days.dates[least - 1]}."
        )
    return first
