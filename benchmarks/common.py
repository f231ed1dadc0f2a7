"""What a benchmark returns, and how it is timed and printed."""

import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

EXAMPLES = Path(__file__).parent.parent / "examples"
HEADER = "| Work | Ours | Peer | Result | Target | Met | Answers |\n|---|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    """One line of the table, in words ready to print.

    `met` is None where there is no target, or where the row was skipped.
    """

    work: str
    ours: str
    peer: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None
    answers: str = ""

    def __str__(self) -> str:
        met = "" if self.met is None else "yes" if self.met else "NO"
        cells = (self.work, self.ours, self.peer, self.result, self.target, met, self.answers)
        return f"| {' | '.join(cells)} |"


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """Return the least wall-clock seconds of so many runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def show_seconds(seconds: float) -> str:
    """Format a time to three figures."""
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def main(run: Callable[[bool], Iterable[Row]]) -> None:
    """Run one benchmark from the command line: ``python -m benchmarks.NAME [--quick]``."""
    if "--no-header" not in sys.argv:
        print(HEADER)
    for row in run("--quick" in sys.argv):
        print(row, flush=True)
