"""What a cost curve and a trade-off say, alone and in a plan's report."""

from itertools import pairwise

from fluidstaff.analysis.cost_curve import CostCurve, CostPoint
from fluidstaff.output import charts
from fluidstaff.output.views.phrases import cost_span, in_time, records, scope, service_definition
from fluidstaff.results.refinement import TradeOff
from fluidstaff.results.simulation import SimulationResult
from fluidstaff.support.report import Chart, Report, Section, Table
from fluidstaff.support.wording import amount, counted, joined, percent, share, with_error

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
    horizon, how_soon = trade_off.centre.horizon, in_time(trade_off.threshold_seconds)
    return Report(
        TRADE_OFF_TITLE,
        f"What it costs {cost_span(horizon)} to answer more calls {how_soon}.",
        subject=trade_off.centre.name,
        scope=scope(horizon),
        sections=[trade_off_section(trade_off)],
        sheets=lambda: {"table": records(trade_off.to_frame())},
        warnings=trade_off.warnings,
    )


def trade_off_section(trade_off: TradeOff, plan: SimulationResult | None = None) -> Section:
    """Show the cheapest plan for each service target, and perhaps a plan's own place."""
    steps = [
        f"from {_level(lower.target)} to {_level(upper.target)} adds about "
        f"{amount(upper.personnel - lower.personnel)} in wages"
        for lower, upper in pairwise(trade_off.points)
        if lower.met and upper.met and upper.personnel > lower.personnel
    ]
    rows = [
        [
            _level(point.target) + ("" if point.met else " (missed)"),
            amount(point.personnel),
            amount(point.agent_hours),
            share(point.service_level),
            share(point.abandonment_rate),
            with_error(point.answer_seconds),
            with_error(point.total),
        ]
        for point in trade_off.points
    ]
    note = joined(
        service_definition(trade_off.service_level_definition, trade_off.threshold_seconds),
        "It is over all calls, and so above the target, which every queue must meet on every day.",
    )
    header = ["Target", "Wages", "Hours", "Service level", "Hang up", "ASA, s", "Total cost"]
    chart = Chart("trade_off", TRADE_OFF_TITLE, lambda w: charts.draw_trade_off(trade_off, w, plan))
    finding = f"Raising the service target {'; '.join(steps[-2:])}." if steps else ""
    return Section(chart.name, chart.title, [finding, chart, Table(header, rows, note=note)])


def _level(target: float) -> str:
    return f"{100 * target:.3g}%"
