"""Calls counted into equal steps of each recorded day."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fluidstaff.history.parsing.clock import DAY_SECONDS
from fluidstaff.support.arrays import Bools, Floats, Ints, freeze
from fluidstaff.support.size_limits import MAX_SCENARIO_CELLS, check_limit

# Where this many calls usually come, a log with none had not begun, or had ended.
_CALLS_SURE_TO_BE_SEEN = 12


@dataclass(frozen=True, eq=False)
class RecordedDays:
    """The calls of each recorded day.

    Attributes
    ----------
    dates
        The date on which each day opens, in order.
    calls
        Shape (days, steps, classes). NaN where nothing was recorded. A step recorded only in
        part is scaled up to its whole length.
    """

    dates: tuple[dt.date, ...]
    calls: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, "calls")

    @property
    def weekdays(self) -> Ints:
        """Shape (days,), with Monday as 0."""
        return np.array([date.weekday() for date in self.dates], dtype=np.int64)

    def only(self, days: Bools) -> "RecordedDays":
        """Return the days that are marked."""
        dates = tuple(date for date, wanted in zip(self.dates, days, strict=True) if wanted)
        return RecordedDays(dates, self.calls[days])


@dataclass(frozen=True)
class IntervalGrid:
    """Equal steps from an opening time, in seconds; they may run past midnight."""

    opening: float
    step: float
    steps: int

    def place(self, seconds: Floats) -> tuple[Ints, Ints]:
        """Return the day and step of each moment; a step past the last is after closing."""
        day, since_opening = np.divmod(seconds - self.opening, DAY_SECONDS)
        return day.astype(np.int64), (since_opening / self.step + 1e-9).astype(np.int64)


def count_calls(rows: pd.DataFrame, grid: IntervalGrid, unsteady: pd.DatetimeIndex) -> RecordedDays:
    """Count tidy rows into steps, leaving unknown the half hours in `unsteady`."""
    seconds = _seconds(rows["time"])
    lengths = np.round(rows["minutes"].to_numpy(float) * 60)
    classes = rows["class"].cat.codes.to_numpy()
    calls = rows["calls"].to_numpy(float)
    midnights = pd.unique((seconds // DAY_SECONDS).astype(np.int64))
    days = np.union1d(midnights, midnights - 1)
    shape = (len(days), grid.steps, len(rows["class"].cat.categories))
    check_limit(
        np.prod(shape, dtype=float),
        MAX_SCENARIO_CELLS,
        "days × intervals × classes",
        "Read fewer days with first_date, or make the interval longer.",
    )

    def add_up(at: Floats, of_class: Ints, amounts: Floats) -> Floats:
        day, step = grid.place(at)
        position = np.minimum(np.searchsorted(days, day), len(days) - 1)
        inside = (step < grid.steps) & (days[position] == day)
        cell = (position * grid.steps + step) * shape[2] + of_class
        return (
            np.bincount(cell[inside], amounts[inside], int(np.prod(shape)))
            .reshape(shape)
            .astype(float)
        )

    counts = np.full(shape, np.nan)
    starts = days[:, None] * DAY_SECONDS + grid.opening + np.arange(grid.steps) * grid.step
    single = (lengths == 0) & ~np.isnan(calls)
    if single.any():
        counts = add_up(seconds[single], classes[single], calls[single])
        _blank_unlogged(counts, starts, grid, seconds[single], classes[single])
    if (spread := (lengths > 0) & ~np.isnan(calls)).any():
        row, at, piece = _pieces(seconds[spread], lengths[spread], grid)
        of_class = classes[spread][row]
        covered = add_up(at, of_class, piece)
        shared = add_up(at, of_class, calls[spread][row] * piece / lengths[spread][row])
        whole = shared * grid.step / np.clip(covered, 1e-9, grid.step)
        counts = np.where(covered > 1e-6, np.round(whole, 9) + np.nan_to_num(counts), counts)
    for moment in _seconds(unsteady):
        counts[(starts < moment + 1800) & (starts + grid.step > moment)] = np.nan

    dates = tuple(days.astype("datetime64[D]").tolist())
    recorded = ~np.isnan(counts).all(axis=(1, 2))
    if grid.opening + grid.step * grid.steps > DAY_SECONDS:
        # The small hours belong to the day before, so they do not show that a date was open.
        before_midnight = starts // DAY_SECONDS == days[:, None]
        recorded &= (~np.isnan(counts) & before_midnight[:, :, None]).any(axis=(1, 2))
        recorded &= np.nansum(counts, axis=(1, 2)) > 0
    return RecordedDays(dates, counts).only(recorded)


def _seconds(times: pd.Series | pd.DatetimeIndex) -> Floats:
    return np.asarray(times, dtype="datetime64[s]").view(np.int64).astype(float)


def _pieces(starts: Floats, lengths: Floats, grid: IntervalGrid) -> tuple[Ints, Floats, Floats]:
    """Cut rows at the steps' edges; return each piece's row, middle and length."""
    edges = np.append(np.arange(grid.steps + 1) * grid.step, DAY_SECONDS)
    edges = np.unique(np.round(np.append(edges, edges + DAY_SECONDS), 6))
    since_opening = (starts - grid.opening) % DAY_SECONDS
    first = np.searchsorted(edges, since_opening, side="right") - 1
    count = np.searchsorted(edges, since_opening + lengths, side="left") - first
    row = np.repeat(np.arange(len(starts)), count)
    edge = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(count) - count, count)
    low = np.maximum(edges[edge], since_opening[row])
    high = np.minimum(edges[edge + 1], (since_opening + lengths)[row])
    return row, (starts - since_opening)[row] + (low + high) / 2, high - low


def _blank_unlogged(
    counts: Floats, starts: Floats, grid: IntervalGrid, seconds: Floats, classes: Ints
) -> None:
    """Blank the dates on which a log has no call, and the time before and after it."""
    logged = np.isin(starts // DAY_SECONDS, pd.unique(seconds // DAY_SECONDS))
    counts[~logged] = np.nan
    counts[:, :, np.setdiff1d(np.arange(counts.shape[2]), pd.unique(classes))] = np.nan
    weekdays = starts[:, 0] // DAY_SECONDS % 7
    usual = np.zeros_like(counts)
    for weekday in np.unique(weekdays):
        alike = weekdays == weekday
        recorded = np.asarray(logged.any(axis=1))
        among = alike if recorded[alike].sum() > 1 else recorded
        usual[alike] = _mean_of_others(counts, among)[alike]
    usual[~logged] = 0

    def blank_beyond(first: float, last: float, of_class: int | slice) -> None:
        for outside, touched in (
            (starts + grid.step <= first, starts < first),
            (starts > last, starts + grid.step > last),
        ):
            if usual[outside][:, of_class].sum() >= _CALLS_SURE_TO_BE_SEEN:
                counts[touched, of_class] = np.nan

    blank_beyond(seconds.min(), seconds.max(), slice(None))
    spans = pd.Series(seconds).groupby(classes).agg(["min", "max"])
    for call_class, first, last in spans.itertuples():
        blank_beyond(
            first - first % DAY_SECONDS, last - last % DAY_SECONDS + DAY_SECONDS - 1e-3, call_class
        )


def _mean_of_others(counts: Floats, among: Bools) -> Floats:
    """Return, for each day, the mean count on the other days that are marked."""
    known = ~np.isnan(counts) & among[:, None, None]
    values = np.where(known, counts, 0)
    return np.asarray((values.sum(axis=0) - values) / np.maximum(known.sum(axis=0) - known, 1))
