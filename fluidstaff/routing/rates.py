"""Estimating the coming arrival rates from the forecast and the calls seen so far."""

import numpy as np

from fluidstaff.model.policy import Timetable
from fluidstaff.support.arrays import Floats

# The forecast weighs as much as this many calls seen: a gamma prior with a spread of 20%.
_CALLS_OF_TRUST = 25.0


def estimate_rates(timetable: Timetable, window_minutes: float) -> Floats:
    """Return the calls a minute to expect after each review, shape (reviews, classes).

    The forecast is scaled by how the last `window_minutes` compared with it, first over all
    classes and then for each, and the fewer the calls the less it is moved. A class that was not
    forecast at all goes on at the rate seen.
    """
    network, minute = timetable.network, timetable.minute
    forecast = network.forecast[network.interval_at(minute)]
    # Calls seen and calls forecast up to each review; a window is a difference of two rows.
    seen, expected = timetable.arrived.cumsum(axis=0), np.zeros_like(forecast)
    np.cumsum(forecast[:-1] * (minute[1:] - minute[:-1])[:, None], axis=0, out=expected[1:])
    first = np.maximum(minute.searchsorted(minute - window_minutes, side="right") - 1, 0)
    seen, expected = seen - seen[first], expected - expected[first]

    busyness = (seen.sum(axis=1) + _CALLS_OF_TRUST) / (expected.sum(axis=1) + _CALLS_OF_TRUST)
    own = (seen + _CALLS_OF_TRUST) / (busyness[:, None] * expected + _CALLS_OF_TRUST)
    rates: Floats = forecast * busyness[:, None] * own
    is_surprise = (expected + forecast == 0) & (minute > minute[first])[:, None]
    np.divide(seen, (minute - minute[first])[:, None], out=rates, where=is_surprise)
    return rates
