"""What `--report` adds to the time of `plan`, as whole processes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import EXAMPLES, Row, main, show_seconds
from benchmarks.startup import FLUIDSTAFF, seconds_of

CENTRES = {
    "the typical week": EXAMPLES / "typical-week" / "centre.toml",
    "a week of shifts": EXAMPLES / "centres" / "roster.toml",
}


def run(quick: bool) -> Iterator[Row]:
    for name, centre_file in list(CENTRES.items())[: 1 if quick else None]:
        with tempfile.TemporaryDirectory() as folder:
            plan = [*FLUIDSTAFF, "plan", str(centre_file)]
            both = [*plan, "--report", str(Path(folder, "plan.html"))]
            turns = [(seconds_of(plan), seconds_of(both)) for _ in range(2 if quick else 4)]
        alone, together = map(min, zip(*turns, strict=True))
        added = together - alone
        yield Row(
            f"The report of {name}",
            show_seconds(added),
            f"its plan: {show_seconds(alone)}",
            f"{added / alone:.2f}×",
            "≤ 0.33×",
            added <= alone / 3,
        )


if __name__ == "__main__":
    main(run)
