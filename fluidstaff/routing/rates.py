"""Estimating the coming arrival rates from the forecast and the calls seen so far."""

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.arrays import Floats, Ints
from fluidstaff.model.policy import Timetable

# The forecast weighs as much as this many calls seen: a gamma prior with a spread of 20%.
_CALLS_OF_TRUST = 25.0


def estimate_rates(timetable: Timetable, window_minutes: float) -> Floats:
    """Return the calls a minute to expect after each review, shape (reviews, classes).

    The forecast is scaled by how the last `window_minutes` compared with it, first over all
    classes and then for each, and the fewer the calls the less it is moved.
    """
    network, minute = timetable.network, timetable.minute
    forecast = network.forecast[network.interval_at(minute)]
    rates = np.empty_like(forecast)
    _scale_forecast(minute, timetable.arrived, forecast, window_minutes, rates)
    return rates


@kernel(_nrt=False)
def _scale_forecast(
    minute: Floats, arrived: Ints, forecast: Floats, window_minutes: float, rates: Floats
) -> None:
    first = 0
    for review in range(len(minute)):
        while first + 1 < review and minute[first + 1] <= minute[review] - window_minutes:
            first += 1
        all_seen = all_expected = _CALLS_OF_TRUST
        for call_class in range(rates.shape[1]):
            seen, expected = _in_window(minute, arrived, forecast, first, review, call_class)
            all_seen += seen
            all_expected += expected
        busyness = all_seen / all_expected
        for call_class in range(rates.shape[1]):
            seen, expected = _in_window(minute, arrived, forecast, first, review, call_class)
            own = (seen + _CALLS_OF_TRUST) / (busyness * expected + _CALLS_OF_TRUST)
            rates[review, call_class] = forecast[review, call_class] * busyness * own
            if seen > 0 and expected + forecast[review, call_class] == 0:
                rates[review, call_class] = seen / (minute[review] - minute[first])


@kernel(_nrt=False)
def _in_window(
    minute: Floats, arrived: Ints, forecast: Floats, first: int, last: int, call_class: int
) -> tuple[float, float]:
    """Return the calls seen and the calls forecast between two reviews."""
    seen = expected = 0.0
    for review in range(first, last):
        seen += arrived[review + 1, call_class]
        expected += forecast[review, call_class] * (minute[review + 1] - minute[review])
    return seen, expected
