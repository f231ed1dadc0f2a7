"""The simulator's speed against SimPy and Ciw, and how its time and memory grow."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from unittest.mock import patch

from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed
from benchmarks.peers import AGENTS, Counts, ciw_day, constant_centre, simpy_day
from fluidstaff import Estimate, SimulationResult
from fluidstaff.simulation.run import simulate_staffing
from fluidstaff.staffing.build import build_problem

_FIRST_CALL = """
import time
from benchmarks.simulation import simulator
simulate = simulator(days=1, policy="lp")
start = time.perf_counter()
simulate()
print(time.perf_counter() - start)
"""


def simulator(
    days: int, *, scale: int = 1, policy: str = "priority", workers: int = 1
) -> Callable[[], SimulationResult]:
    """Return a function that simulates the constant-demand example, with all its statistics."""
    problem = build_problem(constant_centre(scale))
    staffing = problem.hourly_staffing([AGENTS * scale])
    return lambda: simulate_staffing(problem, staffing, policy=policy, days=days, workers=workers)


def run(quick: bool) -> list[Row]:
    """Measure each row."""
    days, repeats = (50, 2) if quick else (300, 5)
    simulator(days=1, policy="lp")()
    seconds, result = timed(simulator(days), repeats)
    rate = days * result.overall.offered.mean / seconds
    rows = [
        _against("SimPy", simpy_day, 1 if quick else 5, rate, result, least=150),
        _against("Ciw", ciw_day, 1 if quick else 3, rate, result, least=None),
        _ten_times("in a day", simulator(days // 10), simulator(days // 10, scale=10), repeats),
        _ten_times("as more days", simulator(days), simulator(10 * days), 1 if quick else 2),
    ]
    return rows if quick else [*rows, _compile_time()]


def _lost(share: Estimate) -> str:
    return f"{share.mean:.2%}" + (
        f" ± {100 * share.half_width:.2f}" if share.half_width > 0 else ""
    )


def _against(
    name: str,
    peer_day: Callable[[int], Counts],
    days: int,
    rate: float,
    ours: SimulationResult,
    least: int | None,
) -> Row:
    runs = [timed(lambda seed=seed: peer_day(seed)) for seed in range(days)]
    peer_rate = max(counts.offered / seconds for seconds, counts in runs)
    lost = Estimate.from_samples([counts.abandoned / counts.offered for _, counts in runs])
    return Row(
        "Simulated calls a second, one core, statistics on",
        f"{rate:,.0f}",
        f"{name} {peer_rate:,.0f}",
        f"{rate / peer_rate:.0f}×",
        f"{least}×" if least else "",
        rate >= least * peer_rate if least else None,
        f"calls lost: {_lost(ours.overall.abandonment_rate)} against {_lost(lost)}",
    )


def _ten_times(
    how: str,
    small: Callable[[], SimulationResult],
    large: Callable[[], SimulationResult],
    repeats: int,
) -> Row:
    (small_seconds, few), (seconds, many) = timed(small, repeats), timed(large, repeats)
    small_bytes, large_bytes = _peak_bytes(small), _peak_bytes(large)
    most_memory = 12 if many.days == few.days else 1.1
    calls = [result.days * result.overall.offered.mean for result in (many, few)]
    return Row(
        f"Ten times the calls, {how}",
        f"{show_seconds(seconds)}, {large_bytes / 1e6:.1f} MB",
        f"a tenth: {show_seconds(small_seconds)}, {small_bytes / 1e6:.1f} MB",
        f"{seconds / small_seconds:.1f}× the time, {large_bytes / small_bytes:.2f}× the memory",
        f"≤ 12×, ≤ {most_memory}×",
        seconds <= 12 * small_seconds and large_bytes <= most_memory * small_bytes,
        f"{calls[0]:,.0f} calls against {calls[1]:,.0f}",
    )


def _peak_bytes(work: Callable[[], object]) -> int:
    """The kernels allocate nothing, so without recycled blocks Python's tracing sees it all."""
    tracemalloc.start()
    try:
        with patch("fluidstaff.support.recycling._MOST_BYTES", 0):
            work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _compile_time() -> Row:
    with tempfile.TemporaryDirectory() as empty_cache:
        seconds = subprocess.check_output(
            [sys.executable, "-c", _FIRST_CALL],
            env=os.environ | {"NUMBA_CACHE_DIR": empty_cache},
            cwd=EXAMPLES.parent,
        )
    return Row("Compiling the simulator and `lp`, once a machine", show_seconds(float(seconds)))


if __name__ == "__main__":
    main(run)
