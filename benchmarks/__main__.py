"""Run the benchmarks and print one table: ``python -m benchmarks [--quick] [NAME ...]``."""

import argparse
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.common import HEADER

NAMES = (
    "staffing",
    "ablations",
    "simulation",
    "routing",
    "release",
    "erlang",
    "shifts",
    "dates",
    "refinement",
    "weeks",
    "channels",
    "team",
    "rostering",
    "forecasting",
    "backtest",
    "what_if",
    "designs",
    "reading",
    "startup",
    "report",
)


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text().splitlines() if cpu_info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools", "scipy"))
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(NAMES)}")
    parser.add_argument("--quick", action="store_true", help="smaller sizes, for a first look")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}")
    print(f"{machine()}\n\n{HEADER}", flush=True)
    statuses = []
    for name in arguments.names or NAMES:
        # A process each, so that one's memory and warm caches cannot flatter the next.
        command = [sys.executable, "-m", f"benchmarks.{name}", "--no-header"]
        statuses.append(subprocess.call(command + ["--quick"] * arguments.quick))
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main())
