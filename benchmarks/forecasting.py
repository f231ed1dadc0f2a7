"""The calendar forecast by rolling origin on real histories, against a rule and two peers.

Set FLUIDSTAFF_REAL_DATA to the folder that holds data/. For the peers, set
FLUIDSTAFF_FORECAST_PEERS to the Python of an environment with prophet and statsforecast.
Name parts to run only those: ``python -m benchmarks.forecasting rule peers pinball update speed``.
"""

import datetime as dt
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import holidays
import numpy as np
import pandas as pd

import fluidstaff
from benchmarks.common import Row, main, show_seconds
from fluidstaff.analysis.backtesting.scores import mean_of_series
from fluidstaff.forecasting.uncertainty import count_quantile

DATA = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", "")) / "data"
WORKDAYS = ("mon", "tue", "wed", "thu", "fri")
DAY = dt.timedelta(1)
LEAD_DAYS = 14


@dataclass(frozen=True)
class Series:
    """A real history. Origins are a number of days apart that goes round the weekdays."""

    name: str
    file: str
    horizon: fluidstaff.Horizon
    country: str
    region: str | None
    days_between_origins: int

    @property
    def history(self) -> fluidstaff.History:
        return _read(self.file)

    def counts(self) -> pd.DataFrame:
        """Return a row for every date of an open weekday, and a column for each interval."""
        days = self.history.count_calls(self.horizon)
        dates = pd.date_range(days.dates[0], days.dates[-1])
        dates = dates[dates.day_of_week < (len(self.horizon.days) or 7)].date
        return pd.DataFrame(days.calls[:, :, 0], index=days.dates).reindex(dates)

    def origins(self) -> list[dt.date]:
        """Return the origins, from eight weeks into the history."""
        first, last = self.history.dates[0] + 56 * DAY, self.history.dates[-1]
        days = range(0, (last - first).days - LEAD_DAYS + 2, self.days_between_origins)
        return [first + day * DAY for day in days]

    def centre(self, first: dt.date, days: int, history=None) -> fluidstaff.Centre:
        name = next(iter(self.history.classes))
        return fluidstaff.Centre(
            replace(self.horizon, first_date=first, last_date=first + (days - 1) * DAY),
            [fluidstaff.CallClass(name, 4, 3, penalty=15)],
            [fluidstaff.Pool("agents", [name], 24)],
            fluidstaff.CalendarDemand(files=(history or self.history).before(first)),
            tables={"calendar": {"country": self.country, "region": self.region}},
        )


@cache
def _read(file: str, first_date: dt.date | None = None) -> fluidstaff.History:
    return fluidstaff.read_history(DATA / file, first_date=first_date)


Horizon = fluidstaff.Horizon
BANK, COUNTY, EMERGENCY = SERIES = (
    Series("Bank", "bank-5min.csv", Horizon("07:00", "21:00", 30, days=WORKDAYS), "US", None, 3),
    Series(
        "County office",
        "county-office-hourly.csv",
        Horizon("08:00", "17:00", 60, days=WORKDAYS),
        "US",
        None,
        5,
    ),
    Series("Emergency", "emergency-hourly.csv", Horizon("00:00", "24:00", 60), "GB", "WLS", 20),
)


def six_weeks(counts: pd.DataFrame, origin: dt.date, dates: tuple[dt.date, ...]) -> np.ndarray:
    past = counts[counts.index < origin].dropna(how="all")
    weekdays = np.array([date.weekday() for date in past.index])
    return np.array([past[weekdays == date.weekday()].tail(6).mean() for date in dates])


def against_the_rule(quick: bool) -> Iterator[Row]:
    ratios = []
    for series in SERIES:
        counts, origins = series.counts(), series.origins()[:: 8 if quick else 1]
        sums = []
        for origin in origins:
            ours = fluidstaff.forecast(series.centre(origin, LEAD_DAYS))
            actual, rule = (
                counts.loc[list(ours.dates)].to_numpy(),
                six_weeks(counts, origin, ours.dates),
            )
            mean, low, high = ours.calls[..., 0], ours.low[..., 0], ours.high[..., 0]
            cells = (
                np.abs(mean - actual),
                np.abs(rule - actual),
                (low <= actual) & (actual <= high),
                (low < actual) & (actual < high),
                np.ones_like(actual),
            )
            sums.append([each[~np.isnan(actual + rule)].sum() for each in cells])
        error, rule_error, inside, strictly, cells = np.sum(sums, axis=0)
        ratios.append(ratio := error / rule_error)
        by_origin = np.array(sums)[:, :2] @ (1, -ratio) / (rule_error / len(sums))
        work = f"{series.name}, {len(origins)} origins"
        yield Row(
            f"{work}: mean absolute error",
            f"{error / cells:.3g}",
            f"last six weeks: {rule_error / cells:.3g}",
            f"{ratio:.3f} ± {mean_of_series(by_origin).half_width:.3f} of it",
            "≤ 1.03",
            ratio <= 1.03,
        )
        halved = (inside + strictly) / 2 / cells
        yield Row(
            f"{work}: counts in the 80% band",
            f"{inside / cells:.1%}",
            result=f"{halved:.1%} if a count on its edge is half in",
            target="75% to 85%, either way",
            met=any(0.75 <= share <= 0.85 for share in (inside / cells, halved)),
        )
    mean = float(np.mean(ratios))
    yield Row(
        "The three together", f"{mean:.3f} of the rule's error", "", "", "≤ 0.90", mean <= 0.9
    )


def against_the_peers(quick: bool) -> Iterator[Row]:
    """Race on evenly spread origins. Every method has the same last two years at most."""
    if not (python := os.environ.get("FLUIDSTAFF_FORECAST_PEERS")):
        yield Row("Prophet and MSTL", "skipped: set FLUIDSTAFF_FORECAST_PEERS")
        return
    for series, count in zip(SERIES, (12, 12, 6), strict=True):
        counts, every = series.counts(), series.origins()
        origins = [
            every[k] for k in np.linspace(0, len(every) - 1, 2 if quick else count).astype(int)
        ]
        tasks, actual, ours = [], [], []
        fluidstaff.forecast(series.centre(origins[0], 7))  # so that imports are not timed
        for origin in origins:
            first = origin - 730 * DAY
            centre = series.centre(origin, LEAD_DAYS, _read(series.file, first))
            started = time.process_time()
            result = fluidstaff.forecast(centre)
            ours.append((result.calls.ravel(), time.process_time() - started))
            actual.append(counts.loc[list(result.dates)].to_numpy().ravel())
            past = counts[(counts.index >= first) & (counts.index < origin)]
            tasks.append(_peer_task(series, past, result.dates))
        results = {"ours": ours} | _run_peers(python, tasks)
        errors = {
            name: np.array(
                [np.nanmean(np.abs(y - f)) for y, (f, _) in zip(actual, own, strict=True)]
            )
            for name, own in results.items()
        }
        seconds = {name: np.mean([each[1] for each in own]) for name, own in results.items()}
        for peer in list(results)[1:]:
            ratio = errors["ours"].mean() / errors[peer].mean()
            spread = mean_of_series((errors["ours"] - ratio * errors[peer]) / errors[peer].mean())
            yield Row(
                f"{series.name}, {len(origins)} origins: error, and CPU time of one forecast",
                f"{errors['ours'].mean():.3g}, {show_seconds(seconds['ours'])}",
                f"{peer}: {errors[peer].mean():.3g}, {show_seconds(seconds[peer])}",
                f"{ratio:.2f} ± {spread.half_width:.2f} of its error, "
                f"{seconds['ours'] / seconds[peer]:.2f} of its time",
                "error below 1",
                ratio < 1,
            )


def _peer_task(series: Series, past: pd.DataFrame, dates: tuple[dt.date, ...]) -> dict:
    horizon = series.horizon
    minutes = horizon.open_minute + horizon.interval_minutes * np.arange(past.shape[1])

    def times(days) -> list[str]:
        return [str(pd.Timestamp(day) + pd.Timedelta(minutes=m)) for day in days for m in minutes]

    years = range(past.index[0].year, dates[-1].year + 1)
    listed = holidays.country_holidays(series.country, subdiv=series.region, years=years)
    return {
        "past": times(past.index),
        "calls": past.to_numpy().ravel().tolist(),
        "future": times(dates),
        "holidays": [(str(date), name) for date, name in listed.items()],
        "steps_a_day": past.shape[1],
        "steps_a_week": past.shape[1] * (len(horizon.days) or 7),
    }


def _run_peers(python: str, tasks: list[dict]) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "tasks"), Path(folder, "forecasts")
        given.write_bytes(pickle.dumps(tasks))
        script = Path(__file__).with_name("forecast_peers.py")
        subprocess.run([python, "-I", script, given, answer], check=True)
        return pickle.loads(answer.read_bytes())


def pinball(quick: bool) -> Iterator[Row]:
    """The published protocol. A noon origin uses the forecast made at midnight."""
    counts, shares = EMERGENCY.counts(), np.arange(1, 20)[:, None] / 20
    first = dt.date(2018, 3, 1)
    losses = []
    for day in range(0, 363, 30 if quick else 1):
        centre = EMERGENCY.centre(first + day * DAY, 3)
        fit, dates = centre.demand.outlook(centre).fit, [first + (day + k) * DAY for k in range(3)]
        ours = count_quantile(shares, fit.calls.ravel(), fit.variance.ravel())
        last_year = [counts.loc[[date - 7 * k * DAY for k in range(1, 53)]] for date in dates]
        benchmark = np.quantile(np.hstack(last_year), shares[:, 0], axis=0)
        misses = counts.loc[dates].to_numpy().ravel() - np.array([ours, benchmark])
        loss = np.maximum(shares * misses, (shares - 1) * misses)
        losses += [loss[:, :, start : start + 49].mean(axis=(1, 2)) for start in (0, 12)]
    ours, benchmark = np.mean(losses, axis=0)
    yield Row(
        f"Emergency, {len(losses)} origins, 48 hours ahead: pinball loss",
        f"{ours:.3f}",
        f"the last 52 weeks' quantiles: {benchmark:.3f}; the published best: 1.188",
        target="≤ 1.217",
        met=ours <= 1.217,
    )


def update(quick: bool) -> Iterator[Row]:
    """The bank's last 64 days, each forecast the evening before and updated in the morning."""
    counts = BANK.counts().dropna()
    afternoon, errors = slice(10, None), {"10:00": [], "12:00": []}
    for date in counts.index[-64 :: 8 if quick else 1]:
        centre, actual = BANK.centre(date, 1), counts.loc[date].to_numpy()
        demand = centre.demand.demand(centre, np.random.default_rng(0))
        before = 30 * demand.on(0).mean_calls_per_minute[:, 0]
        for now, done in (("10:00", 6), ("12:00", 10)):
            updated = fluidstaff.update_demand(demand, centre, f"{date} {now}", actual[:done, None])
            after = 30 * updated.on(0).mean_calls_per_minute[:, 0]
            scaled = before * actual[:done].sum() / before[:done].sum()
            squares = (np.array([after, before, scaled]) - actual)[:, afternoon] ** 2
            errors[now].append(np.sqrt(squares.mean(axis=1)))
    for now, by_day in errors.items():
        ours, none, scaled = np.mean(by_day, axis=0)
        change = mean_of_series(np.array(by_day) @ (1, -1, 0) / none)
        yield Row(
            f"Bank, {len(by_day)} days, updated at {now}: root mean square error after noon",
            f"{ours:.1f}",
            f"no update: {none:.1f}; scaled by the morning: {scaled:.1f}",
            f"{change.mean:+.0%} ± {change.half_width:.0%} on no update",
            "below both",
            ours < min(none, scaled),
        )


def speed(quick: bool) -> Iterator[Row]:
    queues, days = (4, 400) if quick else (20, 1096)
    times = pd.date_range("2023-01-01", periods=48 * days, freq="30min")
    rng = np.random.default_rng(0)
    day = 1.1 - np.cos(2 * np.pi * (times.hour + times.minute / 60) / 24)
    rates = np.outer(day * rng.lognormal(0, 0.1, days).repeat(48), np.geomspace(1, 100, queues))
    rows = {
        "time": times.repeat(queues),
        "queue": np.tile([f"queue {number}" for number in range(queues)], len(times)),
        "calls": rng.poisson(rates).ravel(),
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(rows).to_csv(path := Path(folder, "calls.csv"), index=False)
        fluidstaff.forecast(pd.DataFrame(rows)[: 48 * 21 * queues], country="GB")
        started = time.process_time()
        history = fluidstaff.read_history(path)
        reading = time.process_time() - started
    first = history.dates[-1] + DAY
    started = time.process_time()
    fluidstaff.forecast(history, first, first + 27 * DAY, country="GB", region="ENG")
    seconds = time.process_time() - started
    yield Row(
        f"Four weeks of {queues} queues from {days:,} days of half hours, in CPU time",
        show_seconds(seconds),
        f"reading them: {show_seconds(reading)}",
        f"{seconds / reading:.1f} times as long",
        "≤ 5",
        seconds <= 5 * reading,
    )


PARTS = {
    "rule": against_the_rule,
    "peers": against_the_peers,
    "pinball": pinball,
    "update": update,
    "speed": speed,
}


def run(quick: bool) -> Iterator[Row]:
    for name in [name for name in PARTS if name in sys.argv] or PARTS:
        if name == "speed" or (DATA / BANK.file).is_file():
            yield from PARTS[name](quick)
        else:
            yield Row(f"Forecasts of real histories: {name}", "skipped: set FLUIDSTAFF_REAL_DATA")


if __name__ == "__main__":
    main(run)
