"""A command with a result of its own: `fluidstaff surge CENTRE` tries a plan on busier days."""

from dataclasses import replace
from typing import Annotated

import typer

from fluidstaff import hookimpl, kit


def surge(
    centre,
    seed,
    workers,
    factor: Annotated[float, typer.Option(min=0, help="Calls, as a multiple of usual.")] = 1.2,
):
    """Simulate the usual plan with more calls than it was made for."""
    usual = kit.build_problem(centre, seed=seed)
    staffing = kit.plan_problem(usual, fluid_only=True).staffing
    days = [usual.demand.on(day) for day in range(centre.horizon.day_count)]
    busier = [replace(day, calls_per_minute=factor * day.calls_per_minute) for day in days]
    cases = {"usual": usual, "surge": kit.build_problem(usual.centre, demand=kit.Demand(busier))}
    rows = []
    for case, problem in cases.items():
        calls = kit.simulate_problem(problem, staffing, days=40, seed=seed, workers=workers)
        overall = calls.best.overall
        rows.append({"case": case, "calls": overall.offered.mean, "lost": overall.abandoned.mean})

    def draw(width):
        figure, axes = kit.chart_axes(width, x="Calls offered", y="Calls lost")
        axes.plot([row["calls"] for row in rows], [row["lost"] for row in rows], "o-")
        return figure

    blocks = [kit.Table.of(rows), kit.Chart("lost", "Calls lost", draw)]
    return kit.Report(
        "Surge",
        f"The surge loses about {rows[1]['lost'] - rows[0]['lost']:,.0f} more calls.",
        subject=centre.name,
        sections=[kit.Section("cases", "Calls lost", blocks)],
        sheets={"cases": rows},
    )


@hookimpl
def fluidstaff_commands():
    return {"surge": surge}
