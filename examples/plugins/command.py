"""A command: `fluidstaff surge CENTRE` plans for usual demand, and then meets a busier week."""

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
    plan = kit.plan_problem(usual, fluid_only=True)
    days = [usual.demand.on(day) for day in range(centre.horizon.day_count)]
    busier = [replace(day, calls_per_minute=factor * day.calls_per_minute) for day in days]
    problem = kit.build_problem(usual.centre, demand=kit.Demand(busier))
    return kit.simulate_problem(problem, plan.staffing, days=40, seed=seed, workers=workers)


@hookimpl
def fluidstaff_commands():
    return {"surge": surge}
