"""What the `lp` policy costs: against the static policies, and against the fluid bound."""

from dataclasses import replace

import numpy as np

import fluidstaff
from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed
from benchmarks.family import family_centre
from fluidstaff import Centre, Estimate, Horizon, PossibleDays
from fluidstaff.simulation.run import iter_tallies, simulate_policies, simulate_staffing

_DAYS_IN_THE_SCALE_TEST = 8


def run(quick: bool) -> list[Row]:
    """Measure each row."""
    days = 50 if quick else 500
    rows = [
        _against_static(f"5×12 centre {seed}", family_centre(seed=seed), days)
        for seed in range(1 if quick else 3)
    ]
    rows += [
        _against_static("5×12 centre, a tenth the size", family_centre(scale=0.1), days),
        _against_static("the demo", fluidstaff.load(EXAMPLES / "demo" / "centre.toml"), days // 2),
        _against_static(
            "the chain", fluidstaff.load(EXAMPLES / "routing" / "chain.toml"), days, 0.03
        ),
        _speed(days // 5),
    ]
    return rows + _gaps_to_the_fluid_cost((1, 10) if quick else (1, 10, 100))


def _against_static(name: str, centre: Centre, days: int, least_saving: float = 0.0) -> Row:
    plan = fluidstaff.plan(centre, fluid_only=True)
    policies = ["lp", "lp-dedicated", "fifo", "priority"]
    lp, dedicated, *static = simulate_policies(plan.problem, plan.staffing, policies, days=days)
    best = min(static, key=lambda result: result.total.mean)
    saving, total = best.cost_above(lp), best.total.mean
    return Row(
        f"Cost under `lp`: {name}",
        f"{lp.total.mean:,.0f}",
        f"`{best.policy}` {total:,.0f}",
        f"saves {saving.mean / total:.2%} ± {100 * saving.half_width / total:.2f}",
        f"≥ {least_saving:.0%}" if least_saving else "no dearer",
        saving.low >= least_saving * total if least_saving else saving.high >= 0,
        f"`lp-dedicated` {dedicated.total.mean:,.0f}",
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
        "≤ 2×",
        lp <= 2 * priority,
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
