"""Sentences about a plan that the terminal, the report and the workbook share."""

from fluidstaff.model.horizon import Horizon
from fluidstaff.model.solution import Status
from fluidstaff.output.terminal.console import amount, percent
from fluidstaff.results.plan import Plan

_SMALLEST_SHARE_SHOWN = 1e-4


def horizon_words(horizon: Horizon) -> str:
    """Return the span that costs are for: "a day", or "for the 5 days"."""
    if horizon.day_count == 1:
        return "a day"
    return "a week" if horizon.day_count == 7 else f"for the {horizon.day_count} days"


def proof_sentence(plan: Plan) -> str:
    """Say what the optimizer proved."""
    subject = "The fluid plan that refinement started from" if plan.refinement else "The plan"
    if plan.gap is None and plan.status is not Status.TIME_LIMIT:
        return f'{subject} comes from "{plan.components["optimizer"]}", which proves no bound.'
    if plan.status is Status.OPTIMAL:
        gap = percent(max(plan.gap or 0, _SMALLEST_SHARE_SHOWN), 2)
        return f"{subject} is proven within {gap} of the best in the fluid model."
    bound = (
        "" if plan.gap is None else f": it may cost up to {percent(plan.gap, 2)} more than the best"
    )
    if plan.status is Status.TIME_LIMIT:
        return f"Time ran out. {subject} is not proven{bound}. Raise --time-limit to go on."
    return f"{subject} is not proven{bound}."


def average_demand_sentence(plan: Plan) -> str | None:
    """Say what planning on average demand would have cost, both being fluid plans."""
    if plan.average_demand is None or plan.centre.has_targets:
        return None
    ours = (plan.fluid_optimum or plan.fluid).total
    theirs = plan.average_demand.total
    if theirs <= ours * (1 + _SMALLEST_SHARE_SHOWN):
        return (
            f"Planning on average demand would cost no more in the fluid model: {amount(theirs)}."
        )
    more = f", {percent(theirs / ours - 1)} more than" if ours else ", against"
    return (
        f"Planning on average demand would cost {amount(theirs)} in the fluid model{more} "
        f"the {amount(ours)} of planning for its spread."
    )
