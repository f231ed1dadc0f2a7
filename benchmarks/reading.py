"""Reading a log of five million calls, against pandas.read_csv with date parsing.

Each reading runs in a process of its own, so that its peak memory is its own.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import Row, main, show_seconds

_MOST_TIMES_PANDAS = 3
_MOST_BYTES = 2e9
_SPELLINGS = {"ISO dates": "%Y-%m-%d %H:%M:%S", "US dates": "%m/%d/%Y %I:%M:%S %p"}

_MEASURE = """
import json, re, resource, sys, time
import pandas as pd
from fluidstaff import read_history
path, spelling = sys.argv[1:]
start = time.process_time()
{work}
seconds = time.process_time() - start
if sys.platform == "linux":  # ru_maxrss would include the parent's memory
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak, {answer}]))
"""
_OURS = _MEASURE.format(
    work="history = read_history(path)",
    answer="[history.calls, history.days, history.overall.handle_seconds]",
)
_PANDAS = _MEASURE.format(
    work="log = pd.read_csv(path, parse_dates=['Started'], date_format=spelling)",
    answer="[len(log), log['Started'].dt.normalize().nunique(), log['Talk Time (s)'].mean()]",
)


def write_log(path: Path, calls: int, spelling: str) -> None:
    """Write a synthetic year of calls, a row for each."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2025-01-01", periods=365)
    day_format, _, clock_format = spelling.partition(" ")
    clocks = pd.date_range("2025-01-01 08:00", periods=12 * 3600, freq="s").strftime(clock_format)
    queues = np.array(["Sales", "Support", "Billing", "Claims", "Retention"], dtype=object)
    with path.open("w") as file:
        file.write("Call ID,Started,Queue,Status,Wait Time (s),Talk Time (s)\n")
        for day, ids in zip(days, np.array_split(np.arange(calls), len(days)), strict=True):
            date, count = day.strftime(day_format), len(ids)
            rows = zip(
                ids.tolist(),
                clocks.to_numpy()[np.sort(rng.integers(len(clocks), size=count))],
                rng.choice(queues, count),
                rng.geometric(1 / 25, count).tolist(),
                (rng.geometric(1 / 240, count) * (rng.random(count) > 0.06)).tolist(),
                strict=True,
            )
            file.writelines(
                f"{id_},{date} {clock},{queue},{'Answered' if talk else 'Abandoned'},{wait},"
                f"{talk or ''}\n"
                for id_, clock, queue, wait, talk in rows
            )


def _measure(program: str, path: Path, spelling: str) -> tuple[float, float, list[float]]:
    command = [sys.executable, "-c", program, str(path), spelling]
    seconds, peak, answer = json.loads(subprocess.check_output(command))
    return seconds, peak, answer


def run(quick: bool) -> list[Row]:
    """Compare processor time, peak memory and totals, for two spellings of dates."""
    calls = 100_000 if quick else 5_000_000
    rows = []
    for name, spelling in _SPELLINGS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "calls.csv")
            write_log(path, calls, spelling)
            ours, peak, answer = _measure(_OURS, path, spelling)
            theirs, _, expected = _measure(_PANDAS, path, spelling)
        agree = bool(np.allclose(answer, expected, rtol=1e-8))
        is_met = agree and ours <= _MOST_TIMES_PANDAS * theirs and peak < _MOST_BYTES
        rows.append(
            Row(
                work=f"Read a log of {calls:,} calls, {name}",
                ours=f"{show_seconds(ours)}, {peak / 1e9:.2f} GB",
                peer=f"pandas.read_csv {show_seconds(theirs)}",
                result=f"{ours / theirs:.1f} times as long",
                target=f"at most {_MOST_TIMES_PANDAS} times, under 2 GB",
                met=None if quick else is_met,
                answers=f"calls, days and mean talk time {'agree' if agree else 'DIFFER'}",
            )
        )
    return rows


if __name__ == "__main__":
    main(run)
