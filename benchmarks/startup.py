"""Whole-process times of the command line, against importing what it stands on."""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed

FLUIDSTAFF = ["-m", "fluidstaff"]
SMALL_PLAN = [*FLUIDSTAFF, "plan", str(EXAMPLES / "centres" / "paper-two-pool.toml")]
FROM_HISTORY = [*FLUIDSTAFF, "plan", str(EXAMPLES / "typical-week" / "centre.toml")]
LIBRARIES = "pandas, numba, ortools.linear_solver.pywraplp"


def seconds_of(arguments: list[str], **environment: str) -> float:
    command, env = [sys.executable, *arguments], os.environ | environment
    return timed(lambda: subprocess.run(command, check=True, capture_output=True, env=env))[0]


def run(quick: bool) -> Iterator[Row]:
    repeats = 3 if quick else 9
    # pip has done this for the peers, but an editable install leaves it undone.
    for package in ("fluidstaff", "plugins"):
        compileall.compile_dir(EXAMPLES.parent / package, quiet=1)
    for work, ours, imports in (
        ("`fluidstaff --help`", [*FLUIDSTAFF, "--help"], "numpy, typer"),
        ("A small `plan --fluid-only`, whole process", [*SMALL_PLAN, "--fluid-only"], LIBRARIES),
        ("The same for the typical week, from history", [*FROM_HISTORY, "--fluid-only"], LIBRARIES),
    ):
        # Taking turns, so that a slow spell of the machine falls on both.
        turns = [
            (seconds_of(ours), seconds_of(["-c", f"import {imports}"])) for _ in range(repeats)
        ]
        own, peer = map(min, zip(*turns, strict=True))
        peer_words = f"`import {imports}`: {show_seconds(peer)}"
        yield Row(
            work, show_seconds(own), peer_words, f"{own / peer:.2f}×", "≤ 2×", own <= 2 * peer
        )
    if not quick:
        with tempfile.TemporaryDirectory() as empty_cache:
            first, later = (seconds_of(SMALL_PLAN, NUMBA_CACHE_DIR=empty_cache) for _ in range(2))
        yield Row("Compiling, in the first default `plan` only", show_seconds(first - later))


if __name__ == "__main__":
    main(run)
