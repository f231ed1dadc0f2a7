"""Estimating the coming arrival rates from the forecast and the calls seen so far."""

import numpy as np

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.model.policy import Timetable
from fluidstaff.support.arrays import Floats, Ints, read_only

# The forecast weighs as much as this many calls seen: a gamma prior with a spread of 20%.
_CALLS_OF_TRUST = 25.0
_NO_CALLS = 1e-9
_SEEN, _EXPECTED = range(2)


def estimate_rates(
    timetable: Timetable, forecast: Floats, window_minutes: float, rates: Floats
) -> None:
    """Fill in the calls a minute to expect after each review. Arrays are (reviews, classes).

    The forecast is scaled by how the last `window_minutes` compared with it, first over all
    classes and then for each, and the fewer the calls the less it is moved. A class that was not
    forecast at all goes on at the rate seen.
    """
    window = np.zeros((2, forecast.shape[1]))
    minute, arrived = read_only(timetable.minute), read_only(timetable.arrived, np.int64)
    _slide_window(minute, arrived, forecast, float(window_minutes), window, rates)


@kernel(_nrt=False, short_loops=True, nogil=False)
def _slide_window(
    minute: Floats, arrived: Ints, forecast: Floats, length: float, window: Floats, rates: Floats
) -> None:
    first = 0
    for review in range(len(minute)):
        if review:
            _count_in(window, minute, arrived, forecast, review, 1.0)
        while first < review and minute[first + 1] <= minute[review] - length:
            first += 1
            _count_in(window, minute, arrived, forecast, first, -1.0)
        all_seen = all_expected = _CALLS_OF_TRUST
        for index in range(rates.shape[1]):
            all_seen += window[_SEEN, index]
            all_expected += window[_EXPECTED, index]
        busyness = all_seen / all_expected
        for index in range(rates.shape[1]):
            seen, expected = window[_SEEN, index], window[_EXPECTED, index]
            own = (seen + _CALLS_OF_TRUST) / (busyness * expected + _CALLS_OF_TRUST)
            rates[review, index] = forecast[review, index] * busyness * own
            if expected + forecast[review, index] < _NO_CALLS and minute[review] > minute[first]:
                rates[review, index] = seen / (minute[review] - minute[first])


@inline_kernel
def _count_in(
    window: Floats, minute: Floats, arrived: Ints, forecast: Floats, review: int, sign: float
) -> None:
    """Add the calls seen and forecast since the review before, or take them away."""
    minutes = minute[review] - minute[review - 1]
    for index in range(window.shape[1]):
        window[_SEEN, index] += sign * arrived[review, index]
        window[_EXPECTED, index] += sign * forecast[review - 1, index] * minutes
