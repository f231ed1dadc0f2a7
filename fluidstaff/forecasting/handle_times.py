"""Handle time by time of day, where the history shows that it varies."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import chdtri

from fluidstaff.model.horizon import Horizon
from fluidstaff.support.arrays import Floats
from fluidstaff.support.units import MINUTES_PER_DAY

_RECENT = pd.Timedelta(weeks=13)
_SIGNIFICANCE = 0.001
_SMALLEST_PATTERN = 0.03
_SMOOTHING_MINUTES = 30


def handle_minutes_by_interval(rows: pd.DataFrame, horizon: Horizon) -> Floats | None:
    """Return a class's recent mean for each interval of the day, or None if it hardly varies."""
    rows = rows[rows["time"] > rows["time"].max() - _RECENT]
    handled = rows["answered"].fillna(rows["calls"]).to_numpy(float)
    minutes = rows["handle_seconds"].to_numpy(float) / 60
    clock = ((rows["time"] - rows["time"].dt.normalize()).dt.total_seconds() / 60).to_numpy()
    step = ((clock - horizon.open_minute) % MINUTES_PER_DAY // horizon.interval_minutes).astype(int)
    steps = horizon.intervals_per_day
    known = (minutes > 0) & (handled > 0) & (step < steps)
    handled, minutes, step = handled[known], minutes[known], step[known]
    calls, total = (np.bincount(step, each, steps) for each in (handled, handled * minutes))
    seen = np.count_nonzero(calls)
    if seen < 2 or len(step) < 3 * seen:
        return None

    mean, means = total.sum() / calls.sum(), total / calls.clip(1e-12)
    variance_of_a_call = handled @ (minutes - means[step]) ** 2 / (len(step) - seen)
    between = calls @ (means - mean) ** 2
    spread = (between - (seen - 1) * variance_of_a_call) / calls.sum()
    is_chance = between <= chdtri(seen - 1, _SIGNIFICANCE) * variance_of_a_call
    if is_chance or spread < (_SMALLEST_PATTERN * mean) ** 2:
        return None
    # An interval with few calls leans on its neighbours, and they on the whole day.
    borrowed = max(variance_of_a_call / spread, 1e-9)
    width = max(_SMOOTHING_MINUTES, float(rows["minutes"].max())) / horizon.interval_minutes
    near_total, near_calls = (gaussian_filter1d(each, width) for each in (total, calls))
    nearby = (near_total + borrowed / 3 * mean) / (near_calls + borrowed / 3)
    return np.asarray((total + 10 * borrowed * nearby) / (calls + 10 * borrowed))
