"""Prophet and MSTL, for benchmarks.forecasting. This runs in the peers' own environment.

It reads a pickle of tasks and writes one of forecasts: ``python forecast_peers.py IN OUT``.
"""

import logging
import os
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd


def prophet(past: pd.DataFrame, future: pd.DataFrame, task: dict) -> np.ndarray:
    """With the same holidays as ours, and a daily pattern for workdays and one for weekends."""
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    model = Prophet(
        seasonality_mode="multiplicative",
        daily_seasonality=False,
        weekly_seasonality=True,
        yearly_seasonality=(past["ds"].max() - past["ds"].min()).days > 380,
        holidays=pd.DataFrame(task["holidays"], columns=["ds", "holiday"]).assign(
            lower_window=-1, upper_window=1
        ),
        uncertainty_samples=0,
    )
    past, future = (
        rows.assign(workday=rows["ds"].dt.weekday < 5, weekend=rows["ds"].dt.weekday >= 5)
        for rows in (past, future)
    )
    for kind in ("workday", "weekend"):
        if past[kind].any():
            model.add_seasonality(kind, period=1, fourier_order=8, condition_name=kind)
    return model.fit(past.dropna()).predict(future)["yhat"].to_numpy()


def mstl(past: pd.DataFrame, future: pd.DataFrame, task: dict) -> np.ndarray:
    """With daily and weekly seasons. It takes no gaps, so each gets the week before's count."""
    from statsforecast.models import MSTL

    day, week = task["steps_a_day"], task["steps_a_week"]
    filled = past["y"].groupby(np.arange(len(past)) % week).transform(lambda y: y.ffill().bfill())
    return MSTL([day, week]).forecast(filled.fillna(0).to_numpy(), len(future))["mean"]


def cpu_seconds() -> float:
    return sum(os.times()[:4])  # Prophet fits in a child process.


def run(method, task: dict) -> tuple[list[float], float]:
    past = pd.DataFrame({"ds": pd.to_datetime(task["past"]), "y": task["calls"]})
    future = pd.DataFrame({"ds": pd.to_datetime(task["future"])})
    started = cpu_seconds()
    return np.maximum(method(past, future, task), 0).tolist(), cpu_seconds() - started


if __name__ == "__main__":
    tasks = pickle.loads(Path(sys.argv[1]).read_bytes())
    methods = {"Prophet": prophet, "MSTL": mstl}
    short = {key: tasks[0][key][: 3 * tasks[0]["steps_a_week"]] for key in ("past", "calls")}
    for method in methods.values():
        run(method, tasks[0] | short)  # so that imports are not timed
    results = {name: [run(method, task) for task in tasks] for name, method in methods.items()}
    Path(sys.argv[2]).write_bytes(pickle.dumps(results))
