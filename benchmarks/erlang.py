"""Erlang A staffing for a week of half hours near 200 agents, against pyworkforce."""

from importlib.metadata import version
from importlib.util import find_spec

import numpy as np

from benchmarks.common import Row, main, show_seconds, timed
from fluidstaff.queueing.erlang import erlang_a, erlang_a_agents

WORK = "Erlang A staffing for {} half hours near 200 agents"
HANDLE_MINUTES, PATIENCE_MINUTES, ANSWERED, WITHIN_SECONDS = 4.0, 3.0, 0.8, 20.0
MUST_REACH = 30


def queues(calls: np.ndarray) -> dict:
    return {
        "calls_per_minute": calls / 30,
        "handle_minutes": HANDLE_MINUTES,
        "patience_minutes": PATIENCE_MINUTES,
        "within_seconds": WITHIN_SECONDS,
    }


def pyworkforce(calls: np.ndarray) -> list[dict]:
    from pyworkforce.queuing import ErlangA

    shared = {"aht": HANDLE_MINUTES, "asa": WITHIN_SECONDS / 60, "patience": PATIENCE_MINUTES}
    return [
        ErlangA(transactions=float(count), interval=30, **shared).required_positions(ANSWERED)
        for count in calls
    ]


def compared(calls: np.ndarray, agents: np.ndarray, peers: list[dict]) -> str:
    """The peer searches upwards from the load, and so misses answers that lie below it."""
    theirs = np.array([peer["raw_positions"] for peer in peers])
    from_the_load = np.maximum(agents, np.ceil(calls / 30 * HANDLE_MINUTES))
    levels = erlang_a(**queues(calls), agents=theirs).service_level
    error = np.abs(levels - [peer["service_level"] for peer in peers]).max()
    return (
        f"service levels agree to {error:.0e}; {agents.mean():.1f} agents against its "
        f"{theirs.mean():.1f}, as it never goes below the load; with that floor, the same in "
        f"{(from_the_load == theirs).sum()} of {len(calls)}"
    )


def run(quick: bool) -> list[Row]:
    calls = np.random.default_rng(0).uniform(1200, 1800, 4 if quick else 336).round()
    work, target = WORK.format(len(calls)), f"≥ {MUST_REACH}×"
    seconds, agents = timed(lambda: erlang_a_agents(**queues(calls), answered=ANSWERED), repeats=5)
    if find_spec("pyworkforce") is None:
        skipped = "skipped: pip install pyworkforce==0.5.4, on Python 3.12 or later"
        return [Row(work, show_seconds(seconds), skipped, target=target)]
    pyworkforce(calls[:0])  # Its import is not timed.
    peer_seconds, peers = timed(lambda: pyworkforce(calls))
    ratio = peer_seconds / seconds
    peer = f"pyworkforce {version('pyworkforce')}: {show_seconds(peer_seconds)}"
    result, answers = f"{ratio:,.0f}×", compared(calls, agents, peers)
    return [Row(work, show_seconds(seconds), peer, result, target, ratio >= MUST_REACH, answers)]


if __name__ == "__main__":
    main(run)
