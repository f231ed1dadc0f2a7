"""A row for each simulated call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.routing.switchboard import NONE
from fluidstaff.simulation.state import State
from fluidstaff.simulation.stretch import Stretch

if TYPE_CHECKING:
    import pandas as pd


def log_rows(stretch: Stretch, state: State, run: int) -> dict[str, Any]:
    """Return the columns for the counted calls of a simulated stretch, in order of arrival."""
    interval, counted = state.calls["interval"], stretch.counted
    rows = np.flatnonzero((interval >= counted.start) & (interval < counted.stop))
    rows = rows[np.argsort(state.calls["arrival"][rows], kind="stable")]
    calls = state.calls[rows]
    is_answered = calls["agent"] != NONE
    wait = np.where(is_answered, calls["wait"], calls["patience"])
    intervals_per_day = round(stretch.day_minutes / stretch.interval_minutes)
    place = (calls["interval"] - counted.start) // intervals_per_day
    pool = state.agents["pool"][calls["agent"]].astype(np.int32)
    first_agent = np.searchsorted(state.agents["pool"], pool)
    return {
        "run": np.full(len(calls), run + 1),
        "day": np.array(stretch.days)[place],
        "date": np.array(stretch.days)[place],
        "class": calls["call_class"],
        "arrival_minute": calls["arrival"] - place * stretch.day_minutes,
        "redial": rows >= state.clock["first_attempts"][0],
        "outcome": is_answered.astype(np.int8),
        "wait_seconds": 60 * wait,
        "handle_seconds": 60 * calls["talk"],
        "pool": np.where(is_answered, pool, NONE),
        "agent": np.where(is_answered, calls["agent"] - first_agent + 1, 0),
    }


def log_frame(centre: Centre, logs: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Join the stretches' columns into a table with names in place of indices."""
    import pandas as pd

    columns = {name: np.concatenate([log[name] for log in logs]) for name in logs[0]}
    horizon = centre.horizon
    weekdays = horizon.weekdays or ("typical",)
    weekday_of_day = np.array([weekdays.index(name or "typical") for name in horizon.day_names])
    columns["day"] = weekday_of_day[columns["day"]]
    dates = [day.date.isoformat() for day in horizon.planned_days if day.date]
    if not dates:
        columns["date"][:] = NONE
    names: dict[str, Sequence[str]] = {
        "day": weekdays,
        "date": dates,
        "class": centre.class_names,
        "outcome": [
            "abandoned",
            "answered",
            *["waiting"] * any(c.deferred for c in centre.classes),
        ],
        "pool": centre.pool_names,
    }
    labelled: dict[str, Any] = {
        name: pd.Categorical.from_codes(columns[name], pd.Index(labels))
        for name, labels in names.items()
    }
    labelled["agent"] = pd.arrays.IntegerArray(columns["agent"], mask=columns["agent"] == 0)
    return pd.DataFrame(columns | labelled, copy=False)
