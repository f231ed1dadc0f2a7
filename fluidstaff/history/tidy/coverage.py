"""Which rows of one table fall on times that another covers."""

import numpy as np
import pandas as pd

from fluidstaff.support.arrays import Bools


def last_seconds(rows: pd.DataFrame) -> pd.Series:
    """Return the last second that each row covers."""
    seconds = np.maximum(np.round(rows["minutes"].to_numpy() * 60) - 1, 0)
    return rows["time"] + seconds.astype("timedelta64[s]")


def covered_by(rows: pd.DataFrame, others: pd.DataFrame) -> Bools:
    """Mark the rows whose time, for their class, the others cover too."""
    spans = _spans(others[others["calls"].notna()])
    covered = np.zeros(len(rows), dtype=bool)
    starts, ends = rows["time"].to_numpy(), last_seconds(rows).to_numpy()
    for name, own in spans.sort_values("start").groupby("class", observed=True):
        mine = (rows["class"] == name).to_numpy()
        latest = np.searchsorted(own["start"].to_numpy(), ends[mine], side="right") - 1
        covered[mine] = (latest >= 0) & (own["end"].cummax().to_numpy()[latest] >= starts[mine])
    return covered


def _spans(rows: pd.DataFrame) -> pd.DataFrame:
    """A row of counts covers its interval, and a log each day from first call to last."""
    spans = pd.DataFrame({"class": rows["class"], "start": rows["time"], "end": last_seconds(rows)})
    single = (rows["minutes"] == 0).to_numpy()
    days = spans["start"][single].dt.normalize().to_numpy()
    logged = spans[single].groupby(["class", days], observed=True)
    by_day = logged.agg({"start": "min", "end": "max"}).reset_index("class")
    return pd.concat([spans[~single], by_day], ignore_index=True)
