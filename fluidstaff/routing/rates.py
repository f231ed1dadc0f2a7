"""Estimating the coming arrival rates from the forecast and the calls seen so far."""

from fluidstaff.compiled import inline_kernel
from fluidstaff.routing.timetables import Timetables
from fluidstaff.support.arrays import Floats

# The forecast weighs as much as this many calls seen: a gamma prior with a spread of 20%.
_CALLS_OF_TRUST = 25.0
_NO_CALLS = 1e-9
_SEEN, _EXPECTED = range(2)


@inline_kernel
def estimate_rates(
    timetables: Timetables, run: int, forecast: Floats, length: float, window: Floats, rates: Floats
) -> None:
    """Fill in the calls a minute to expect after each review of a run, by (reviews, classes).

    The forecast is scaled by how the last `length` minutes compared with it, first over all
    classes and then for each, and the fewer the calls the less it is moved. A class that was not
    forecast at all goes on at the rate seen. `window` is room to work, by (2, classes).
    """
    first, minute = 0, timetables.minute[run]
    for index in range(rates.shape[1]):
        window[_SEEN, index] = window[_EXPECTED, index] = 0.0
    for review in range(timetables.reviews[run]):
        if review:
            _count_in(window, timetables, run, forecast, review, 1.0)
        while first < review and minute[first + 1] <= minute[review] - length:
            first += 1
            _count_in(window, timetables, run, forecast, first, -1.0)
        all_seen = all_expected = _CALLS_OF_TRUST
        for index in range(rates.shape[1]):
            all_seen += window[_SEEN, index]
            all_expected += window[_EXPECTED, index]
        busyness, usual = all_seen / all_expected, forecast[timetables.interval[run, review]]
        for index in range(rates.shape[1]):
            seen, expected = window[_SEEN, index], window[_EXPECTED, index]
            own = (seen + _CALLS_OF_TRUST) / (busyness * expected + _CALLS_OF_TRUST)
            rates[review, index] = usual[index] * busyness * own
            if expected + usual[index] < _NO_CALLS and minute[review] > minute[first]:
                rates[review, index] = seen / (minute[review] - minute[first])


@inline_kernel
def _count_in(
    window: Floats, timetables: Timetables, run: int, forecast: Floats, review: int, sign: float
) -> None:
    """Add the calls seen and forecast since the review before, or take them away."""
    minutes = timetables.minute[run, review] - timetables.minute[run, review - 1]
    usual = forecast[timetables.interval[run, review - 1]]
    for index in range(window.shape[1]):
        window[_SEEN, index] += sign * timetables.arrived[run, review, index]
        window[_EXPECTED, index] += sign * usual[index] * minutes
