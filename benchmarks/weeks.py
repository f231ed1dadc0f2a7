"""Whole weeks with targets, shifts, breaks and shrinkage, each judged by a long simulation.

``python -m benchmarks.weeks [CENTRE.toml ...] [NUMBER ...]`` plans centre files, or members of a
generated family; with neither, the whole family, which takes about an hour on two cores.
"""

import argparse
import json
import subprocess
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import fluidstaff
from benchmarks.common import Row, main, show_seconds
from fluidstaff import Centre, Plan, Staffing, TargetOutcome
from fluidstaff.kit import WEEKDAYS, Problem, parse_clock, simulate_problem
from fluidstaff.results.refinement import worst_verdict

FAMILY = 30
OTHER_SEED = 987
BISECTIONS = 7
CANDIDATES_TO_SPARE = 2
EIGHTY_TWENTY = {"answered": 0.8, "within": "20 s"}
TARGETS = {
    "80/20 a day": EIGHTY_TWENTY,
    "80/20 each interval": EIGHTY_TWENTY | {"per": "interval"},
    "5% abandoned": {"max_abandoned": 0.05},
    "80/20 over all queues": EIGHTY_TWENTY,
    "ASA 20 s": {"max_speed_of_answer": "20 s"},
    "80/20 on 80% of days": EIGHTY_TWENTY | {"share_of_days": 0.8},
    "70/30, occupancy 80%": {"answered": 0.7, "within": "30 s"},
}
LUNCH = {"length": "30 min", "from": "3.5 h", "to": "5 h"}
TEA = {"length": "15 min", "from": "1.5 h", "to": "2.5 h", "paid": True}


def generated_week(number: int) -> Centre:
    """Return a synthetic week. Size, queues, hours and target each cycle at their own pace."""
    rng = np.random.default_rng(number)
    people = np.geomspace(10, 1000, FAMILY)[number * 11 % FAMILY]
    queues = min((1, 2, 4, 3, 8, 1, 6, 2, 5)[number % 9], max(int(people / 10), 1))
    kind, is_always_open = list(TARGETS)[number % len(TARGETS)], number % 2 == 1 and people > 20
    shape = [1, 0.6, 3, 9, 10, 8, 8, 4, 1] if is_always_open else [4, 9, 10, 7, 8, 6, 3]
    hours = 168 if is_always_open else 72
    erlangs = people * 30 * 0.8 * (1 - 1 / np.sqrt(people / 3 / queues + 2)) / hours
    names, shares = [f"queue{n + 1}" for n in range(queues)], rng.dirichlet(np.full(queues, 3))
    minutes = rng.uniform(3, 8, queues).round(1)
    classes = {
        name: {"handle_time": f"{handle} min", "patience": f"{rng.uniform(2, 5):.1f} min"}
        | ({} if "all queues" in kind else {"target": TARGETS[kind]})
        for name, handle in zip(names, minutes, strict=True)
    }
    pools = {name: {"skills": [name], "hourly_cost": 19 + n % 3} for n, name in enumerate(names)}
    for n in range(queues if queues > 2 else queues - 1):
        pools[f"both{n + 1}"] = {"skills": [names[n], names[n - 1]], "hourly_cost": 22}
    if "occupancy" in kind:
        pools = {name: pool | {"max_occupancy": 0.8} for name, pool in pools.items()}
    rates = {
        name: (np.array(shape) / np.mean(shape) * erlangs * share / handle).tolist()
        for name, share, handle in zip(names, shares, minutes, strict=True)
    }
    starts = {"from": "06:00", "to": "14:00"} if is_always_open else {}
    shifts = {
        "full": {"start": starts | {"every": "1 h"}, "length": "8 h", "breaks": [TEA, LUNCH]},
        "part": {"start": {"from": "08:00", "to": "16:00", "every": "1 h"}, "length": "4 h"},
        "week": {"days": 5, "days_off_together": is_always_open, "min_rest": "11 h"}
        | ({"start_window": "3 h"} if number % 3 == 1 else {}),
        "limits": {"max_part_time_share": 0.3},
    }
    if is_always_open:
        shifts["night"] = {"start": "22:00", "length": "8 h", "breaks": [LUNCH], "premium": 0.25}
    hours_open = (
        ("00:00", "24:00", WEEKDAYS) if is_always_open else ("08:00", "20:00", WEEKDAYS[:6])
    )
    return fluidstaff.load(
        {
            "name": f"Week {number}: {queues} queues, {hours} hours, {kind}",
            "horizon": dict(zip(("open", "close", "days"), hours_open, strict=True)),
            "classes": classes,
            "pools": pools,
            "service": {"target": TARGETS[kind]} if "all queues" in kind else {},
            "demand": {
                "model": "profiles",
                "busyness_cv": 0.08,
                "profiles": [{"calls_per_minute": rates}],
            },
            "capacity": {"shrinkage": 0.15, "absence": 0.04},
            "shifts": shifts,
        }
    )


def judged(problem: Problem, staffing: Staffing, runs: int) -> tuple[TargetOutcome, ...]:
    return simulate_problem(problem, staffing, days=runs, seed=OTHER_SEED).best.targets


def two_steps(problem: Problem, runs: int) -> float | None:
    """Return the wages of Erlang C and the cheapest cover, scaled until the targets are reached.

    Each queue is staffed from its cheapest pool. The cover may use fractions of people, and the
    bare estimate need only reach the goal, both of which flatter it.
    """
    horizon, decisions, pools = problem.horizon, problem.decisions, problem.pool_count
    available = problem.scenarios.availability.mean(axis=0)
    needed = np.zeros((horizon.intervals, pools))
    for index, call_class in enumerate(problem.centre.classes):
        activities = np.flatnonzero(problem.activity_class == index)
        activity = activities[problem.hourly_cost[problem.activity_pool[activities]].argmin()]
        target, pool = call_class.target or problem.centre.target, problem.activity_pool[activity]
        agents = fluidstaff.erlang_c_agents(
            calls_per_minute=problem.mean_calls_per_minute[:, index],
            handle_minutes=problem.handle_minutes[:, activity],
            answered=target.answered or 0.8,
            within_seconds=target.within_seconds or 20,
        )
        needed[:, pool] += agents / available[pool]
    needed = needed.repeat(decisions.coverage.shape[0] // needed.size, axis=0).ravel()
    limits = decisions.limits
    kept = [n for n, name in enumerate(limits.names) if "spread evenly" not in name]
    rows = sparse.vstack([-decisions.coverage, limits.matrix[kept], -limits.matrix[kept]]).tocsr()
    most = np.r_[-needed, limits.upper[kept], -limits.lower[kept]]
    finite = np.flatnonzero(np.isfinite(most))
    # No limit of these weeks has a constant term, so one cover serves every scale.
    used = np.flatnonzero(needed.reshape(-1, pools).any(axis=0)[decisions.pool])
    cover = linprog(decisions.cost[used], rows[finite][:, used], most[finite], method="highs-ipm")
    if not cover.success:
        return None
    agents, low, high = (decisions.coverage[:, used] @ cover.x).reshape(-1, pools), 0.5, 2.0
    for _ in range(BISECTIONS):
        scale = np.sqrt(low * high)
        staffing = Staffing(np.rint(scale * agents).clip(0), scale * cover.fun)
        reaches = all(target.margin >= 0 for target in judged(problem, staffing, runs))
        low, high = (low, scale) if reaches else (scale, high)
    return None if high == 2.0 else float(np.sqrt(low * high) * cover.fun)


def on_phones(plan: Plan, person: dict) -> np.ndarray:
    """Return the agents by step that a row of the roster gives, read from its text."""
    horizon, steps = plan.centre.horizon, len(plan.staffing.agents)
    by_minute = np.zeros(round(horizon.day_count * horizon.day_minutes))
    for number, day in enumerate(horizon.day_names):
        for sign, text in ((1, person[day]), (-1, person[f"{day}_breaks"])):
            for stretch in filter(None, text.split(", ")):
                start, end = map(parse_clock, stretch.split("-"))
                first = (start - horizon.open_minute) % 1440 + 1440 * (
                    start < parse_clock(person[day][:5])
                )
                minutes = number * horizon.day_minutes + first + np.arange((end - start) % 1440)
                by_minute[minutes.astype(int) % len(by_minute)] += sign
    return by_minute.reshape(steps, -1).mean(axis=1)


def can_be_spared(plan: Plan, runs: int) -> bool:
    """Say whether every target is still met, and every moment covered, with one person fewer.

    The people tried are those whose hours have the best service, and so would be missed least.
    """
    level = np.nan_to_num(plan.simulated.intervals.overall.service_level.mean, nan=1.0)
    late = (1 - level).repeat(len(plan.staffing.agents) // len(level))
    roster, staffing = plan.findings.tables.get("roster", ()), plan.staffing
    everyone = staffing.agents.sum(axis=1)
    people = [(person, on_phones(plan, person)) for person in roster]
    people = [(person, own) for person, own in people if (everyone > own)[own > 0].all()]
    for person, own in sorted(people, key=lambda pair: pair[1] @ late)[:CANDIDATES_TO_SPARE]:
        in_pool = np.array(plan.centre.pool_names) == person["pool"]
        fewer = replace(staffing, agents=staffing.agents - np.outer(own, in_pool), counts=None)
        if worst_verdict(judged(plan.problem, fewer, max(runs // 5, 24))) == "missed":
            continue
        if worst_verdict(judged(plan.problem, fewer, runs)) == "met":
            return True
    return False


def week_row(centre: Centre, peer_seconds: float | None) -> Row:
    started, processor = time.perf_counter(), time.process_time()
    plan = fluidstaff.plan(centre)
    seconds, processor = time.perf_counter() - started, time.process_time() - processor
    runs, wages = plan.simulated.days, plan.staffing.personnel_cost
    long = judged(plan.problem, plan.staffing, 2 * runs)
    own = [target.verdict for target in plan.refinement.targets]
    contradicted = any({a, b.verdict} == {"met", "missed"} for a, b in zip(own, long, strict=True))
    is_empty = any(line.startswith("Nobody is") for line in plan.uncovered)
    is_spared, worst = can_be_spared(plan, runs), min(long, key=lambda t: t.margin / t.goal)
    rival = two_steps(plan.problem, max(runs // 10, 12))
    people, bound = len(plan.findings.tables.get("roster", ())), plan.refinement.wage_bound
    return Row(
        centre.name + f", {people} people" * bool(people),
        f"{wages:,.0f} in {show_seconds(seconds)} ({processor:.0f} s of processor)"
        + (f", {seconds / peer_seconds:.1f} times the peer's demo" if peer_seconds else ""),
        f"two steps: {rival:,.0f}" if rival else "two steps never reach the targets",
        f"{wages / rival - 1:+.1%}" if rival else "",
        "met, covered, nobody to spare",
        set(own) == {"met"} and not (contradicted or is_empty or is_spared),
        f"said {worst_verdict(plan.refinement.targets)}; at length {worst_verdict(long)}, "
        f"worst {worst.format(worst.achieved.mean)} ± {worst.format(worst.achieved.half_width)} "
        f"for {worst.format(worst.goal)}"
        + "; an empty moment" * is_empty
        + "; one can be spared" * is_spared
        + (f"; bound {bound:,.0f}" if bound else ""),
    )


def peer_seconds(program: str, demo: str) -> float:
    """Return the time that another installation takes to plan a centre, once it has compiled."""
    for _ in range(2):
        plan = json.loads(subprocess.check_output([program, "plan", demo, "--json"], cwd="/"))
    return float(sum(plan["seconds"].values()))


def with_budget(centre: Centre, budget: int | None) -> Centre:
    if budget is None:
        return centre
    return replace(centre, tables={**centre.tables, "refinement": {"budget": budget}})


def run(quick: bool) -> Iterator[Row]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weeks", nargs="*")
    parser.add_argument("--budget", type=int, help="in place of the default, for a shorter run")
    parser.add_argument(
        "--peer",
        nargs=2,
        metavar=("PROGRAM", "DEMO"),
        help="give times as multiples of another installation's plan of the demo",
    )
    given, _ = parser.parse_known_args()
    peer = peer_seconds(*given.peer) if given.peer else None
    if peer:
        yield Row("The peer's plan of the demo", "", show_seconds(peer))
    fluidstaff.plan(with_budget(generated_week(0), 0))  # So that no week is charged for compiling.
    for word in given.weeks or map(str, range(3 if quick else FAMILY)):
        centre = generated_week(int(word)) if word.isdigit() else fluidstaff.load(word)
        yield week_row(with_budget(centre, given.budget), peer)


if __name__ == "__main__":
    main(run)
