"""What the `lp` policy costs: against the optimum, simple policies and the fluid bound."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import fluidstaff
from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed
from benchmarks.family import family_centre
from benchmarks.small_networks import (
    DAY_MINUTES,
    SmallNetwork,
    even_networks,
    optimal_cost,
    random_network,
)
from fluidstaff import CallClass, Centre, Estimate, Horizon, Pool, PossibleDays
from fluidstaff.kit import Rules, Timetable, build_problem
from fluidstaff.simulation.run import iter_tallies, simulate_policies, simulate_staffing

_DAYS_IN_THE_SCALE_TEST = 8
_FIRST_UNSEEN = 1000
"""The constants of `lp` were chosen on the even networks, and on others with lower seeds."""
_OPTIMA = Path(tempfile.gettempdir(), "fluidstaff-optimal-routing.json")


class MostIdle:
    """A call goes to the pool with the most idle agents, and a free agent takes the oldest call."""

    review_minutes = None

    def review_all(self, timetable: Timetable) -> Rules:
        return Rules(balance=1)


def run(quick: bool) -> Iterator[Row]:
    """Measure each row."""
    days = 100 if quick else 500
    unseen = list(map(random_network, range(_FIRST_UNSEEN, _FIRST_UNSEEN + 120)))
    yield from _against_the_optimum([*even_networks(), *unseen[:20]], 4 * days)
    small = {each.name: (each.centre(), list(each.agents.values())) for each in unseen[20:]}
    yield _never_dearer("more", small, days)
    yield _never_dearer("extreme networks", dict(_extreme_networks()), days)
    for seed in range(3):
        yield _against_simple(f"5×12 centre {seed}", family_centre(seed=seed), days)
    yield _against_simple("5×12 centre, a tenth the size", family_centre(scale=0.1), 2 * days)
    yield _against_simple(
        "the typical week", fluidstaff.load(EXAMPLES / "typical-week/centre.toml"), days // 2
    )
    yield _against_simple("the chain", fluidstaff.load(EXAMPLES / "routing/chain.toml"), days)
    yield _speed(days // 5)
    yield from _gaps_to_the_fluid_cost((1, 10) if quick else (1, 10, 100))


def _against_the_optimum(networks: list[SmallNetwork], days: int) -> Iterator[Row]:
    gaps, dearer = [], []
    for network in networks:
        best = _cached_optimum(network)
        lp, *rivals = (
            _costs(network, each, days) / best for each in ("lp", "priority", MostIdle())
        )
        gaps.append([costs.mean() - 1 for costs in (lp, *rivals)])
        if any(Estimate.from_samples(lp - rival).low > 0 for rival in rivals):
            dearer.append(network.name)
        error = Estimate.from_samples(lp).half_width
        yield Row(
            f"`lp` above the optimum: {network.name}",
            f"{gaps[-1][0]:.1%} ± {100 * error:.1f}",
            f"`priority` {gaps[-1][1]:.1%}, most idle {gaps[-1][2]:.1%}",
            answers=f"optimum {best:,.0f}",
        )
    for words, summary, most in (("on average", np.mean, 0.03), ("at worst", np.max, 0.06)):
        own, priority, most_idle = summary(gaps, axis=0)
        yield Row(
            f"`lp` above the optimum in {len(networks)} small networks, {words}",
            f"{own:.1%}",
            f"`priority` {priority:.1%}, most idle {most_idle:.1%}",
            target=f"≤ {most:.0%}",
            met=own <= most,
        )
    work = "Small networks in which `lp` is significantly dearer than either"
    yield Row(work, str(len(dearer)), target="0", met=not dearer, answers=", ".join(dearer))


def _extreme_networks() -> Iterator[tuple[str, tuple[Centre, list[int]]]]:
    """Yield centres of 3 or 4 classes and up to 600 agents, whose callers wait 6 s to 4 hours."""
    shapes = [("ab", "bc", "cd"), ("ab", "bc", "ca"), ("a", "b", "c", "abc"), ("a", "ab", "abc")]
    rng = np.random.default_rng(_FIRST_UNSEEN)
    for number, (pools, size, _) in enumerate(product(shapes, (1, 3, 12, 150), range(5))):
        names = sorted(set("".join(pools)))
        handle, patience, penalty = (
            rng.choice(values, len(names))
            for values in ([1, 3, 6, 15.0], [0.1, 0.5, 3, 30, 240], [1, 3, 5, 20.0])
        )
        agents, work = np.ceil(size * rng.uniform(0.5, 1.5, len(pools))), np.zeros(len(names))
        for pool, count in zip(pools, agents, strict=True):
            work[list(map(names.index, pool))] += count * rng.dirichlet([3.0] * len(pool))
        centre = Centre(
            Horizon("08:00", "18:00", interval_minutes=60),
            [CallClass(*each) for each in zip(names, handle, patience, penalty, strict=True)],
            [Pool(pool, list(pool), 0.0) for pool in pools],
            PossibleDays(np.reshape(rng.uniform(0.7, 1.15) * work / handle, (1, 1, -1))),
        )
        yield f"{'-'.join(pools)} {number}", (centre, agents.astype(int).tolist())


def _never_dearer(kind: str, centres: dict[str, tuple[Centre, list[int]]], days: int) -> Row:
    above = {}
    for name, (centre, agents) in centres.items():
        problem, policies = build_problem(centre), ["lp", "priority", MostIdle()]
        runs = max(10, days * 25 // max(sum(agents), 25))
        lp, *rivals = simulate_policies(
            problem, problem.hourly_staffing(agents), policies, days=runs
        )
        better = min(rivals, key=lambda rival: rival.total.mean)
        gap, cost = lp.cost_above(better), max(better.total.mean, 1e-9)
        above[name] = Estimate(gap.mean / cost, gap.half_width / cost)
    dearer = [f"{name} by {gap.mean:.1%}" for name, gap in above.items() if gap.low > 0]
    middle = np.median([gap.mean for gap in above.values()])
    return Row(
        f"The same in {len(centres)} {kind}",
        str(len(dearer)),
        result=f"{middle:+.1%} at the median against the better of the two",
        target="0",
        met=not dearer,
        answers=", ".join(dearer),
    )


def _cached_optimum(network: SmallNetwork) -> float:
    known = json.loads(_OPTIMA.read_text()) if _OPTIMA.exists() else {}
    if repr(network) not in known:
        known[repr(network)] = optimal_cost(network)
        _OPTIMA.write_text(json.dumps(known))
    return known[repr(network)]


def _costs(network: SmallNetwork, policy: object, days: int) -> np.ndarray:
    """Return each day's cost, less what its surplus of calls explains (a control variate)."""
    problem = build_problem(network.centre())
    staffing = problem.hourly_staffing(list(network.agents.values()))
    tallies = list(iter_tallies(problem, staffing, policy=policy, days=days))
    costs = np.array([tally.cost for tally in tallies])
    expected = DAY_MINUTES * np.array(network.calls_per_minute)
    surplus = np.array([tally.offered.sum(axis=0) for tally in tallies]) - expected
    return costs - surplus @ np.linalg.lstsq(surplus - surplus.mean(axis=0), costs, rcond=None)[0]


def _against_simple(name: str, centre: Centre, days: int) -> Row:
    plan = fluidstaff.plan(centre, fluid_only=True)
    policies = ["lp", "priority", MostIdle()]
    lp, *rivals = simulate_policies(plan.problem, plan.staffing, policies, days=days)
    lost, savings = lp.abandonment.mean, [rival.cost_above(lp) for rival in rivals]
    priority, most_idle = (
        f"{s.mean / lost:+.1%} ± {100 * s.half_width / lost:.1f}" for s in savings
    )
    return Row(
        f"Cost of lost calls under `lp`: {name}",
        f"{lost:,.0f}",
        f"`priority` {priority}, most idle {most_idle}",
        target="no dearer",
        met=all(saving.high >= 0 for saving in savings),
    )


def _speed(days: int) -> Row:
    plan = fluidstaff.plan(family_centre(), fluid_only=True)

    def seconds(policy: str) -> float:
        problem, staffing = plan.problem, plan.staffing
        return timed(
            lambda: simulate_staffing(problem, staffing, policy=policy, days=days, workers=1), 3
        )[0]

    lp, priority = seconds("lp"), seconds("priority")
    return Row(
        "Simulating the 5×12 centre under `lp`, reviewed every 5 minutes",
        show_seconds(lp),
        f"`priority` {show_seconds(priority)}",
        f"{lp / priority:.2f}× the time",
        "≤ 1.5×",
        lp <= 1.5 * priority,
    )


def _gaps_to_the_fluid_cost(scales: tuple[int, ...]) -> list[Row]:
    """Simulate each possible day twice, so that only queueing noise is left in the gap.

    The centre never closes: the fluid model knows no empty start, which would flatter the gap.
    """
    rows, last_gap = [], np.inf
    for scale in scales:
        centre = family_centre(days=_DAYS_IN_THE_SCALE_TEST, scale=scale)
        rates = centre.demand.calls_per_minute[0]
        all_day = Horizon("00:00", "24:00", interval_minutes=60, period_minutes=1440)
        centre = replace(centre, horizon=all_day, demand=PossibleDays(rates))
        plan = fluidstaff.plan(centre, fluid_only=True)
        gap, static_gap = (_gap(plan, policy) for policy in ("lp", "priority"))
        rows.append(
            Row(
                f"`lp` above the fluid cost, 5×12 centre × {scale}",
                f"{gap.mean:.2%} ± {100 * gap.half_width:.2f}",
                f"`priority` {static_gap.mean:.2%}",
                f"{plan.staffing.agents[0].sum():,.0f} agents",
                "shrinks" if rows else "",
                gap.high < last_gap if rows else None,
                f"fluid {plan.fluid.total:,.0f}",
            )
        )
        last_gap = gap.low
    return rows


def _gap(plan: fluidstaff.Plan, policy: str) -> Estimate:
    days = _DAYS_IN_THE_SCALE_TEST
    tallies = iter_tallies(
        plan.problem, plan.staffing, policy=policy, days=2 * days, stratified=True
    )
    costs = np.reshape([tally.cost + plan.fluid.personnel for tally in tallies], (days, 2))
    gaps = costs / plan.fluid.total - 1
    return Estimate.from_moments(gaps.mean(), gaps.var(axis=1, ddof=1).mean(), 2 * days)


if __name__ == "__main__":
    main(run)
