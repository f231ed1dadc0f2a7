"""Time zones and clock changes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.log import ReadingLog, some
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.questions import answer
from fluidstaff.model.reading_question import ReadingQuestion, ReadingQuestionError

_ZONES = tuple(
    answer(f"the centre keeps {zone.rpartition('/')[2].replace('_', ' ')} time", timezone=zone)
    for zone in (
        *("UTC", "Europe/London", "Europe/Berlin", "America/New_York", "America/Chicago"),
        *("America/Denver", "America/Los_Angeles", "America/Sao_Paulo", "Europe/Athens"),
        *("Africa/Johannesburg", "Asia/Kolkata", "Asia/Manila", "Australia/Sydney"),
    )
)


def to_centre_clock(
    seconds: NDArray[np.float64],
    utc_offset: NDArray[np.float64],
    options: ReadOptions,
    log: ReadingLog,
) -> NDArray[np.datetime64]:
    """Return written times on the centre's clock: converted if its zone is given."""
    written = seconds.astype(np.int64).astype("datetime64[s]")
    offsets = np.broadcast_to(utc_offset, seconds.shape)
    zoned = ~np.isnan(offsets)
    if options.timezone is None:
        if options.file_timezone:
            raise ReadingQuestionError("file_timezone needs the centre's own zone too.", *_ZONES)
        log.utc_offsets |= set(pd.unique(offsets[zoned]).astype(int).tolist())
        if any(log.utc_offsets):
            log.note(
                f"times were kept on the clock that they are written in ({_named(log.utc_offsets)})"
            )
        if len(log.utc_offsets) > 1:
            halves = pd.Series(offsets).groupby(pd.DatetimeIndex(written).floor("30min")).nunique()
            log.repeated_times += list(halves.index[halves > 1].to_numpy())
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
    log.note(f"times {'converted to' if converted else 'taken to be in'} {options.timezone}")
    return local


def _named(offsets: Iterable[int]) -> str:
    return some(f"UTC{offset / 3600:+g}" for offset in sorted(offsets))


def check_zones(tables: list[ReadingLog]) -> list[ReadingQuestion]:
    """Refuse times from different zones, and warn of UTC, when no zone is given."""
    offsets = sorted(set().union(*(table.utc_offsets for table in tables)))
    only_utc = [table.name for table in tables if table.utc_offsets == {0}]
    if len(offsets) > 1 and (only_utc or offsets[-1] - offsets[0] > 3600):
        raise ReadingQuestionError(
            f"{some(table.name for table in tables if table.utc_offsets)}: times are in different "
            f"zones ({_named(offsets)}). All can be converted to the centre's own.",
            *_ZONES,
        )
    if not only_utc:
        return []
    return [ReadingQuestion(f"{some(only_utc)}: times are in UTC and were left so.", _ZONES)]


def clock_changes(
    days: pd.DatetimeIndex, tables: list[ReadingLog], timezone: str | None
) -> pd.DatetimeIndex:
    """Return the half hours of recorded days that a clock change repeated or left out."""
    if timezone is None:
        repeated = sorted({time for table in tables for time in table.repeated_times})
        return pd.DatetimeIndex(repeated)
    halves = pd.DatetimeIndex(
        np.add.outer(days.to_numpy(), np.arange(48) * np.timedelta64(30, "m")).ravel()
    )
    return halves[halves.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").isna()]
