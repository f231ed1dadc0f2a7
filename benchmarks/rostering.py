"""The search for named people on the instances of Curtois and Qu, against CP-SAT.

``python -m benchmarks.rostering INSTANCE.txt --seconds N --out FILE.csv`` solves one, and writes
rows of person, day and shift. With several instances, or none for those in the folder
``data/rostering`` under ``FLUIDSTAFF_REAL_DATA``, it prints a table.
"""

import argparse
import csv
import os
import time
from collections.abc import Iterator
from itertools import accumulate
from operator import or_
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.common import HEADER, Row, show_seconds
from benchmarks.curtois_qu import Instance, Roster, read_instance, score, solve_with_cp_sat
from fluidstaff import kit

BEST = {1: 607, 2: 828, 3: 1001, 5: 1143, 7: 1056, 8: 1300}
BEST |= {11: 3443, 13: 1348, 15: 3828, 17: 5746, 19: 3149, 20: 4769}
"""From the table of the instances' authors."""
PROVEN, MOST_MEAN_GAP = (1, 2, 3), 0.05


def _times(instance: Instance) -> dict[str, tuple[int, int]]:
    """Return a start and an end for each shift, such that rest forbids the listed successions.

    That is exact where each shift's list holds every shorter list, and otherwise forbids more.
    """
    order = sorted(instance.not_after, key=lambda shift: len(instance.not_after[shift]))
    barred = list(accumulate((instance.not_after[shift] for shift in order), or_))
    start = {shift: sum(shift not in each for each in barred) for shift in instance.minutes}
    return {
        shift: (start[shift], kit.MINUTES_PER_DAY + max(map(start.get, after), default=-1) + 1)
        for shift, after in zip(order, barred, strict=True)
    }


def solve(instance: Instance, seconds: float | None, seed: int = 0) -> Roster:
    """Each day's shift is a step of its own, which one decision covers."""
    times = _times(instance)
    shifts = sorted(instance.not_after, key=times.get)
    cells = [(day, shift) for day in range(instance.days) for shift in shifts]
    duties = [
        kit.TourDuty(
            day,
            *(day * kit.MINUTES_PER_DAY + minute for minute in times[shift]),
            decision=number,
            paid_minutes=instance.minutes[shift],
            shift=shifts.index(shift),
        )
        for number, (day, shift) in enumerate(cells)
    ]
    team = kit.TourTeam([_person(instance, name, duties, shifts) for name in instance.staff])
    none = np.zeros(len(cells))
    decisions = kit.Decisions(
        list(map(str, cells)),
        none,
        none,
        sparse.eye_array(len(cells)),
        none,
        none + np.inf,
        kit.Limits.none(len(cells)),
        team=team,
    )
    cover = np.array([instance.cover.get(cell, (0, 0, 0)) for cell in cells]).T[..., None]
    _, tours = kit.fit_to_requirement(decisions, *cover, seconds=seconds, seed=seed)
    return {
        name: [cells[duty][1] if duty >= 0 else None for duty in tour[:, 0]]
        for name, tour in zip(instance.staff, tours, strict=True)
    }


def _person(
    instance: Instance, name: str, duties: list[kit.TourDuty], shifts: list[str]
) -> kit.TourPerson:
    nurse, keys = instance.staff[name], [(name, duty.day, shifts[duty.shift]) for duty in duties]
    prices = np.array([instance.unwanted[key] - instance.wanted[key] for key in keys], float)
    is_barred = [d in instance.days_off[name] or nurse.max_by_shift.get(s) == 0 for _, d, s in keys]
    return kit.TourPerson(
        duties,
        np.where(is_barred, np.inf, prices),
        [kit.TourPeriod(instance.days, nurse.min_minutes, nurse.max_minutes)],
        min_days_running=nurse.min_run,
        max_days_running=nurse.max_run,
        min_days_off=nurse.min_off,
        max_weekends=nurse.max_weekends,
        max_by_shift={shifts.index(s): most for s, most in nurse.max_by_shift.items() if most},
    )


def _compile(instance: Instance) -> None:
    """Run one person for a moment, so that the search is not timed while it compiles."""
    name = next(iter(instance.staff))
    solve(Instance(**vars(instance) | {"staff": {name: instance.staff[name]}}), 0.0)


def _number(path: Path) -> int:
    return int("".join(filter(str.isdigit, path.stem)) or 0)


def run(paths: list[Path], seconds: float, peer: list[int] | None) -> Iterator[Row]:
    gaps = []
    for path in paths:
        instance, number = read_instance(path), _number(path)
        limit = min(seconds, 3) if number in PROVEN else seconds
        cost, best = score(instance, solve(instance, limit)), BEST.get(number)
        rival, is_met = "", cost == best if number in PROVEN else None
        if peer is None or number in peer:
            roster = solve_with_cp_sat(instance, limit)
            rival = f"CP-SAT {score(instance, roster):,}" if roster else "CP-SAT found none"
            is_met = is_met is not False and (not roster or cost <= score(instance, roster))
        gaps += [cost / best - 1] if best and number not in PROVEN else []
        yield Row(
            f"{path.stem}, {len(instance.staff)} people, {instance.days} days, {limit:g} s",
            f"{cost:,}",
            rival,
            f"{cost / best - 1:.1%} above {best:,}" if best else "",
            "optimal" if number in PROVEN else "no worse than CP-SAT" * bool(rival),
            is_met,
        )
    if gaps:
        mean, work = float(np.mean(gaps)), f"Mean of {len(gaps)} instances above their best"
        yield Row(
            work, "", "", f"{mean:.1%}", f"at most {MOST_MEAN_GAP:.0%}", mean <= MOST_MEAN_GAP
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rostering", description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=60.0, help="for each, after compiling")
    parser.add_argument("--out", type=Path, help="write the one instance's roster")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peer", type=int, nargs="*", help="run CP-SAT on these numbers only")
    parser.add_argument("--quick", action="store_true", help="three seconds each")
    parser.add_argument("--no-header", action="store_true")
    given = parser.parse_args()
    shared = Path(os.environ.get("FLUIDSTAFF_REAL_DATA", Path(__file__).parents[2] / "shared"))
    paths = given.instances or sorted((shared / "data/rostering").glob("*.txt"), key=_number)
    if given.out and len(paths) != 1:
        parser.error("--out needs exactly one instance")
    if paths:
        _compile(instance := read_instance(paths[0]))
    if given.out:
        started = time.perf_counter()
        roster = solve(instance, given.seconds, given.seed)
        rows = [(n, day, s) for n, shifts in roster.items() for day, s in enumerate(shifts) if s]
        with given.out.open("w", newline="") as file:
            csv.writer(file).writerows([("person", "day", "shift"), *rows])
        print(f"cost {score(instance, roster)} in {show_seconds(time.perf_counter() - started)}")
        return
    print(end="" if given.no_header else f"{HEADER}\n")
    skipped = [Row("Curtois and Qu", "skipped: set FLUIDSTAFF_REAL_DATA")]
    for row in run(paths, 3 if given.quick else given.seconds, given.peer) if paths else skipped:
        print(row, flush=True)


if __name__ == "__main__":
    main()
