"""Whole-process times of the command line, against importing what it stands on."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed

FLUIDSTAFF = ["-m", "fluidstaff"]
SMALL_PLAN = [*FLUIDSTAFF, "plan", str(EXAMPLES / "centres" / "paper-two-pool.toml")]


def seconds_of(arguments: list[str], repeats: int, **environment: str) -> float:
    command, env = [sys.executable, *arguments], os.environ | environment
    return timed(
        lambda: subprocess.run(command, check=True, capture_output=True, env=env), repeats
    )[0]


def run(quick: bool) -> Iterator[Row]:
    repeats = 3 if quick else 9
    for work, ours, imports in (
        ("`fluidstaff --help`", [*FLUIDSTAFF, "--help"], "numpy, typer"),
        (
            "A small `plan --fluid-only`, whole process",
            [*SMALL_PLAN, "--fluid-only"],
            "pandas, numba, ortools.linear_solver.pywraplp",
        ),
    ):
        own, peer = seconds_of(ours, repeats), seconds_of(["-c", f"import {imports}"], repeats)
        peer_words = f"`import {imports}`: {show_seconds(peer)}"
        yield Row(
            work, show_seconds(own), peer_words, f"{own / peer:.2f}×", "≤ 2×", own <= 2 * peer
        )
    if not quick:
        with tempfile.TemporaryDirectory() as empty_cache:
            first, later = (
                seconds_of(SMALL_PLAN, 1, NUMBA_CACHE_DIR=empty_cache) for _ in range(2)
            )
        yield Row("Compiling, in the first default `plan` only", show_seconds(first - later))


if __name__ == "__main__":
    main(run)
