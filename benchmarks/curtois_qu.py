"""The nurse rostering instances of Curtois and Qu: reading, scoring, and a direct CP-SAT model."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

Roster = dict[str, list[str | None]]
"""By person, the shift of each day."""


class Nurse(NamedTuple):
    max_by_shift: dict[str, int]
    max_minutes: int
    min_minutes: int
    max_run: int
    min_run: int
    min_off: int
    max_weekends: int


@dataclass(frozen=True)
class Instance:
    """Day 0 is a Monday. Requests are by (person, day, shift), and cover by (day, shift)."""

    days: int
    minutes: dict[str, int]
    not_after: dict[str, set[str]]
    staff: dict[str, Nurse]
    days_off: dict[str, set[int]]
    wanted: Counter[tuple[str, int, str]]
    unwanted: Counter[tuple[str, int, str]]
    cover: dict[tuple[int, str], tuple[int, int, int]]


def read_instance(path: Path) -> Instance:
    sections: dict[str, list[list[str]]] = {}
    for line in map(str.strip, path.read_text(encoding="utf-8-sig").splitlines()):
        if line.startswith("SECTION_"):
            rows = sections[line.removeprefix("SECTION_")] = []
        elif line and not line.startswith("#"):
            rows.append([field.strip() for field in line.split(",")])

    def requests(name: str) -> Counter[tuple[str, int, str]]:
        weights = Counter[tuple[str, int, str]]()
        for person, day, shift, weight in sections.get(name, ()):
            weights[person, int(day), shift] += int(weight)
        return weights

    def caps(text: str) -> dict[str, int]:
        return {shift: int(most) for shift, most in (cap.split("=") for cap in text.split("|"))}

    staff = {name: Nurse(caps(own), *map(int, rest)) for name, own, *rest in sections["STAFF"]}
    days_off = {name: set[int]() for name in staff}
    for name, *days in sections.get("DAYS_OFF", ()):
        days_off[name] |= {int(day) for day in days if day}
    return Instance(
        days=int(sections["HORIZON"][0][0]),
        minutes={row[0]: int(row[1]) for row in sections["SHIFTS"]},
        not_after={row[0]: {*"".join(row[2:]).split("|")} - {""} for row in sections["SHIFTS"]},
        staff=staff,
        days_off=days_off,
        wanted=requests("SHIFT_ON_REQUESTS"),
        unwanted=requests("SHIFT_OFF_REQUESTS"),
        cover={(int(d), s): (int(n), int(u), int(o)) for d, s, n, u, o in sections["COVER"]},
    )


def keeps_rules(instance: Instance, name: str, shifts: list[str | None]) -> bool:
    nurse, worked = instance.staff[name], Counter(filter(None, shifts))
    runs = [(is_work, len(list(run))) for is_work, run in groupby(shifts, bool)]
    return (
        all(b not in instance.not_after[a] for a, b in pairwise(shifts) if a)
        and all(worked[shift] <= most for shift, most in nurse.max_by_shift.items())
        and nurse.min_minutes
        <= sum(map(instance.minutes.get, worked.elements()))
        <= nurse.max_minutes
        and all(length <= nurse.max_run for is_work, length in runs if is_work)
        and all(n >= (nurse.min_run if is_work else nurse.min_off) for is_work, n in runs[1:-1])
        and sum(any(shifts[d : d + 2]) for d in range(5, instance.days, 7)) <= nurse.max_weekends
        and not any(shifts[day] for day in instance.days_off[name])
    )


def score(instance: Instance, roster: Roster) -> int:
    """Return a roster's cost, and refuse one that breaks a rule."""
    if broken := [name for name in instance.staff if not keeps_rules(instance, name, roster[name])]:
        raise ValueError(f"the rules of {', '.join(broken)} are broken")
    at_work = Counter(pair for shifts in roster.values() for pair in enumerate(shifts))
    return (
        sum(w for (name, day, s), w in instance.wanted.items() if roster[name][day] != s)
        + sum(w for (name, day, s), w in instance.unwanted.items() if roster[name][day] == s)
        + sum(
            max(under * (required - at_work[key]), over * (at_work[key] - required))
            for key, (required, under, over) in instance.cover.items()
        )
    )


def solve_with_cp_sat(instance: Instance, seconds: float, workers: int = 8) -> Roster | None:
    """Eight workers bring in CP-SAT's neighbourhood searches, however many cores there are."""
    from ortools.sat.python import cp_model

    model, days = cp_model.CpModel(), range(instance.days)
    works = {
        (name, day, shift): model.new_bool_var("")
        for name, nurse in instance.staff.items()
        for day in days
        for shift in instance.minutes
        if day not in instance.days_off[name] and nurse.max_by_shift.get(shift, 1)
    }
    for name in instance.staff:
        by_day = [
            {s: works[name, d, s] for s in instance.minutes if (name, d, s) in works} for d in days
        ]
        _add_rules(model, instance, instance.staff[name], by_day)
    cost = [weight * (1 - works.get(key, 0)) for key, weight in instance.wanted.items()]
    cost += [weight * works.get(key, 0) for key, weight in instance.unwanted.items()]
    for (day, shift), (required, under, over) in instance.cover.items():
        short, spare = (
            model.new_int_var(0, required, ""),
            model.new_int_var(0, len(instance.staff), ""),
        )
        at_work = sum(works.get((name, day, shift), 0) for name in instance.staff)
        model.add(at_work + short - spare == required)
        cost += [under * short, over * spare]
    model.minimize(sum(cost))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    roster: Roster = {name: [None] * instance.days for name in instance.staff}
    for (name, day, shift), chosen in works.items():
        if solver.value(chosen):
            roster[name][day] = shift
    return roster


def _add_rules(model, instance: Instance, nurse: Nurse, by_day: list[dict]) -> None:
    at_work = [model.new_bool_var("") for _ in by_day]
    for shifts, is_at_work in zip(by_day, at_work, strict=True):
        model.add_exactly_one([*shifts.values(), ~is_at_work])
    for today, tomorrow in pairwise(by_day):
        for barred in {frozenset(instance.not_after[shift]) for shift in today} - {frozenset()}:
            late = [x for shift, x in today.items() if instance.not_after[shift] >= barred]
            model.add_at_most_one(late + [x for shift, x in tomorrow.items() if shift in barred])
    for shift, most in nurse.max_by_shift.items():
        model.add(sum(shifts.get(shift, 0) for shifts in by_day) <= most)
    minutes = sum(instance.minutes[s] * x for shifts in by_day for s, x in shifts.items())
    model.add_linear_constraint(minutes, nurse.min_minutes, nurse.max_minutes)
    for day in range(instance.days - nurse.max_run):
        model.add(sum(at_work[day : day + nurse.max_run + 1]) <= nurse.max_run)
    for least, literals in ((nurse.min_run, at_work), (nurse.min_off, [~x for x in at_work])):
        for day in range(1, instance.days):
            for later in literals[day + 1 : day + least]:
                model.add_bool_or([literals[day - 1], ~literals[day], later])
    weekends = {day: model.new_bool_var("") for day in range(5, instance.days, 7)}
    for saturday, is_worked in weekends.items():
        model.add_max_equality(is_worked, at_work[saturday : saturday + 2])
    model.add(sum(weekends.values()) <= nurse.max_weekends)
