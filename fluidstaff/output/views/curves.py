"""What a cost curve and a trade-off say, alone and in a plan's report."""

from dataclasses import replace
from itertools import pairwise

from fluidstaff.analysis.cost_curve import CostCurve, CostPoint
from fluidstaff.output import charts
from fluidstaff.output.views import targets
from fluidstaff.output.views.phrases import cost_span, records, scope, service_definition
from fluidstaff.results.refinement import TradeOff
from fluidstaff.support.report import Chart, Report, Section, Table
from fluidstaff.support.wording import amount, counted, joined, listed, percent, share, with_error

TRADE_OFF_TITLE = "Wages against service"


def cost_curve_report(curve: CostCurve) -> Report:
    """Return the cost of each staffing on a curve."""
    best, chart = curve.cheapest, _cost_curve_chart(curve)
    rows = [
        [amount(point.agents), amount(point.personnel), amount(point.fluid)]
        + ([with_error(point.simulated)] if point.simulated else [])
        for point in curve.points
    ]
    header = ["Agents", "Wages", "Total without queueing", "Simulated total"]
    return Report(
        chart.title,
        f"Cost is least with {counted(best.agents, 'agent')}: {amount(best.cost)}.",
        subject=curve.name,
        sections=[Section(chart.name, "The figures", [chart, Table(header[: len(rows[0])], rows)])],
        sheets=lambda: {"table": records(curve.to_frame())},
    )


def cost_curve_section(curve: CostCurve, *, has_targets: bool) -> Section:
    """Say what about a tenth fewer and a tenth more agents would do to a plan's cost."""
    own, changes = next(point for point in curve.points if point.is_plan), []
    for sign, word in ((-1, "fewer"), (1, "more")):
        side = [point for point in curve.points if sign * (point.agents - own.agents) > 0]
        if side and own.agents:
            near = min(side, key=lambda point: abs(abs(point.agents / own.agents - 1) - 0.1))
            fraction = percent(abs(near.agents / own.agents - 1), 0)
            changes.append(f"with {fraction} {word} agents it would be {_change(near, own)}")
    finding = "; ".join([f"The expected cost is {amount(own.cost)}", *changes]) + "."
    if has_targets and curve.cheapest.agents < own.agents:
        finding += " The cheaper staffings take no account of the service targets."
    chart = _cost_curve_chart(curve, "The same pattern of agents, scaled down and up.")
    return Section(chart.name, chart.title, [finding, chart])


def _cost_curve_chart(curve: CostCurve, caption: str = "") -> Chart:
    title = "Cost against staffing"
    return Chart("cost_curve", title, lambda width: charts.draw_cost_curve(curve, width), caption)


def _change(point: CostPoint, own: CostPoint) -> str:
    change = point.cost - own.cost
    if abs(change) <= (point.above_plan.half_width if point.above_plan else 1e-6 * own.cost):
        return "about the same"
    return f"{amount(abs(change))} {'higher' if change > 0 else 'lower'}"


def trade_off_report(trade_off: TradeOff) -> Report:
    """Return the wages that each service level takes."""
    points = trade_off.points
    outcomes = [target for point in points for target in point.targets]
    section, steps = trade_off_section(trade_off), _steps(trade_off)
    verdict = targets.verdict_sentence(outcomes, [one.verdict for one in points], "service level")
    return Report(
        TRADE_OFF_TITLE,
        verdict or steps or f"{TRADE_OFF_TITLE}.",
        subject=trade_off.centre.name,
        scope=scope(trade_off.centre.horizon),
        verdict=targets.overall_verdict(outcomes),
        alerts=[*trade_off.uncovered, *targets.blocked_alerts(outcomes)],
        summary=[steps] * bool(verdict),
        sections=[replace(section, blocks=section.blocks[1:])],
        sheets=lambda: {
            "table": records(trade_off.to_frame()),
            "targets": [
                {"level": one.target, **row}
                for one in points
                for row in targets.target_rows(one.targets)
            ],
        },
        warnings=trade_off.warnings,
    )


def trade_off_section(trade_off: TradeOff) -> Section:
    """Say what a better or a worse service level would do to the wages, and show every level."""
    is_planned = not trade_off.is_estimate
    has_penalties = any(one.total.mean > one.personnel + 0.5 for one in trade_off.points)
    rows = [
        [
            _level(point.target) * (is_planned or not point.is_plan)
            + (f" ({point.verdict})" if is_planned and not point.met else "")
            + (" (the plan)" if is_planned else "This plan") * point.is_plan,
            amount(point.personnel),
            amount(point.agent_hours),
            share(point.service_level),
            share(point.abandonment_rate),
            with_error(point.answer_seconds),
            *[with_error(point.total)] * (is_planned and has_penalties),
        ]
        for point in trade_off.points
    ]
    note = joined(
        service_definition(trade_off.service_level_definition, trade_off.threshold_seconds),
        "It is over all calls and days, and so above the target, which must hold on each."
        if is_planned
        else "The other levels are estimates, over all calls and days: this plan's agents, scaled "
        "up or down without regard to shifts or limits. The trade-off command plans each anew.",
    )
    header = ["Target", "Wages", "Hours", "Service level", "Hang up", "ASA, s", "Total cost"]
    chart = Chart("trade_off", TRADE_OFF_TITLE, lambda w: charts.draw_trade_off(trade_off, w))
    table = Table(header[: len(rows[0])], rows, note=note)
    return Section(chart.name, chart.title, [_steps(trade_off), chart, table])


def _steps(trade_off: TradeOff) -> str:
    """Price the levels next to the plan's; without a plan among them, each step up."""
    points = [one for one in trade_off.points if one.met or trade_off.is_estimate]
    span = cost_span(trade_off.centre.horizon)
    if own := next((point for point in points if point.is_plan), None):
        place = points.index(own)
        changes = [
            f"{_level(one.target)} {'adds' if one.personnel > own.personnel else 'saves'} about "
            f"{amount(abs(one.personnel - own.personnel))}"
            for one in [*points[place + 1 : place + 3], *points[:place][-1:]]
        ]
        lead = f"The plan's {_level(own.target)} takes {amount(own.personnel)} in wages {span}"
        return joined(lead, listed(changes), by="; ") + "."
    steps = [
        f"from {_level(lower.target)} to {_level(upper.target)} adds about "
        f"{amount(upper.personnel - lower.personnel)}"
        for lower, upper in pairwise(points)
        if upper.personnel > lower.personnel
    ]
    return f"In wages {span}, raising the target {listed(steps[-3:])}." if steps else ""


def _level(target: float) -> str:
    return f"{100 * target:.3g}%"
