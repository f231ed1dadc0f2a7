"""``fluidstaff evaluate``."""

from typing import Any

from fluidstaff.cli import options


def evaluate(
    centre: Any,
    *,
    staff: options.Staff = None,
    plan_file: options.PlanFile = None,
    solver: options.Solver = None,
    seed: int,
) -> Any:
    """Give the fluid cost of a staffing of your own."""
    from fluidstaff.cli.common import parse_staff
    from fluidstaff.staffing.evaluate import evaluate

    return evaluate(centre, parse_staff(staff, plan_file), solver=solver, seed=seed)
