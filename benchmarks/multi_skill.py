"""Two multi-skill centres, and a process that times them under either of two versions.

It is run by its path with another version's Python, so it uses only what commit 40ad3ad has.
For each line ``NAME POLICY DAYS WORKERS`` it prints seconds, CPU seconds, calls and calls lost.
"""

import os
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.stats import gamma

import fluidstaff
from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays
from fluidstaff.kit import Problem, Staffing, build_problem
from fluidstaff.simulation.run import simulate_staffing


@cache
def simple_msk() -> tuple[Problem, Staffing]:
    """Return SimpleMSK, the example of ContactCenters (Buist and L'Ecuyer): 3 classes, 2 pools."""
    rates = np.array([[4.2, 5.1, 6.3], [5.3, 4.3, 5.2], [3.2, 4.8, 4.8]])
    busyness = gamma.ppf((np.arange(1000) + 0.5) / 1000, 28.7) / 28.7
    handle, patience = 1 / np.array([[0.5, 0.6, 0.4], [0.3, 0.4, 0.2]])
    centre = Centre(
        Horizon("08:00", "14:00", interval_minutes=120),
        [CallClass(name, tuple(handle), tuple(patience), penalty=1.0) for name in "abc"],
        [Pool("ab", ["a", "b"], 20), Pool("bc", ["b", "c"], 20)],
        PossibleDays(busyness[:, None, None] * rates),
    )
    problem = build_problem(centre)
    return problem, problem.hourly_staffing([[12, 15], [18, 20], [9, 11]])


@cache
def round_the_clock() -> tuple[Problem, Staffing]:
    """Return a 24/7 week of four queues with absence and shrinkage, on a hand-made schedule."""
    weeks = Path(os.environ["FLUIDSTAFF_REAL_DATA"], "weeks")
    centre = fluidstaff.load(weeks / "round-the-clock.toml")
    simulation = fluidstaff.simulate(centre, weeks / "round-the-clock-today.csv", days=1)
    # It has targets and no penalties, so routing is given weights such as a plan would give it.
    weights = simulation.problem.target_penalty + np.array([10.0, 12.0, 15.0, 40.0])
    return replace(simulation.problem, target_penalty=weights), simulation.staffing


if __name__ == "__main__":
    for line in sys.stdin:
        name, policy, days, workers = line.split()
        case = {"simple_msk": simple_msk, "round_the_clock": round_the_clock}[name]()
        start, cpu_start = time.perf_counter(), time.process_time()
        result = simulate_staffing(*case, policy=policy, days=int(days), workers=int(workers))
        seconds = time.perf_counter() - start, time.process_time() - cpu_start
        calls = result.overall.offered.mean, result.overall.abandoned.mean
        print(*seconds, *(int(days) * each for each in calls), flush=True)
