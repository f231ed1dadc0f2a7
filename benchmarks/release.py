"""Speed against commit 40ad3ad: simulating multi-skill centres, and a plan with its report.

`FLUIDSTAFF_PEER` names a checkout of that commit, installed in its own ``.venv``.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from subprocess import PIPE
from typing import NamedTuple

from benchmarks.common import Row, main, show_seconds, timed

# The runs are those that `simulate` makes by default.
_CASES = {
    "simple_msk": ("SimpleMSK", 1000),
    "round_the_clock": ("a 24/7 week with shifts and absence", 200),
}


class _Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    calls: float
    lost: float


def run(quick: bool) -> Iterator[Row]:
    """Measure each row."""
    if "FLUIDSTAFF_PEER" not in os.environ:
        yield Row("Speed against 40ad3ad", "skipped: set FLUIDSTAFF_PEER")
        return
    peer = Path(os.environ["FLUIDSTAFF_PEER"])
    pythons = sys.executable, str(peer / ".venv" / "bin" / "python")
    with tempfile.TemporaryDirectory() as folder:
        if "--plan-only" not in sys.argv:
            yield from _simulations(pythons, folder, turns=3 if quick else 11)
        if not quick:
            yield from _plans(pythons, folder, peer / "examples" / "demo" / "centre.toml")


def _simulations(pythons: tuple[str, str], folder: str, turns: int) -> Iterator[Row]:
    """Take turns and compare medians, since a shared machine's speed drifts within a minute."""
    script = Path(__file__).with_name("multi_skill.py")
    with ExitStack() as running:
        ours, theirs, twin = (
            running.enter_context(
                subprocess.Popen(
                    [python, "-P", script], cwd=folder, stdin=PIPE, stdout=PIPE, text=True
                )
            )
            for python in (*pythons, pythons[0])
        )
        for case, (title, days) in _CASES.items():
            if case == "round_the_clock" and "FLUIDSTAFF_REAL_DATA" not in os.environ:
                yield Row(title, "skipped: set FLUIDSTAFF_REAL_DATA")
                continue
            jobs = [(ours, "lp", 1), (theirs, "lp", 1), (ours, "priority", 1), (ours, "lp", 2)]
            timings = [
                [_ask([process], policy, workers, case, days) for process, policy, workers in jobs]
                + [_ask([ours, twin], "lp", 1, case, days)]
                for _ in range(turns)
            ]
            lp, peer, priority, two, apart = (
                _Timing(*map(median, zip(*job, strict=True))) for job in zip(*timings, strict=True)
            )
            yield from _rows(title, lp, peer, priority, two)
            gain = 2 * lp.seconds / apart.seconds
            work = "The machine's own limit: two processes at once, each with all the work"
            yield Row(work, show_seconds(apart.seconds), result=f"{gain:.2f}×")


def _ask(
    processes: list[subprocess.Popen], policy: str, workers: int, case: str, days: int
) -> _Timing:
    """Return the slowest of the processes, which work at the same time."""
    for process in processes:
        print(case, policy, days, workers, file=process.stdin, flush=True)
    return max(_Timing(*map(float, process.stdout.readline().split())) for process in processes)


def _rows(title: str, lp: _Timing, peer: _Timing, priority: _Timing, two: _Timing) -> list[Row]:
    rate, peer_rate = (each.calls / each.cpu_seconds for each in (lp, peer))
    slower, gain = lp.cpu_seconds / priority.cpu_seconds, lp.seconds / two.seconds
    return [
        Row(
            f"Calls a second under `lp`, one core: {title}",
            f"{rate:,.0f}",
            f"40ad3ad {peer_rate:,.0f}",
            f"{rate / peer_rate:.2f}×",
            "2×",
            rate >= 2 * peer_rate,
            f"calls lost: {lp.lost / lp.calls:.2%} against {peer.lost / peer.calls:.2%}",
        ),
        Row(
            "The same against `priority`",
            show_seconds(lp.cpu_seconds),
            f"`priority` {show_seconds(priority.cpu_seconds)}",
            f"{slower:.2f}× the time",
            "≤ 1.5×",
            slower <= 1.5,
        ),
        Row(
            "The same on two cores",
            show_seconds(two.seconds),
            f"one core {show_seconds(lp.seconds)}",
            f"{gain:.2f}×",
            "1.7×",
            gain >= 1.7,
            "identical" if two.lost == lp.lost else "DIFFERENT",
        ),
    ]


def _plans(pythons: tuple[str, str], folder: str, demo: Path) -> Iterator[Row]:
    def seconds(number: int) -> float:
        command = [pythons[number], "-m", "fluidstaff", "plan", demo, "--report", "plan.html"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, f"cache{number}"))}
        return timed(
            lambda: subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
        )[0]

    for when in ("first run", "later runs"):
        own, peer = seconds(0), seconds(1)
        yield Row(
            f"The demo of 40ad3ad, planned with its report: {when}",
            show_seconds(own),
            f"40ad3ad {show_seconds(peer)}",
            f"{own / peer:.2f}× the time",
            "≤ 0.5×",
            own <= peer / 2,
        )


if __name__ == "__main__":
    main(run)
