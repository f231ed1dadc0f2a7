"""Planned shrinkage: paid time away from the phones, by time of day."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from fluidstaff import Horizon, InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    WEEKDAYS,
    Clock,
    Floats,
    Options,
    Share,
    one_or_many,
    parse_weekday,
)

Weekday = Annotated[str, BeforeValidator(parse_weekday)]


class TimeOff(Options):
    """A share of the agents present who are off the phones between two times of day."""

    share: Share
    opens: Clock = Field(0.0, alias="from")
    closes: Clock = Field(MINUTES_PER_DAY, alias="to")
    days: Annotated[tuple[Weekday, ...], BeforeValidator(one_or_many), Field(min_length=1)] = (
        WEEKDAYS
    )


def shrinkage_by_interval(given: Sequence[float] | Sequence[TimeOff], horizon: Horizon) -> Floats:
    """Shape (days, intervals of a day): the mean share that is off the phones."""
    edges = np.linspace(0, horizon.day_minutes, horizon.intervals_per_day + 1)
    minutes_off = np.zeros((horizon.day_count, len(edges)))
    if steps := [share for share in given if not isinstance(share, TimeOff)]:
        # The steps span the usual hours. The first and the last also hold outside them.
        usual = horizon.usual_intervals
        step_edges = np.linspace(edges[usual.start], edges[usual.stop], len(steps) + 1)
        step_edges[[0, -1]] = edges[[0, -1]]
        minutes_off += np.interp(edges, step_edges, np.cumsum([0, *steps * np.diff(step_edges)]))
    for time_off in given:
        if isinstance(time_off, TimeOff):
            minutes_off += time_off.share * _minutes_within(time_off, edges, horizon)
    shares = np.diff(minutes_off) / horizon.interval_minutes
    if shares.max() > 1 + 1e-9:
        raise InputError(
            f"the shares add up to {shares.max():g} at {horizon.label(int(shares.argmax()))}. "
            "Keep their sum at 1 or less."
        )
    return np.asarray(shares.round(12).clip(0, 1))


def _minutes_within(time_off: TimeOff, edges: Floats, horizon: Horizon) -> Floats:
    """Shape (days, edges): a running total of the minutes that lie in the time off."""
    if not horizon.weekdays and set(time_off.days) != set(WEEKDAYS):
        raise InputError(
            "days are named, but the horizon is one typical day. "
            "List the weekdays in horizon.days, or take the days out."
        )
    length = (time_off.closes - time_off.opens) % MINUTES_PER_DAY or MINUTES_PER_DAY
    total = np.zeros((horizon.day_count, len(edges)))
    for index, day in enumerate(horizon.planned_days):
        for days_later in (-1, 0, 1):
            if WEEKDAYS[(day.number + days_later) % len(WEEKDAYS)] in time_off.days:
                start = days_later * MINUTES_PER_DAY + time_off.opens - horizon.open_minute
                total[index] += (edges - start).clip(0, length)
    return total
