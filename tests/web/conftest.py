"""A tiny centre in a folder of its own, and a server for it on the loopback address."""

import threading

import httpx
import numpy as np
import pandas as pd
import pytest

from fluidstaff.web.server import PageServer

CENTRE = """\
# Kept by the planning team.
name = "Small <b>centre</b>"

[horizon]
open = "09:00"    # the lines open at nine
close = "13:00"
days = ["mon"]

[classes]
sales = { handle_time = "4 min", patience = "3 min", penalty = 9.0 }
help = { handle_time = "5 min", patience = "3 min", penalty = 6.0, redial = { share = 0.2 } }

[pools.agents]
skills = ["sales", "help"]
hourly_cost = 20.0

[pools.spare]
skills = ["help"]
hourly_cost = 40.0

# Exported every Monday.
[demand]
model = "history"
files = ["calls.csv"]

[refinement]
budget = 0
check_days = 24
"""


@pytest.fixture(scope="session")
def export():
    """Three synthetic weeks of weekday mornings, as text."""
    days = pd.bdate_range("2025-03-03", periods=15)
    times = [day + pd.Timedelta(minutes=m) for day in days for m in range(540, 780, 30)]
    table = pd.MultiIndex.from_product([times, ["sales", "help"]], names=["time", "queue"])
    calls = np.random.default_rng(1).poisson(9, len(table))
    return pd.DataFrame({"calls": calls, "handle_seconds": 240}, table).to_csv()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


@pytest.fixture
def centre(folder, export):
    (folder / "calls.csv").write_text(export)
    (folder / "centre.toml").write_text(CENTRE)
    return folder / "centre.toml"


@pytest.fixture
def server(folder):
    server = PageServer(folder / "centre.toml", port=0, seed=3)
    thread = threading.Thread(target=server.run)
    thread.start()
    yield server
    server.stop()
    thread.join()


@pytest.fixture
def stranger(server):
    """A client of this server that has no token."""
    address = f"http://127.0.0.1:{server.port}"
    with httpx.Client(base_url=address, trust_env=False, timeout=120) as client:
        yield client


@pytest.fixture
def client(server):
    """A client that has come in as the browser does."""
    address = f"http://127.0.0.1:{server.port}"
    headers = {"Origin": address}
    with httpx.Client(base_url=address, headers=headers, trust_env=False, timeout=120) as client:
        client.get(server.address()).raise_for_status()
        yield client
