"""From date and time columns to the centre's own clock."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluidstaff.history.layout.table import ExportTable
from fluidstaff.history.log import ReadingLog
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.parsing.cells import distinct, is_blank, plain, sample, text_of
from fluidstaff.history.parsing.clock import DAY_SECONDS, split_clock
from fluidstaff.history.parsing.dates import SPREADSHEET_EPOCH, parse_dates
from fluidstaff.history.parsing.moments import Kind, any_number, column_kind
from fluidstaff.history.roles.by_heading import Roles, date_in_titles, other_time_answers
from fluidstaff.support.arrays import Floats

_SERIAL_OF_1970 = (np.datetime64("1970-01-01") - np.datetime64(SPREADSHEET_EPOCH)).astype(int)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d)?(\.\d+)?(Z?)")
_LATEST_SECONDS = 230 * 365 * DAY_SECONDS
_BATCH_ROWS = 250_000


class Moments(NamedTuple):
    """Each row's moment, in seconds; NaN where the row does not say.

    ``day`` is midnight, counted from 1970, and ``clock`` is the time since then. ``length``
    and ``utc_offset`` hold a single value if it is the same for all rows.
    """

    day: Floats
    clock: Floats
    length: Floats
    utc_offset: Floats


def read_moments(
    table: ExportTable, roles: Roles, role: str, options: ReadOptions, log: ReadingLog
) -> Moments:
    """Read the moment in the column with a role, adding the date from wherever it is."""
    column = table[roles[role]]
    kind = column_kind(sample(column))
    if kind in ("stamp", "epoch", "serial"):
        moments = read_stamps(column, options, log)
        return moments._replace(clock=_with_bare_midnights(moments))

    if kind == "clock":
        codes, values = distinct(column)
        clock, length, offset = np.array([split_clock(value)[1] for value in values]).T
        clock, length, offset = clock[codes], _spread(length, codes), _spread(offset, codes)
    else:
        clock, length, offset = _numbered_clock(table, roles[role], log), _nothing(), _nothing()
    if "minute" in roles:
        clock = clock + 60 * _numbers(table[roles["minute"]])
    return Moments(_read_days(table, roles, ~np.isnan(clock), options, log), clock, length, offset)


def _nothing() -> Floats:
    return np.full(1, np.nan)


def _spread(values: Floats, codes: NDArray[np.intp]) -> Floats:
    return _nothing() if np.isnan(values).all() else values[codes]


def _numbers(column: pd.Series) -> Floats:
    """Read numbers that are nearly all different, so in bulk where possible."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        each = np.append(_numbers(pd.Series(column.cat.categories)), np.nan)
        return np.asarray(each[column.cat.codes])
    numbers = np.array(pd.to_numeric(column, errors="coerce"), dtype=float)
    rest = np.isnan(numbers)
    codes, values = distinct(column[rest])
    numbers[rest] = np.array([any_number(value) for value in values])[codes]
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _from_seconds(seconds: Floats, utc_offset: Floats) -> Moments:
    seconds = np.where((seconds > 0) & (seconds < _LATEST_SECONDS), np.floor(seconds), np.nan)
    clock = seconds % DAY_SECONDS
    return Moments(seconds - clock, clock, _nothing(), utc_offset)


def _epoch_seconds(times: pd.Series) -> Floats:
    stamps = np.asarray(times, dtype="datetime64[s]")
    return np.where(np.isnat(stamps), np.nan, stamps.view(np.int64))


def read_stamps(
    column: pd.Series, options: ReadOptions, log: ReadingLog, kind: Kind | None = None
) -> Moments:
    """Read a column that has dates, with or without times."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = distinct(column)
        if len(values) < len(column):
            each = read_stamps(
                pd.Series(values, dtype=object), options, log, column_kind(sample(column))
            )
            return Moments(*(part[codes] if len(part) == len(values) else part for part in each))
        column = column.astype(object)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        local = _epoch_seconds(column.dt.tz_localize(None))
        return _from_seconds(local, local - _epoch_seconds(column.dt.tz_convert(None)))
    if column.dtype.kind == "M":
        return _from_seconds(_epoch_seconds(column), _nothing())
    cells = sample(column)
    kind = kind or column_kind(cells)
    if kind == "epoch":
        numbers = _numbers(column)
        seconds = np.where(numbers > 1e11, numbers / 1000, numbers)
        return _from_seconds(np.where(seconds > 6e8, seconds, np.nan), np.zeros(1))
    if kind == "serial":
        seconds = (_numbers(column) - _SERIAL_OF_1970) * DAY_SECONDS
        # Five decimals of a day, as spreadsheets often show, are good to half a second.
        return _from_seconds(np.round(seconds), _nothing())
    if cells and isinstance(cells[0], str) and (iso := _ISO.fullmatch(cells[0])):
        spelling = f"%Y-%m-%d{iso[1]}%H:%M{':%S' * bool(iso[2])}{'.%f' * bool(iso[3])}{iso[4]}"
        times = pd.to_datetime(column, format=spelling, errors="coerce", cache=False)
        rest = times.isna().to_numpy()
        if times.dtype.kind == "M" and not isinstance(times.dtype, pd.DatetimeTZDtype):
            offset = np.zeros(1) if iso[4] else _nothing()
            moments = _from_seconds(_epoch_seconds(times), offset)
            return _patched(moments, rest, _read_texts(column[rest], options, log))
    return _read_texts(column, options, log)


def _patched(moments: Moments, rows: NDArray[np.bool_], patch: Moments) -> Moments:
    if np.isnan(patch.day).all():
        return moments
    whole = Moments(*(np.broadcast_to(values, rows.shape).copy() for values in moments))
    for values, replacement in zip(whole, patch, strict=True):
        values[rows] = replacement
    return whole


def _read_texts(column: pd.Series, options: ReadOptions, log: ReadingLog) -> Moments:
    """Read any spelling. Cut before the hour, a million stamps are a few dates and times."""
    heads: dict[str, int] = {}
    tails: dict[str, int] = {}
    head_codes, tail_codes = np.zeros((2, len(column)), dtype=np.intp)
    hour_follows_colon = any(re.search(r"\d{3}:", text_of(cell)) for cell in sample(column))
    for start in range(0, len(column), _BATCH_ROWS):
        rows = slice(start, start + _BATCH_ROWS)
        texts = [c if isinstance(c, str) else text_of(c) for c in column.iloc[rows].tolist()]
        cuts = [0 if hour_follows_colon else max(text.find(":") - 2, 0) for text in texts]
        head_codes[rows] = _numbered([t[:cut] for t, cut in zip(texts, cuts, strict=True)], heads)
        tail_codes[rows] = _numbered([t[cut:] for t, cut in zip(texts, cuts, strict=True)], tails)

    parts = [split_clock(tail) for tail in tails]
    rests: dict[str, int] = {}
    rest_codes = _numbered([rest for rest, _ in parts], rests)[tail_codes]
    date_codes, pairs = pd.factorize(head_codes * len(rests) + rest_codes)
    head_texts, rest_texts = list(heads), list(rests)
    texts = [
        f"{text_of(head_texts[pair // len(rests)]).rstrip('T')} {rest_texts[pair % len(rests)]}"
        for pair in pairs
    ]
    days = _epoch_seconds(pd.DatetimeIndex(parse_dates([t.strip() for t in texts], options, log)))
    clock, length, offset = np.array([clock for _, clock in parts]).reshape(-1, 3).T
    return Moments(
        days[date_codes],
        clock[tail_codes],
        _spread(length, tail_codes),
        _spread(offset, tail_codes),
    )


def _numbered(texts: list[str], numbers: dict[str, int]) -> NDArray[np.intp]:
    """Number texts in order of first appearance, going on from earlier batches."""
    codes, values = pd.factorize(np.array(texts, dtype=object))
    known = [numbers.setdefault(value, len(numbers)) for value in values]
    return np.asarray(np.array(known, dtype=np.intp)[codes])


def _with_bare_midnights(moments: Moments) -> Floats:
    """Take a bare date as midnight only where the night's other intervals have times."""
    clock = moments.clock
    bare = np.isnan(clock) & ~np.isnan(moments.day)
    if bare.any() and not (clock == 0).any() and ((clock <= 3600) | (clock >= 82800)).any():
        return np.where(bare, 0.0, clock)
    return clock


def _numbered_clock(table: ExportTable, heading: str, log: ReadingLog) -> Floats:
    """Read times of day written as numbers: 14, 14.30, 14.5, 1430, 143000 or 0.604."""
    numbers = _numbers(table[heading])
    numbers[numbers < 0] = np.nan
    seen = np.unique(numbers[~np.isnan(numbers)])
    largest = seen.max(initial=0)
    if largest < 1:
        spelling, seconds = "fractions of a day", np.round(numbers * 1440, 2) * 60
    elif largest <= 24 and not np.isin(np.round(seen % 1, 2), (0, 0.25, 0.5, 0.75)).all():
        spelling, seconds = "hours.minutes", _from_digits(np.round(numbers * 100) * 100)
    elif largest <= 24:
        spelling, seconds = "hours", numbers * 3600
    elif 100 <= largest <= 2400:
        spelling, seconds = "hhmm", _from_digits(numbers * 100)
    else:
        spelling, seconds = "hhmmss", _from_digits(numbers)
    if largest > 24 and (largest < 100 or np.isnan(seconds[~np.isnan(numbers)]).mean() > 0.1):
        raise log.error(
            f'column "{heading}" has numbers up to {largest:g}, which are not times of day. '
            "Write them like 14:30.",
            *other_time_answers(table, heading),
        )
    log.note(f'times in column "{heading}" were read as {spelling}')
    return np.round(seconds)


def _from_digits(hhmmss: Floats) -> Floats:
    hours, minutes, seconds = hhmmss // 10000, hhmmss // 100 % 100, hhmmss % 100
    valid = (hhmmss <= 240000) & (minutes < 60) & (seconds < 60)
    return np.where(valid, 3600 * hours + 60 * minutes + seconds, np.nan)


def _read_days(
    table: ExportTable,
    roles: Roles,
    timed: NDArray[np.bool_],
    options: ReadOptions,
    log: ReadingLog,
) -> Floats:
    """Return each row's midnight, from a date column, its parts, or the table's title."""
    parts = [roles[part] for part in ("date", "year", "month", "day") if part in roles]
    if not parts:
        title = date_in_titles(table.titles) or ""
        log.warn(f'no column has dates, so all rows were taken to be of "{title}".')
        return np.repeat(_read_texts(pd.Series([title]), options, log).day, len(timed))
    if len(parts) == 1:
        days = read_stamps(table[parts[0]], options, log).day
    else:
        days = _read_texts(_joined_date(table, roles), options, log).day

    # Pivot tables and merged cells write a date only on its first row.
    gaps = np.flatnonzero(np.isnan(days) & timed)
    gaps = gaps[[is_blank(cell) for cell in table[parts[-1]].iloc[gaps]]]
    written = days[~np.isnan(days)]
    if len(gaps) >= len(written) > 0:
        days[gaps] = pd.Series(days).ffill().to_numpy()[gaps]
        log.note("blank dates were taken from the row above")
    return days


def _joined_date(table: ExportTable, roles: Roles) -> pd.Series:
    """Put a date that is split over columns together, in an order that cannot be mistaken."""
    present = [part for part in ("date", "year", "month", "day") if part in roles]
    keys = table.cells[[roles[part] for part in present]].set_axis(present, axis="columns")
    codes = keys.groupby(present, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    texts = []
    for row in keys.iloc[np.unique(codes, return_index=True)[1]].to_dict("records"):
        date, year, month, day = (plain(row.get(k)) for k in ("date", "year", "month", "day"))
        year = f"20{year}" if len(year) == 2 else year
        if month.isdecimal() and 1 <= int(month) <= 12:
            month = f"{pd.Timestamp(2000, int(month), 1).month_name()}"
        texts.append(f"{date}/{year}" if date else f"{day} {month} {year}")
    return pd.Series(np.array(texts, dtype=object)[codes], dtype=object)
