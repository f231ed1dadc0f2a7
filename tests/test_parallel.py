"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor

import pytest

import fluidstaff
from fluidstaff import parallel
from fluidstaff.parallel import dask_cluster, map_tasks

distributed = pytest.importorskip("distributed")

DASK = [sys.executable, "-m", "dask"]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def cluster(tmp_path):
    address = free_address()
    scheduler = [*DASK, "scheduler", *ON_LOOPBACK, "--port", address.rpartition(":")[2]]
    worker = [*DASK, "worker", address, *ON_LOOPBACK, "--nthreads", "1", "--no-nanny"]
    with (tmp_path / "dask.log").open("w") as log:
        processes = [
            subprocess.Popen(command, stdout=log, stderr=log, cwd=tmp_path)
            for command in (scheduler, worker, worker)
        ]
        try:
            with distributed.Client(address, timeout=120, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


class KillsAWorker(Executor):
    """Has the tenth task kill the first worker that takes it up, so that work is surely lost."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.submitted = executor, marker, 0

    def submit(self, function, /, *arguments):
        self.submitted += 1
        marker = self.marker

        def fatal(*arguments):
            if not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments)

        return self.executor.submit(fatal if self.submitted == 10 else function, *arguments)


def without_times(document):
    if isinstance(document, dict):
        return {key: without_times(value) for key, value in document.items() if key != "seconds"}
    return [without_times(item) for item in document] if isinstance(document, list) else document


def small_history_centre(folder, examples):
    path = folder / "centre.toml"
    path.write_text(f"""
        horizon = {{ open = "08:00", close = "10:00", days = ["sat"] }}
        classes.sales = {{ patience = "2 min", penalty = 9 }}
        pools.agents = {{ skills = ["sales"], hourly_cost = 24 }}
        [demand]
        model = "history"
        files = ['{examples / "typical-week" / "calls.csv"}']
        only_rows = {{ class = "sales" }}
    """)
    return path


def test_a_cluster_gives_exactly_the_local_result_even_if_a_worker_dies(
    cluster, cli, examples, tmp_path
):
    address, (_, *workers) = cluster
    path = examples / "centres" / "paper-two-pool.toml"
    staff = ["--staff", "specialists=62", "--staff", "flexible=38"]
    for command in (
        ["simulate", path, *staff, "--policy", "lp", "--days", 40],
        ["compare", path, "--fluid-only"],
        ["backtest", small_history_centre(tmp_path, examples), "--folds", 2],
    ):
        local, remote = (
            cli(*command, "--json", *how).json for how in ([], ["--scheduler", address])
        )
        assert without_times(remote) == without_times(local)

    def simulate(workers):
        staffing = {"specialists": 62, "flexible": 38}
        result = fluidstaff.simulate(fluidstaff.load(path), staffing, days=400, workers=workers)
        return json.dumps(without_times(result.to_dict()))

    with dask_cluster(address) as executor:
        killer = KillsAWorker(executor, tmp_path / "killed")
        assert simulate(killer) == simulate(1)
    assert killer.submitted > 20
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}


@pytest.mark.parametrize(("killed", "lost"), [([1, 2], "its last worker"), ([0], "its scheduler")])
def test_a_cluster_that_is_lost_is_a_clear_error(cluster, monkeypatch, killed, lost):
    address, processes = cluster
    monkeypatch.setattr(parallel, "_SECONDS_WITHOUT_WORKERS", 1)

    def work():
        with dask_cluster(address) as executor:
            results = map_tasks(time.sleep, [0, 600, 600], executor)
            next(results)
            for number in killed:
                processes[number].kill()
            list(results)

    with pytest.raises(fluidstaff.InputError, match=f"lost {lost}"):
        work()


def test_an_unreachable_scheduler_is_a_clear_error(cli, examples):
    address = free_address()
    outcome = cli("plan", examples / "centres" / "paper-single.toml", "--scheduler", address)
    assert outcome.status == 2
    assert f'no Dask scheduler answered at "{address}"' in outcome.err
