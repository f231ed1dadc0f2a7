"""One small centre whose names are all awkward, and each kind of result for it."""

import datetime as dt
from functools import cache

import numpy as np
import pandas as pd
import pytest

import fluidstaff

CENTRE = "<b>R&D</b> </title><script>alert(1)</script>"
CLASSES = ("$x$ & <i>y</i>", "_客服")
POOLS = ("=1+1", "_[red]", "<r>both</r>")


def centre_document(**changes):
    first, second = CLASSES
    profiles = [
        {"calls_per_minute": {first: [1.0, 3.0, 2.0], second: [1.0, 2.0, 1.0]}},
        {"calls_per_minute": {first: [2.0, 4.0, 2.0], second: [0.5, 1.0, 2.0]}},
    ]
    return {
        "name": CENTRE,
        "horizon": {"open": "08:00", "close": "12:00", "period": "2 h", "days": ["mon", "tue"]},
        "classes": {
            first: {"handle_time": "4 min", "patience": "2 min", "penalty": 12.0},
            second: {"handle_time": "3 min", "patience": "3 min", "penalty": 8.0},
        },
        "pools": {
            POOLS[0]: {"skills": [first], "hourly_cost": 20.0},
            POOLS[1]: {"skills": [second], "hourly_cost": 20.0},
            POOLS[2]: {"skills": [first, second], "hourly_cost": 22.0},
        },
        "demand": {"model": "profiles", "profiles": profiles},
        "refinement": {"budget": 0, "check_days": 24},
    } | changes


def _centre(**changes):
    return fluidstaff.load(centre_document(**changes))


def _with_shifts():
    shifts = {
        "@long": {"start": "08:00", "length": "4 h", "breaks": [{"length": "30 min", "at": "2 h"}]},
        "<u>short</u>": {"start": ["08:00", "09:00", "10:00"], "length": "2 h"},
    }
    horizon = {"open": "08:00", "close": "12:00", "days": ["mon", "tue"]}
    centre = _centre(horizon=horizon, shifts=shifts, optimizer={"gap": 0.01})
    return fluidstaff.plan(centre, fluid_only=True)


def _with_targets():
    target = {"answered": 0.8, "within": "20 s"}
    classes = {CLASSES[0]: {"handle_time": "4 min", "patience": "2 min", "target": target}}
    return fluidstaff.plan(
        _centre(
            horizon={"open": "08:00", "close": "10:00", "period": "2 h"},
            classes=classes,
            pools={POOLS[0]: {"skills": [CLASSES[0]], "hourly_cost": 20.0, "max_agents": 9}},
            demand={"model": "profiles", "profiles": [{"calls_per_minute": {CLASSES[0]: 2.5}}]},
        )
    )


def _backtest():
    days = [dt.datetime(2026, 1, 5, 8) + dt.timedelta(days=day) for day in range(30)]
    times = [day + dt.timedelta(minutes=30 * step) for day in days for step in range(4)]
    calls = np.random.default_rng(1).poisson(60, len(times))
    history = pd.DataFrame({"time": times, "queue": CLASSES[0], "calls": calls})
    return fluidstaff.backtest(
        _centre(
            horizon={"open": "08:00", "close": "10:00"},
            classes={CLASSES[0]: {"handle_time": "4 min", "patience": "2 min", "penalty": 12.0}},
            pools={POOLS[0]: {"skills": [CLASSES[0]], "hourly_cost": 20.0}},
            demand={"model": "history", "files": [history]},
        )
    )


def _crowded():
    """Many classes and pools, with long names and wide letters, round the clock."""
    names = [f"Customer_retention_and_loyalty_second_line_{n}" for n in range(5)]
    names += ["全国客户服务中心技术支持部门第二线夜间值班组", "W" * 50]
    centre = _centre(
        horizon={"open": "00:00", "close": "24:00", "interval": "4 h"},
        classes={n: {"handle_time": "4 min", "patience": "2 min", "penalty": 9.0} for n in names},
        pools={
            pool: {"skills": [name], "hourly_cost": 20.0}
            for pool, name in zip([POOLS[0], *names[1:]], names, strict=True)
        },
        demand={
            "model": "profiles",
            "profiles": [{"calls_per_minute": dict.fromkeys(names, (1, 9))}],
        },
    )
    return fluidstaff.plan(centre, fluid_only=True)


_STAFF = dict(zip(POOLS, (9, 4, 3), strict=True))
_MAKERS = {
    "fluid": lambda: fluidstaff.plan(_centre(), fluid_only=True),
    "refined": lambda: fluidstaff.plan(_centre()),
    "shifts": _with_shifts,
    "targets": _with_targets,
    "evaluation": lambda: fluidstaff.evaluate(_centre(), _STAFF),
    "simulation": lambda: fluidstaff.simulate(
        _centre(), _STAFF, policies=["fifo", "priority"], days=24
    ),
    "comparison": lambda: fluidstaff.compare(_centre(), search=True),
    "backtest": _backtest,
    "crowded": _crowded,
}


@pytest.fixture(scope="session")
def result():
    """`result("refined")` makes that kind of result, once."""
    return cache(lambda kind: _MAKERS[kind]())


# The plans "shifts" and "crowded" are fluid ones too.
@pytest.fixture(params=[name for name in _MAKERS if name != "fluid"])
def kind(request):
    return request.param


@pytest.fixture(scope="session")
def names():
    return {"centre": CENTRE, "classes": CLASSES, "pools": POOLS}


@pytest.fixture(scope="session")
def small_centre():
    """`small_centre(horizon=…)` is the awkward centre with some tables replaced."""
    return _centre
