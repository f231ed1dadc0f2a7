"""The backtest."""

import time
from concurrent.futures import Executor
from datetime import date
from functools import partial

import numpy as np

from fluidstaff.analysis.backtesting.folds import cut_folds
from fluidstaff.analysis.backtesting.replay import replay_fold
from fluidstaff.analysis.backtesting.scores import method_scores, verdict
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
    folds: int = 6,
    score_from: date | str | None = None,
    seed: int = 0,
    workers: Workers = None,
) -> Backtest:
    """Plan from earlier days only, replay later ones, and compare with simpler ways of staffing.

    Parameters
    ----------
    centre
        Its demand model must be "history".
    folds
        At most how many times to plan again, each time with the history so far.
    score_from
        The first to score, such as "2025-03-31". By default, the one halfway through.
    workers
        Threads, or an executor over which to spread the folds. They do not change the result.
    """
    started = time.perf_counter()
    if not isinstance(centre, Centre):
        raise InputError(f"found {centre!r:.60} as the centre. Read one with fluidstaff.load().")
    check_number("folds", folds, least=1, most=1000)
    first = _as_date(score_from)
    with located(centre.path):
        tasks, warnings = cut_folds(centre, int(folds), first)
    figures = []
    # A cluster takes whole folds. Threads share the simulations of one fold, and so stop at once.
    spread, threads = (workers, 1) if isinstance(workers, Executor) else (1, workers)
    with progress("Backtesting", len(tasks)) as shown:
        for replayed in map_tasks(partial(replay_fold, seed=seed, threads=threads), tasks, spread):
            figures.append(replayed.figures)
            warnings += replayed.warnings
            shown.update(len(figures))
    dates = tuple(day for task in tasks for day in task.later.dates)
    if len(dates) < _FEW_DAYS:
        warnings.append(f"Only {len(dates)} days are scored, so the verdict is a weak one.")
    scores = method_scores(np.concatenate(figures))
    return Backtest(
        centre=centre,
        methods=scores,
        dates=dates,
        folds=tuple(task.fold for task in tasks),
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
