"""The backtest."""

import time
from concurrent.futures import Executor
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from fluidstaff.analysis.backtesting.folds import cut_folds
from fluidstaff.analysis.backtesting.replay import replay_fold
from fluidstaff.analysis.backtesting.scores import forecast_scores, method_scores, verdict
from fluidstaff.model.centre import SERVICE_LEVEL_WORDING, Centre
from fluidstaff.parallel import Workers, map_tasks
from fluidstaff.results.backtest import Backtest
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.progress import progress

_FEW_DAYS = 10


def backtest(
    centre: Centre,
    *,
    folds: int | None = None,
    score_from: date | str | None = None,
    seed: int = 0,
    workers: Workers = None,
    lead_days: int = 1,
    actuals: Any = None,
) -> Backtest:
    """Plan from earlier days only, replay later ones, and compare with simpler ways of staffing.

    Parameters
    ----------
    centre
        Its demand model is refitted for each fold if it is `Refittable`, as "history" and
        "calendar" are.
    folds
        At most how many times to plan. By default each week, or six times for the "history"
        model without dates.
    score_from
        The first day to score, such as "2025-03-31". By default, the one halfway through.
    seed
        The same seed gives the same result.
    workers
        Threads, or an executor over which to spread the folds. They do not change the result.
    lead_days
        How many days before a fold's first day its history ends.
    actuals
        For a model that cannot be refitted, the calls that came: as for `read_history`, or a
        `History`.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/typical-week/centre.toml")
    >>> result = fluidstaff.backtest(centre, lead_days=7)  # doctest: +SKIP
    >>> result["erlang-a-margin"].above_fluidstaff  # doctest: +SKIP
    """
    started = time.perf_counter()
    if not isinstance(centre, Centre):
        raise InputError(f"found {centre!r:.60} as the centre. Read one with fluidstaff.load().")
    for name in (each.name for each in centre.classes if each.deferred):
        raise InputError(
            f'a backtest scores each day on its own, and the backlog of "{name}" links the days. '
            "Take that class out of the centre file and of the history."
        )
    if folds is not None:
        check_number("folds", folds, least=1, most=1000)
    check_number("the lead in days", lead_days, least=1, most=366)
    first = _as_date(score_from)
    with located(centre.path):
        tasks, warnings = cut_folds(centre, folds and int(folds), first, int(lead_days), actuals)
    done = []
    # A cluster takes whole folds. Threads share the simulations of one fold, and so stop at once.
    spread, threads = (workers, 1) if isinstance(workers, Executor) else (1, workers)
    with progress("Backtesting", len(tasks)) as shown:
        for replayed in map_tasks(partial(replay_fold, seed=seed, threads=threads), tasks, spread):
            done.append(replayed)
            warnings += replayed.warnings
            shown.update(len(done))
    dates = tuple(day for task in tasks for day in task.later.dates)
    if len(dates) < _FEW_DAYS:
        warnings.append(f"Only {len(dates)} days are scored, so the verdict is a weak one.")
    scores = method_scores(done[0].methods, np.concatenate([each.figures for each in done]))
    return Backtest(
        centre=centre,
        methods=scores,
        dates=dates,
        folds=tuple(each.fold for each in done),
        forecasts=forecast_scores([each.errors for each in done]),
        verdict=verdict(scores),
        service_level_definition=SERVICE_LEVEL_WORDING[centre.service_level_definition],
        warnings=tuple(dict.fromkeys(warnings)),
        seed=seed,
        seconds={"backtest": time.perf_counter() - started},
    )


def _as_date(day: date | str | None) -> date | None:
    if day is None:
        return None
    try:
        return (
            date.fromordinal(day.toordinal()) if isinstance(day, date) else date.fromisoformat(day)
        )
    except (TypeError, ValueError):
        raise InputError(f'the first day: found "{day}". Write a date like 2025-03-31.') from None
