"""Time zones and clock changes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.log import Findings, some
from fluidstaff.history.options import ReadOptions, setting
from fluidstaff.support.errors import InputError

_HOW_TO_CONVERT = setting("timezone", "Europe/Berlin")


def to_centre_clock(
    seconds: NDArray[np.float64],
    utc_offset: NDArray[np.float64],
    options: ReadOptions,
    findings: Findings,
) -> NDArray[np.datetime64]:
    """Return written times on the centre's clock: converted if its zone is given."""
    written = seconds.astype(np.int64).astype("datetime64[s]")
    offsets = np.broadcast_to(utc_offset, seconds.shape)
    zoned = ~np.isnan(offsets)
    if options.timezone is None:
        if options.file_timezone:
            raise InputError(f"file_timezone needs the centre's own zone too: {_HOW_TO_CONVERT}.")
        findings.utc_offsets |= set(pd.unique(offsets[zoned]).astype(int).tolist())
        if any(findings.utc_offsets):
            findings.note(
                f"times were kept on the clock that they are written in "
                f"({_named(findings.utc_offsets)})"
            )
        if len(findings.utc_offsets) > 1:
            halves = pd.Series(offsets).groupby(pd.DatetimeIndex(written).floor("30min")).nunique()
            findings.repeated_times += list(halves.index[halves > 1].to_numpy())
        return written

    local = written.copy()
    if zoned.any():
        utc = pd.DatetimeIndex(written[zoned] - offsets[zoned].astype("timedelta64[s]"), tz="UTC")
        local[zoned] = utc.tz_convert(options.timezone).tz_localize(None).to_numpy()
    if options.file_timezone and not zoned.all():
        naive = pd.DatetimeIndex(written[~zoned])
        aware = naive.tz_localize(options.file_timezone, np.ones(len(naive), bool), "shift_forward")
        local[~zoned] = aware.tz_convert(options.timezone).tz_localize(None).to_numpy()
    converted = zoned.any() or options.file_timezone
    findings.note(f"times {'converted to' if converted else 'taken to be in'} {options.timezone}")
    return local


def _named(offsets: Iterable[int]) -> str:
    return some(f"UTC{offset / 3600:+g}" for offset in sorted(offsets))


def check_zones(tables: list[Findings]) -> list[str]:
    """Refuse times from different zones, and warn of UTC, when no zone is given."""
    offsets = sorted(set().union(*(table.utc_offsets for table in tables)))
    only_utc = [table.name for table in tables if table.utc_offsets == {0}]
    if len(offsets) > 1 and (only_utc or offsets[-1] - offsets[0] > 3600):
        raise InputError(
            f"{some(table.name for table in tables if table.utc_offsets)}: times are in different "
            f"zones ({_named(offsets)}). Name the centre's "
            f"own, and all are converted to it: {_HOW_TO_CONVERT}."
        )
    if not only_utc:
        return []
    return [
        f"{some(only_utc)}: times are in UTC and were left so. If the centre keeps another "
        f"clock, name its zone, as in {_HOW_TO_CONVERT}."
    ]


def clock_changes(
    days: pd.DatetimeIndex, tables: list[Findings], timezone: str | None
) -> pd.DatetimeIndex:
    """Return the half hours of recorded days that a clock change repeated or left out."""
    if timezone is None:
        repeated = sorted({time for table in tables for time in table.repeated_times})
        return pd.DatetimeIndex(repeated)
    halves = pd.DatetimeIndex(
        np.add.outer(days.to_numpy(), np.arange(48) * np.timedelta64(30, "m")).ravel()
    )
    return halves[halves.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").isna()]
