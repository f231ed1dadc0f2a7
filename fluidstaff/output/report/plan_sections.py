"""The sections of a plan's report, and of an evaluation's."""

from collections.abc import Iterator
from itertools import pairwise

from fluidstaff.analysis.cost_curve import CostCurve, CostPoint
from fluidstaff.output.charts.catalogue import TITLES, curve_of, simulated_of, trade_off_of
from fluidstaff.output.report import rankings, tables
from fluidstaff.output.report import staffing_sections as shared
from fluidstaff.output.report.assumptions import centre_facts, plan_facts, simulation_facts
from fluidstaff.output.report.blocks import Block, Section
from fluidstaff.output.report.phrases import listed
from fluidstaff.output.report.pictures import chart_section
from fluidstaff.output.report.schedules import shift_sheaf
from fluidstaff.output.terminal.console import amount, percent, with_error
from fluidstaff.output.wording import average_demand_sentence
from fluidstaff.parallel import Workers
from fluidstaff.results.plan import Evaluation, Plan
from fluidstaff.support.errors import InputError

_SHIFT_TABLES = ("shifts", "breaks", "roster", "headcount")


def plan_sections(result: Evaluation, workers: Workers) -> Iterator[Section]:
    """Yield the sections that the result has the figures for."""
    simulated, facts = simulated_of(result), centre_facts(result.centre, result.problem)
    yield shared.demand_section(result)
    yield shared.agents_section(result, simulated)
    if isinstance(result, Plan):
        facts += plan_facts(result)
        yield from _findings_sections(result)
    if simulated and isinstance(result, Plan):
        facts += simulation_facts(result.centre, simulated)
        yield shared.service_section(result, simulated, _targets(result))
        yield shared.daily_cost_section(result, simulated)
    else:
        yield _fluid_service_section(result)
    yield _cost_section(result, workers)
    if simulated and isinstance(result, Plan):
        yield _trade_off_section(result, workers)
    if len(result.problem.activity_class) > 1:
        yield shared.design_section(result)
    yield shared.assumptions_section(result.centre, facts)


def _findings_sections(plan: Plan) -> Iterator[Section]:
    found = plan.findings.tables
    if shifts := found.get("shifts"):
        headcount: list[Block] = (
            [tables.rows_table(found["headcount"])] if found.get("headcount") else []
        )
        yield chart_section(
            plan,
            "shifts",
            "Each bar is a shift, as thick as the number of people who work it.",
            "Breaks are not drawn. They, and a row for each person, are in the workbook."
            * ("breaks" in found),
            [*headcount, shift_sheaf(shifts)],
        )
    for number, (name, rows) in enumerate(found.items()):
        if rows and name not in _SHIFT_TABLES:
            title = name.replace("_", " ").capitalize()
            yield Section(f"findings-{number}", title, [tables.rows_table(rows)])


def _targets(plan: Plan) -> list[Block]:
    if not (plan.refinement and plan.refinement.targets):
        return []
    prices = [
        f'{amount(price)} for "{name}"' for name, price in plan.refinement.implied_penalties.items()
    ]
    implied = f"Meeting the targets is like valuing a lost call at {listed(prices)}."
    if len(prices) > 1 and any(len(pool.skills) > 1 for pool in plan.centre.pools):
        implied += " The plan may miss a target if calls are routed otherwise than as assumed."
    return [tables.target_table(plan.refinement.targets), implied if prices else ""]


def _fluid_service_section(result: Evaluation) -> Section:
    return chart_section(
        result,
        "service",
        "Calls are lost when a day brings more work than the agents can do.",
        "Waiting times, and the spread between days, need a simulation.",
        [tables.fluid_calls_table(result)],
    )


def _cost_section(result: Evaluation, workers: Workers) -> Section:
    problem = result.problem
    then: list[Block] = [
        tables.cost_table(result),
        _gains(result) if isinstance(result, Plan) else "",
    ]
    if not (problem.penalty.any() or problem.waiting_cost_per_minute.any()):
        finding = "Lost calls have no price here, so cost simply rises with the agents."
        return Section("cost_curve", TITLES["cost_curve"], [finding, *then])
    curve = curve_of(result, workers)
    caption = (
        "The same pattern of agents, scaled down and up. The fluid model takes calls as a steady "
        "flow, so it misses the cost of chance bunching, which a simulation includes."
    )
    finding = _sensitivity(curve)
    if result.centre.has_targets and curve.cheapest.agents < _own(curve).agents:
        finding += " The cheaper staffings take no account of the service targets."
    return chart_section(result, "cost_curve", finding, caption, then)


def _own(curve: CostCurve) -> CostPoint:
    return next(point for point in curve.points if point.is_plan)


def _sensitivity(curve: CostCurve) -> str:
    """Say what about a tenth fewer and a tenth more agents would do to the cost."""
    own = _own(curve)
    changes = []
    for sign, word in ((-1, "fewer"), (1, "more")):
        side = [point for point in curve.points if sign * (point.agents - own.agents) > 0]
        if side and own.agents:
            near = min(side, key=lambda point: abs(abs(point.agents / own.agents - 1) - 0.1))
            fraction = percent(abs(near.agents / own.agents - 1), 0)
            changes.append(f"with {fraction} {word} agents it would be {_change(near, own)}")
    return "; ".join([f"The expected cost is {amount(own.cost)}", *changes]) + "."


def _change(point: CostPoint, own: CostPoint) -> str:
    change = point.cost - own.cost
    if abs(change) <= (point.above_plan.half_width if point.above_plan else 1e-6 * own.cost):
        return "about the same"
    return f"{amount(abs(change))} {'higher' if change > 0 else 'lower'}"


def _gains(plan: Plan) -> str:
    """Say what allowing for the spread of demand, and for queues, is worth."""
    refinement, sentences = plan.refinement, []
    if not refinement:
        return average_demand_sentence(plan) or ""
    average, optimum = plan.average_demand, plan.fluid_optimum
    if average and optimum and (saving := average.total - optimum.total) > 1e-3 * average.total:
        sentences.append(
            f"Planning for quiet and busy days, not just the average one, saves {amount(saving)} "
            "in the fluid model."
        )
    if not refinement.targets and refinement.saving.low > 0:
        sentences.append(
            f"Allowing for queues saves {with_error(refinement.saving)} in simulation."
        )
    return " ".join(sentences)


def _trade_off_section(plan: Plan, workers: Workers) -> Section:
    try:
        trade_off = trade_off_of(plan, workers)
    except InputError as error:
        # The plan itself stands, so its report should not be lost for want of this one chart.
        return Section("trade_off", TITLES["trade_off"], [f"This could not be worked out: {error}"])
    steps = [
        f"from {percent(lower.target, 0)} to {percent(upper.target, 0)} adds about "
        f"{amount(upper.personnel - lower.personnel)} in wages"
        for lower, upper in pairwise(trade_off.points)
        if lower.met and upper.met and upper.personnel > lower.personnel
    ]
    finding = f"Raising the service target {'; '.join(steps[-2:])}." if steps else ""
    caption = (
        "Each point is a quick search for the least wages that give every class the target on "
        "every day, so the level over all calls can differ from it. This plan need not lie on the "
        "line, since it was made for its own costs and targets."
    )
    return chart_section(plan, "trade_off", finding, caption, [rankings.trade_off_table(trade_off)])
