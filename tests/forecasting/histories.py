"""Synthetic histories whose true rates are known."""

import datetime as dt

import numpy as np
import pandas as pd

FIRST = dt.date(2024, 1, 1)
WEEK = np.array([1.3, 1.1, 1.0, 1.0, 0.9, 0.4, 0.3])
HOURS = np.arange(8, 18)
PATTERN = np.array([4, 9, 13, 14, 11, 12, 13, 11, 8, 5]) / 100


def day(number):
    return FIRST + dt.timedelta(int(number))


def usual(date, volume=2000):
    return volume * WEEK[date.weekday()]


def history(days, factor=lambda date: 1, *, volumes=None, noise=0.03, seed=0):
    """Return hourly counts from a Monday. The classes share one lognormal factor a day."""
    rng, volumes = np.random.default_rng(seed), volumes or {"sales": 2000}
    dates = [day(number) for number in range(days)]
    daily = np.array([usual(date, 1) * factor(date) for date in dates])
    daily *= rng.lognormal(-(noise**2) / 2, noise, days)
    times = [pd.Timestamp(date) + pd.Timedelta(hours=hour) for date in dates for hour in HOURS]
    rates = np.outer(daily, PATTERN).ravel()
    return pd.concat(
        [
            pd.DataFrame({"time": times, "class": name, "calls": rng.poisson(rates * volume)})
            for name, volume in volumes.items()
        ],
        ignore_index=True,
    )


def centre_of(rows, first, last, *, calendar=None, horizon=None, **demand):
    """Return what a centre file for the history would say."""
    names = list(rows["class"].unique())
    hours = {"open": "08:00", "close": "18:00", "interval": "1 h"}
    return {
        "horizon": hours | ({"from": first, "to": last} if first else {}) | (horizon or {}),
        "classes": {n: {"handle_time": "4 min", "patience": "3 min", "penalty": 10} for n in names},
        "pools": {"agents": {"skills": names, "hourly_cost": 20}},
        "demand": {"model": "calendar", "files": rows} | demand,
        "calendar": calendar or {},
    }
