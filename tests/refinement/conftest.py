import pytest

import fluidstaff


def _centre(classes, pools, rates, *, budget=1_500_000, check_days=60, hours=4, **tables):
    tables.setdefault("horizon", {})
    tables["horizon"] = {"open": "09:00", "close": f"{9 + hours}:00", **tables["horizon"]}
    demand = {"model": "profiles", "profiles": [{"calls_per_minute": rates}]}
    tables["demand"] = demand | tables.get("demand", {})
    options = {"budget": budget, "check_days": check_days}
    tables["refinement"] = options | tables.get("refinement", {})
    times = {"handle_time": "4 min", "patience": "3 min"}
    classes = {name: times | keys for name, keys in classes.items()}
    return fluidstaff.load({"classes": classes, "pools": pools, **tables})


@pytest.fixture(scope="session")
def one_pool():
    """Make a centre with one class, from that class's keys and its calls a minute."""

    def make(keys, rate, pool=None, **tables):
        pools = {"agents": {"skills": ["calls"], "hourly_cost": 24.0, **(pool or {})}}
        return _centre({"calls": keys}, pools, {"calls": rate}, **tables)

    return make


@pytest.fixture(scope="session")
def two_pools():
    """Make a centre of about ten agents: specialists, and a dearer pool with both skills."""

    def make(standard=None, premium=None, **tables):
        classes = {
            "standard": standard or {"penalty": 8.0},
            "premium": premium or {"penalty": 20.0},
        }
        pools = {
            "specialists": {"skills": ["standard"], "hourly_cost": 20.0},
            "flexible": {"skills": ["standard", "premium"], "hourly_cost": 25.0},
        }
        return _centre(classes, pools, {"standard": [1.0, 1.6, 1.0], "premium": 0.6}, **tables)

    return make
