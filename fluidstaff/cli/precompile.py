"""On a machine's first run, compiling the simulator on another core while the command starts."""

import atexit
import os
import subprocess
import sys


def compile_simulator_meanwhile() -> None:
    """Start a process that fills the cache, if that is empty and there is a core to spare."""
    from fluidstaff.compiled import is_worth_compiling_ahead
    from fluidstaff.parallel import thread_count
    from fluidstaff.simulation.compiled_runs import simulate_runs

    if thread_count(None) < 2 or not is_worth_compiling_ahead(simulate_runs):
        return
    try:
        helper = subprocess.Popen(
            [sys.executable, "-m", __name__],
            env=os.environ | {"PYTHONSAFEPATH": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return
    atexit.register(helper.wait)
    atexit.register(helper.kill)


def _simulate_something() -> None:
    """Compile the engine, and then `lp`, which the command itself will come to first."""
    import numpy as np

    from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays
    from fluidstaff.simulation.run import iter_tallies
    from fluidstaff.staffing.build import build_problem

    classes, pools = [CallClass("calls", 1.0, 1.0, 1.0)], [Pool("agents", ["calls"], 1.0)]
    one_a_minute = PossibleDays(np.ones((1, 1, 1)))
    problem = build_problem(Centre(Horizon("09:00", "10:00"), classes, pools, one_a_minute))
    for policy in ("fifo", "lp"):
        list(iter_tallies(problem, problem.hourly_staffing([1]), policy=policy, days=1))


if __name__ == "__main__":
    import gc

    gc.disable()
    _simulate_something()
